// Package spool holds one message while it is examined: in pooled memory as
// far as a process-wide budget allows, and else in an unlinked temporary file.
package spool

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"
)

// Options say where a Spool may keep a message.
type Options struct {
	// Dir holds the temporary files. Empty means os.TempDir().
	Dir string
	// Budget is the memory, in octets, that all spools of the process may
	// hold together. A spool that has moved to a file keeps one write buffer
	// of 32 KiB even when the budget is spent.
	Budget int64
}

// Spool collects a message. It serves one goroutine, and must be closed.
type Spool struct {
	options Options
	file    *os.File
	flushed int64   // octets in the file
	tail    *buffer // what follows them; the whole message while there is no file
	unkept  []byte  // the rest of the write that failed
	err     error

	mappings [][]byte
	view     []byte // the file, mapped
	scratch  []*buffer
	arena    []byte // what is left of the newest scratch block
}

// New returns an empty spool. It holds nothing until it is written to.
func New(options Options) *Spool { return &Spool{options: options} }

// Write appends to the message. The write that fails still keeps all of p, so
// that Reader followed by the unread input is the whole message. Later writes
// keep nothing and return the same error.
func (s *Spool) Write(p []byte) (int, error) {
	if s.err != nil {
		return 0, s.err
	}
	if s.tail.room() >= len(p) || s.file == nil && s.grow(len(p)) {
		s.tail.add(p)
		return len(p), nil
	}
	rest, err := s.spill(p)
	if err != nil {
		s.unkept = bytes.Clone(rest)
		return len(p), s.fail(err)
	}
	return len(p), nil
}

// grow makes room in memory for n more octets, if the budget has it.
func (s *Spool) grow(n int) bool {
	held := s.tail.bytes()
	larger := reserve(len(held)+n, s.options.Budget)
	if larger == nil {
		return false
	}
	larger.add(held)
	s.tail.release()
	s.tail = larger
	return true
}

// spill empties the buffer into the file and takes p. On failure it returns
// the part of p that is in neither.
func (s *Spool) spill(p []byte) (rest []byte, err error) {
	if s.file == nil {
		if s.file, err = createUnlinked(s.options.Dir); err != nil {
			return p, err
		}
	}
	if err := s.flush(); err != nil {
		return p, err
	}
	if s.tail.room() != smallestBuffer {
		s.tail.release()
		s.tail = take(0)
	}
	if len(p) < smallestBuffer {
		s.tail.add(p)
		return nil, nil
	}
	n, err := s.file.Write(p)
	s.flushed += int64(n)
	return p[n:], err
}

func (s *Spool) flush() error {
	held := s.tail.bytes()
	if len(held) == 0 {
		return nil
	}
	n, err := s.file.Write(held)
	s.flushed += int64(n)
	s.tail.data = held[:copy(held, held[n:])]
	return err
}

func (s *Spool) fail(err error) error {
	if s.err == nil {
		s.err = fmt.Errorf("spool: %w", err)
	}
	return s.err
}

// Err returns the first failure of Write, Bytes or Scratch.
func (s *Spool) Err() error { return s.err }

// Bytes returns the whole message, read-only and valid until Close. Nothing
// may be written afterwards. Every octet of a mapped file was stored by a
// write that succeeded, so a full disk cannot fault a reader.
func (s *Spool) Bytes() ([]byte, error) {
	switch {
	case s.err != nil:
		return nil, s.err
	case s.file == nil:
		return s.tail.bytes(), nil
	case s.view != nil:
		return s.view, nil
	}
	if err := s.flush(); err != nil {
		return nil, s.fail(err)
	}
	view, err := s.mapFile(s.file, int(s.flushed), false)
	if err != nil {
		return nil, s.fail(err)
	}
	s.view = view
	return view, nil
}

// Reader returns everything that Write kept, even after a failure.
func (s *Spool) Reader() io.Reader {
	tail, unkept := bytes.NewReader(s.tail.bytes()), bytes.NewReader(s.unkept)
	if s.file == nil {
		return io.MultiReader(tail, unkept)
	}
	return io.MultiReader(io.NewSectionReader(s.file, 0, s.flushed), tail, unkept)
}

// Close frees the memory and the files. It may be called more than once.
func (s *Spool) Close() {
	for _, mapping := range s.mappings {
		_ = unix.Munmap(mapping) // It can fail only for an address that mapFile did not return.
	}
	for _, block := range s.scratch {
		block.release()
	}
	s.tail.release()
	if s.file != nil {
		s.file.Close()
	}
	*s = Spool{err: os.ErrClosed}
}
