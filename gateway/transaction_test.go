package gateway_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

func addressMap(t *testing.T) string {
	return fmt.Sprintf("[policy]\naddress_map = %q\n", lab.WriteFile(t, t.TempDir(), "map", "jörg@bücher.test joerg@books.test\n"))
}

func TestEnvelopeIsCarried(t *testing.T) {
	for _, c := range []struct {
		name             string
		hop              []string
		from, to         string
		wantFrom, wantTo string // empty for unchanged
	}{
		{name: "nothing is added", hop: modernHop, from: "<a@b.test>", to: "<c@d.test>"},
		{name: "null sender", from: "<>", to: "<Postmaster>"},
		{name: "no domain", from: "<MAILER-DAEMON>", to: "<user>"},
		{name: "quotes", from: `<"a b\"> c"@b.test>`, to: `<"needless"@d.test>`},
		{name: "quoted at sign", from: `<"a@b"@b.test>`, to: `<"a..b"@[127.0.0.1]>`},
		{name: "sloppy", from: " a@b.test", to: "<@route.test,@more.test:c@d.test>", wantFrom: "<a@b.test>", wantTo: "<c@d.test>"},
		{name: "UTF-8", hop: modernHop, from: "<jörg@bücher.test> BODY=8BITMIME SMTPUTF8", to: "<用户@例子.test>"},
		{name: "undeclared sender", hop: modernHop, from: "<é@b.test>", to: "<c@d.test>"},
		{name: "undeclared recipient", hop: modernHop, from: "<a@b.test>", to: "<é@d.test>"},
		{name: "undeclared, to an old hop", from: "<é@b.test>", to: "<\xe9@d.test>"},
		{name: "not UTF-8", hop: modernHop, from: "<\xe9@b.test> SMTPUTF8", to: "<c@\xe9.test>"},
		{name: "as typed", hop: modernHop, from: "<Name <a@b.test>> ENVID=a=b size=x XVERP", to: "<c@d.test > ORCPT=rfc822 NOTIFY=,"},
		{name: "a quote in xtext", hop: eightBitHop, from: `<a@b.test> ENVID=a"b SMTPUTF8`, to: "<c@d.test>", wantFrom: `<a@b.test> ENVID=a"b`},
		{name: "DSN that nobody offered", from: "<a@b.test> RET=FULL", to: "<c@d.test> NOTIFY=NEVER"},
		{name: "AUTH", from: "<a@b.test> AUTH=<a b>", to: "<c@d.test>", wantFrom: "<a@b.test>"},
		{name: "a CR starts no command", from: "<a@b.test>", to: "<c@d.test>\rRCPT TO:<e@f.test>", wantTo: "<c@d.test> RCPT TO:<e@f.test>"},
		{
			name: "downgraded in its rubble", hop: eightBitHop, from: "<Jörg <a@b.test>> SMTPUTF8", to: "<jörg@bücher.test (c)>",
			wantFrom: "<a@b.test>", wantTo: "<joerg@books.test>",
		},
		{name: "lower-case keywords", hop: []string{"8bitmime", "smtputf8"}, from: "<é@b.test> SMTPUTF8", to: "<c@d.test>"},
		{
			name: "A-labels", hop: eightBitHop, from: `<"a b"@bücher.test> BODY=8BITMIME SMTPUTF8`, to: "<c@例子.test>",
			wantFrom: `<"a b"@xn--bcher-kva.test> BODY=8BITMIME`, wantTo: "<c@xn--fsqu00a.test>",
		},
		{
			name: "map, after NFC", from: "<jo\u0308rg@BÜCHER.test> SMTPUTF8 BODY=8BITMIME", to: "<jörg@xn--bcher-kva.test>",
			wantFrom: "<joerg@books.test>", wantTo: "<joerg@books.test>",
		},
		{name: "7BIT", hop: modernHop, from: "<a@b.test> BODY=7BIT", to: "<c@d.test>"},
		{name: "DSN", hop: modernHop, from: "<a@b.test> RET=HDRS ENVID=x+2By", to: "<c@d.test> NOTIFY=SUCCESS,DELAY ORCPT=rfc822;c+2Bx@d.test"},
		{name: "other ORCPT type", hop: modernHop, from: "<a@b.test>", to: "<c@d.test> ORCPT=x400;c=de;o=firm"},
		{name: "UTF-8 ORCPT", hop: modernHop, from: "<a@b.test> SMTPUTF8", to: `<c@d.test> ORCPT=utf-8;é\x{5C}@d.test`},
		{
			name: "ORCPT downgraded", hop: eightBitHop, from: "<a@b.test> SMTPUTF8", to: `<c@d.test> ORCPT=UTF-8;é\x{2B}𝒳@d.test`,
			wantFrom: "<a@b.test>", wantTo: `<c@d.test> ORCPT=utf-8;\x{E9}\x{2B}\x{1D4B3}@d.test`,
		},
		{
			name: "UTF-8 in an rfc822 ORCPT", hop: eightBitHop, from: "<a@b.test>", to: "<c@d.test> ORCPT=rfc822;+C3+A9+2Bx@d.test",
			wantTo: `<c@d.test> ORCPT=utf-8;\x{E9}\x{2B}x@d.test`,
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			g, sink := front(t, offering(c.hop...), addressMap(t))
			lab.MustSend(t, g.address, lab.Mail{From: c.from, To: []string{c.to}, Data: plainMail})
			got := sink.Next(t)
			if c.wantFrom == "" {
				c.wantFrom = c.from
			}
			if c.wantTo == "" {
				c.wantTo = c.to
			}
			equal(t, "sender", got.From, c.wantFrom)
			equal(t, "recipient", strings.Join(got.To, "|"), c.wantTo)
		})
	}
}

