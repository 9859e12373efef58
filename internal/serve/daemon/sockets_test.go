package daemon

import (
	"net"
	"testing"

	"github.com/mimemend/mimemend/config"
)

// boundTo is a listener that has only an address.
type boundTo struct {
	net.Listener
	addr net.Addr
}

func (b boundTo) Addr() net.Addr { return b.addr }

func tcpSocket(name, ip string, port int) socket {
	return socket{Listener: boundTo{addr: &net.TCPAddr{IP: net.ParseIP(ip), Port: port}}, listener: name}
}

func TestOwnerOfAnInheritedSocket(t *testing.T) {
	listeners := []config.Listener{
		{Name: "a", Address: config.Address{Network: "tcp", Addr: "127.0.0.1:1"}},
		{Name: "b", Address: config.Address{Network: "tcp", Addr: ":2"}},
		{Name: "c", Address: config.Address{Network: "unix", Addr: "/s"}},
	}
	for _, c := range []struct {
		socket    socket
		listeners []config.Listener
		want      string
	}{
		{tcpSocket("b", "127.0.0.1", 1), listeners, "b"},
		{tcpSocket("other", "127.0.0.1", 1), listeners, "a"},
		{tcpSocket("", "::", 2), listeners, "b"},
		{socket{Listener: boundTo{addr: &net.UnixAddr{Net: "unix", Name: "/s"}}}, listeners, "c"},
		{tcpSocket("", "127.0.0.2", 1), listeners, ""},
		{tcpSocket("", "127.0.0.1", 9), listeners[:1], "a"},
		{tcpSocket("milter", "127.0.0.1", 9), listeners[:1], ""},
	} {
		if got, ok := ownerOf(c.socket, c.listeners); got != c.want || ok != (c.want != "") {
			t.Errorf("%q at %s went to %q, want %q", c.socket.listener, c.socket.address(), got, c.want)
		}
	}
}
