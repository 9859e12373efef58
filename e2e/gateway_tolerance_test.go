package e2e_test

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// proxiedPostfix is a Postfix that hands each dialogue, as typed, to address.
func proxiedPostfix(t *testing.T, address string, main ...string) *lab.Postfix {
	return lab.StartPostfix(t, lab.PostfixOptions{NextHop: lab.FreeAddress(t), SMTPDArgs: "-o smtpd_proxy_filter=" + address, Main: main})
}

var (
	sloppyPaths = []string{
		`<a@b.test >`, `< a@b.test>`, `a@b.test`, `  <a@b.test>`, "\t<a@b.test>\t", `<Name <a@b.test>>`, `Name<a@b.test>`, `<<a@b.test>>`,
		`<"A, B" <a@b.test>>`, `<a@b.test>(c)`, `<a(c (d))@b.test (e)>`, `<a @ b.test>`, `<a b@b.test>`, `<bounce:1@b.test>`, `<g:a@b.test;>`,
		`<a@b.test,>`, `<a@b.test.>`, `<a..b.@b.test>`, `<.a@b.test>`, `<a@c@b.test>`, `<a%c@b.test>`, `<c!a@b.test>`, `<a\ b@b.test>`,
		`<a\>@b.test>`, `<"a\"b> c"@b.test>`, `<"a".b@b.test>`, `"a@b.test"`, `<""@b.test>`, `<a[1]@b.test>`, `<a@[127.0.0.1]>`,
		`<a@[IPv6:::1]>`, `<a@b_c.test>`, `<@b.test>`, `<@r.test:a@b.test>`, `<@r.test:@s.test:a@b.test>`, `@r.test:a@b.test`, `a@b.test>`,
		`<a>`, `<a@>`, `<>`, `< >`, `<<>>`, `<(c)>`, `<a)@b.test>`, `<a@b.test(>`, `<a@b.test`, `<a@b.test><c@d.test>`,
		"<j\xf6rg@b.test>", "<jörg@b.test>", "<a@bücher.test>", "<J\xf6rg <a@b.test>>", "<\"a\x01b\"@b.test>", "<\"a\tb\"@b.test>",
		"<a@b.test\r>", "<a@b.test>\r", "<" + strings.Repeat("a", 1500) + "@b.test>",
	}
	sloppyMailParameters = []string{
		"ENVID=a=b", `ENVID=a"b`, `ENVID="a b"`, "ENVID=<a", "ENVID=", "envid=+2b", "ENVID=a+", "ret=hdrs", "SIZE=0", "SIZE=007", "SIZE=5000000000",
		"SIZE=1 SIZE=2", "SIZE=x", "body=8bitmime", "BODY=7BIT BODY=8BITMIME", "BODY=BINARYMIME", "smtputf8 SMTPUTF8", "AUTH=<>", "AUTH=<a@b.test>",
		"AUTH=a", "AUTH=<a b>", "XVERP", "XVERP=+=", "\tSIZE=1\t\tRET=FULL  ", "UNKNOWN=1",
	}
	sloppyRcptParameters = []string{
		"NOTIFY=never", "NOTIFY=SUCCESS,SUCCESS", "NOTIFY=,FAILURE,", "NOTIFY=NEVER,DELAY", "ORCPT=rfc822;", "ORCPT=rfc822;a=b", "ORCPT=x;<a>",
		`ORCPT=rfc822;"a b"@c`, "ORCPT=rfc822;\xf6@c", "ORCPT=rfc822;+F6@c", `ORCPT=utf-8;\x{F6}@c`, "orcpt=RFC822;a+2Bb@c", "ORCPT=a", "UNKNOWN",
	}
)

