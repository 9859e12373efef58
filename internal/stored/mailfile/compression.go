package mailfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

type compression struct {
	name   string
	magics []string
	open   func(*bufio.Reader) (io.Reader, error)
}

const dovecotLZ4Magic = "Dovecot-LZ4\x0d\x2a\x9b\xc5"

var compressions = []compression{
	{"gzip", []string{"\x1f\x8b"}, func(r *bufio.Reader) (io.Reader, error) { return gzip.NewReader(r) }},
	{"bzip2", []string{"BZh"}, func(r *bufio.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }},
	{"zstd", []string{"\x28\xb5\x2f\xfd", "\x50\x2a\x4d\x18"}, openZstd}, // pzstd starts with a skippable frame.
	{"LZ4", []string{dovecotLZ4Magic}, openDovecotLZ4},
}

// magicSize is enough octets for compressionOf.
const magicSize = 16

// compressionOf returns nil for data that is not compressed in a known way.
func compressionOf(data []byte) *compression {
	for i := range compressions {
		if c := &compressions[i]; startsWith(data, c.magics...) && !isTextLikeBzip2(data) {
			return c
		}
	}
	return nil
}

// isTextLikeBzip2 looks for the mark of a first block, or of the end, since
// bzip2's own is three letters.
func isTextLikeBzip2(data []byte) bool {
	return bytes.HasPrefix(data, []byte("BZh")) && !startsWith(data[min(len(data), 4):], "1AY&SY", "\x17rE8P\x90")
}

func openZstd(r *bufio.Reader) (io.Reader, error) {
	const maxWindow = 128 << 20 // as in the zstd program
	// Without concurrency it starts no goroutine, and so needs no Close.
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
}

// dovecotLZ4 reads Dovecot's own framing: the magic, the largest size of an
// unpacked block, and then LZ4 blocks, each after its size. Sizes have four
// octets, the highest first.
type dovecotLZ4 struct {
	source                io.Reader
	packed, block, unread []byte
}

// maxLZ4Block is the largest block that Dovecot reads.
const maxLZ4Block = 1 << 20

func openDovecotLZ4(r *bufio.Reader) (io.Reader, error) {
	if _, err := r.Discard(len(dovecotLZ4Magic)); err != nil {
		return nil, err
	}
	size, err := readBlockSize(r, maxLZ4Block)
	return &dovecotLZ4{source: r, block: make([]byte, size)}, noEOF(err)
}

func readBlockSize(r io.Reader, limit int) (int, error) {
	var octets [4]byte
	if _, err := io.ReadFull(r, octets[:]); err != nil {
		return 0, err
	}
	size := binary.BigEndian.Uint32(octets[:])
	if size == 0 || int64(size) > int64(limit) {
		return 0, errors.New("a block has an impossible size")
	}
	return int(size), nil
}

func (d *dovecotLZ4) Read(p []byte) (int, error) {
	for len(d.unread) == 0 {
		size, err := readBlockSize(d.source, lz4.CompressBlockBound(len(d.block)))
		if err != nil {
			return 0, err
		}
		d.packed = append(d.packed[:0], make([]byte, size)...)
		if _, err := io.ReadFull(d.source, d.packed); err != nil {
			return 0, noEOF(err)
		}
		if size, err = lz4.UncompressBlock(d.packed, d.block); err != nil {
			return 0, err
		}
		d.unread = d.block[:size]
	}
	n := copy(p, d.unread)
	d.unread = d.unread[n:]
	return n, nil
}

// noEOF is for a place where the data may not end.
func noEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
