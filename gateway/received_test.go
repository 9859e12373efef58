package gateway_test

import (
	"net/mail"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

func TestClientCannotShapeReceived(t *testing.T) {
	g, sink := front(t, offering(), "")
	c := lab.Dial(t, g.address)
	for helo, want := range map[string]string{
		"mx_1.origin.test.":       "mx_1.origin.test",
		"[IPv6:::1]":              "[IPv6:::1]",
		"[IPv6:fe80::1%)by(x]":    "[IPv6:fe80::1]",
		"a\rX-Forged:yes":         "a",
		"trusted([10.0.0.1])":     "unknown",
		"x;Mon":                   "unknown",
		"bücher.test":             "unknown",
		"=?utf-8?Q?a?=":           "unknown",
		strings.Repeat("a", 2000): "unknown",
	} {
		expect(t, c.Command("EHLO "+helo), "250 gateway.test\n")
		expect(t, c.Send(lab.Mail{To: []string{`<"x> by forged; Mon"@d.test>`}, Data: plainMail}), "250")
		got := sink.Next(t)
		equal(t, "message", content(t, got), plainMail)
		field := got.Fields("Received")[0]
		equal(t, "name for "+helo, strings.Fields(field)[1], want)
		if _, err := mail.ParseDate(field[strings.Index(field, ";")+2:]); err != nil {
			t.Error(err)
		}
	}
}

func TestMessageCannotContinueReceived(t *testing.T) {
	g, sink := front(t, offering(), "[serve]\ndry_run = true")
	lab.MustSend(t, g.address, lab.Mail{Data: "\tby forged.test\r\n" + plainMail})
	equal(t, "message", content(t, sink.Next(t)), "X-Mimemend-Stray:\tby forged.test\r\n"+plainMail)
}

func TestHopCountStopsLoops(t *testing.T) {
	const field = "received: from a\r\n\tby b; Sun, 20 Dec 2026 01:00:00 +0000\r\n"
	for _, limits := range []string{"", "[limits]\nmessage_size = 10"} {
		g, sink := front(t, offering(), "[gateway]\nmax_hops = 3\n"+limits)
		lab.MustSend(t, g.address, lab.Mail{Data: strings.Repeat(field, 3) + "Received-SPF: pass\r\n" + plainMail + field})
		expect(t, lab.Send(t, g.address, lab.Mail{Data: strings.Repeat(field, 4) + plainMail}), "554 5.4.6")
		expectDeliveries(t, sink, 1)
	}
}

func TestRingOfGatewaysIsNoticed(t *testing.T) {
	for size := 1; size <= 3; size++ {
		first, _ := front(t, offering(), "")
		last := first
		for range size - 1 {
			last = setup{hop: "smtp://" + last.address}.start(t)
		}
		if size > 1 { // A chain is no ring.
			lab.MustSend(t, last.address, lab.Mail{Data: plainMail})
		}
		first.settings.Store(setup{hop: "smtp://" + last.address}.load(t))
		expect(t, lab.Send(t, first.address, lab.Mail{Data: plainMail}), "451 4.4.6")
	}
}
