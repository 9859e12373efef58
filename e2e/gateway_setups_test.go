package e2e_test

import (
	"net"
	"os/exec"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

const smtputf8Bounce = "SMTPUTF8 is required, but was not offered"

var setupTests = map[string]func(*testing.T, *pageSetup){
	"Postfix with the milter":    setupPostfixMilter,
	"Sendmail with the milter":   setupSendmailMilter,
	"Postfix without SMTPUTF8":   setupWithoutSMTPUTF8,
	"The milter before OpenDKIM": setupOpenDKIM,
	"Postfix to Dovecot":         setupDovecot,
	"Postfix through a relay":    setupPostfixRelay,
	"Sendmail through a relay":   setupSendmailRelay,
	"Content filter":             setupContentFilter,
	"Before-queue filter":        setupProxyFilter,
	"One old peer":               setupOldPeer,
	"Signing in the gateway":     setupSigning,
}

func TestEverySetupOfTheManual(t *testing.T) {
	sections := pageSetups(t)
	if len(sections) != len(setupTests) {
		t.Errorf("the page has %d set-ups, and there are %d tests", len(sections), len(setupTests))
	}
	for heading, run := range setupTests {
		t.Run(heading, func(t *testing.T) {
			if sections[heading] == "" {
				t.Fatal("the page has no such set-up")
			}
			run(t, newPageSetup(t, sections[heading]))
		})
	}
}

func sinkOffering(t *testing.T, extensions ...string) *lab.Sink {
	return lab.StartSink(t, lab.SinkOptions{Extensions: extensions})
}

func setupPostfixMilter(t *testing.T, s *pageSetup) {
	sink := sinkOffering(t, "8BITMIME")
	s.daemon(t)
	postfix := s.postfix(t, lab.PostfixOptions{NextHop: sink.Address})
	lab.MustSend(t, postfix.Address, undeclaredWorldMail)
	expectWorldMail(t, sink.Next(t))

	// The limit that the page states.
	lab.MustSend(t, postfix.Address, worldMail)
	postfix.AwaitLog(t, "status=bounced", smtputf8Bounce)
}

func setupSendmailMilter(t *testing.T, s *pageSetup) {
	sink := sinkOffering(t, "8BITMIME")
	s.daemon(t)
	lab.MustSend(t, s.sendmail(t, sink.Address).Address, undeclaredWorldMail)
	expectWorldMail(t, sink.Next(t))
}

func setupWithoutSMTPUTF8(t *testing.T, s *pageSetup) {
	sink := sinkOffering(t, "8BITMIME")
	s.daemon(t)
	postfix := s.postfix(t, lab.PostfixOptions{NextHop: sink.Address})
	if reply := lab.Dial(t, postfix.Address).Command("EHLO client.lab.test"); strings.Contains(reply.Text, "SMTPUTF8") {
		t.Errorf("Postfix offers %q", reply.Text)
	}
	lab.MustSend(t, postfix.Address, undeclaredWorldMail)
	expectWorldMail(t, sink.Next(t))
}

func setupOpenDKIM(t *testing.T, s *pageSetup) {
	key, sink := lab.NewDKIMKey(t, "rsa", "example.com", "s"), sinkOffering(t, "8BITMIME")
	_, s.ports["8891"], _ = net.SplitHostPort(lab.StartOpenDKIMSigner(t, key))
	s.daemon(t)
	for _, mta := range []string{s.postfix(t, lab.PostfixOptions{NextHop: sink.Address}).Address, s.sendmail(t, sink.Address).Address} {
		lab.MustSend(t, mta, undeclaredWorldMail)
		got := sink.Next(t)
		expectWorldMail(t, got)
		lab.VerifyDKIM(t, got.Data, key)
	}
}

// hosting makes Postfix deliver target.test by its virtual_transport.
func hosting(transport ...string) lab.PostfixOptions {
	return lab.PostfixOptions{Main: append(transport, "virtual_mailbox_domains = target.test")}
}

func setupDovecot(t *testing.T, s *pageSetup) {
	dovecot := lab.StartDovecot(t, "", "reader@target.test", "blocked@target.test")
	direct := lab.StartPostfix(t, hosting("virtual_transport = lmtp:unix:"+dovecot.LMTPSocket))
	lab.MustSend(t, direct.Address, worldMail)
	direct.AwaitLog(t, "status=bounced", smtputf8Bounce)

	s.use(t, "/run/dovecot/lmtp", dovecot.LMTPSocket)
	daemon := s.daemon(t)
	options := hosting()
	options.Milter = daemon.Address(t, "milter") // Both run in the one process.
	for _, postfix := range []*lab.Postfix{s.postfix(t, hosting()), s.postfix(t, options)} {
		lab.MustSend(t, postfix.Address, worldMail)
		postfix.AwaitLog(t, "to=<reader@", "status=sent")
	}
	inbox := dovecot.Inbox(t, "reader@target.test")
	if len(inbox) != 2 {
		t.Fatalf("%d messages in the Maildir, want 2", len(inbox))
	}
	expectWorldMail(t, inbox[0])
	expectWorldMail(t, inbox[1])
	daemon.Output.Await(t, "listener=milter", "outcome=repaired")

	dovecot.Block(t, "blocked@target.test")
	postfix := s.postfix(t, hosting())
	lab.MustSend(t, postfix.Address, worldMailTo("<blocked@target.test>", "<nobody@target.test>", "<ünï@target.test>", "<reader@target.test>"))
	postfix.AwaitLog(t, "to=<blocked@", "status=deferred")
	postfix.AwaitLog(t, "to=<nobody@", "dsn=5.1.1", "status=bounced")
	postfix.AwaitLog(t, "dsn=5.6.7", "status=bounced")
	postfix.AwaitLog(t, "to=<reader@", "status=sent")
}

// oldRelay is a Postfix without SMTPUTF8 and 8BITMIME.
func oldRelay(t *testing.T, sink *lab.Sink, main ...string) *lab.Postfix {
	main = append(main, "myhostname = relay.lab.test", "smtputf8_enable = no", "smtpd_discard_ehlo_keywords = 8bitmime")
	return lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Main: main})
}

