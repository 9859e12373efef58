package daemon

import (
	"cmp"
	"fmt"
	"net"
	"slices"
	"strings"

	"github.com/coreos/go-systemd/v22/activation"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/transit/netserve"
)

// A socket is open for one of the configured listeners.
type socket struct {
	net.Listener
	listener  string
	inherited bool
}

func (s socket) address() config.Address {
	return config.Address{Network: s.Addr().Network(), Addr: s.Addr().String()}
}

func closeSockets(sockets []socket) {
	for _, s := range sockets {
		s.Close()
	}
}

// inheritedSockets returns those that systemd passed. Their listener is their
// FileDescriptorName, or empty if they were given none.
func inheritedSockets() (sockets []socket, err error) {
	for _, f := range activation.Files(true) {
		l, err := net.FileListener(f)
		f.Close()
		if err != nil {
			closeSockets(sockets)
			return nil, fmt.Errorf("systemd passed a socket that cannot be used (it must be a ListenStream, with Accept=no): %w", err)
		}
		name := f.Name()
		if name == "unknown" || strings.HasPrefix(name, "LISTEN_FD_") || strings.HasSuffix(name, ".socket") {
			name = ""
		}
		sockets = append(sockets, socket{l, name, true})
	}
	return sockets, nil
}

// openSockets gives each inherited socket to a listener, and opens a socket for
// each listener that then has none. After an error, all are closed.
func openSockets(listeners []config.Listener, inherited []socket) ([]socket, error) {
	sockets := slices.Clone(inherited)
	for i, s := range sockets {
		name, ok := ownerOf(s, listeners)
		if !ok {
			closeSockets(sockets)
			return nil, fmt.Errorf("systemd passed the socket %s, but no listener has that address or the name %q: "+
				"set FileDescriptorName= in the socket unit to a listener's name, or disable that unit", s.address(), s.listener)
		}
		sockets[i].listener = name
	}
	for _, l := range listeners {
		if slices.ContainsFunc(sockets, func(s socket) bool { return s.listener == l.Name }) {
			continue
		}
		opened, err := netserve.Listen(l.Address.Network, l.Address.Addr, socketFile(l))
		if err != nil {
			closeSockets(sockets)
			return nil, fmt.Errorf("listener %q: %w", l.Name, err)
		}
		sockets = append(sockets, socket{Listener: opened, listener: l.Name})
	}
	return sockets, nil
}

// ownerOf matches by name, then by address. A lone listener takes any socket
// without a name.
func ownerOf(s socket, listeners []config.Listener) (string, bool) {
	i := slices.IndexFunc(listeners, func(l config.Listener) bool { return l.Name == s.listener })
	if i < 0 {
		i = slices.IndexFunc(listeners, func(l config.Listener) bool { return s.isAt(l.Address) })
	}
	if i < 0 && (s.listener != "" || len(listeners) > 1) {
		return "", false
	}
	return listeners[max(i, 0)].Name, true
}

func (s socket) isAt(address config.Address) bool {
	bound, isTCP := s.Addr().(*net.TCPAddr)
	if !isTCP || address.Network != "tcp" {
		return s.address() == address
	}
	wanted, err := net.ResolveTCPAddr("tcp", address.Addr)
	if err != nil || wanted.Port != bound.Port {
		return false
	}
	return wanted.IP.Equal(bound.IP) || bound.IP.IsUnspecified() && (wanted.IP == nil || wanted.IP.IsUnspecified())
}

func socketFile(l config.Listener) netserve.SocketFile {
	return netserve.SocketFile{Owner: l.SocketOwner, Group: l.SocketGroup, Mode: cmp.Or(l.SocketMode, 0o660)}
}
