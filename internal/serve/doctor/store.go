package doctor

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mimemend/mimemend/config"
)

// dovecotSocket is open by default, and to all. The one under Postfix's private folder is not.
const dovecotSocket = "/run/dovecot/lmtp"

// checkDirectStore finds an LMTP server at which Postfix bounces mail that needs SMTPUTF8.
func (s *site) checkDirectStore(r route) {
	isFiltered := func(e entrance) bool { return s.filterOf(e) != nil }
	if r.protocol() != config.LMTP || r.from != nil || !r.client.isOn("smtputf8_enable") || slices.ContainsFunc(s.entrances, isFiltered) {
		return
	}
	address := r.client.sees(r.destination, r.address)
	if !s.lacksSMTPUTF8(address) {
		return
	}
	text := fmt.Sprintf(`%s leads to %s, which lacks SMTPUTF8. Postfix bounces mail there with "SMTPUTF8 is required", and no milter can stop that.`, r.key, r.destination)
	isPrivate := strings.HasPrefix(s.postfix.spell(address), "unix:private/")
	if isPrivate && !strings.Contains(address.Addr, "dovecot") {
		s.fault(text+" The gateway cannot reach Postfix's private folder: give it a socket elsewhere, or do without SMTPUTF8.", s.postfix.setMain("smtputf8_enable", "no"))
		return
	}
	if isPrivate {
		address.Addr = dovecotSocket
	}
	listening, addListener := s.gatewayFor(config.HopURL{Protocol: config.LMTP, Address: address})
	name, addTransport := s.postfix.ownTransport(config.LMTP)
	steps := slices.Concat(addListener, s.fallbackSender(), []step{addTransport, r.set(name, s.postfix.spell(listening))})
	s.fault(text+" Put the gateway between the two.", steps...)
}

// checkStore is for the LMTP server behind a gateway.
func (s *site) checkStore(l *config.Listener) {
	hop := s.settings.NextHopFor(l.Name).URL
	if cure := s.fallbackSender(); hop.Protocol == config.LMTP && s.lacksSMTPUTF8(hop.Address) && cure != nil {
		s.fault(fmt.Sprintf("%s lacks SMTPUTF8, so mail from a sender with no ASCII form is refused.", hop), cure...)
	}
}

func (s *site) lacksSMTPUTF8(address config.Address) bool {
	offers, err := offersSMTPUTF8(address, s.postfix.main["myhostname"])
	if err != nil {
		s.note(fmt.Sprintf("The LMTP server at %s could not be asked whether it offers SMTPUTF8: %v.", address, err))
	}
	return err == nil && !offers
}

func (s *site) fallbackSender() []step {
	if s.settings.Gateway.FallbackSender != "" {
		return nil
	}
	return []step{inFile("[gateway]", `fallback_sender = "<>"`)}
}

// gatewayFor returns the address of an LMTP gateway to a hop, and the step that adds one if there is none.
func (s *site) gatewayFor(hop config.HopURL) (config.Address, []step) {
	for _, l := range s.settings.Listeners {
		if l.Protocol == config.LMTP && reaches(s.settings.NextHopFor(l.Name).URL.Address, hop.Address) {
			return l.Address, nil
		}
	}
	for port := 10024; ; port++ {
		if address := (config.Address{Network: "tcp", Addr: "127.0.0.1:" + strconv.Itoa(port)}); !s.isTaken(address) {
			return address, []step{inFile("[[listener]]", `protocol = "lmtp"`, fmt.Sprintf("address = %q", address), fmt.Sprintf("next_hop = %q", hop))}
		}
	}
}

// isTaken reports whether either configuration names an address.
func (s *site) isTaken(address config.Address) bool {
	return s.listenerAt(address, true) != nil || s.listenerAt(address, false) != nil ||
		slices.ContainsFunc(s.routes, func(r route) bool { return reaches(address, r.address) }) ||
		slices.ContainsFunc(s.postfix.services, func(svc *service) bool { return reaches(address, svc.listensOn()) })
}