func expectSevenBitWorldMail(t *testing.T, got lab.Delivery) {
	t.Helper()
	if expectWorldMail(t, got); !isSevenBit(got.From + strings.Join(got.To, "") + string(got.Data)) {
		t.Errorf("8-bit octets in %q, %q:\n%s", got.From, got.To, got.Data)
	}
}

func withTLS(certificate lab.Certificate, level string) []string {
	return []string{"smtpd_tls_security_level = " + level, "smtpd_tls_cert_file = " + certificate.CertFile, "smtpd_tls_key_file = " + certificate.KeyFile}
}

func setupPostfixRelay(t *testing.T, s *pageSetup) {
	sink, certificate := sinkOffering(t, "8BITMIME", "DSN"), lab.NewCertificate(t, "127.0.0.1")
	relay := oldRelay(t, sink, append(withTLS(certificate, "encrypt"),
		"smtpd_sasl_auth_enable = yes", "smtpd_sasl_type = dovecot",
		"smtpd_sasl_path = "+lab.StartDovecot(t, "", "site@example.com").AuthSocket,
		"smtpd_relay_restrictions = permit_sasl_authenticated, reject")...)
	s.use(t, "relay.example.net:587", relay.Address)
	s.use(t, "/etc/mimemend/relay-ca.pem", certificate.CertFile)
	s.use(t, "/etc/mimemend/relay-password", lab.WriteFile(t, t.TempDir(), "password", lab.DovecotPassword+"\n"))
	daemon := s.daemon(t)

	lab.MustSend(t, s.postfix(t, lab.PostfixOptions{}).Address, worldMailTo("<reader@bücher.test> NOTIFY=FAILURE"))
	got := sink.Next(t)
	expectSevenBitWorldMail(t, got)
	if to := got.To[0]; !strings.HasPrefix(to, "<reader@xn--bcher-kva.test>") || !strings.Contains(to, "NOTIFY=FAILURE") || !strings.Contains(to, "ORCPT=utf-8;") {
		t.Errorf("RCPT TO:%s", to)
	}
	if !strings.Contains(got.Fields("Received")[0], "with ESMTPSA") || strings.Contains(daemon.Output.String(), lab.DovecotPassword) {
		t.Errorf("want TLS and AUTH, and no password in the log:\n%s", got.Header())
	}
}