// Postfix's proxy client talks to a second Postfix, directly and through the gateway.
func TestGatewayPassesOnTheEnvelopesThatPostfixTakes(t *testing.T) {
	main := []string{"smtpd_authorized_verp_clients = 127.0.0.1", "smtpd_soft_error_limit = 1000", "smtpd_hard_error_limit = 1000"}
	sink := lab.StartSink(t, lab.SinkOptions{Extensions: []string{"8BITMIME", "SMTPUTF8", "DSN"}})
	hop := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Main: main})
	_, gateway := gatewayTo(t, "smtp://"+hop.Address, "")
	direct, through := proxiedPostfix(t, hop.Address, main...), proxiedPostfix(t, gateway, main...)

	const hello, from, to = "EHLO client.test", "MAIL FROM:<s@origin.test>", "RCPT TO:<r@target.test>"
	dialogues := [][]string{
		{hello, " mail  from:<s@origin.test>", "\trcpt\tto:<r@target.test>", " data "},
		{hello, from, to, "DATA "},
		{"HELO a b", from, to, "DATA"},
		{"NOOP", from, to, "DATA"},
		{"EHLO j\xf6rg\"<+=", from, to, "DATA"},
		{"EHLO " + strings.Repeat("a", 250), from, to, "DATA"},
		{"EHLO " + strings.Repeat("+", 2000), from, to, "DATA"},
	}
	for _, path := range sloppyPaths {
		dialogues = append(dialogues, []string{hello, "MAIL FROM:" + path, to, "DATA"}, []string{hello, from, "RCPT TO:" + path, "DATA"})
	}
	for _, parameter := range sloppyMailParameters {
		dialogues = append(dialogues, []string{hello, from + " " + parameter, to, "DATA"})
	}
	for _, parameter := range sloppyRcptParameters {
		dialogues = append(dialogues, []string{hello, from, to + " " + parameter, "DATA"})
	}

	// fate returns the envelope that arrives, or nothing.
	fate := func(front *lab.Postfix, dialogue []string) (envelope string, last lab.Reply) {
		c := lab.Dial(t, front.Address)
		defer c.Quit()
		for _, line := range append(dialogue, "Subject: x\r\n\r\nHello.\r\n.") {
			if last = c.Command(line); last.Code/100 != 2 && last.Code != 354 {
				return "", last
			}
		}
		if line := hop.AwaitLog(t, strings.Fields(last.Text)[4], "status="); !strings.Contains(line, "status=sent") {
			return "", last
		}
		var got lab.Delivery
		for got.Body() != "Hello.\r\n" { // Notices to the sender come too.
			got = sink.Next(t)
		}
		// The gateway drops a source route, which Postfix keeps only in ORCPT.
		return got.From + " to " + strings.Replace(got.To[0], "ORCPT=rfc822;@r.test:a", "ORCPT=rfc822;a", 1), last
	}
	taken := 0
	for _, dialogue := range dialogues {
		want, _ := fate(direct, dialogue)
		if want == "" {
			continue
		}
		taken++
		if got, reply := fate(through, dialogue); got != want {
			t.Errorf("%.100q\narrives as %.200q after %q,\nand without the gateway as %.200q", dialogue, got, reply, want)
		}
	}
	t.Logf("Postfix took %d of %d dialogues", taken, len(dialogues))
	if taken < len(dialogues)/2 {
		t.Error("too few were compared")
	}
}

func TestUndeclaredUTF8StillReachesDovecot(t *testing.T) {
	dovecot := lab.StartDovecot(t, "", "reader@target.test")
	hop := lab.StartPostfix(t, lab.PostfixOptions{Main: []string{"default_transport = lmtp:unix:" + dovecot.LMTPSocket}})
	_, gateway := gatewayTo(t, "smtp://"+hop.Address, "")
	for _, address := range []string{hop.Address, gateway} {
		id := strings.Fields(lab.MustSend(t, address, lab.Mail{Data: "Subject: Grüße\r\n\r\nHello.\r\n"}).Text)[4]
		if line := hop.AwaitLog(t, id, "status="); !strings.Contains(line, "status=sent") {
			t.Error(line)
		}
	}
}

// gatewayOnMachine runs the gateway on a machine of that name, and returns its address.
func gatewayOnMachine(t *testing.T, name, nextHop, configuration string) string {
	address, file := lab.FreeAddress(t), lab.WriteFile(t, lab.TempDir(t), "mimemend.toml", configuration)
	lab.Start(t, exec.Command(lab.Require(t, "unshare", "util-linux"), "--uts", "sh", "-c", `hostname "$0" && exec "$@"`, name,
		lab.Program(t), "serve", "--config", file, "--smtp", address, "--next-hop", "smtp://"+nextHop)).AwaitListening(t, address)
	return address
}

func TestGatewayOnSendmailsOwnMachine(t *testing.T) {
	for _, configuration := range []string{"", "gateway.hostname = 'mx.lab.test'"} {
		sink := lab.StartSink(t, lab.SinkOptions{})
		sendmail := lab.StartSendmail(t, lab.SendmailOptions{NextHop: gatewayOnMachine(t, "mx.lab.test", sink.Address, configuration)})
		lab.MustSend(t, sendmail.Address, numberedMail(1, 1))
		if got := sink.Next(t); got.To[0] != "<reader@target.test>" {
			t.Errorf("with %q, this arrived: %s", configuration, got.Data)
		}
	}
}

