package doctor

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/config"
)

const proxyFilter = "smtpd_proxy_filter"

// A route is a parameter by which Postfix hands mail to one SMTP or LMTP server.
type route struct {
	key string
	// from is the entrance of a filter's mail, and nil for a route that all mail may take.
	from *entrance
	// client connects: a transport, or the smtpd of a before-queue filter.
	client *service
	// destination is the server as Postfix names it.
	destination string
	address     config.Address
	// listener is nil unless the server is mimemend.
	listener *config.Listener
}

func (s *site) findRoutes() {
	for i, e := range s.entrances {
		if proxy := e.get(proxyFilter); proxy != "" && !e.isLocal() {
			s.addRoute(route{key: proxyFilter, from: &s.entrances[i], client: e.service, destination: proxy})
			continue // Such a service queues nothing.
		}
		s.addTransport("content_filter", e.get("content_filter"), "", &s.entrances[i])
	}
	for _, key := range []string{"virtual_transport", "mailbox_transport", "local_transport", "fallback_transport"} {
		s.addTransport(key, s.postfix.main[key], "", nil)
	}
	for _, key := range []string{"default_transport", "relay_transport"} {
		s.addTransport(key, s.postfix.main[key], s.postfix.main["relayhost"], nil)
	}
}

func (s *site) addTransport(key, value, relayhost string, from *entrance) {
	name, destination, _ := strings.Cut(value, ":")
	client, destinations := s.postfix.internal(name), splitList(cmp.Or(destination, relayhost))
	if client != nil && (client.command == "smtp" || client.command == "lmtp") && len(destinations) > 0 {
		s.addRoute(route{key: key, from: from, client: client, destination: destinations[0]})
	}
}

func (s *site) addRoute(r route) {
	r.address = s.postfix.socket(r.destination, r.client.get(string(r.protocol())+"_tcp_port"))
	r.listener = s.listenerAt(r.address, false)
	s.routes = append(s.routes, r)
}

func (r route) protocol() config.Protocol {
	if r.client.command == "lmtp" {
		return config.LMTP
	}
	return config.SMTP
}

// set gives the route's parameter another transport and destination.
func (r route) set(transport, destination string) step {
	switch {
	case r.key == proxyFilter:
		return r.from.set(r.key, destination)
	case r.from != nil:
		return r.from.set(r.key, transport+":"+destination)
	}
	return r.client.postfix.setMain(r.key, transport+":"+destination)
}

// filterOf returns the route by which all of an entrance's mail passes the gateway, or nil.
func (s *site) filterOf(e entrance) *route {
	for i, r := range s.routes {
		if r.listener != nil && r.from != nil && r.from.service == e.service {
			return &s.routes[i]
		}
	}
	return nil
}

func (s *site) checkRoutes() {
	for _, r := range s.routes {
		if r.listener == nil {
			s.checkDirectStore(r)
			continue
		}
		s.use(fmt.Sprintf("%s leads to the gateway at %s, and on to %s.", r.key, r.address, s.settings.NextHopFor(r.listener.Name).URL))
		if s.checkChroot(r.client, r.destination, r.listener, func(name string) step { return r.set(r.client.name, name) }) {
			s.checkListening(r.address, r.listener)
		}
		if r.protocol() != r.listener.Protocol {
			s.fault(fmt.Sprintf("%s speaks %s to a listener for %s.", r.key, r.protocol(), r.listener.Protocol),
				inListener(r.listener, fmt.Sprintf("protocol = %q", r.protocol())))
		}
		if r.key != proxyFilter {
			s.checkTransport(r)
		}
		s.checkTrust(r)
		s.checkStore(r.listener)
		s.checkFilter(r)
	}
}

// isShared reports whether a transport is one of Postfix's own, which other mail takes too.
func isShared(transport *service) bool {
	return slices.Contains([]string{"smtp", "lmtp", "relay"}, transport.name)
}

// ownTransport returns the name of a transport for the gateway alone, and the step that adds it.
func (p *postfix) ownTransport(protocol config.Protocol, options ...string) (string, step) {
	name := "mimemend-" + string(protocol)
	options = append([]string{string(protocol) + "_line_length_limit=0"}, options...)
	return name, p.postconf("-M", fmt.Sprintf("%s/unix=%[1]s unix - - n - - %s -o %s", name, protocol, strings.Join(options, " -o ")))
}

