package gateway_test

import (
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

func TestNothingGrowsPastTheHopsSize(t *testing.T) {
	const longWord = "Subject: =?utf-8?Q?aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa?=\r\n"
	body := "MIME-Version: 1.0\r\nContent-Type: text/html\r\n\r\n" + strings.Repeat("<a b=c>", 1000) + "\r\n"
	data := longWord + body
	for room := 0; room < 3000; room += 60 {
		limit := len(data) + room
		g, sink := front(t, offering("8BITMIME", fmt.Sprint("SIZE ", limit)), "")
		lab.MustSend(t, g.address, lab.Mail{From: fmt.Sprint("<a@b.test> SIZE=", len(data)), Data: data})
		got := sink.Next(t)
		for _, command := range sink.Commands() {
			var size int
			if _, err := fmt.Sscanf(command, "MAIL FROM:<a@b.test> SIZE=%d", &size); err == nil && size > limit {
				t.Errorf("%s, to a hop that takes %d", command, limit)
			}
		}
		if len(got.Data) > limit {
			t.Errorf("%d octets went to a hop that takes %d", len(got.Data), limit)
		}
		switch room {
		case 0:
			equal(t, "a message without room", string(got.Data), data)
			g.log.Await(t, "outcome=left", "withdrawn=size")
		case 600:
			if text := content(t, got); strings.Contains(text, longWord) || !strings.Contains(text, strings.Repeat("<a b=c>", 1000)) {
				t.Errorf("want only the small repair: %.400q", text)
			}
		case 2940:
			if !strings.Contains(got.Header(), "quoted-printable") && !strings.Contains(got.Header(), "base64") {
				t.Errorf("want every repair: %q", got.Header())
			}
		}
	}
}

func TestSignaturesAndLineEndsCountTowardsSize(t *testing.T) {
	key := lab.NewDKIMKey(t, "rsa", "origin.test", "s")
	toml := fmt.Sprintf("trusted = true\n[[dkim]]\ndomain = 'origin.test'\nselector = 's'\nkey_file = %q", key.File)
	data := plainMail + strings.Repeat("=", 1000) + "\r\n"
	for room := 1000; room < 3000; room += 100 {
		g, sink := front(t, offering(fmt.Sprint("SIZE ", len(data)+room)), toml)
		lab.MustSend(t, g.address, lab.Mail{Data: data})
		if got := sink.Next(t); len(got.Data) > len(data)+room || len(got.Fields("DKIM-Signature")) != 1 {
			t.Errorf("with room for %d, %d octets grew to %d: %q", room, len(data), len(got.Data), got.Header())
		}
	}

	data = plainMail + strings.Repeat("a\n", 200) + strings.Repeat("=", 1000) + "\r\n"
	for room := 200; room < 1500; room += 100 {
		g, sink := front(t, offering(fmt.Sprint("SIZE ", len(data)+room)), "")
		lab.MustSend(t, g.address, lab.Mail{Data: data})
		if got := sink.Next(t); len(got.Data) > len(data)+room {
			t.Errorf("with room for %d, %d octets grew to %d", room, len(data), len(got.Data))
		}
	}
}

func TestOnlyALimitMakesASecondAttempt(t *testing.T) {
	for reply, want := range map[string]int{"552 5.3.4 too big": 2, "554 5.4.0 too many hops": 2, "550 5.7.1 spam": 1, "452 4.3.1 full": 1} {
		g, sink := front(t, lab.SinkOptions{Reply: answering(".", reply)}, "")
		expect(t, lab.Send(t, g.address, lab.Mail{Data: plainMail}), reply)
		if got := countCommands(sink, "DATA"); got != want {
			t.Errorf("%d attempts for %q, want %d", got, reply, want)
		}
	}
}

func TestLongLinesAreBrokenOnlyAfterARefusal(t *testing.T) {
	x := func(n int) string { return strings.Repeat("x", n) }
	whole := signedMail(x(998) + "\r\n" + x(999) + "\r\n" + x(998+997+1))
	broken := signedMail(x(998) + "\r\n" + x(998) + "\r\n x\r\n" + x(998) + "\r\n " + x(997) + "\r\n x")
	for refusal, want := range map[string]string{"": whole, "550 maximum allowed line length is 998 octets": broken, "500 5.4.0 Too long line": broken} {
		var attempts atomic.Int32
		g, sink := front(t, lab.SinkOptions{Extensions: modernHop, Reply: func(command string) string {
			if command == "." && attempts.Add(1) == 1 {
				return refusal
			}
			return ""
		}}, "")
		lab.MustSend(t, g.address, lab.Mail{Data: whole})
		expectDeliveries(t, sink, 1)
		equal(t, "message after "+refusal, content(t, sink.Next(t)), want)
		if refusal != "" {
			g.log.Await(t, "line_breaks=3")
		}
	}
	for reply, want := range map[string]int{"550 5.7.1 spam": 2, "552 5.3.4 too big": 3, "451 4.3.0 later": 1} {
		g, sink := front(t, lab.SinkOptions{Reply: answering(".", reply)}, "")
		expect(t, lab.Send(t, g.address, lab.Mail{Data: whole}), reply)
		if got := countCommands(sink, "DATA"); got != want {
			t.Errorf("%d attempts for %q, want %d", got, reply, want)
		}
	}
}

func TestBrokenLinesAreSignedAnew(t *testing.T) {
	key := lab.NewDKIMKey(t, "ed25519", "origin.test", "s")
	toml := fmt.Sprintf("trusted = true\n[[dkim]]\ndomain = 'origin.test'\nselector = 's'\nkey_file = %q", key.File)
	g, sink := front(t, lab.SinkOptions{Extensions: modernHop, Reply: once(".", 1, "550 line too long")()}, toml)
	lab.MustSend(t, g.address, lab.Mail{Data: signedMail(strings.Repeat("x", 1000))})
	g.log.Await(t, "line_breaks=1")
	lab.VerifyDKIM(t, sink.Next(t).Data, key)
}
