package bench_test

import (
	"bufio"
	"encoding/binary"
	"log"
	"net"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
	"testing"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/internal/lab"
)

// idleMilterAddress is the variable that makes the test binary the idle milter.
const idleMilterAddress = "MIMEMEND_BENCH_IDLE_MILTER"

// startIdleMilter runs the cheapest milter that is sent all that ours is: it
// asks for the same events, answers as few, acknowledges as promptly, and
// keeps nothing. It is a process of its own, so that its time can be told.
func startIdleMilter(b *testing.B, address string) *lab.Process {
	self, err := os.Executable()
	must(b, err)
	cmd := exec.Command(self)
	cmd.Env = append(os.Environ(), idleMilterAddress+"="+address)
	process := lab.Start(b, cmd)
	process.AwaitListening(b, address)
	if path, isUnix := strings.CutPrefix(address, "unix:"); isUnix {
		must(b, os.Chmod(path, 0o666))
	}
	return process
}

func init() {
	if address := os.Getenv(idleMilterAddress); address != "" {
		// This goroutine is locked to its thread, which would make each wake-up dearer.
		go func() { log.Fatal(listenIdly(address)) }()
		select {}
	}
}

func listenIdly(address string) error {
	network := "tcp"
	if path, isUnix := strings.CutPrefix(address, "unix:"); isUnix {
		network, address = "unix", path
	}
	listener, err := net.Listen(network, address)
	if err != nil {
		return err
	}
	for {
		conn, err := listener.Accept()
		if err != nil {
			return err
		}
		go serveIdly(conn)
	}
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
	uint32(gomilter.OptNoHelo|gomilter.OptNoUnknown|gomilter.OptNoData|gomilter.OptHeaderLeadingSpace|
		gomilter.OptNoConnReply|gomilter.OptNoMailReply|gomilter.OptNoRcptReply|gomilter.OptNoHeaderReply|gomilter.OptNoEOHReply|gomilter.OptNoBodyReply))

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