// checkTransport finds the settings that suit a far server and not the gateway.
func (s *site) checkTransport(r route) {
	prefix := string(r.protocol()) + "_"
	limit := prefix + "line_length_limit"
	var harms, options []string
	if level := r.client.get(prefix + "tls_security_level"); r.listener.Certificate == nil && !slices.Contains([]string{"", "none", "may", "dane"}, level) ||
		r.client.isOn(prefix+"tls_wrappermode") {
		harms, options = []string{"insists on TLS that the gateway does not offer"}, []string{prefix + "tls_security_level=may", prefix + "tls_wrappermode=no"}
	}
	if n := r.client.number(limit); n != 0 {
		harms = append(harms, fmt.Sprintf("breaks lines at %d octets, even inside a character, before the gateway can mend them", n))
	}
	text := fmt.Sprintf("The transport %s, in %s, %s.", r.client.name, r.key, strings.Join(harms, ", and "))
	switch {
	case harms != nil && isShared(r.client):
		name, add := s.postfix.ownTransport(r.protocol(), options...)
		s.fault(text+" Other receivers need that, so give the gateway a transport of its own.", add, r.set(name, r.destination))
	case harms != nil:
		args := []string{"-P"}
		for _, option := range append(options, limit+"=0") {
			args = append(args, r.client.id()+"/"+option)
		}
		s.fault(text, s.postfix.postconf(args...))
	case s.postfix.main[limit] == "0" && !isShared(r.client):
		s.note(limit+" is lifted for every receiver, and some refuse long lines.", r.client.override(limit, "0"), s.postfix.setMain(limit, "998"))
	}
	const byHost, byTransport = "sender_dependent_relayhost_maps", "sender_dependent_default_transport_maps"
	if maps := s.postfix.main[byHost]; maps != "" && r.key == "default_transport" && !isShared(r.client) {
		s.fault("The hosts in "+byHost+" get the options of the gateway's transport, or are passed over. Write each entry as smtp:[HOST], and move the table.",
			s.postfix.setMain(byTransport, strings.TrimSpace(s.postfix.main[byTransport]+" "+maps)), s.postfix.setMain(byHost, ""))
	}
}

// checkTrust finds a listener that takes a stranger's mail for the site's.
func (s *site) checkTrust(r route) {
	way := r.key
	if r.from != nil {
		way = r.from.String()
	}
	switch {
	case r.from == nil || r.from.takesStrangers():
		if r.listener.Trusted {
			s.fault(fmt.Sprintf("Strangers' mail from %s reaches a trusted listener, which signs whatever has your domain in From.", way),
				inListener(r.listener, "trusted = false"))
		}
		s.checkOrigin(r.listener, way)
	case r.from.isLocal() && r.listener.Trusted && r.from.overrides[r.key] != "":
		s.note("Local mail reaches a trusted listener. Sieve and procmail forward strangers' mail that way, which would be signed.",
			r.from.override(r.key, ""))
	}
}

// checkIdleGateways finds the gateways to which no route leads. That is a fault
// only if mimemend sees no mail at all, and no table could hold a route.
func (s *site) checkIdleGateways(isUnused bool) {
	for i := range s.settings.Listeners {
		l := &s.settings.Listeners[i]
		if l.Protocol == config.Milter || slices.ContainsFunc(s.routes, func(r route) bool { return r.listener == l }) {
			continue
		}
		key, destination := "default_transport", s.postfix.spell(l.Address)
		if slices.ContainsFunc(s.entrances, func(e entrance) bool { return s.leadsTo(l, e) }) {
			key = "content_filter"
		} else if s.settings.NextHopFor(l.Name).URL.Protocol == config.LMTP {
			key = "virtual_transport"
		}
		if dialed := s.postfix.socket(destination, ""); l.Protocol == config.SMTP && dialed.Network == "tcp" {
			destination = "[" + dialed.Host() + "]:" + portOf(dialed)
		}
		name, add := s.postfix.ownTransport(l.Protocol)
		s.add(finding{
			isFault: isUnused && s.postfix.main["transport_maps"] == "",
			text:    fmt.Sprintf("Nothing in main.cf or master.cf leads to the gateway %q at %s.", l.Name, l.Address),
			steps:   []step{add, s.postfix.setMain(key, name+":"+destination)},
		})
	}
}
