package milter

import (
	"net"
	"testing"

	"golang.org/x/sys/unix"
)

func TestUnansweredPacketsAreAcknowledgedAtOnce(t *testing.T) {
	conn := startMilter(t, "tcp").connect(t).conn
	raw, err := conn.(*net.TCPConn).SyscallConn()
	if err != nil {
		t.Fatal(err)
	}
	var quick int
	_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_QUICKACK, 0) })
	quickAcker(conn)()
	_ = raw.Control(func(fd uintptr) { quick, err = unix.GetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_QUICKACK) })
	if quick != 1 || delaysAcks(conn) {
		t.Errorf("TCP_QUICKACK = %d (%v)", quick, err)
	}

	// A connection that an embedder has wrapped cannot be tuned, so it must answer.
	agreed, err := negotiate([]byte(offer(6, 0, allOptions)[1:]), delaysAcks(struct{ net.Conn }{conn}))
	if err != nil || agreed.protocol&unansweredEvents != 0 {
		t.Errorf("agreed on %#x (%v)", agreed.protocol, err)
	}
}
