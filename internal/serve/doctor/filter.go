package doctor

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mimemend/mimemend/config"
)

// checkFilter is for a gateway that hands mail back to Postfix, whose second
// service inherits all of main.cf.
func (s *site) checkFilter(r route) {
	index := slices.IndexFunc(s.entrances, func(e entrance) bool { return s.leadsTo(r.listener, e) })
	if index < 0 || r.from == nil {
		return
	}
	back, hop := s.entrances[index], s.settings.NextHopFor(r.listener.Name)
	if back.service == r.from.service {
		s.fault(fmt.Sprintf("The gateway hands mail back to %s, whose %s sends it round again.", back, r.key), back.override(r.key, ""))
		return
	}
	if offersTLS := !slices.Contains([]string{"", "none"}, back.get("smtpd_tls_security_level")); offersTLS && hop.TLS == config.TLSOpportunistic && hop.RootCAs == nil && hop.ServerName == "" {
		s.fault(fmt.Sprintf("On the way back, %s offers TLS, and the gateway defers mail when the certificate is not for %s.", back, hop.URL.Address.Host()),
			back.override("smtpd_tls_security_level", "none"))
	}
	if hop.XClient && back.get("smtpd_authorized_xclient_hosts") == "" {
		s.fault(fmt.Sprintf("The gateway defers all mail, since %s does not allow it XCLIENT.", back), allowXClient(back, hop))
	}
	if r.key == proxyFilter {
		s.checkBeforeQueue(r, back, hop)
	} else {
		s.checkAfterQueue(r, back)
	}
	if slices.ContainsFunc(back.running(), milter.isSigner) && r.key == proxyFilter {
		s.checkLabels(r.listener)
	}
}

func allowXClient(back entrance, hop config.NextHop) step {
	host := strings.Replace(hop.URL.Address.Host(), "localhost", "127.0.0.1", 1)
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	return back.override("smtpd_authorized_xclient_hosts", host)
}

const signsForStrangers = "they see 127.0.0.1, so OpenDKIM signs a stranger's mail that has your domain in From"

func (s *site) checkAfterQueue(r route, back entrance) {
	var harms, options []string
	if len(back.running()) > 0 && len(r.from.running()) > 0 {
		harms, options = []string{"runs the milters again: " + signsForStrangers}, []string{"no_milters"}
	}
	if !back.skips("no_address_mappings") && !r.from.skips("no_address_mappings") {
		harms, options = append(harms, "maps addresses again, which can make second copies"), append(options, "no_address_mappings")
	}
	if harms != nil {
		const key = "receive_override_options"
		s.fault(fmt.Sprintf("On the way back, %s %s.", back, strings.Join(harms, ". It also ")),
			back.override(key, strings.Join(append(back.list(key), options...), ",")))
	}
	hasTarget := false
	for _, domain := range s.settings.Domains {
		hasTarget = hasTarget || domain.Target != nil
	}
	if hasTarget && r.from.runsMimemend() {
		s.note("The milter cannot split a message, so a [domain] target holds for all of its recipients. The gateway alone would give each their own copy.",
			r.from.setMilters(slices.DeleteFunc(slices.Clone(r.from.milters), milter.isOurs)))
	}
}

func (s *site) checkBeforeQueue(r route, back entrance, hop config.NextHop) {
	if len(back.running()) > 0 && !hop.XClient {
		s.fault(fmt.Sprintf("On the way back, %s runs the milters: %s.", back, signsForStrangers), allowXClient(back, hop), inListener(r.listener, "xclient = true"))
	}
	if len(back.running()) > 0 && len(r.from.running()) > 0 {
		s.fault(fmt.Sprintf("The milters run twice, and %s shows them no message before its proxy.", r.from), r.from.override(r.from.key, ""))
	}
	if !back.listensOn().IsLocal() && hop.URL.Address.IsLocal() {
		s.fault(fmt.Sprintf("The way back, %s, is not held to loopback, so anyone can pass the first service's checks by.", back),
			s.postfix.postconf("-F", back.id()+"/service="+hop.URL.Address.Addr))
	}
	// The gateway waits twice its timeout for the answer to a whole message.
	if waits := 2 * hop.Timeout; r.from.duration("smtpd_proxy_timeout") <= waits {
		s.note("smtpd_proxy_timeout ends before the gateway's own wait. A sender that is cut off then sends again what has been queued.",
			r.from.override("smtpd_proxy_timeout", fmt.Sprintf("%.0fs", (waits+time.Minute).Seconds())))
	}
}
