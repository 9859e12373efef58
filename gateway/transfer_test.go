package gateway_test

import (
	"fmt"
	"io"
	"mime"
	"mime/quotedprintable"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/lab"
)

const declared = "<a@b.test> BODY=8BITMIME SMTPUTF8"

func TestDowngradesExactlyAsFarAsNeeded(t *testing.T) {
	for _, c := range []struct{ hop, configured, want string }{
		{"8BITMIME SMTPUTF8", "auto", "utf8"},
		{"8BITMIME", "auto", "ascii"},
		{"8BITMIME UTF8SMTP", "auto", "ascii"},
		{"", "auto", "7bit"},
		{"SMTPUTF8", "auto", "7bit"},
		{"8BITMIME SMTPUTF8", "ascii", "ascii"},
		{"8BITMIME SMTPUTF8", "7bit", "7bit"},
		{"8BITMIME", "utf8", "ascii"},
		{"", "ascii", "7bit"},
	} {
		t.Run(c.hop+"/"+c.configured, func(t *testing.T) {
			g, sink := front(t, offering(strings.Fields(c.hop)...), fmt.Sprintf("target = %q", c.configured))
			lab.MustSend(t, g.address, lab.Mail{From: declared, Data: utf8Mail})
			got := sink.Next(t)
			equal(t, "MAIL", got.From, map[string]string{"utf8": declared, "ascii": "<a@b.test> BODY=8BITMIME", "7bit": "<a@b.test>"}[c.want])
			if hasEightBit(got.Header()) != (c.want == "utf8") || hasEightBit(got.Body()) != (c.want != "7bit") {
				t.Errorf("not the form for %s: %q", c.want, got.Data)
			}
			subject, _ := new(mime.WordDecoder).DecodeHeader(strings.TrimSpace(got.Fields("Subject")[0]))
			equal(t, "subject", subject, "Grüße")
			body, _ := io.ReadAll(quotedprintable.NewReader(strings.NewReader(got.Body())))
			equal(t, "text", string(body), lab.Delivery{Data: []byte(utf8Mail)}.Body())
		})
	}
}

func TestHopWithoutEHLOGetsSevenBit(t *testing.T) {
	g, sink := front(t, lab.SinkOptions{Extensions: modernHop, Reply: answering("EHLO", "554 what?")}, "")
	lab.MustSend(t, g.address, lab.Mail{From: declared, Data: utf8Mail})
	if got := sink.Next(t); got.From != "<a@b.test>" || hasEightBit(string(got.Data)) {
		t.Errorf("got %q, %q", got.From, got.Data)
	}
}

func TestCleanMailIsUnchangedButForReceived(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "")
	c := lab.Dial(t, g.address)
	for _, data := range []string{plainMail, utf8Mail, plainMail + ".\r\n..\r\n. \r\n\r\n\r\n", "", plainMail + strings.Repeat(".a line of text\r\n", 300_000)} {
		expect(t, c.Send(lab.Mail{From: declared, Data: data}), "250 2.0.0 queued")
		equal(t, "message", content(t, sink.Next(t)), data)
	}
	if n := countCommands(sink, "CONNECT") + countCommands(sink, "EHLO") + countCommands(sink, "RSET"); n != 2 {
		t.Errorf("want one connection with one EHLO and no RSET: %q", sink.Commands())
	}
}

func TestWhatTheClientDidNotDeclareStaysUndeclared(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "")
	lab.MustSend(t, g.address, lab.Mail{From: "<a@b.test>", To: []string{"<c@d.test>", "<e@d.test>"}, Data: utf8Mail})
	got := sink.Next(t)
	equal(t, "envelope", got.From+strings.Join(got.To, ""), "<a@b.test><c@d.test><e@d.test>")
	equal(t, "message", content(t, got), utf8Mail)
}

