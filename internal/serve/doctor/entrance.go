package doctor

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/config"
)

// An entrance is a service by which mail enters Postfix: an smtpd, or pickup.
type entrance struct {
	*service
	cleanup *service
	// caller connects to the milters, which it has from the parameter named by key.
	caller  *service
	key     string
	milters []milter
}

// A milter is an item of such a parameter.
type milter struct {
	// words are its address as Postfix names it, and any settings of its own.
	words   []string
	address config.Address
	// listener is nil unless it is mimemend.
	listener *config.Listener
}

func (s *site) findEntrances() {
	for _, svc := range s.postfix.services {
		e := entrance{service: svc, cleanup: s.postfix.internal(svc.get("cleanup_service_name")), caller: svc, key: "smtpd_milters"}
		if e.cleanup == nil || svc.command != "smtpd" && !e.isLocal() {
			continue
		}
		if e.isLocal() {
			e.caller, e.key = e.cleanup, "non_smtpd_milters"
		}
		for _, item := range e.caller.list(e.key) {
			if words := splitGroup(item); len(words) > 0 {
				e.milters = append(e.milters, s.readMilter(words))
			}
		}
		s.entrances = append(s.entrances, e)
	}
}

func (s *site) readMilter(words []string) milter {
	m := milter{words: words, address: s.postfix.socket(words[0], "")}
	m.listener = s.listenerAt(m.address, true)
	if m.listener == nil && m.address.Network == "unix" { // It may be named as the chroot sees it.
		m.listener = s.listenerAt(config.Address{Network: "unix", Addr: filepath.Join(s.postfix.main["queue_directory"], m.address.Addr)}, true)
	}
	// A socket unit or a container gives it an address that its file does not know.
	if m.listener == nil && strings.Contains(words[0], "mimemend") {
		m.listener = s.firstMilter()
	}
	return m
}

func (s *site) firstMilter() *config.Listener {
	for i, l := range s.settings.Listeners {
		if l.Protocol == config.Milter {
			return &s.settings.Listeners[i]
		}
	}
	return nil
}

func (m milter) isOurs() bool { return m.listener != nil }

func (e entrance) isLocal() bool { return e.command == "pickup" }

func (e entrance) String() string {
	if e.isLocal() {
		return "the sendmail command"
	}
	return "the service " + e.id()
}

func (e entrance) skips(what string) bool { return e.has("receive_override_options", what) }

// running returns the milters that see this entrance's mail.
func (e entrance) running() []milter {
	if e.skips("no_milters") {
		return nil
	}
	return e.milters
}

func (e entrance) runsMimemend() bool { return slices.ContainsFunc(e.running(), milter.isOurs) }

// takesStrangers reports whether a client from outside gets in without a login.
func (e entrance) takesStrangers() bool {
	if e.isLocal() || e.listensOn().IsLocal() {
		return false
	}
	for _, stage := range []string{"client", "helo", "sender", "relay", "recipient"} {
		restrictions := e.list("smtpd_" + stage + "_restrictions")
		end := slices.Index(restrictions, "reject")
		if end >= 0 && !slices.ContainsFunc(restrictions[:end], mayAdmitStrangers) {
			return false
		}
	}
	return true
}

func mayAdmitStrangers(restriction string) bool {
	return !strings.HasPrefix(restriction, "reject_") && restriction != "permit_sasl_authenticated" && restriction != "permit_mynetworks"
}

// setMilters writes a list without spaces, which master.cf does not take.
func (e entrance) setMilters(milters []milter) step {
	items := make([]string, len(milters))
	for i, m := range milters {
		if items[i] = strings.Join(m.words, ","); len(m.words) > 1 {
			items[i] = "{" + items[i] + "}"
		}
	}
	return e.caller.set(e.key, strings.Join(items, ","))
}

// replacing returns the step that gives the milter at an index other words.
func (e entrance) replacing(index int, words []string) step {
	milters := slices.Clone(e.milters)
	milters[index].words = words
	return e.setMilters(milters)
}

// checkAttachment finds the mail that mimemend never sees. A site that uses
// only the gateway needs no milter, though the packaged file runs one.
func (s *site) checkAttachment() {
	isAttached, listener := slices.ContainsFunc(s.entrances, entrance.runsMimemend), s.firstMilter()
	isRouted := slices.ContainsFunc(s.routes, func(r route) bool { return r.listener != nil })
	s.checkIdleGateways(listener == nil && !isRouted)
	if listener == nil || !isAttached && isRouted {
		return
	}
	for _, e := range s.entrances {
		if e.runsMimemend() || s.filterOf(e) != nil || s.isWayBack(e) {
			continue
		}
		var steps []step
		if !slices.ContainsFunc(e.milters, milter.isOurs) {
			steps = append(steps, e.setMilters(append(slices.Clone(e.milters), milter{words: []string{s.postfix.spell(listener.Address)}})))
		}
		cause := e.key + " does not name it"
		if e.skips("no_milters") {
			options := slices.DeleteFunc(e.list("receive_override_options"), func(option string) bool { return option == "no_milters" })
			cause, steps = "receive_override_options has no_milters", append(steps, e.override("receive_override_options", strings.Join(options, ",")))
		}
		s.fault(fmt.Sprintf("Mail from %s skips mimemend's milter: %s.", e, cause), steps...)
	}
}

// isWayBack reports whether mail comes here only after another entrance: from
// the gateway, or from some filter on loopback whose service is set apart for it.
func (s *site) isWayBack(e entrance) bool {
	_, hasOwnFilter := e.overrides["content_filter"]
	_, hasOwnMilters := e.overrides[e.key]
	if e.listensOn().IsLocal() && (hasOwnFilter || hasOwnMilters || e.skips("no_milters")) {
		return true
	}
	return slices.ContainsFunc(s.routes, func(r route) bool { return r.listener != nil && s.leadsTo(r.listener, e) })
}

func (s *site) leadsTo(l *config.Listener, e entrance) bool {
	return reaches(s.settings.NextHopFor(l.Name).URL.Address, e.listensOn())
}
