package doctor

import (
	"net"
	"net/netip"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/mimemend/mimemend/config"
)

// socket reads an address as Postfix writes it: unix:PATH, inet:HOST:PORT or
// [HOST]:PORT. It is zero if that names none.
func (p *postfix) socket(text, defaultPort string) config.Address {
	for _, prefix := range []string{"unix:", "local:"} {
		if path, ok := strings.CutPrefix(text, prefix); ok {
			if !filepath.IsAbs(path) {
				path = filepath.Join(p.main["queue_directory"], path)
			}
			return config.Address{Network: "unix", Addr: path}
		}
	}
	text = strings.TrimPrefix(text, "inet:")
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host, port = strings.Trim(text, "[]"), defaultPort
	}
	number, err := net.LookupPort("tcp", port)
	if err != nil || number == 0 {
		return config.Address{}
	}
	return config.Address{Network: "tcp", Addr: net.JoinHostPort(strings.TrimPrefix(host, "ipv6:"), strconv.Itoa(number))}
}

// listensOn returns where an inet service listens. Its name is a port, with or without a host.
func (s *service) listensOn() config.Address {
	if s.kind != "inet" {
		return config.Address{}
	}
	if !strings.Contains(s.name, ":") {
		return s.postfix.socket(":"+s.name, "")
	}
	return s.postfix.socket(s.name, "")
}

// spell returns a listener's address as Postfix is to name it. A relative path
// works with and without the chroot.
func (p *postfix) spell(listening config.Address) string {
	if listening.Network == "unix" {
		return "unix:" + strings.TrimPrefix(listening.Addr, filepath.Clean(p.main["queue_directory"])+"/")
	}
	if isEveryInterface(listening) {
		return "inet:127.0.0.1:" + portOf(listening)
	}
	return "inet:" + listening.Addr
}

// reaches reports whether a connection to one address arrives at a socket that listens on the other.
func reaches(dialed, listening config.Address) bool {
	switch {
	case dialed.IsZero() || dialed.Network != listening.Network:
		return false
	case dialed.Network == "unix":
		return realPath(dialed.Addr) == realPath(listening.Addr)
	case portOf(dialed) != portOf(listening):
		return false
	case isEveryInterface(listening):
		return isThisMachine(dialed)
	case strings.EqualFold(dialed.Host(), "localhost") || strings.EqualFold(listening.Host(), "localhost"):
		return dialed.IsLocal() && listening.IsLocal()
	}
	return strings.EqualFold(dialed.Host(), listening.Host())
}

// realPath follows links such as /var/run, even to a socket that is not there.
func realPath(path string) string {
	if dir, err := filepath.EvalSymlinks(filepath.Dir(path)); err == nil {
		return filepath.Join(dir, filepath.Base(path))
	}
	return filepath.Clean(path)
}

func portOf(address config.Address) string {
	_, port, _ := net.SplitHostPort(address.Addr) // Empty for a path.
	return port
}

func isEveryInterface(address config.Address) bool {
	ip, _ := netip.ParseAddr(address.Host())
	return address.Network == "tcp" && (address.Host() == "" || ip.IsUnspecified())
}

func isThisMachine(address config.Address) bool {
	own, _ := net.InterfaceAddrs() // Without them, loopback must do.
	for _, a := range own {
		if network, ok := a.(*net.IPNet); ok && network.IP.Equal(net.ParseIP(address.Host())) {
			return true
		}
	}
	return address.IsLocal()
}

// listenerAt returns mimemend's milter, or else its gateway, at an address. It
// is nil if there is none.
func (s *site) listenerAt(dialed config.Address, isMilter bool) *config.Listener {
	for i, l := range s.settings.Listeners {
		if (l.Protocol == config.Milter) == isMilter && reaches(dialed, l.Address) {
			return &s.settings.Listeners[i]
		}
	}
	return nil
}
