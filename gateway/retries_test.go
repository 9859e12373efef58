package gateway_test

import (
	"fmt"
	"maps"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// mailStore is an LMTP hop whose answer after DATA depends on the recipient.
var mailStore = lab.SinkOptions{LMTP: true, Unix: true, Reply: func(line string) string {
	return answering(". <full", "452 4.2.2 over quota")(line) + answering(". <gone", "550 5.2.1 disabled")(line) + answering(". <crash", lab.HangUp)(line)
}}

func TestLMTPHasAStatusForEachRecipient(t *testing.T) {
	g, _ := frontWith(t, "lmtp", mailStore, "")
	c := lab.Dial(t, g.address)
	expect(t, c.Send(lab.Mail{To: []string{`<"a b"@d.test>`, "<full@d.test>", "<gone@d.test>", "<user>", "<crash@d.test>", "<z@d.test>"}, Data: plainMail}), "250")
	for _, want := range []string{"452 4.2.2", "550 5.2.1", "250", "451 4.4.2", "451 4.4.2"} {
		expect(t, c.Reply(), want)
	}
	expect(t, c.Command("NOOP"), "250 2.0.0 I have")
}

func TestEqualRecipientsKeepTheirOwnStatus(t *testing.T) {
	var n atomic.Int32
	g, _ := frontWith(t, "lmtp", lab.SinkOptions{LMTP: true, Reply: func(line string) string {
		if strings.HasPrefix(line, ".") && n.Add(1) == 2 {
			return "452 4.2.2 now full"
		}
		return ""
	}}, "")
	c := lab.Dial(t, g.address)
	expect(t, c.Send(lab.Mail{To: []string{"<a@d.test>", "<a@d.test>", `<"a"@d.test>`}, Data: plainMail}), "250")
	expect(t, c.Reply(), "452")
	expect(t, c.Reply(), "250")
}

func TestLMTPInWithSMTPOut(t *testing.T) {
	g, sink := frontWith(t, "lmtp", offering(modernHop...), "[domain.\"old.test\"]\ntarget = \"7bit\"\nrules.downgrade-body = \"reject\"")
	c := lab.Dial(t, g.address)
	expect(t, c.Send(lab.Mail{To: []string{"<a@new.test>", "<b@old.test>", "<c@new.test>"}, Data: utf8Mail}), "250")
	expect(t, c.Reply(), "550 5.6.0")
	expect(t, c.Reply(), "250")
	equal(t, "recipients", strings.Join(sink.Next(t).To, ""), "<a@new.test><c@new.test>")
}

func TestSMTPInWithLMTPOutWhenAllAgree(t *testing.T) {
	g, sink := front(t, mailStore, "")
	var many []string
	for i := range 200 {
		many = append(many, fmt.Sprintf("<user%d@d.test>", i))
	}
	lab.MustSend(t, g.address, lab.Mail{To: many, Data: plainMail})
	equal(t, "recipients", strings.Join(sink.Next(t).To, ""), strings.Join(many, ""))
	expect(t, lab.Send(t, g.address, lab.Mail{To: []string{"<gone1@d.test>", "<gone2@d.test>"}}), "550 5.2.1")
	expect(t, lab.Send(t, g.address, lab.Mail{To: []string{"<full1@d.test>", "<full2@d.test>"}}), "452 4.2.2")
}

// attempt does what an MTA does in one queue run, and returns who stays queued.
func attempt(t *testing.T, address, data string, queued []string, final map[string]int) (still []string) {
	c := lab.Dial(t, address)
	defer c.Quit()
	expect(t, c.Command("MAIL FROM:<a@b.test>"), "250")
	var accepted []string
	for _, name := range queued {
		if final[name] = c.Command("RCPT TO:<" + name + "@d.test>").Code; final[name] == 250 {
			accepted = append(accepted, name)
		}
	}
	if len(accepted) > 0 {
		expect(t, c.Command("DATA"), "354")
		reply := c.Command(data + ".")
		for _, name := range accepted {
			final[name] = reply.Code
		}
	}
	for _, name := range queued {
		if final[name]/100 == 4 {
			still = append(still, name)
		}
	}
	return still
}

func TestSMTPInWithLMTPOutSettlesWithoutDuplicates(t *testing.T) {
	for _, order := range []string{"ann bob full gone", "gone full ann bob", "full ann gone bob"} {
		t.Run(order, func(t *testing.T) {
			g, sink := front(t, mailStore, "")
			queued, final := strings.Fields(order), map[string]int{}
			for run := range 3 {
				queued = attempt(t, g.address, fmt.Sprintf("Received: by proxy;\r\n attempt %d\r\n", run)+plainMail, queued, final)
				if final["full"] == 250 || final["gone"] == 250 {
					t.Fatalf("success for a recipient that failed: %v", final)
				}
			}
			if final["full"] /= 100; !maps.Equal(final, map[string]int{"ann": 250, "bob": 250, "gone": 550, "full": 4}) {
				t.Errorf("after three attempts: %v", final)
			}
			expectDeliveries(t, sink, 1)

			// Now that the client knows, the same message again is a new one.
			attempt(t, g.address, plainMail, []string{"ann"}, final)
			expectDeliveries(t, sink, 2)
		})
	}
}

func TestAnotherMessageIsNotTakenForARetry(t *testing.T) {
	g, sink := front(t, mailStore, "")
	expect(t, lab.Send(t, g.address, lab.Mail{To: []string{"<ann@d.test>", "<gone@d.test>"}, Data: plainMail}), "451 4.5.0")
	lab.MustSend(t, g.address, lab.Mail{To: []string{"<ann@d.test>"}, Data: plainMail + "P.S.\r\n"})
	lab.MustSend(t, g.address, lab.Mail{To: []string{"<bob@d.test>"}, Data: plainMail})
	lab.MustSend(t, g.address, lab.Mail{From: "<other@b.test>", To: []string{"<ann@d.test>"}, Data: plainMail})
	expectDeliveries(t, sink, 4)
}