func TestEnvelopeIsRefused(t *testing.T) {
	for _, c := range []struct {
		hop            []string
		from, to, want string
	}{
		{eightBitHop, "<é@b.test> SMTPUTF8", "", "553 5.6.7 The sender"},
		{eightBitHop, declared, "<é@d.test>", "553 5.6.7 The recipient"},
		{[]string{"8BITMIME", "UTF8SMTP"}, declared, "<é@d.test>", "553 5.6.7"},
		{modernHop, "<a@b.test> REQUIRETLS", "", "530 5.7.0"},
		{modernHop, "", "<c@d.test\rRCPT TO:<e@f.test>", "501 5.5.2"},
		{modernHop, "", "<\"c\x00\"@d.test>", "501 5.5.2"},
		{modernHop, "", `<"c@d.test>`, "501 5.5.2"},
		{modernHop, "", "<>", "501 5.5.2"},
	} {
		t.Run(c.from+c.to, func(t *testing.T) {
			g, sink := front(t, offering(c.hop...), "")
			mail := lab.Mail{From: c.from}
			if c.to != "" {
				mail.To = []string{c.to}
			}
			expect(t, lab.Send(t, g.address, mail), c.want)
			if n := countCommands(sink, "RCPT"); n > 0 {
				t.Errorf("the next hop got %q", sink.Commands())
			}
		})
	}
}

func TestOneRecipientIsRefusedAlone(t *testing.T) {
	g, sink := front(t, offering(eightBitHop...), "")
	c := lab.Dial(t, g.address)
	expect(t, c.Command("MAIL FROM:<a@b.test> SMTPUTF8"), "250")
	expect(t, c.Command("RCPT TO:<first@d.test>"), "250")
	expect(t, c.Command("RCPT TO:<é@d.test>"), "553 5.6.7")
	expect(t, c.Command("RCPT TO:<last@d.test>"), "250")
	expect(t, c.Command("DATA"), "354")
	expect(t, c.Command(plainMail+"."), "250")
	equal(t, "recipients", strings.Join(sink.Next(t).To, ""), "<first@d.test><last@d.test>")
}