func setupSendmailRelay(t *testing.T, s *pageSetup) {
	sink := sinkOffering(t)
	s.use(t, "relay.example.net:587", sink.Address)
	s.daemon(t)
	lab.MustSend(t, s.sendmail(t, lab.FreeAddress(t)).Address, undeclaredWorldMail)
	expectSevenBitWorldMail(t, sink.Next(t))
}

// debianPostfix has a certificate that nobody can verify, as it does when new.
func debianPostfix(t *testing.T, sink *lab.Sink) lab.PostfixOptions {
	main := append(withTLS(lab.NewCertificate(t, "snakeoil.test"), "may"), "smtp_send_xforward_command = yes")
	return lab.PostfixOptions{NextHop: sink.Address, Main: main}
}

func setupContentFilter(t *testing.T, s *pageSetup) {
	sink := sinkOffering(t, "8BITMIME")
	s.daemon(t)
	lab.MustSend(t, s.postfix(t, debianPostfix(t, sink)).Address, worldMail)
	expectWorldMail(t, sink.Next(t))
}

func setupProxyFilter(t *testing.T, s *pageSetup) {
	sink := sinkOffering(t, "8BITMIME", "DSN")
	s.daemon(t)
	postfix := s.postfix(t, debianPostfix(t, sink))
	lab.MustSend(t, postfix.Address, worldMailTo(`<"a b"@target.test> NOTIFY=NEVER`))
	got := sink.Next(t)
	expectWorldMail(t, got)
	if !strings.HasPrefix(got.To[0], `<"a b"@target.test>`) || !strings.Contains(got.To[0], "NOTIFY=NEVER") {
		t.Errorf("RCPT TO:%s", got.To[0])
	}
	if reply := lab.Send(t, postfix.Address, worldMailTo("<ünï@target.test>")); !strings.HasPrefix(reply.String(), "553 5.6.7") {
		t.Errorf("the sender was told %q", reply)
	}
}

func setupOldPeer(t *testing.T, s *pageSetup) {
	sink := sinkOffering(t, "8BITMIME", "SMTPUTF8")
	s.daemon(t)
	lab.MustSend(t, s.postfix(t, debianPostfix(t, sink)).Address, worldMailTo("<a@old.example>", "<b@new.example>"))
	copies := map[string]lab.Delivery{}
	for range 2 {
		got := sink.Next(t)
		copies[strings.Join(got.To, "")] = got
	}
	expectSevenBitWorldMail(t, copies["<a@old.example>"])
	if got := copies["<b@new.example>"]; !strings.HasSuffix(string(got.Data), "\r\n"+worldMail.Data) {
		t.Errorf("the other recipient got:\n%s", got.Data)
	}
}

func setupSigning(t *testing.T, s *pageSetup) {
	rsa, ed := lab.NewDKIMKey(t, "rsa", "example.com", "rsa"), lab.NewDKIMKey(t, "ed25519", "example.com", "ed")
	sink := sinkOffering(t, "8BITMIME")
	relay := oldRelay(t, sink, "smtpd_milters = inet:"+lab.StartOpenDKIMVerifier(t, rsa, ed))
	s.use(t, "relay.example.net:587", relay.Address)
	s.use(t, "/etc/mimemend/dkim-rsa.pem", rsa.File)
	s.use(t, "/etc/mimemend/dkim-ed25519.pem", ed.File)
	s.daemon(t)
	lab.MustSend(t, s.postfix(t, lab.PostfixOptions{}).Address, worldMail)
	got := sink.Next(t)
	expectSevenBitWorldMail(t, got)
	lab.VerifyDKIM(t, got.Data, rsa, ed)
	if results := strings.Join(got.Fields("Authentication-Results"), ""); strings.Count(results, "dkim=pass") != 2 {
		t.Errorf("OpenDKIM says %q", results)
	}
}

func TestGatewayRefusesToStartAsAnOpenRelay(t *testing.T) {
	daemon := lab.Start(t, exec.Command(lab.Program(t), "serve", "--smtp", "0.0.0.0:0", "--next-hop", "smtp://"+lab.FreeAddress(t)))
	if code := daemon.Wait(t); code == 0 || !strings.Contains(daemon.Output.String(), "allow") {
		t.Errorf("exit code %d", code)
	}
}
