package milter

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"sync"

	"github.com/mimemend/mimemend/internal/transit/netserve"
)

// A packet is a length of four octets, and then that many: a code and its data.
const (
	lengthSize = 4
	headSize   = lengthSize + 1
	// maxPacket is the greatest length that go-milter reads.
	maxPacket = 1 << 20
	// bufferSize holds a full body chunk with room to spare.
	bufferSize = 72 << 10
)

var errProtocol = errors.New("not the milter protocol")

var (
	buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}
	readers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, bufferSize) }}
	writers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, bufferSize) }}
)

// wire reads and writes packets with few system calls: the MTA sends a small
// message in one burst, and gets its edits and the answer in one write.
type wire struct {
	conn     *netserve.Conn
	quickAck func()
	in       *bufio.Reader
	out      *bufio.Writer // held only until the next flush
	writeErr error
}

func newWire(conn *netserve.Conn) *wire {
	w := &wire{conn: conn, quickAck: quickAcker(conn.Conn), in: readers.Get().(*bufio.Reader)}
	w.in.Reset(w)
	return w
}

func (w *wire) release() {
	w.in.Reset(nil)
	readers.Put(w.in)
	w.in = nil
}

// Read fills the buffer. It sends what is queued before it waits for the MTA.
func (w *wire) Read(p []byte) (int, error) {
	if err := w.flush(); err != nil {
		return 0, err
	}
	w.quickAck()
	return w.conn.Read(p)
}

// head returns the code and the length of the next packet.
func (w *wire) head() (code byte, length int64, err error) {
	head, err := w.in.Peek(headSize)
	if err != nil {
		return 0, 0, err
	}
	if length = int64(binary.BigEndian.Uint32(head)); length == 0 {
		return 0, 0, fmt.Errorf("%w: an empty packet", errProtocol)
	}
	return head[lengthSize], length, nil
}

// take reads the packet that head announced, with its length and code. It is valid until the next read.
func (w *wire) take(length int64) ([]byte, error) {
	size := lengthSize + int(length)
	if size > bufferSize {
		packet := make([]byte, size)
		_, err := io.ReadFull(w.in, packet)
		return packet, err
	}
	packet, err := w.in.Peek(size)
	_, _ = w.in.Discard(len(packet)) // That much is there.
	return packet, err
}

// skip reads past the packet that head announced.
func (w *wire) skip(length int64) error {
	_, err := io.CopyN(io.Discard, w.in, lengthSize+length)
	return err
}

// send queues a packet. A failure shows in flush and in the next read.
func (w *wire) send(code byte, data []byte) {
	var head [headSize]byte
	binary.BigEndian.PutUint32(head[:], uint32(1+len(data)))
	head[lengthSize] = code
	w.queue(head[:])
	w.queue(data)
}

func (w *wire) queue(octets []byte) {
	if w.writeErr != nil {
		return
	}
	if w.out == nil {
		w.out = writers.Get().(*bufio.Writer)
		w.out.Reset(w.conn)
	}
	_, w.writeErr = w.out.Write(octets)
}

// flush sends what is queued. After a failure it sends nothing more, so that
// no answer can follow edits that were lost.
func (w *wire) flush() error {
	if w.out != nil {
		w.writeErr = w.out.Flush()
		w.out.Reset(nil)
		writers.Put(w.out)
		w.out = nil
	}
	return w.writeErr
}
