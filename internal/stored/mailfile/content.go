package mailfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime/debug"

	"github.com/mimemend/mimemend/internal/text/textfile"
)

// Content is all the octets of a file or stream. Large ones are not on the
// heap, so nothing may refer to Data after Close.
type Content struct {
	Data    []byte
	mapping []byte // nil if Data is on the heap
	isFile  bool   // whether a file backs the mapping
}

// Below this size, reading costs less than mapping.
const minMapped = 256 << 10

// Stdin is the path that stands for standard input.
const Stdin = "-"

// StreamStore says where a long stream is kept, since it cannot be mapped.
type StreamStore uint8

const (
	// InMemory is the faster: memory that grows without being copied.
	InMemory StreamStore = iota
	// OnDisk is for input that may be larger than memory: an unlinked file.
	OnDisk
)

// Open takes in a file, or the rest of stdin. Its errors leave out the path.
func Open(path string, stdin io.Reader, store StreamStore) (*Content, error) {
	r := stdin
	if path != Stdin {
		f, err := os.Open(path)
		if err != nil {
			return nil, withoutPath(err)
		}
		defer f.Close()
		r = f
	}
	return read(r, store)
}

func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}

func read(r io.Reader, store StreamStore) (*Content, error) {
	headSize := int64(minMapped)
	if f, ok := r.(*os.File); ok {
		info, err := f.Stat()
		switch {
		case err != nil:
			return nil, err
		case info.IsDir():
			return nil, errors.New("not a message: it is a folder")
		case !info.Mode().IsRegular():
			widenPipe(f)
		case info.Size() < minMapped:
			headSize = info.Size()
		default:
			// Some file systems cannot map; their files are read as streams.
			if content, err := mapRest(f, info.Size()); err == nil {
				return content, nil
			}
		}
	}
	head := bytes.NewBuffer(make([]byte, 0, headSize+bytes.MinRead))
	if n, err := head.ReadFrom(io.LimitReader(r, minMapped)); err != nil || n < minMapped {
		return &Content{Data: head.Bytes()}, err
	}
	if store == OnDisk {
		return spool(io.MultiReader(head, r))
	}
	return readStream(io.MultiReader(head, r))
}

// mapRest maps a file from its position on, and moves the position to its end
// as reading would: standard input may be shared with other programs.
func mapRest(f *os.File, size int64) (*Content, error) {
	position, err := f.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil, err
	}
	mapping, err := mapFile(f, size)
	if err != nil {
		return nil, err
	}
	content := &Content{Data: mapping[min(position, size):], mapping: mapping, isFile: true}
	if _, err := f.Seek(size, io.SeekStart); err != nil {
		content.Close()
		return nil, err
	}
	return content, nil
}

func spool(r io.Reader) (*Content, error) {
	f, err := os.CreateTemp("", "mimemend-")
	if err != nil {
		return nil, fmt.Errorf("no temporary file: %w", err)
	}
	defer f.Close()
	if err := os.Remove(f.Name()); err != nil {
		return nil, err
	}
	size, err := io.Copy(f, r)
	if err != nil {
		return nil, fmt.Errorf("copying to a temporary file: %w", err)
	}
	if size == 0 {
		return &Content{}, nil
	}
	mapping, err := mapFile(f, size)
	return &Content{Data: mapping, mapping: mapping, isFile: true}, err
}

// narrow replaces a large content in a wide encoding by its UTF-8 form on disk,
// which Parse would else build on the heap.
func (c *Content) narrow() error {
	wide := textfile.Detect(c.Data)
	if wide == nil || c.mapping == nil {
		return nil
	}
	narrow, err := spool(wide.NewReader(bytes.NewReader(c.Data)))
	if err == nil {
		c.Close()
		*c = *narrow
		c.Data = bytes.TrimPrefix(c.Data, []byte(textfile.BOM)) // It marked the file, not the message.
	}
	return err
}

// Parse recognises the content's form. The error says what it is instead of mail.
func (c *Content) Parse() (*File, error) {
	f, err := parse(c.Data)
	if err == nil && c.isFile && f.wide == nil {
		f.mapping = c.mapping
	}
	return f, err
}

// Close gives the memory back.
func (c *Content) Close() {
	if c.mapping != nil {
		unmap(c.mapping)
	}
	*c = Content{}
}

// Guard runs work that reads a Content, and turns a panic into an error. To
// read a mapped file that another program has shortened is such a panic.
func Guard(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case interface{ Addr() uintptr }:
			err = errors.New("the file shrank, or its disk failed, while it was being read")
		default:
			err = fmt.Errorf("internal error, please report it: %v", cause)
		}
	}()
	return work()
}