func TestWhatCannotBeConvertedIsRefusedWithItsCause(t *testing.T) {
	for name, c := range map[string]struct {
		hop                     []string
		toml, data, want, cause string
	}{
		"too many":       {eightBitHop, "[limits]\nfields = 2", utf8Mail, "554 5.6.9", "limit-"},
		"large in UTF-8": {eightBitHop, "[limits]\nmessage_size = 100", utf8Mail, "554 5.6.9", "limit-"},
	} {
		t.Run(name, func(t *testing.T) {
			g, sink := front(t, offering(c.hop...), c.toml)
			client := lab.Dial(t, g.address)
			expect(t, client.Send(lab.Mail{From: declared, Data: c.data}), c.want, c.cause)
			g.log.Await(t, "outcome=rejected", c.cause)
			expect(t, client.Send(lab.Mail{Data: plainMail}), "250")
			expectDeliveries(t, sink, 1)

			// Undeclared, the client would have sent it to this hop itself.
			expect(t, client.Send(lab.Mail{Data: c.data}), "250")
			got := sink.Delivered()[1]
			equal(t, "sender", got.From, "<sender@origin.test>")
			equal(t, "undeclared message", content(t, got), c.data)
		})
	}
}

func TestSevenBitMailStaysSevenBit(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "")
	lab.MustSend(t, g.address, lab.Mail{Data: "MIME-Version: 1.0\r\nContent-Type: message/rfc822\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n" +
		strings.NewReplacer("=", "=3D", "ö", "=C3=B6", "ü", "=C3=BC", "ß", "=C3=9F").Replace(utf8Mail)})
	if got := sink.Next(t); hasEightBit(string(got.Data)) || got.Fields("Content-Transfer-Encoding")[0] != " 7bit" {
		t.Errorf("got %q", got.Data)
	}
}

func TestHopDecidesWhatIsLeft(t *testing.T) {
	const large = "[limits]\nmessage_size = 100\n"
	for name, c := range map[string]struct {
		hop                  []string
		toml, data, wantFrom string
	}{
		"report":             {eightBitHop, "[rules]\ndowngrade-text = 'report'", utf8Mail, "<a@b.test> BODY=8BITMIME"},
		"off":                {nil, "[rules]\ndowngrade-text = 'off'\ndowngrade-body = 'off'", utf8Mail, "<a@b.test>"},
		"another rule":       {eightBitHop, "[rules]\nword-too-long = 'report'", "Subject: é =?utf-8?Q?" + strings.Repeat("a", 80) + "?=\r\n\r\n", "<a@b.test> BODY=8BITMIME"},
		"streamed":           {eightBitHop, large + "[rules]\ndowngrade-text = 'report'", utf8Mail, "<a@b.test> BODY=8BITMIME"},
		"signed":             {nil, "", signedMail("Grüße"), "<a@b.test>"},
		"too large":          {nil, large, plainMail + strings.Repeat("text\r\n", 50_000) + "é\r\n", "<a@b.test>"},
		"hop can take it":    {modernHop, "target = '7bit'", signedMail("Grüße"), "<a@b.test> BODY=8BITMIME"},
		"hop can, streaming": {modernHop, "target = '7bit'\n" + large, utf8Mail, declared},
	} {
		t.Run(name, func(t *testing.T) {
			g, sink := front(t, offering(c.hop...), c.toml)
			lab.MustSend(t, g.address, lab.Mail{From: declared, Data: c.data})
			got := sink.Next(t)
			equal(t, "sender", got.From, c.wantFrom)
			equal(t, "message", content(t, got), c.data)
		})
	}
}

