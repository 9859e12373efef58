package gateway_test

import (
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// withoutID is completed only as the site's own mail.
const withoutID = "From: sender@origin.test\r\nDate: Sun, 20 Dec 2026 09:00:00 +0100\r\nSubject: alarm\r\n\r\nHello.\r\n"

func isCompleted(t *testing.T, c *lab.Client, sink *lab.Sink) bool {
	t.Helper()
	expect(t, c.Send(lab.Mail{Data: withoutID}), "250")
	return sink.Next(t).Fields("Message-ID") != nil
}

func TestOriginIsThatOfTheTrueClient(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "[policy]\nown_networks = ['127.0.0.1', '192.0.2.0/24']")
	for xforward, own := range map[string]bool{
		"": true, "ADDR=192.0.2.7": true, "ADDR=198.51.100.7": false,
		"ADDR=[UNAVAILABLE]": false, "SOURCE=LOCAL": false, "IDENT=1A": false, "NONSENSE": false,
	} {
		c := lab.Dial(t, g.address)
		if xforward != "" {
			c.Command("XFORWARD " + xforward)
		}
		if isCompleted(t, c, sink) != own {
			t.Errorf("after XFORWARD %q, own is not %t", xforward, own)
		}
		if isCompleted(t, c, sink) != (xforward == "") {
			t.Errorf("after XFORWARD %q, the next message has the wrong origin", xforward)
		}
	}
}

func TestPolicyFollowsWhoSends(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "[client.'192.0.2.7']\ntarget = '7bit'\n[sender.'scanner@b.test']\ntarget = '7bit'")
	for _, c := range []struct {
		client, sender string
		downgraded     bool
	}{{"192.0.2.7", "<a@b.test>", true}, {"192.0.2.8", "<scanner@b.test>", true}, {"192.0.2.8", "<a@b.test>", false}} {
		client := lab.Dial(t, g.address)
		expect(t, client.Command("XFORWARD ADDR="+c.client), "250")
		expect(t, client.Send(lab.Mail{From: c.sender, Data: utf8Mail}), "250")
		if got := sink.Next(t); hasEightBit(string(got.Data)) == c.downgraded {
			t.Errorf("%+v: %q", c, got.Data)
		}
	}
}

func TestCopiesAndRetriesShareADerivedID(t *testing.T) {
	const toml = "origin = 'own'\n[domain.'gentle.test']\nprofile = 'gentle'\n[domain.'old.test']\ntarget = '7bit'"
	ids := func(data string) (ids []string) {
		g, sink := front(t, offering(modernHop...), toml)
		lab.MustSend(t, g.address, lab.Mail{To: []string{"<a@new.test>", "<b@gentle.test>", "<c@old.test>"}, Data: data})
		expectDeliveries(t, sink, 3)
		for _, got := range sink.Delivered() {
			ids = append(ids, strings.Join(got.Fields("Message-ID"), ""))
		}
		if ids[0] == "" || ids[0] != ids[1] || ids[0] != ids[2] {
			t.Fatalf("the copies have the ids %q", ids)
		}
		return ids
	}
	queuedAs := func(id string) string {
		return "Received: by mx.test (Postfix)\r\n\tid " + id + "; Sun, 20 Dec 2026 09:00:00 +0100 (CET)\r\n" + withoutID
	}
	first := ids(queuedAs("1A"))[0]
	equal(t, "the id of a retry, at another instance", ids(queuedAs("1A"))[0], first)
	if alarm := ids(withoutID)[0]; ids(queuedAs("2B"))[0] == first || ids(withoutID)[0] == alarm {
		t.Error("two messages with the same text have one id")
	}
}

func TestQualifyIsByRecipientsDomain(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "origin = 'own'\nqualify = 'one.test'\n[domain.'other.test']\nqualify = 'two.test'")
	lab.MustSend(t, g.address, lab.Mail{To: []string{"<a@d.test>", "<b@other.test>"}, Data: "Cc: root\r\n" + withoutID})
	equal(t, "first copy", sink.Next(t).Fields("Cc")[0], " root@one.test")
	equal(t, "second copy", sink.Next(t).Fields("Cc")[0], " root@two.test")
}

func TestByteOrderMarkIsMendedAndTaken(t *testing.T) {
	g, sink := front(t, offering(eightBitHop...), "")
	lab.MustSend(t, g.address, lab.Mail{From: declared, Data: "\uFEFF" + plainMail})
	equal(t, "message", strings.Replace(content(t, sink.Next(t)), "X-Mimemend: byte-order-mark\r\n", "", 1), plainMail)
}

func TestProxyNamesTheClientForAllowAndOrigin(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "proxy_from = ['127.0.0.1']\nallow = ['192.0.2.0/24']\n[policy]\nown_networks = ['192.0.2.7', '127.0.0.1']")
	through := func(header string) *lab.Client {
		c, err := lab.Connect(g.address)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { c.Conn.Close() })
		c.Write(header)
		return c
	}
	from := func(client string) *lab.Client { return through("PROXY TCP4 " + client + " 192.0.2.1 4321 25\r\n") }

	through("") // A silent proxy holds nobody up.
	for client, own := range map[string]bool{"192.0.2.7": true, "192.0.2.8": false} {
		c := from(client)
		if expect(t, c.Hello(), "250"); isCompleted(t, c, sink) != own {
			t.Errorf("for %s, own is not %t", client, own)
		}
	}
	expect(t, from("198.51.100.7").Reply(), "554 5.7.1")
	expect(t, through("EHLO a.test\r\n").Reply(), "421 4.3.5")

	check := through("PROXY UNKNOWN\r\n")
	expect(t, check.Hello(), "250")
	expect(t, check.Send(lab.Mail{Data: plainMail}), "554 5.7.1")

	g, sink = front(t, offering(modernHop...), "proxy_from = ['127.0.0.1']\n[policy]\nown_networks = ['127.0.0.1']")
	nameless := through("PROXY UNKNOWN\r\n")
	if expect(t, nameless.Hello(), "250"); isCompleted(t, nameless, sink) {
		t.Error("the proxy was taken for the client")
	}

	g, _ = front(t, offering(modernHop...), "proxy_from = ['192.0.2.1']")
	stranger := from("192.0.2.7")
	expect(t, stranger.Reply(), "220")
	expect(t, stranger.Reply(), "50")
}
