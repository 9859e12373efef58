package milter

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/lab"
)

func sizeLimit(octets int64) func(*config.Config) {
	return func(c *config.Config) { c.MTA.SizeLimit = octets }
}

func dryRun(c *config.Config) { c.Serve.DryRun = true }

// lines returns about so many octets in lines of one length.
func lines(octets, length int) string {
	return strings.Repeat(strings.Repeat("x", length)+"\r\n", octets/(length+2)) + strings.Repeat("y", octets%(length+2)) + "\r\n"
}

func TestRepairsThatFitPostfixsDefaultLimitAreMade(t *testing.T) {
	r := startPostfix(t, "tcp", "message_size_limit = 10240000", "smtp_line_length_limit = 0")
	body := strings.Repeat(`<a b="c" d="é">`, 8_250_000/16) + "\r\n"
	message := usualFields + "Subject: Grüße\r\nMIME-Version: 1.0\r\nContent-Type: text/html; charset=utf-8\r\nContent-Transfer-Encoding: 8bit\r\n\r\n" + body
	overSMTP := r.relay(t, lab.Mail{Data: message})
	r.submit(t, message, "reader@target.test")
	for _, got := range []lab.Delivery{overSMTP, r.sink.Next(t)} {
		if subject := got.Fields("Subject"); got.Body() != body || len(subject) != 1 || !strings.Contains(subject[0], "=?") {
			t.Errorf("a body of %d octets under %s", len(got.Body()), got.Header())
		}
	}
	r.log.Await(t, "outcome=repaired", "repair-too-large", `spared="the message is too near`)
}

// For each shape of mail, this finds the largest that Postfix takes unchanged,
// and then sends that and ever smaller ones until all their faults are mended.
func TestWhatPostfixTakesUnchangedItTakesMended(t *testing.T) {
	const limit = 300_000
	const mime = usualFields + "MIME-Version: 1.0\r\nContent-Type: multipart/mixed; boundary=b\r\n"
	var many, aliased []string
	for i := range 200 {
		many = append(many, fmt.Sprintf("<reader%d@target.test> NOTIFY=FAILURE ORCPT=rfc822;first-name-%[1]d@target.test", i))
	}
	for i := range 50 {
		aliased = append(aliased, fmt.Sprintf("member%d@target.test", i))
	}
	padded := "--b\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n" + strings.Repeat("a"+strings.Repeat(" ", 70)+"\r\n", 1000)
	for name, c := range map[string]struct {
		header, part string
		lineLength   int
		to           []string
	}{
		"a raw subject":        {header: "Subject: Grüße\r\n", lineLength: 76},
		"a field that shrinks": {header: "Subject: =?utf-8?q?" + strings.Repeat("=41", 30) + "?=\r\n", lineLength: 76},
		"a long line":          {part: "--b\r\n\r\n" + strings.Repeat("a=b ", 2000) + "\r\n", lineLength: 128},
		"many recipients":      {header: "Subject: Grüße\r\n", lineLength: 128, to: many},
		"an alias for many":    {header: "Subject: Grüße\r\n", lineLength: 128, to: []string{"<list@target.test>"}},
		"a body that shrinks":  {header: strings.Repeat("Comments:"+strings.Repeat(" \xe9\xe8\xe0", 200)+"\r\n", 20), part: padded, lineLength: 76},
	} {
		t.Run(name, func(t *testing.T) {
			r := startPostfix(t, "unix", fmt.Sprint("message_size_limit = ", limit), "default_transport = discard",
				"virtual_alias_maps = inline:{{list@target.test = "+strings.Join(aliased, ",")+"}}")
			takes := func(filler int) bool {
				data := mime + c.header + "\r\n" + c.part + "--b\r\n\r\n" + lines(filler, c.lineLength) + "--b--\r\n"
				return lab.Send(t, r.mta, lab.Mail{To: c.to, Data: data}).Code == 250
			}
			r.configure(sizeLimit(limit), dryRun)
			largest := 0
			for step := 1 << 18; step >= 16; step /= 2 {
				if takes(largest + step) {
					largest += step
				}
			}
			r.configure(sizeLimit(limit))
			// The envelope's records vary by a few octets with the time and the port.
			for below := 16; !r.mendedWhole(); below += 1 + min(below, 4000) {
				if below > largest {
					t.Fatal("no message was mended whole")
				}
				if !takes(largest - below) {
					t.Fatalf("refused at %d octets below the largest", below)
				}
			}
		})
	}
}

