package e2e_test

import (
	"encoding/base64"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

const ownDomain = "example.com"

// twinSite is a mail site as it is before mimemend comes, with an OpenDKIM at work.
type twinSite struct {
	// sendmail puts Sendmail in the place of Postfix.
	sendmail bool
	// main holds further lines for main.cf. In them, $opendkim is that milter,
	// and $verifier is one that only verifies.
	main string
	// addressMap, if set, is an address map that the site gives mimemend.
	addressMap string
	// offers are the extensions of the receiver, at which all mail ends.
	offers []string
	// refuses, if set, names what the receiver turns away, beside a message over Postfix's default size limit.
	refuses func(recipient string, message []byte) bool
	// relay, if set, holds the main.cf of a provider's Postfix in front of the receiver.
	relay []string
	// mailboxes, if set, are the users of a Dovecot that stores the mail for target.test.
	mailboxes []string
}

// noReuse keeps chance out. Postfix checks for SMTPUTF8 only on a new connection,
// so on one that it reuses, mail that would bounce goes through.
const noReuse = "smtp_connection_cache_on_demand = no"

// postfixSite takes mail for some domains that it passes on, forwards its own
// info address, and has Debian's submission service.
var postfixSite = lab.PostfixEdit{
	Main: `relay_domains = example.com, target.test, old.example, bücher.test, xn--bcher-kva.test
virtual_alias_maps = inline:{info@example.com=reader@target.test}
smtpd_milters = $opendkim
non_smtpd_milters = $smtpd_milters
smtpd_sasl_type = dovecot
` + noReuse + `
lmtp_connection_cache_on_demand = no`,
	Master: `submission inet n - n - - smtpd
  -o smtpd_sasl_auth_enable=yes
  -o smtpd_relay_restrictions=permit_sasl_authenticated,reject`,
}

// runningSite is a twinSite, with or without a recipe, in a network of its own.
type runningSite struct {
	twinSite
	receiver          *lab.Sink
	dovecot           *lab.Dovecot
	daemon            *lab.Daemon
	postfix, provider *lab.Postfix
	// port25 is where the MTA listens.
	port25 string
	// settleMTA waits for the MTA's queue.
	settleMTA func(testing.TB)
}

// start runs the site with a recipe, or as it is if that is nil.
func (site twinSite) start(t *testing.T, keys secrets, r recipe) *runningSite {
	lab.Program(t)
	hostname := "mx" // As Debian sets it. Sendmail needs a dot.
	if site.sendmail {
		hostname = "mx.lab.test"
	}
	lab.Isolate(t, hostname, strangerIP, userIP)
	s := &runningSite{twinSite: site, receiver: lab.StartSink(t, lab.SinkOptions{Extensions: site.offers})}
	s.dovecot = lab.StartDovecot(t, "", append([]string{siteLogin}, site.mailboxes...)...)
	hop := s.receiver.Address
	if site.relay != nil {
		s.provider = s.startProvider(t, keys.relay)
		hop = s.provider.Address
	}
	if r != nil {
		own := keys.files()
		own["relay.example.net:587"], own["/run/dovecot/lmtp"] = hop, s.dovecot.LMTPSocket
		configuration := r.configuration(own)
		if site.addressMap != "" {
			configuration += "[policy]\naddress_map = '" + lab.WriteFile(t, t.TempDir(), "addresses", site.addressMap) + "'\n"
		}
		s.daemon = lab.StartDaemon(t, configuration, strings.Fields(r["serve"])...)
	}
	openDKIM := lab.StartDebianOpenDKIM(t, keys.openDKIM, keys.published()...)
	if site.sendmail {
		s.startSendmail(t, hop, openDKIM, r)
		return s
	}
	main := "relayhost = [" + strings.Replace(hop, ":", "]:", 1) + "\nsmtpd_sasl_path = " + s.dovecot.AuthSocket + "\nopendkim = inet:" + openDKIM
	if strings.Contains(site.main, "$verifier") {
		main += "\nverifier = inet:" + lab.StartOpenDKIMVerifier(t, keys.published()...)
	}
	if site.mailboxes != nil {
		main += "\nrelay_domains = example.com, old.example\nvirtual_mailbox_domains = target.test\nvirtual_transport = lmtp:unix:" + s.dovecot.LMTPSocket
	}
	s.postfix = lab.StartDebianPostfix(t, postfixSite, lab.PostfixEdit{Main: main + "\n" + site.main}, r.postfixEdit())
	s.port25, s.settleMTA = s.postfix.Address, s.postfix.Settle
	return s
}

// startProvider runs a relay that wants TLS and a full name, takes a password, and leaves lines as they are.
func (s *runningSite) startProvider(t *testing.T, certificate lab.Certificate) *lab.Postfix {
	return lab.StartPostfix(t, lab.PostfixOptions{NextHop: s.receiver.Address, Dir: lab.SmallDisk(t, 1<<30), Main: append([]string{
		"myhostname = relay.lab.test", "message_size_limit = 10240000", "smtp_line_length_limit = 0", noReuse,
		"smtpd_helo_restrictions = reject_non_fqdn_helo_hostname", "smtpd_tls_security_level = encrypt",
		"smtpd_tls_cert_file = " + certificate.CertFile, "smtpd_tls_key_file = " + certificate.KeyFile,
		"smtpd_sasl_auth_enable = yes", "smtpd_sasl_type = dovecot", "smtpd_sasl_path = " + s.dovecot.AuthSocket,
	}, s.relay...)})
}

// startSendmail sends by the esmtp mailer, as Sendmail does to the world: relay converts nothing.
func (s *runningSite) startSendmail(t *testing.T, hop, openDKIM string, r recipe) {
	_, hopPort, _ := net.SplitHostPort(hop)
	_, milterPort, _ := net.SplitHostPort(openDKIM)
	sendmail := lab.StartSendmail(t, lab.SendmailOptions{NextHop: hop, MC: []string{
		"define(`SMART_HOST', `esmtp:[127.0.0.1]')", "define(`ESMTP_MAILER_ARGS', `TCP $h " + hopPort + "')",
		"define(`confMUST_QUOTE_CHARS', `.')", "define(`confDOUBLE_BOUNCE_ADDRESS', `')",
		"RELAY_DOMAIN(`example.com')", "RELAY_DOMAIN(`target.test')", "RELAY_DOMAIN(`old.example')",
		"INPUT_MAIL_FILTER(`opendkim', `S=inet:" + milterPort + "@127.0.0.1')", r["sendmail.mc"],
	}})
	s.port25, s.settleMTA = sendmail.Address, sendmail.Settle
}

// origin is the way by which a letter enters the site.
type origin string

const (
	stranger origin = "stranger" // from outside, to port 25
	insider  origin = "insider"  // from loopback, as Sendmail's own sendmail command comes too
	user     origin = "user"     // from outside, with a login on the submission port
	local    origin = "local"    // by Postfix's sendmail command
	// intruder is a stranger who tries the submission port.
	intruder origin = "intruder"

	strangerIP, userIP = "192.0.2.66", "192.0.2.77"
	siteLogin          = "site@example.com"
)

func (o origin) isOwn() bool { return o != stranger && o != intruder }

func (site twinSite) has(o origin) bool { return !site.sendmail || o == stranger || o == insider }

// send returns the reply that decides.
func (s *runningSite) send(t *testing.T, from origin, mail lab.Mail) lab.Reply {
	t.Helper()
	return s.connect(t, from, mail)()
}

// connect does the part of sending that needs the test's goroutine, which alone
// is in the site's network, and returns the rest.
func (s *runningSite) connect(t *testing.T, from origin, mail lab.Mail) (finish func() lab.Reply) {
	t.Helper()
	if from == local {
		s.postfix.Submit(t, mail.Data, sendmailArguments(mail)...)
		return func() lab.Reply { return lab.Reply{Code: 250} }
	}
	source, address := map[origin]string{stranger: strangerIP, intruder: strangerIP, user: userIP, insider: "127.0.0.1"}[from], s.port25
	if from == user || from == intruder {
		address = "127.0.0.1:587"
	}
	client, err := lab.ConnectFrom(source, address)
	if err != nil {
		t.Fatal(err)
	}
	return func() lab.Reply {
		defer client.Quit()
		if !strings.Contains(client.Hello().Text, "SMTPUTF8") {
			mail.From = strings.Replace(mail.From, " SMTPUTF8", "", 1)
		}
		if from == user {
			client.Command("AUTH PLAIN " + base64.StdEncoding.EncodeToString([]byte("\x00"+siteLogin+"\x00"+lab.DovecotPassword)))
		}
		return client.Send(mail)
	}
}

func sendmailArguments(mail lab.Mail) []string {
	args := []string{"-f", envelopeAddress(mail.From)}
	if slices.ContainsFunc(mail.To, func(to string) bool { return strings.HasSuffix(to, "NOTIFY=NEVER") }) {
		args = append(args, "-N", "never")
	}
	for _, to := range mail.To {
		args = append(args, envelopeAddress(to))
	}
	return args
}

func envelopeAddress(argument string) string {
	address, _, _ := strings.Cut(strings.TrimPrefix(argument, "<"), ">")
	return address
}

// delivered waits for the queues, and returns each message that has reached a recipient.
func (s *runningSite) delivered(t *testing.T) []lab.Delivery {
	t.Helper()
	s.settleMTA(t)
	if s.provider != nil {
		s.provider.Settle(t)
	}
	deliveries := s.receiver.Delivered()
	for i, d := range deliveries {
		deliveries[i].To = slices.DeleteFunc(slices.Clone(d.To), func(to string) bool {
			return len(d.Data) > 10240000 || s.refuses != nil && s.refuses(to, d.Data)
		})
	}
	for _, mailbox := range s.mailboxes {
		for _, d := range s.dovecot.Inbox(t, mailbox) {
			d.From, d.To = strings.TrimSpace(d.Fields("Return-Path")[0]), []string{"<" + mailbox + ">"}
			deliveries = append(deliveries, d)
		}
	}
	return deliveries
}
