package milter

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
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

var buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// wire reads and writes packets with few system calls: the MTA sends a small
// message in one burst, and gets its edits and the answer in one write.
type wire struct {
	conn     *netserve.Conn
	quickAck func()

	inStore  *[bufferSize]byte
	in       []byte // inStore, or more for an outsize packet
	from, to int    // what is unread of in

	outStore *[bufferSize]byte // held only until the next flush
	out      []byte
	writeErr error
}

func newWire(conn *netserve.Conn) *wire {
	w := &wire{conn: conn, quickAck: quickAcker(conn.Conn), inStore: buffers.Get().(*[bufferSize]byte)}
	w.in = w.inStore[:]
	return w
}

func (w *wire) release() {
	buffers.Put(w.inStore)
	w.inStore, w.in = nil, nil
}

// peek returns the next n octets, which stay valid until the next peek.
func (w *wire) peek(n int) ([]byte, error) {
	if w.to-w.from < n {
		if err := w.fill(n); err != nil {
			return nil, err
		}
	}
	return w.in[w.from : w.from+n], nil
}

func (w *wire) fill(n int) error {
	if err := w.flush(); err != nil {
		return err
	}
	unread := w.in[w.from:w.to]
	if w.in = w.inStore[:]; n > bufferSize {
		w.in = make([]byte, n)
	}
	w.from, w.to = 0, copy(w.in, unread)
	for w.to < n {
		w.quickAck()
		got, err := w.conn.Read(w.in[w.to:])
		if w.to += got; err != nil && w.to < n {
			return err
		}
	}
	return nil
}

// head returns the code and the length of the next packet.
func (w *wire) head() (code byte, length int64, err error) {
	head, err := w.peek(headSize)
	if err != nil {
		return 0, 0, err
	}
	if length = int64(binary.BigEndian.Uint32(head)); length == 0 {
		return 0, 0, fmt.Errorf("%w: an empty packet", errProtocol)
	}
	return head[lengthSize], length, nil
}

// take reads the packet that head announced, with its length and code.
func (w *wire) take(length int64) ([]byte, error) {
	packet, err := w.peek(lengthSize + int(length))
	w.from += len(packet)
	return packet, err
}

// skip reads past the packet that head announced.
func (w *wire) skip(length int64) error {
	for left := lengthSize + length; left > 0; {
		piece, err := w.peek(int(min(left, bufferSize)))
		if err != nil {
			return err
		}
		w.from += len(piece)
		left -= int64(len(piece))
	}
	return nil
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
	for piece := range slices.Chunk(octets, bufferSize) {
		if len(w.out)+len(piece) > bufferSize && w.flush() != nil {
			return
		}
		if w.outStore == nil {
			w.outStore = buffers.Get().(*[bufferSize]byte)
			w.out = w.outStore[:0]
		}
		w.out = append(w.out, piece...)
	}
}

// flush sends what is queued. After a failure it sends nothing more, so that
// no answer can follow edits that were lost.
func (w *wire) flush() error {
	if w.outStore == nil {
		return w.writeErr
	}
	if w.writeErr == nil {
		_, w.writeErr = w.conn.Write(w.out)
	}
	buffers.Put(w.outStore)
	w.outStore, w.out = nil, nil
	return w.writeErr
}