func TestSignatureIsBrokenOnlyWhereDeliveryNeedsIt(t *testing.T) {
	const signature = "DKIM-Signature: v=1; d=origin.test; s=a; h=From:Subject; bh=x; b=y\r\n"
	const inPart = "MIME-Version: 1.0\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\nContent-Description: é\r\n\r\ntext\r\n--b--\r\n"
	const eightBit, unlabelled = "<a@b.test> BODY=8BITMIME", "Subject: plain\r\n\r\nSchöne Grüße\r\n"
	for _, c := range []struct {
		hop              []string
		toml, from, data string
		holds            bool
	}{
		{eightBitHop, "", eightBit, utf8Mail, true},
		{eightBitHop, "", declared, inPart, true},
		{eightBitHop, "", declared, utf8Mail, false},
		{eightBitHop, "target = 'ascii'", eightBit, utf8Mail, false},
		{modernHop, "target = 'ascii'", declared, utf8Mail, true},
		{modernHop, "target = 'ascii'\nsigned = 'repair'", declared, utf8Mail, false},
		{modernHop, "target = 'ascii'\n[domain.'target.test']\ntarget = 'ascii'", declared, utf8Mail, false},
		{nil, "", "<a@b.test>", "Subject: Grüße\r\n\r\ntext\r\n", true},
		{nil, "", "<a@b.test>", unlabelled, true},
		{nil, "", eightBit, unlabelled, true},
		{nil, "", eightBit, utf8Mail, false},
		{nil, "target = '7bit'", eightBit, unlabelled, false},
	} {
		g, sink := front(t, offering(c.hop...), c.toml)
		lab.MustSend(t, g.address, lab.Mail{From: c.from, Data: signature + c.data})
		if got := content(t, sink.Next(t)); (got == signature+c.data) != c.holds {
			t.Errorf("with %q from %s: %q", c.toml, c.from, got)
		}
	}
}

func TestMessagePastTheSizeLimitPassesUnchanged(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "[limits]\nmessage_size = 100_000\n[domain.\"old.test\"]\ntarget = \"7bit\"")
	for _, size := range []int{99_999, 100_000, 100_001, 3_000_000} {
		data := (plainMail + strings.Repeat(".some text\r\n", size/12))[:size-3] + "x\r\n"
		before := len(sink.Delivered())
		lab.MustSend(t, g.address, lab.Mail{To: []string{"<a@new.test>", "<b@old.test>"}, Data: data})
		var to []string
		for _, got := range sink.Delivered()[before:] {
			if to = append(to, got.To...); size > 100_000 {
				equal(t, "message", content(t, got), data)
			}
		}
		equal(t, "recipients", strings.Join(to, ""), "<a@new.test><b@old.test>")
	}
	g.log.Await(t, "limit-", "size=3000000")
}

func TestLongLinesReachTheEngine(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "")
	lab.MustSend(t, g.address, lab.Mail{Data: plainMail + strings.Repeat("word ", 40_000) + "\r\n"})
	got := sink.Next(t)
	body, _ := io.ReadAll(quotedprintable.NewReader(strings.NewReader(got.Body())))
	if regexp.MustCompile(`[^\r\n]{999}`).Match(got.Data) || strings.Count(string(body), "word ") != 40_000 {
		t.Errorf("the line was not wrapped whole: %.400q", got.Data)
	}
}

func TestNoSmuggling(t *testing.T) {
	// The most lenient receiver ends lines at CR too, and drops NULs.
	bare := regexp.MustCompile(`\r\x00*\.|[^\r]\n`)
	for name, toml := range map[string]string{"repair": "", "dry run": "[serve]\ndry_run = true", "past a limit": "[limits]\nmessage_size = 10"} {
		t.Run(name, func(t *testing.T) {
			g, sink := front(t, offering(modernHop...), toml)
			c, sent := lab.Dial(t, g.address), 0
			ends := []string{"\r\n", "\n", "\r", "\r\r\n", "\n\r", "\r\n\r", "\x00\r\n"}
			for _, before := range ends {
				for _, after := range ends {
					if strings.HasSuffix(before, "\r\n") && strings.HasPrefix(after, "\r\n") {
						continue // a true end of data
					}
					text := "first" + before + "." + after + "MAIL FROM:<x@x.test>\r\nRCPT TO:<x@x.test>\r\nDATA\r\nsecond"
					for _, data := range []string{plainMail + text + "\r\n", signedMail(text), "Subject: " + text + "\r\n"} {
						expect(t, c.Begin(lab.Mail{}), "354")
						expect(t, c.Command(data+"."), "250")
						if got := sink.Next(t); bare.Match(got.Data) {
							t.Fatalf("%q arrived with a bare LF, or a dot after a bare CR: %q", data, got.Data)
						}
						sent++
					}
				}
			}
			expect(t, c.Command("NOOP"), "250 2.0.0 I have")
			expectDeliveries(t, sink, sent)
			if n := countCommands(sink, "MAIL FROM:<x@"); n > 0 {
				t.Errorf("%d commands were smuggled", n)
			}
		})
	}
}

