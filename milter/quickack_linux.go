package milter

import (
	"net"

	"golang.org/x/sys/unix"
)

// quickAcker returns what to call before each read. With the no-reply options
// there is no answer to carry our ACK, and the MTA's next small write waits
// for it (Nagle's algorithm) for up to 40 ms. The kernel forgets TCP_QUICKACK,
// so it must be set again and again.
func quickAcker(conn net.Conn) func() {
	tcp, ok := conn.(*net.TCPConn)
	if !ok {
		return func() {}
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return func() {}
	}
	// A failure costs only time.
	set := func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_QUICKACK, 1) }
	return func() { _ = raw.Control(set) }
}

// delaysAcks reports whether unanswered packets would stall a connection.
func delaysAcks(conn net.Conn) bool {
	_, tunable := conn.(*net.TCPConn)
	return !tunable && conn.LocalAddr().Network() == "tcp"
}