func TestFallbackSender(t *testing.T) {
	g, sink := front(t, offering(eightBitHop...), "[gateway]\nfallback_sender = \"bounces@site.test\"")
	for from, want := range map[string]string{"<é@b.test>": "<bounces@site.test>", "<>": "<>", "<a@é.test>": "<a@xn--9ca.test>"} {
		lab.MustSend(t, g.address, lab.Mail{From: from + " SMTPUTF8", Data: plainMail})
		equal(t, "sender", sink.Next(t).From, want)
	}
	g.log.Await(t, "envelope=fallback_sender")
}

func TestFallbackSenderSparesAnUndeclaredSenderThatTheHopTakes(t *testing.T) {
	for want, hop := range map[string][]string{"<é@b.test>": modernHop, "<>": eightBitHop} {
		g, sink := front(t, offering(hop...), "target = 'ascii'\n[gateway]\nfallback_sender = '<>'")
		lab.MustSend(t, g.address, lab.Mail{From: "<é@b.test>", Data: plainMail})
		equal(t, "sender", sink.Next(t).From, want)
	}
}

func TestFallbackSenderMayBeTheNullSender(t *testing.T) {
	g, sink := front(t, offering(eightBitHop...), "[gateway]\nfallback_sender = \"<>\"")
	lab.MustSend(t, g.address, lab.Mail{From: "<é@b.test> SMTPUTF8", Data: plainMail})
	equal(t, "sender", sink.Next(t).From, "<>")
}

func TestMapServesEnvelopeAndHeaderAlike(t *testing.T) {
	g, sink := front(t, offering(eightBitHop...), addressMap(t))
	lab.MustSend(t, g.address, lab.Mail{From: "<jörg@bücher.test> SMTPUTF8", Data: lab.CRLF("From: <jörg@bücher.test>\n\nHello.\n")})
	got := sink.Next(t)
	if from := got.Fields("From")[0]; got.From != "<joerg@books.test>" || !strings.Contains(from, "joerg@books.test") {
		t.Errorf("sender %q and From %q, want the mapped address in both", got.From, from)
	}
}

func TestSizeCoversWhatIsSent(t *testing.T) {
	g, sink := front(t, offering("SIZE 2000"), "")
	for _, data := range []string{plainMail, utf8Mail} {
		lab.MustSend(t, g.address, lab.Mail{From: fmt.Sprintf("<a@b.test> SIZE=%d", len(data)), Data: data})
		got := sink.Next(t)
		var declared int
		if _, err := fmt.Sscanf(got.From, "<a@b.test> SIZE=%d", &declared); err != nil || declared != len(got.Data) {
			t.Errorf("MAIL FROM:%s for %d octets", got.From, len(got.Data))
		}
	}
	expect(t, lab.Send(t, g.address, lab.Mail{Data: plainMail + strings.Repeat("more\r\n", 400)}), "552 5.3.4")
	expectDeliveries(t, sink, 2)
}

func TestDomainPolicyLeavesOtherRecipientsAlone(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "[domain.\"öld.test\"]\ntarget = \"7bit\"")
	const from = "<a@bücher.test> BODY=8BITMIME SMTPUTF8"
	lab.MustSend(t, g.address, lab.Mail{From: from, To: []string{"<é@new.test>", "<b@öld.test>", "<c@new.test>"}, Data: utf8Mail})
	expectDeliveries(t, sink, 2)

	modern, old := sink.Next(t), sink.Next(t)
	equal(t, "modern envelope", modern.From+strings.Join(modern.To, ""), from+"<é@new.test><c@new.test>")
	equal(t, "modern message", content(t, modern), utf8Mail)
	equal(t, "old envelope", old.From+strings.Join(old.To, ""), "<a@xn--bcher-kva.test><b@xn--ld-eka.test>")
	if hasEightBit(string(old.Data)) {
		t.Errorf("the old domain got %q", old.Data)
	}

	c := lab.Dial(t, g.address)
	expect(t, c.Command("MAIL FROM:<é@b.test> SMTPUTF8"), "250")
	expect(t, c.Command("RCPT TO:<b@öld.test>"), "553 5.6.7 The sender")
	expect(t, c.Command("RCPT TO:<c@new.test>"), "250")
}

