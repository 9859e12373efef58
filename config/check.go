package config

import (
	"fmt"
	"slices"
	"strings"
)

// failListener reports a problem with a listener, with the line or the variable
// of one of its keys unless the listener came from an override.
func (l *loader) failListener(i int, keyName, format string, args ...any) {
	listener, at := l.config.Listeners[i], place{"listener"}.item(i).child(keyName)
	text := fmt.Sprintf("listener %q: ", listener.Name) + fmt.Sprintf(format, args...)
	switch name := l.variableAt[at.id()]; {
	case i >= len(l.fileListeners) || l.fileListeners[i].Address != listener.Address:
		l.failAt(0, text)
	case name != "":
		l.failAt(0, name+": "+text)
	default:
		l.failAt(l.doc.line(at), text)
	}
}

// nameListeners calls those without a name milter, milter-2 and so on.
func (c *Config) nameListeners() {
	for i := range c.Listeners {
		listener := &c.Listeners[i]
		for n, name := 2, string(listener.Protocol); listener.Name == ""; n++ {
			if _, taken := c.Listener(name); !taken {
				listener.Name = name
			}
			name = fmt.Sprintf("%s-%d", listener.Protocol, n)
		}
	}
}

func (l *loader) checkListeners() {
	l.config.nameListeners()
	for i, listener := range l.config.Listeners {
		fail := func(keyName, format string, args ...any) { l.failListener(i, keyName, format, args...) }
		if listener.Address.IsZero() {
			fail("address", "it needs an address: %s", addressForms)
			continue
		}
		earlier := l.config.Listeners[:i]
		if slices.ContainsFunc(earlier, func(e Listener) bool { return e.Name == listener.Name }) {
			fail("name", "another listener has this name")
		}
		if slices.ContainsFunc(earlier, func(e Listener) bool { return sameSocket(e.Address, listener.Address) }) {
			fail("address", "another listener has the address %s", listener.Address)
		}
		if sameSocket(l.config.Metrics.Address, listener.Address) {
			fail("address", "the metrics endpoint has the address %s", listener.Address)
		}
		for _, m := range listener.misplacedKeys() {
			fail(m.name, "%s is only for %s", m.name, m.onlyFor)
		}
		if listener.Protocol != Milter {
			l.checkGateway(listener, fail)
		}
	}
}

// sameSocket is false for port 0, which stands for any free port.
func sameSocket(a, b Address) bool {
	return a == b && (a.Network == "unix" || !strings.HasSuffix(a.Addr, ":0"))
}

type misplacedKey struct{ name, onlyFor string }

// misplacedKeys lists the keys that are set but can have no effect, since an
// operator would else rely on them.
func (l Listener) misplacedKeys() (found []misplacedKey) {
	note := func(isMisplaced bool, name, onlyFor string) {
		if isMisplaced {
			found = append(found, misplacedKey{name, onlyFor})
		}
	}
	const unix, gateway = "a Unix socket", "the protocols smtp and lmtp"
	isTCP, isMilter := l.Address.Network == "tcp", l.Protocol == Milter
	note(isTCP && l.SocketOwner != "", "socket_owner", unix)
	note(isTCP && l.SocketGroup != "", "socket_group", unix)
	note(isTCP && l.SocketMode != 0, "socket_mode", unix)
	note(l.Address.Network == "unix" && l.ProxyFrom != nil, "proxy_from", "a TCP address")
	note(isMilter && l.Trusted, "trusted", gateway)
	note(isMilter && l.certFile != "", "tls_cert", gateway)
	note(isMilter && l.keyFile != "", "tls_key", gateway)
	note(isMilter && l.RequireTLS, "require_tls", gateway)
	note(isMilter && !l.NextHop.IsZero(), "next_hop", gateway)
	note(isMilter && l.xclient != nil, "xclient", gateway)
	return found
}

func (l *loader) checkGateway(listener Listener, fail func(keyName, format string, args ...any)) {
	if !listener.Address.IsLocal() && len(listener.Allow) == 0 {
		fail("address", `%s is not a loopback address, and the gateway must not be an open relay: name the networks that may use it, with allow = ["192.0.2.0/24"] or --allow, or in MIMEMEND_LISTENER_ALLOW`, listener.Address)
	}
	switch hop := l.config.NextHopFor(listener.Name).URL; {
	case hop.IsZero():
		fail("protocol", "it needs a next hop: set url under [next_hop], next_hop in the listener, or --next-hop")
	case sameSocket(hop.Address, listener.Address):
		fail("address", "its next hop, %s, is the listener itself", hop)
	}
	switch {
	case listener.certFile == "" && listener.keyFile != "":
		fail("tls_key", "tls_key needs tls_cert")
	case listener.certFile == "" && listener.Certificate == nil && listener.RequireTLS:
		fail("require_tls", "require_tls needs tls_cert")
	}
}

func (l *loader) checkNextHop() {
	switch hop := l.config.NextHop; {
	case hop.Username != "" && hop.passwordFile == "" && hop.Password == "":
		l.fail(place{"next_hop", "username"}, "needs password_file")
	case hop.Username == "" && hop.passwordFile != "":
		l.fail(place{"next_hop", "password_file"}, "needs username")
	}
}
