package codec

import (
	"io"
	"sync"
)

const (
	// outputBlock is how much an output gathers before it writes.
	outputBlock = 64 << 10
	// outputSlack is how much may be appended between two calls of spill
	// without the buffer having to grow.
	outputSlack = 8 << 10
)

// output gathers small pieces into large writes. After an error it discards.
type output struct {
	w   io.Writer
	buf []byte
	err error
	// scratch is for a writer's own use.
	scratch [4 << 10]byte
}

var outputs = sync.Pool{New: func() any { return &output{buf: make([]byte, 0, outputBlock+outputSlack)} }}

func newOutput(w io.Writer) *output {
	o := outputs.Get().(*output)
	o.w, o.buf, o.err = w, o.buf[:0], nil
	return o
}

// spill writes the buffer out if it is full.
func (o *output) spill() {
	if len(o.buf) >= outputBlock {
		o.flush()
	}
}

func (o *output) flush() {
	if o.err == nil && len(o.buf) > 0 {
		_, o.err = o.w.Write(o.buf)
	}
	o.buf = o.buf[:0]
}

// write takes a piece of any size.
func (o *output) write(b []byte) {
	if len(b) <= outputSlack {
		o.buf = append(o.buf, b...)
		o.spill()
		return
	}
	o.flush()
	if o.err == nil {
		_, o.err = o.w.Write(b)
	}
}

// endLine writes a line end.
func (o *output) endLine(eol LineEnd) {
	// To append a constant needs no call.
	if eol == LF {
		o.buf = append(o.buf, LF...)
	} else {
		o.buf = append(o.buf, CRLF...)
	}
}

// close flushes the output and gives it up.
func (o *output) close() error {
	o.flush()
	err := o.err
	o.w = nil
	outputs.Put(o)
	return err
}