func TestDomainMayBeLaxerThanTheListener(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "target = \"7bit\"\n[domain.\"new.test\"]\ntarget = \"utf8\"")
	for _, from := range []string{"<é@b.test> BODY=8BITMIME SMTPUTF8", "<a@b.test> BODY=8BITMIME SMTPUTF8"} {
		lab.MustSend(t, g.address, lab.Mail{From: from, To: []string{"<é@new.test>"}, Data: utf8Mail})
		got := sink.Next(t)
		equal(t, "sender", got.From, from)
		equal(t, "message", content(t, got), utf8Mail)
	}
}

func TestAddressesThatTheRuleLeavesGoToTheHop(t *testing.T) {
	for _, c := range []struct {
		hop            []string
		toml, wantFrom string
	}{
		{eightBitHop, "[rules]\ndowngrade-address = 'report'", "<é@b.test>"},
		{eightBitHop, "[domain.'bücher.test'.rules]\ndowngrade-address = 'off'", "<é@b.test>"},
		{modernHop, "target = 'ascii'\n[rules]\ndowngrade-address = 'off'", "<é@b.test> SMTPUTF8"},
	} {
		g, sink := front(t, offering(c.hop...), c.toml)
		lab.MustSend(t, g.address, lab.Mail{From: "<é@b.test> SMTPUTF8", To: []string{"<c@bücher.test>"}, Data: "From: <é@b.test>\r\n\r\n"})
		got := sink.Next(t)
		equal(t, "envelope", got.From+got.To[0], c.wantFrom+"<c@bücher.test>")
		equal(t, "message", content(t, got), "From: <é@b.test>\r\n\r\n")
		g.log.Await(t, "envelope=left")
	}
}

func TestRefusalsAtTheEnvelopeAreReported(t *testing.T) {
	g, _ := front(t, lab.SinkOptions{Extensions: eightBitHop, Reply: func(line string) string {
		return map[string]string{"MAIL FROM:<no@b.test>": "550 5.7.1 no", "RCPT TO:<later@d.test>": "450 4.2.0 later"}[line]
	}}, "")
	c := lab.Dial(t, g.address)
	for _, line := range []string{
		"MAIL FROM:<no@b.test>", "MAIL FROM:<é@b.test> SMTPUTF8", "MAIL FROM:<oops", "MAIL FROM:" + declared,
		"RCPT TO:<é@d.test>", "RCPT TO:<later@d.test>", "RCPT TO:<c@d.test>",
	} {
		c.Command(line)
	}
	g.awaitCount(t, "sender next_hop true", 1)
	g.awaitCount(t, "sender gateway true", 2)
	g.awaitCount(t, "recipient gateway true", 1)
	g.awaitCount(t, "recipient next_hop false", 1)
	g.log.Await(t, "envelope refused", "address=recipient by=next_hop", "450 4.2.0 later")
}

func TestListenersTargetLosesNoAddressThatTheHopTakes(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "target = 'ascii'")
	lab.MustSend(t, g.address, lab.Mail{From: declared, To: []string{"<c@d.test>", "<é@d.test>"}, Data: utf8Mail})
	downgraded, kept := sink.Next(t), sink.Next(t)
	equal(t, "ASCII envelope", downgraded.From+strings.Join(downgraded.To, ""), "<a@b.test> BODY=8BITMIME<c@d.test>")
	equal(t, "UTF-8 envelope", kept.From+strings.Join(kept.To, ""), declared+"<é@d.test>")
	equal(t, "message", content(t, kept), utf8Mail)

	lab.MustSend(t, g.address, lab.Mail{From: "<é@b.test> SMTPUTF8", Data: plainMail})
	equal(t, "sender", sink.Next(t).From, "<é@b.test> SMTPUTF8")
}
