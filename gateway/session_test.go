package gateway_test

import (
	"net"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

func TestOffersFollowTheNextHop(t *testing.T) {
	for hop, want := range map[string]string{
		"":                         "gateway.test PIPELINING 8BITMIME SMTPUTF8 " + xforward + " SIZE ENHANCEDSTATUSCODES",
		"dsn|SIZE 5000|REQUIRETLS": "gateway.test PIPELINING 8BITMIME SMTPUTF8 " + xforward + " SIZE 5000 DSN ENHANCEDSTATUSCODES",
	} {
		g, _ := front(t, offering(strings.Split(hop, "|")...), "")
		equal(t, "EHLO", strings.ReplaceAll(lab.Dial(t, g.address).Command("EHLO again.test").Text, "\n", " "), want)
	}
}

func TestSecondMailDoesNotInheritRecipients(t *testing.T) {
	g, sink := front(t, offering(), "")
	c := lab.Dial(t, g.address)
	for _, restart := range []string{"RSET", "EHLO again.test", "HELO again.test"} {
		expect(t, c.Command("MAIL FROM:<first@b.test>"), "250")
		expect(t, c.Command("RCPT TO:<early@d.test>"), "250")
		expect(t, c.Command("MAIL FROM:<second@b.test>"), "503 5.5.1")
		expect(t, c.Command(restart), "250")
		expect(t, c.Send(lab.Mail{From: "<second@b.test>", To: []string{"<late@d.test>"}, Data: plainMail}), "250")
		got := sink.Next(t)
		equal(t, "envelope", got.From+strings.Join(got.To, ""), "<second@b.test><late@d.test>")
	}
}

func TestPipelining(t *testing.T) {
	g, sink := front(t, offering(), "")
	c := lab.Dial(t, g.address)
	const envelope = "mail from:<a@b.test> smtputf8\r\nRCPT TO:<é@d.test>\r\nRCPT TO:<oops\r\nrcpt to:<c@d.test>\r\nDATA\r\n"
	c.Write(envelope + plainMail + ".\r\n" + envelope + plainMail + ".\r\nQUIT\r\n")
	for want := range strings.FieldsSeq("250 553 501 250 354 250 250 553 501 250 354 250 221") {
		expect(t, c.Reply(), want)
	}
	expectClosed(t, c)
	expectDeliveries(t, sink, 2)
}

func TestCommandsThatAreNotOffered(t *testing.T) {
	g, sink := front(t, offering("CHUNKING", "XCLIENT ADDR"), "")
	c := lab.Dial(t, g.address)
	expect(t, c.Command("XCLIENT ADDR=192.0.2.1"), "5")
	expect(t, c.Command("STARTTLS"), "502")
	expect(t, c.Command("BDAT 22 LAST\r\nMAIL FROM:<a@b.test>"), "502")
	expectClosed(t, c)
	if countCommands(sink, "MAIL") > 0 {
		t.Error("a chunk was taken for a command")
	}
}

func TestEndlessCommandLineIsCutOff(t *testing.T) {
	g, _ := front(t, offering(), "")
	c := lab.Dial(t, g.address)
	c.Write("NOOP " + strings.Repeat("x", 32<<10-5))
	expect(t, c.Reply(), "500", "Too long")
	expectClosed(t, c)
}

func TestCutOffMessageIsNeverCommitted(t *testing.T) {
	for name, toml := range map[string]string{"held": "", "streamed": "[limits]\nmessage_size = 10"} {
		t.Run(name, func(t *testing.T) {
			g, sink := front(t, offering(), toml)
			for _, ending := range []string{"", ".", ".\r", "half a li"} {
				c := lab.Dial(t, g.address)
				expect(t, c.Begin(lab.Mail{}), "354")
				c.Write(plainMail + strings.Repeat("text\r\n", 50_000) + ending)
				_ = c.Conn.(*net.TCPConn).CloseWrite()
				expect(t, c.Reply(), "421")
			}
			g.awaitCount(t, "aborted", 4)
			g.awaitCount(t, "connections", 0)
			expectDeliveries(t, sink, 0)
		})
	}
}

func TestSilentClientsTimeOut(t *testing.T) {
	g, sink := front(t, offering(), "[serve]\nidle_timeout = \"3s\"")
	idle, stalled := lab.Dial(t, g.address), lab.Dial(t, g.address)
	expect(t, stalled.Begin(lab.Mail{}), "354")
	stalled.Write(plainMail)
	expect(t, idle.Reply(), "421")
	expect(t, stalled.Reply(), "421")
	stalled.Write("MAIL FROM:<x@x.test>\r\n.\r\n") // The rest of a body is no command.
	expectClosed(t, stalled)
	expectDeliveries(t, sink, 0)
}
