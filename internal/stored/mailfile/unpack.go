package mailfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
)

// limits bound what one file may unpack to.
type limits struct {
	// Everything in it together may have allowance octets and ratio times its size.
	allowance, ratio int64
	layers           int // of compression, one in another
	members          int // of an archive
	message          int // octets that are held at once
	// An mbox is unpacked window octets at a time. Those of its messages that
	// end in the last margin octets wait for the next window.
	window, margin int
}

var unpackLimits = limits{
	allowance: 256 << 20, ratio: 200, layers: 2, members: 1_000_000,
	message: 512 << 20, window: 64 << 20, margin: maxLookahead + maxHeader,
}

// An unpacker holds one file to the limits.
type unpacker struct {
	limits
	packed *Content
	left   int64 // octets that may still be unpacked
}

func newUnpacker(packed *Content, l limits) *unpacker {
	return &unpacker{limits: l, packed: packed, left: l.allowance + l.ratio*int64(len(packed.Data))}
}

// A stream is unpacked data. It ends at the first failure and keeps that
// aside, so that what came before can be used.
type stream struct {
	*unpacker
	top         io.Reader
	compression string // the outermost
	failure     error
	hasEnded    bool
}

// decompress takes every layer of compression off what the stream gives.
func (s *stream) decompress() {
	for depth := 0; ; depth++ {
		buffered := bufio.NewReader(s.top)
		s.top = buffered
		magic, _ := buffered.Peek(magicSize) // Read meets the error again.
		c := compressionOf(magic)
		if c == nil {
			return
		}
		if depth == s.layers {
			s.failure, s.hasEnded = fmt.Errorf("it is compressed more than %d times over%s", s.layers, unpack), true
			return
		}
		if depth == 0 {
			s.compression = c.name
		}
		r, err := c.open(buffered)
		s.push(c.name, r, noEOF(err))
	}
}

// push puts a decoder, or its failure to start, on top of the stream.
func (s *stream) push(format string, decoder io.Reader, err error) {
	l := &layer{stream: s, format: format, decoder: decoder}
	if err != nil {
		l.end(err)
	}
	s.top = l
}

func (s *stream) Read(p []byte) (int, error) {
	if s.hasEnded {
		return 0, io.EOF
	}
	n, err := s.top.Read(p)
	s.hasEnded = err != nil
	return n, nil
}

// A layer counts what a decoder gives, and words its errors.
type layer struct {
	stream  *stream
	format  string
	decoder io.Reader
	err     error
}

func (l *layer) Read(p []byte) (int, error) {
	if l.err != nil {
		return 0, l.err
	}
	n, err := l.decoder.Read(p)
	if l.stream.left -= int64(n); err != nil || l.stream.left < 0 {
		l.end(err)
	}
	return n, l.err
}

func (l *layer) end(err error) {
	s := l.stream
	switch {
	case s.failure != nil: // That of a layer below is the cause.
	case s.left < 0:
		s.failure = fmt.Errorf("it unpacks to more than %d times its size: if you trust it, unpack it first", s.ratio)
	case errors.Is(err, io.EOF):
		l.err = io.EOF
		return
	case errors.Is(err, io.ErrUnexpectedEOF):
		s.failure = fmt.Errorf("the %s data is cut short", l.format)
	default:
		s.failure = fmt.Errorf("the %s data is damaged (%w)", l.format, err)
	}
	l.err = s.failure
}

func (u *unpacker) openWhole() *stream {
	s := &stream{unpacker: u, top: bytes.NewReader(u.packed.Data)}
	s.decompress()
	return s
}

// Decompress replaces a compressed content by what it holds, which is kept on
// disk if it is large. It returns the name of the compression, or "" for none.
func (c *Content) Decompress() (string, error) {
	if compressionOf(c.Data) == nil {
		return "", nil
	}
	s := newUnpacker(c, unpackLimits).openWhole()
	plain, err := read(s, OnDisk)
	if err != nil {
		return "", err
	}
	if s.failure != nil {
		plain.Close()
		return "", s.failure
	}
	c.Close()
	*c = *plain
	return s.compression, nil
}