// mendedWhole reports whether any message was repaired with nothing spared.
func (f *fixture) mendedWhole() bool {
	return slices.ContainsFunc(strings.Split(f.log.String(), "\n"), func(line string) bool {
		return strings.Contains(line, "outcome=repaired") && !strings.Contains(line, "spared=")
	})
}

func TestLocalMailNearTheLimitPassesASignerAndAFilter(t *testing.T) {
	const limit = 100_000
	key, sink, f := lab.NewDKIMKey(t, "rsa", "origin.test", "s"), lab.StartSink(t, lab.SinkOptions{Extensions: everyExtension}), startMilter(t, "tcp", sizeLimit(limit))
	filter, service := contentFilter(t)
	milters := "non_smtpd_milters = inet:" + f.address + ", inet:" + lab.StartOpenDKIMSigner(t, key)
	r := &route{fixture: f, postfix: lab.StartPostfix(t, lab.PostfixOptions{
		NextHop: sink.Address, Main: []string{fmt.Sprint("message_size_limit = ", limit), milters, filter}, Master: []string{service},
	})}
	// The largest of these just fits as it is, and the smallest when mended.
	for filler := limit - 5000; filler > limit-20_000; filler -= 500 {
		r.submit(t, usualFields+"Subject: Grüße\r\n\r\n"+strings.Repeat("a=b ", 240)+strings.Repeat("=", 2000)+"\r\n"+lines(filler-1500, 76), "-f", "a@origin.test", "reader@target.test")
		if got := sink.Next(t); !strings.HasPrefix(got.From, "<a@origin.test>") || got.Fields("DKIM-Signature") == nil {
			t.Fatalf("with a filler of %d octets, from %s: %s", filler, got.From, got.Header())
		}
	}
	f.log.Await(t, "outcome=repaired")
}

func TestTheNextSendmailTakesWhatTheFirstTook(t *testing.T) {
	const limit = "define(`confMAX_MESSAGE_SIZE', `100000')"
	f, sink := startMilter(t, "tcp", sizeLimit(100_000)), lab.StartSink(t, lab.SinkOptions{Extensions: everyExtension})
	next := lab.StartSendmail(t, lab.SendmailOptions{NextHop: sink.Address, MC: []string{limit, "define(`confDOMAIN_NAME', `next.lab.test')"}})
	first := lab.StartSendmail(t, lab.SendmailOptions{NextHop: next.Address, Milter: f.address, MC: []string{limit, "MODIFY_MAILER_FLAGS(`RELAY', `+k')"}})
	for spared, rest := range map[string]string{
		"too near":              "\r\n" + strings.Repeat(strings.Repeat("a=b ", 300)+"\r\n", 65),
		"too long for Sendmail": "Comments:" + strings.Repeat(" "+strings.Repeat("ü", 30)+"\r\n", 360) + "\r\nbody\r\n",
	} {
		lab.MustSend(t, first.Address, lab.Mail{Data: usualFields + "Subject: Grüße\r\n" + rest})
		if got := sink.Next(t); !strings.HasPrefix(got.From, "<sender@") || !strings.Contains(got.Fields("Subject")[0], "=?") {
			t.Fatalf("%s: from %s: %.1000s", spared, got.From, got.Header())
		}
		f.log.Await(t, "outcome=repaired", spared)
	}
}
