package e2e_test

import (
	"os/exec"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// These tests hold what single set-ups promise beyond the twin test.

const smtputf8Bounce = "SMTPUTF8 is required, but was not offered"

func sinkOffering(t *testing.T, extensions ...string) *lab.Sink {
	return lab.StartSink(t, lab.SinkOptions{Extensions: extensions})
}

// startSetup runs a site with the set-up of that heading.
func startSetup(t *testing.T, heading string, site twinSite) *runningSite {
	return site.start(t, newSecrets(t), readRecipe(t, heading))
}

func (s *runningSite) mustSend(t *testing.T, from origin, mail lab.Mail) {
	t.Helper()
	if reply := s.send(t, from, mail); reply.Code != 250 {
		t.Fatal(reply)
	}
}

func expectSevenBitWorldMail(t *testing.T, got lab.Delivery) {
	t.Helper()
	if expectWorldMail(t, got); !isSevenBit(got.From + strings.Join(got.To, "") + string(got.Data)) {
		t.Errorf("8-bit octets in %q, %q:\n%s", got.From, got.To, got.Data)
	}
}

func TestSetupOfTheMilterCannotStopTheSMTPUTF8Bounce(t *testing.T) {
	s := startSetup(t, "Postfix with the milter", twinSite{offers: []string{"8BITMIME"}})
	s.mustSend(t, stranger, undeclaredWorldMail)
	expectWorldMail(t, s.receiver.Next(t))
	s.mustSend(t, stranger, worldMail)
	s.postfix.AwaitLog(t, "status=bounced", smtputf8Bounce)
}

func TestSetupForDovecotGivesEachRecipientAStatus(t *testing.T) {
	s := startSetup(t, "Postfix to Dovecot", twinSite{mailboxes: []string{"reader@target.test", "blocked@target.test"}})
	s.dovecot.Block(t, "blocked@target.test")
	s.mustSend(t, stranger, worldMailTo("<blocked@target.test>", "<nobody@target.test>", "<ünï@target.test>", "<reader@target.test>"))
	s.postfix.AwaitLog(t, "to=<blocked@", "status=deferred")
	s.postfix.AwaitLog(t, "to=<nobody@", "dsn=5.1.1", "status=bounced")
	s.postfix.AwaitLog(t, "dsn=5.6.7", "status=bounced")
	expectWorldMail(t, awaitInbox(t, s.dovecot, "reader@target.test"))
}

func TestSetupForARelayLogsInAndKeepsDSNParameters(t *testing.T) {
	s := startSetup(t, "Postfix through a relay", twinSite{offers: []string{"8BITMIME", "DSN"}, relay: oldRelay})
	s.mustSend(t, insider, worldMailTo("<reader@bücher.test> NOTIFY=FAILURE"))
	got := s.receiver.Next(t)
	expectSevenBitWorldMail(t, got)
	if to := got.To[0]; !strings.HasPrefix(to, "<reader@xn--bcher-kva.test>") || !strings.Contains(to, "NOTIFY=FAILURE") || !strings.Contains(to, "ORCPT=utf-8;") {
		t.Errorf("RCPT TO:%s", to)
	}
	if !strings.Contains(got.Fields("Received")[0], "with ESMTPSA") || strings.Contains(s.daemon.Output.String(), lab.DovecotPassword) {
		t.Errorf("want TLS and AUTH, and no password in the log:\n%s", got.Header())
	}
}

func TestSetupBeforeTheQueueKeepsTheEnvelopeAndRelaysForNoStranger(t *testing.T) {
	s := startSetup(t, "Before-queue filter", twinSite{offers: []string{"8BITMIME", "DSN"}})
	s.mustSend(t, stranger, worldMailTo(`<"a b"@target.test> NOTIFY=NEVER`))
	got := s.receiver.Next(t)
	expectWorldMail(t, got)
	if !strings.HasPrefix(got.To[0], `<"a b"@target.test>`) || !strings.Contains(got.To[0], "NOTIFY=NEVER") {
		t.Errorf("RCPT TO:%s", got.To[0])
	}
	if reply := s.send(t, stranger, worldMailTo("<a@elsewhere.test>")); !strings.HasPrefix(reply.String(), "454 4.7.1") {
		t.Errorf("a stranger who relays was told %q", reply)
	}
}

func TestSetupForOneOldPeerLeavesTheOthersCopy(t *testing.T) {
	s := startSetup(t, "One old peer", twinSite{offers: modernReceiver})
	s.mustSend(t, stranger, worldMailTo("<a@old.example>", "<b@target.test>"))
	copies := map[string]lab.Delivery{}
	for _, got := range s.delivered(t) {
		copies[envelopeAddress(got.To[0])] = got
	}
	expectSevenBitWorldMail(t, copies["a@old.example"])
	if got := copies["b@target.test"]; !strings.HasSuffix(string(got.Data), "\r\n"+worldMail.Data) {
		t.Errorf("the other recipient got:\n%s", got.Data)
	}
}

func TestSetupForSigningSatisfiesOpenDKIMWithBothKeys(t *testing.T) {
	keys := newSecrets(t)
	s := twinSite{main: "smtpd_milters ="}.start(t, keys, readRecipe(t, "Signing in the gateway"))
	s.mustSend(t, user, worldMail)
	got := s.receiver.Next(t)
	expectSevenBitWorldMail(t, got)
	lab.VerifyDKIM(t, got.Data, keys.gatewayRSA, keys.gatewayEd)

	sink := sinkOffering(t, "8BITMIME")
	verifier := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Milter: lab.StartOpenDKIMVerifier(t, keys.published()...)})
	lab.MustSend(t, verifier.Address, lab.Mail{Data: string(got.Data)})
	if results := strings.Join(sink.Next(t).Fields("Authentication-Results"), ""); strings.Count(results, "dkim=pass") != 2 {
		t.Errorf("OpenDKIM says %q", results)
	}
}

func TestSetupForSigningClosesAnOpenSubmissionPort(t *testing.T) {
	r := readRecipe(t, "Signing in the gateway")
	r["sh"] += "postconf -PX submission/inet/smtpd_relay_restrictions"
	if reply := (twinSite{}).start(t, newSecrets(t), r).send(t, intruder, worldMail); reply.Code != 554 {
		t.Errorf("a stranger was told %q", reply)
	}
}

func TestGatewayRefusesToStartAsAnOpenRelay(t *testing.T) {
	daemon := lab.Start(t, exec.Command(lab.Program(t), "serve", "--smtp", "0.0.0.0:0", "--next-hop", "smtp://"+lab.FreeAddress(t)))
	if code := daemon.Wait(t); code == 0 || !strings.Contains(daemon.Output.String(), "allow") {
		t.Errorf("exit code %d", code)
	}
}
