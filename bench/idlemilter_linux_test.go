package bench_test

import (
	"bufio"
	"encoding/binary"
	"net"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"testing"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/internal/lab"
)

// startIdleMilter serves the cheapest milter that is sent all that ours is: it
// asks for the same events, answers as few, acknowledges as promptly, and
// keeps nothing. It returns the address.
func startIdleMilter(b *testing.B, network string) string {
	address, prefix := lab.FreeAddress(b), ""
	if network == "unix" {
		address, prefix = filepath.Join(lab.TempDir(b), "milter"), "unix:"
	}
	listener, err := net.Listen(network, address)
	must(b, err)
	b.Cleanup(func() { listener.Close() })
	if network == "unix" {
		must(b, os.Chmod(address, 0o666))
	}
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go serveIdly(conn)
		}
	}()
	return prefix + address
}

var idleReaders = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, 72<<10) }}

// serveIdly ends at the first failure, which Postfix then reports.
func serveIdly(conn net.Conn) {
	defer conn.Close()
	in := idleReaders.Get().(*bufio.Reader)
	defer idleReaders.Put(in)
	in.Reset(acknowledgePromptly(conn))
	for {
		head, err := in.Peek(5)
		if err != nil {
			return
		}
		length, code := binary.BigEndian.Uint32(head), gomilter.Code(head[4])
		if _, err := in.Discard(4 + int(length)); err != nil || code == gomilter.CodeQuit {
			return
		}
		switch code {
		case gomilter.CodeOptNeg:
			_, _ = conn.Write(idleTerms)
		case gomilter.CodeEOB:
			_, _ = conn.Write([]byte{0, 0, 0, 1, byte(gomilter.ActAccept)})
		}
	}
}

var idleTerms = binary.BigEndian.AppendUint32(
	[]byte{0, 0, 0, 13, byte(gomilter.CodeOptNeg), 0, 0, 0, 6, 0, 0, 0, 0}, // version 6, no actions
	uint32(gomilter.OptNoConnect|gomilter.OptNoHelo|gomilter.OptNoUnknown|gomilter.OptNoData|gomilter.OptHeaderLeadingSpace|
		gomilter.OptNoMailReply|gomilter.OptNoRcptReply|gomilter.OptNoHeaderReply|gomilter.OptNoEOHReply|gomilter.OptNoBodyReply))

// promptConn sets TCP_QUICKACK before each read.
type promptConn struct {
	net.Conn
	raw syscall.RawConn
}

func acknowledgePromptly(conn net.Conn) net.Conn {
	if tcp, ok := conn.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			return promptConn{conn, raw}
		}
	}
	return conn
}

func (c promptConn) Read(p []byte) (int, error) {
	_ = c.raw.Control(func(fd uintptr) { _ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_QUICKACK, 1) })
	return c.Conn.Read(p)
}