func TestLineEndsThatTheEngineLeaves(t *testing.T) {
	g, sink := front(t, offering(modernHop...), "[serve]\ndry_run = true")
	c := lab.Dial(t, g.address)
	expect(t, c.Begin(lab.Mail{}), "354")
	expect(t, c.Command("Subject: a\rBcc: b\r\n\r\none\n.\ntwo\r.\r\r\n."), "250")
	equal(t, "message", content(t, sink.Next(t)), "Subject: a\rBcc: b\r\n\r\none\r\n.\r\ntwo .\r\r\n")
	g.log.Await(t, "bare_line_ends=3")
}

func TestDryRunChangesNothing(t *testing.T) {
	originals := t.TempDir()
	g, sink := front(t, offering(), fmt.Sprintf("[serve]\ndry_run = true\n[limits]\nfields = 20\n[originals]\ndir = %q", originals))
	for _, data := range []string{utf8Mail, strings.Repeat("X: é\r\n", 20) + utf8Mail} {
		lab.MustSend(t, g.address, lab.Mail{From: "<a@bücher.test> BODY=8BITMIME SMTPUTF8", Data: data})
		got := sink.Next(t)
		equal(t, "sender", got.From, "<a@bücher.test>")
		equal(t, "message", content(t, got), data)
	}
	g.awaitCount(t, "would_repair", 1)
	g.awaitCount(t, "would_reject", 1)
	g.log.Await(t, "outcome=would_repair", "envelope=downgraded")
	if kept, _ := os.ReadDir(originals); len(kept) > 0 {
		t.Errorf("a dry run kept %v", kept)
	}
}

func TestOriginalIsKeptUnderTheQueueID(t *testing.T) {
	originals := t.TempDir()
	g, sink := front(t, offering(), fmt.Sprintf("[originals]\ndir = %q", originals))
	lab.MustSend(t, g.address, lab.Mail{Data: plainMail})
	lab.MustSend(t, g.address, lab.Mail{Data: utf8Mail})
	id := regexp.MustCompile(`\tid (\w+);`).FindSubmatch(sink.Delivered()[1].Data)[1]
	g.log.Await(t, "outcome=repaired", "queue_id="+string(id))
	kept, _ := filepath.Glob(filepath.Join(originals, "*"))
	if len(kept) != 1 || !strings.Contains(kept[0], string(id)) {
		t.Fatalf("kept %q, want one file named after %s", kept, id)
	}
	original, _ := os.ReadFile(kept[0])
	equal(t, "original", string(original), utf8Mail)
}

func TestRejectRule(t *testing.T) {
	g, sink := front(t, offering(), "[rules]\nword-too-long = \"reject\"")
	data := "Subject: =?utf-8?Q?" + strings.Repeat("a", 80) + "?=\r\n\r\n"
	expect(t, lab.Send(t, g.address, lab.Mail{Data: data}), "550 5.6.0", "word-too-long")
	expectDeliveries(t, sink, 0)
}

func TestSpoolFailureFollowsOnError(t *testing.T) {
	large := plainMail + strings.Repeat(".a line of text\r\n", 300_000)
	for _, c := range []struct{ onError, data, want string }{
		{"accept", large, "250"},
		{"accept", large + "é\r\n", "451 4.3.0"}, // Unchanged, the hop cannot take it.
		{"tempfail", large, "451 4.3.0"},
		{"reject", large, "554 5.3.0"},
	} {
		t.Run(c.onError+" "+c.want, func(t *testing.T) {
			g, sink := front(t, offering(), fmt.Sprintf("[serve]\non_error = %q", c.onError))
			g.change(func(s *config.Config) { s.Serve.SpoolDir = filepath.Join(t.TempDir(), "gone") })
			client := lab.Dial(t, g.address)
			expect(t, client.Send(lab.Mail{From: declared, Data: c.data}), c.want)
			expect(t, client.Command("NOOP"), "250 2.0.0 I have")
			g.awaitCount(t, "error", 1)
			if c.want == "250" {
				equal(t, "message", content(t, sink.Next(t)), large)
			} else {
				expectDeliveries(t, sink, 0)
			}
		})
	}
}
