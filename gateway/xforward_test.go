package gateway_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

const (
	xforward = "XFORWARD NAME ADDR PORT PROTO HELO IDENT SOURCE"
	xclient  = "XCLIENT NAME ADDR PROTO HELO REVERSE_NAME PORT"
)

// knowing is a hop that takes the commands that it offers.
func knowing(extensions ...string) lab.SinkOptions {
	return lab.SinkOptions{Extensions: extensions, Reply: func(line string) string {
		verb, _, _ := strings.Cut(line, " ")
		return map[string]string{"XFORWARD": "250 ok", "XCLIENT": "220 again"}[verb]
	}}
}

// dialogue returns the commands that a sink got, of those that start so.
func dialogue(sink *lab.Sink, prefixes ...string) string {
	return strings.Join(slices.DeleteFunc(sink.Commands(), func(line string) bool {
		return !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(line, prefix) })
	}), "\n")
}

func TestXForwardHoldsForOneTransaction(t *testing.T) {
	g, sink := front(t, knowing(xforward), "")
	c := lab.Dial(t, g.address)
	expect(t, c.Command("XFORWARD NAME=a.test ADDR=ipv6:2001:db8::1 PORT=25"), "250")
	expect(t, c.Command("xforward PROTO=ESMTP HELO=a+20b+0D+0AQUIT IDENT=ABC SOURCE=REMOTE"), "250")
	expect(t, c.Send(lab.Mail{Data: utf8Mail}), "250")
	expect(t, c.Command("XFORWARD ADDR=192.0.2.2 NAME=[UNAVAILABLE]"), "250")
	expect(t, c.Send(lab.Mail{Data: plainMail}), "250")
	expect(t, c.Command("XFORWARD ADDR=192.0.2.3"), "250")
	expect(t, c.Command("RSET"), "250")
	expect(t, c.Send(lab.Mail{Data: plainMail}), "250")
	equal(t, "dialogue", dialogue(sink, "CONNECT", "XF", "DATA"), `CONNECT
XFORWARD NAME=a.test ADDR=IPv6:2001:db8::1 PORT=25 PROTO=ESMTP HELO=a+20b+0D+0AQUIT IDENT=ABC SOURCE=REMOTE
DATA
XFORWARD NAME=[UNAVAILABLE] ADDR=192.0.2.2 PORT=[UNAVAILABLE] PROTO=[UNAVAILABLE] HELO=[UNAVAILABLE] IDENT=[UNAVAILABLE] SOURCE=REMOTE
DATA
CONNECT
DATA`)
	g.log.Await(t, "outcome=repaired", "client=2001:db8::1 client_queue_id=ABC")
}

func TestEachCopyIsForwarded(t *testing.T) {
	g, sink := front(t, knowing("8BITMIME", "XFORWARD ADDR"), "[domain.'old.test']\ntarget = '7bit'")
	c := lab.Dial(t, g.address)
	expect(t, c.Command("XFORWARD ADDR=192.0.2.1"), "250")
	expect(t, c.Send(lab.Mail{To: []string{"<a@new.test>", "<b@old.test>"}, Data: plainMail}), "250")
	want := strings.Repeat("XFORWARD ADDR=192.0.2.1\nMAIL FROM:<sender@origin.test>\n", 3)
	equal(t, "dialogue", dialogue(sink, "XF", "MAIL")+"\n", want)
}

func TestBadXForward(t *testing.T) {
	g, sink := front(t, knowing(xforward), "")
	c := lab.Dial(t, g.address)
	for _, line := range []string{"XFORWARD", "XFORWARD ADDR", "XFORWARD ADDR=192.0.2.1 LOGIN=x"} {
		expect(t, c.Command(line), "501")
	}
	expect(t, c.Command("XFORWARD ADDR=x PORT=99999 NAME=a;b HELO="+strings.Repeat("+2B", 2000)+" IDENT="+strings.Repeat("x", 300)), "250")
	expect(t, c.Command("MAIL FROM:<>"), "250")
	expect(t, c.Command("XFORWARD ADDR=192.0.2.1"), "503")
	equal(t, "dialogue", dialogue(sink, "XF"), "XFORWARD NAME=[UNAVAILABLE] ADDR=[UNAVAILABLE] PORT=[UNAVAILABLE] PROTO=[UNAVAILABLE] HELO="+
		strings.Repeat("+2B", 85)+"\nXFORWARD IDENT="+strings.Repeat("x", 255)+" SOURCE=REMOTE")
}

func TestXClientConnectionServesOneClient(t *testing.T) {
	g, sink := front(t, knowing(xclient), "[next_hop]\nxclient = true")
	c := lab.Dial(t, g.address)
	for _, attributes := range []string{"ADDR=192.0.2.1 NAME=a.test PORT=25 HELO=a+0D+0AQUIT", "HELO=b.test", "SOURCE=LOCAL"} {
		expect(t, c.Command("XFORWARD "+attributes), "250")
		expect(t, c.Send(lab.Mail{Data: plainMail}), "250")
	}
	equal(t, "dialogue", dialogue(sink, "CONNECT", "EHLO", "XC", "DATA"), `CONNECT
EHLO gateway.test
XCLIENT NAME=a.test ADDR=192.0.2.1 PORT=25
EHLO a??QUIT
DATA
CONNECT
EHLO gateway.test
XCLIENT NAME=[UNAVAILABLE] ADDR=[UNAVAILABLE] REVERSE_NAME=[UNAVAILABLE] PORT=[UNAVAILABLE]
EHLO b.test
DATA
CONNECT
EHLO gateway.test
XCLIENT NAME=[UNAVAILABLE] ADDR=127.0.0.1 REVERSE_NAME=[UNAVAILABLE] PORT=[UNAVAILABLE]
EHLO gateway.test
DATA`)
}

func TestXClientIsRepeatedOnANewConnection(t *testing.T) {
	hop := knowing("XCLIENT ADDR")
	usual, tired := hop.Reply, make(chan string, 1)
	tired <- lab.HangUp
	close(tired)
	hop.Reply = func(line string) string {
		if line == "DATA" {
			return <-tired
		}
		return usual(line)
	}
	g, sink := front(t, hop, "[next_hop]\nxclient = true")
	c := lab.Dial(t, g.address)
	expect(t, c.Command("XFORWARD ADDR=192.0.2.1"), "250")
	expect(t, c.Send(lab.Mail{Data: plainMail}), "250")
	equal(t, "dialogue", dialogue(sink, "CONNECT", "XC", "DATA")+"\n", strings.Repeat("CONNECT\nXCLIENT ADDR=192.0.2.1\nDATA\n", 2))
}

func TestMailIsDeferredWithoutXClient(t *testing.T) {
	for cause, hop := range map[string]lab.SinkOptions{
		"is not offered":    knowing(xforward, "XCLIENT NAME"),
		"answered with 550": {Extensions: []string{xclient}, Reply: answering("XCLIENT", "550 5.7.0 no")},
	} {
		g, sink := front(t, hop, "[next_hop]\nxclient = true")
		expect(t, lab.Send(t, g.address, lab.Mail{Data: plainMail}), "451 4.3.5")
		equal(t, "dialogue", dialogue(sink, "MAIL"), "")
		g.log.Await(t, "next hop failed", "stage=xclient", cause)
	}
}
