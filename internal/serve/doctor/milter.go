package doctor

import (
	"fmt"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/rewrite"
)

func (s *site) checkMilters() {
	for _, e := range s.entrances {
		for i, m := range e.running() {
			if !m.isOurs() {
				s.checkOtherMilter(m)
				continue
			}
			s.use(fmt.Sprintf("Mail from %s passes the milter at %s.", e, m.words[0]))
			if s.checkChroot(e.caller, m.words[0], m.listener, func(name string) step { return e.replacing(i, append([]string{name}, m.words[1:]...)) }) {
				s.checkListening(e.caller.sees(m.words[0], m.address), m.listener)
			}
			s.checkDefaultAction(e, i)
			s.checkOrder(e, i)
			s.checkHeaderLimits(e.cleanup)
			s.checkLogin(e)
			if e.takesStrangers() {
				s.checkOrigin(m.listener, e.String())
			}
		}
	}
	s.checkSizeLimit()
}

func (s *site) checkDefaultAction(e entrance, index int) {
	action, cure := e.caller.get("milter_default_action"), e.caller.set("milter_default_action", "tempfail")
	words := slices.Clone(e.milters[index].words)
	for i, word := range words {
		if own, ok := strings.CutPrefix(word, "default_action="); ok {
			words[i] = "default_action=tempfail"
			action, cure = own, e.replacing(index, words)
		}
	}
	switch strings.ToLower(action) {
	case "accept":
		s.fault("The milter's default action is accept: if mimemend dies while it sends a new body, Postfix answers 250 and keeps a damaged message.", cure)
	case "reject":
		s.fault("The milter's default action is reject: mail bounces whenever mimemend is down.", cure)
	}
}

// checkSizeLimit goes by the lowest limit, since the milter cannot tell which holds.
func (s *site) checkSizeLimit() {
	if !slices.ContainsFunc(s.entrances, entrance.runsMimemend) {
		return
	}
	var limit int64
	for _, e := range s.entrances {
		if n := e.cleanup.number("message_size_limit"); e.runsMimemend() && n > 0 && (limit == 0 || n < limit) {
			limit = n
		}
	}
	believed := s.settings.MTA.SizeLimit
	if believed == limit {
		return
	}
	harm := "larger mail passes unmended"
	if limit != 0 && (believed == 0 || believed > limit) {
		harm = "a repair can grow a message until Postfix refuses it"
	}
	s.fault(fmt.Sprintf("Postfix's message_size_limit is %d and mimemend's size_limit is %d: %s.", limit, believed, harm),
		inFile("[mta]", fmt.Sprint("size_limit = ", limit)))
}

// checkHeaderLimits finds limits below those that the milter keeps to.
func (s *site) checkHeaderLimits(cleanup *service) {
	for _, limit := range []struct {
		name, usual string
		needed      int64
	}{{"header_size_limit", "102400", 60_000}, {"header_address_token_limit", "10240", 10_240}} {
		if n := cleanup.number(limit.name); n < limit.needed {
			s.fault(fmt.Sprintf("%s is only %d: Postfix can cut a mended field short.", limit.name, n), cleanup.set(limit.name, limit.usual))
		}
	}
}

func (s *site) checkLogin(e entrance) {
	const name, macro = "milter_mail_macros", "{auth_authen}"
	if !e.isLocal() && e.isOn("smtpd_sasl_auth_enable") && !e.has(name, macro) {
		s.fault(name+" hides the login from the milter, so your users' mail counts as outside mail.",
			e.set(name, strings.Join(append(e.list(name), macro), ",")))
	}
}

// checkDaemon is about mimemend's own settings.
func (s *site) checkDaemon() {
	if s.settings.Serve.DryRun {
		s.note("This is a dry run: no mail is changed.", inFile("[serve]", "dry_run = false"))
	}
	if dir := s.settings.Serve.SpoolDir; dir != "" && isInMemory(dir) {
		s.note(fmt.Sprintf("spool_dir, %s, is on a tmpfs, so large messages take memory beyond the budget.", dir), inFile("[serve]", `spool_dir = "/var/tmp"`))
	}
}

// checkOrigin is for a listener that a stranger's mail reaches.
func (s *site) checkOrigin(l *config.Listener, way string) {
	if s.settings.PolicyFor(l.Name).Origin == rewrite.OriginOwn {
		s.fault(fmt.Sprintf("Strangers' mail from %s counts as your own, and is completed. Name your clients in own_networks instead.", way),
			inListener(l, `origin = "outside"`))
	}
}