func TestRelayThatWantsAFullName(t *testing.T) {
	sink := lab.StartSink(t, lab.SinkOptions{})
	relay := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Main: []string{
		"smtpd_helo_restrictions = reject_invalid_helo_hostname, reject_non_fqdn_helo_hostname",
	}})
	for machine, want := range map[string]string{"mail": "[127.0.0.1]", "localhost.localdomain": "[127.0.0.1]", "gw.lab.test": "gw.lab.test"} {
		lab.MustSend(t, gatewayOnMachine(t, machine, relay.Address, ""), numberedMail(1, 1))
		if got := sink.Next(t).Fields("Received")[0]; !strings.HasPrefix(got, " from "+want+" ") {
			t.Errorf("on %s, the relay wrote%s", machine, got)
		}
	}
}

// Postfix takes somewhat less than the SIZE that it offers, and does not offer its hopcount_limit.
func TestGatewayTakesNoMessageOverPostfixsLimits(t *testing.T) {
	const limit = 50_000
	sink := lab.StartSink(t, lab.SinkOptions{Extensions: []string{"8BITMIME"}})
	hop := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Main: []string{fmt.Sprint("message_size_limit = ", limit)}})
	daemon, gateway := gatewayTo(t, "smtp://"+hop.Address, "")
	series := map[string]func(n int) string{
		"clean": func(n int) string {
			return "Subject: x\r\n\r\n" + strings.Repeat(strings.Repeat("a", 48)+"\r\n", limit/50-n)
		},
		"one line": func(n int) string {
			return "MIME-Version: 1.0\r\nContent-Type: text/html\r\n\r\n" + strings.Repeat("<p>abcdefg", limit/10-n*10) + "\r\n"
		},
		"received": func(n int) string {
			return strings.Repeat("Received: by a.test; Sun, 20 Dec 2026 01:00:00 +0000\r\n", 60-n) + "Subject: x\r\n\r\nHello.\r\n"
		},
	}
	for name, message := range series {
		taken := 0
		for n := range 40 {
			mail := lab.Mail{From: fmt.Sprint("<s@origin.test> SIZE=", len(message(n))), Data: message(n)}
			if lab.Send(t, hop.Address, mail).Code != 250 {
				continue
			}
			if taken++; lab.Send(t, gateway, mail).Code != 250 {
				t.Errorf("%s, step %d: refused only through the gateway", name, n)
			}
		}
		if taken == 0 || taken == 40 {
			t.Errorf("%s: Postfix took %d of 40, so the series misses its limit", name, taken)
		}
	}
	daemon.Output.Await(t, "withdrawn=size")
	daemon.Output.Await(t, "withdrawn=hops")
}

func TestRefusedAddressShowsInTheMetrics(t *testing.T) {
	dovecot := lab.StartDovecot(t, "", "reader@target.test")
	daemon, gateway := gatewayTo(t, "lmtp+unix:"+dovecot.LMTPSocket, "metrics.address = '127.0.0.1:0'")
	lab.Send(t, gateway, lab.Mail{From: "<jörg@origin.test> SMTPUTF8"})
	lab.Send(t, gateway, lab.Mail{To: []string{"<nobody@target.test>"}})
	got := lab.Scrape(t, regexp.MustCompile(`address=(\S+)`).FindStringSubmatch(daemon.Output.Await(t, "serving metrics"))[1])
	for _, labels := range []string{`address="sender",by="gateway"`, `address="recipient",by="next_hop"`} {
		if series := `mimemend_envelope_refusals_total{` + labels + `,class="permanent",listener="smtp"}`; got[series] != 1 {
			t.Errorf("%s = %v", series, got[series])
		}
	}
}

func TestNullFallbackSenderReachesDovecot(t *testing.T) {
	dovecot := lab.StartDovecot(t, "", "reader@target.test")
	_, gateway := gatewayTo(t, "lmtp+unix:"+dovecot.LMTPSocket, "gateway.fallback_sender = '<>'")
	lab.MustSend(t, gateway, lab.Mail{From: "<jörg@origin.test> SMTPUTF8", Data: "From: <jörg@origin.test>\r\n\r\nHello.\r\n"})
	if got := dovecot.Inbox(t, "reader@target.test"); len(got) != 1 || got[0].Fields("Return-Path")[0] != " <>" {
		t.Errorf("the inbox holds %q", got)
	}
}
