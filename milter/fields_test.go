package milter

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/rewrite"
)

const cronMail = "From: root (Cron Daemon)\r\nTo: root\r\nReply-To: admin\r\nSubject: Cron\r\n\r\nbody\r\n"

func ownMail(c *config.Config) { c.Policy.Origin = rewrite.OriginOwn }

func wantFields(t *testing.T, got lab.Delivery, want map[string][]string) {
	t.Helper()
	for name, values := range want {
		unfolded := got.Fields(name)
		for i, value := range unfolded {
			unfolded[i] = strings.Join(strings.Fields(value), " ")
		}
		slices.Sort(unfolded) // Sendmail puts an added field before others of its name.
		if !slices.Equal(unfolded, values) {
			t.Errorf("%s is %q, want %q, in\n%s", name, unfolded, values, got.Header())
		}
	}
}

func TestSendmailStillCompletesAHeader(t *testing.T) {
	r := startSendmail(t, "tcp")
	for _, origin := range []rewrite.Origin{rewrite.OriginOutside, rewrite.OriginOwn} {
		r.configure(func(c *config.Config) { c.Policy.Origin = origin })
		wantFields(t, r.relay(t, lab.Mail{Data: cronMail}), map[string][]string{
			"From": {"root@mx.lab.test (Cron Daemon)"}, "To": {"root@mx.lab.test"}, "Reply-To": {"admin@mx.lab.test"}, "X-Mimemend": nil,
		})
		for _, header := range []string{"Subject: none\r\n", "From:\r\nDate:\r\nMessage-ID:\r\n"} {
			got := r.relay(t, lab.Mail{Data: header + "\r\nbody\r\n"})
			wantFields(t, got, map[string][]string{"From": {"sender@origin.test"}, "X-Mimemend": nil})
			if len(got.Fields("Date")) != 1 || !strings.HasSuffix(strings.Join(got.Fields("Message-ID"), ""), "@mx.lab.test>") {
				t.Errorf("%s mail has\n%s", origin, got.Header())
			}
		}
		// The rest of such a field is mended, unless that would take the address along.
		got := r.relay(t, lab.Mail{Data: "From: Jörg <root>\r\nTo: Jörg <root>\r\nCc: root, Ann <adm>, B <b@t.test\r\n\r\nbody\r\n"})
		const encoded = "=?utf-8?Q?J=C3=B6rg?= <root@mx.lab.test>"
		wantFields(t, got, map[string][]string{"From": {encoded}, "To": {encoded}})
		if cc := got.Fields("Cc")[0]; !strings.HasPrefix(cc, " root@mx.lab.test, Ann <adm@mx.lab.test>") {
			t.Errorf("%s mail has Cc:%s", origin, cc)
		}
	}
	r.configure(ownMail, func(c *config.Config) { c.Policy.Qualify = "example.com" })
	wantFields(t, r.relay(t, lab.Mail{Data: cronMail}), map[string][]string{"To": {"root@example.com"}})
}

func TestPostfixCompletesLocalMailAndTheMilterTheRest(t *testing.T) {
	r := startPostfix(t, "tcp", "local_header_rewrite_clients = permit_inet_interfaces")
	r.submit(t, cronMail, "reader@target.test")
	wantFields(t, r.sink.Next(t), map[string][]string{"To": {"root@mx.lab.test"}, "X-Mimemend": nil})

	r.configure(ownMail, func(c *config.Config) { c.Policy.Qualify = "example.com" })
	if reply := r.dialFrom(t, "127.0.0.7").Send(lab.Mail{Data: "To: root\r\n\r\nbody\r\n"}); reply.Code != 250 {
		t.Fatal(reply)
	}
	got := r.sink.Next(t)
	wantFields(t, got, map[string][]string{"From": {"sender@origin.test"}, "To": {"root@example.com"}})
	if len(got.Fields("Date")) != 1 || len(got.Fields("Message-ID")) != 1 {
		t.Errorf("got\n%s", got.Header())
	}
}

func TestRepeatedFieldsAreDroppedAndJoinedInTheirPlaces(t *testing.T) {
	header := lab.CRLF("Subject: first\nTo: a@t.test\nCc:\nsubject: second\nCC: c@t.test\nTO: B <b@t.test>\nSubject: third\n"+
		"Date: Mon, 21 Dec 2026 01:00:00 +0000\nMessage-Id: <0@origin.test>\nTo:\nto: d@t.test\nReply-To:\n") + usualFields + "From: A <a@origin.test>\r\n"
	withEachMTA(t, func(t *testing.T, r *route) {
		r.configure(ownMail)
		wantFields(t, r.relay(t, lab.Mail{Data: header + "\r\nbody\r\n"}), map[string][]string{
			"Subject": {"first"}, "X-Mimemend-Old-Subject": {"second", "third"},
			"To": {"a@t.test, B <b@t.test>, d@t.test"}, "Cc": {"c@t.test"}, "Reply-To": nil, "From": {"A <a@origin.test>"},
			"Date": {"Mon, 21 Dec 2026 01:00:00 +0000"}, "Message-ID": {"<0@origin.test>"}, "X-Mimemend-Old-Message-ID": {"<1@origin.test>"},
		})
	})
}

func TestKeptValuesCountTowardsSendmailsHeader(t *testing.T) {
	r := startSendmail(t, "tcp")
	for count, isMended := range map[int]bool{100: true, 500: false} {
		var list []string
		for i := range count {
			list = append(list, fmt.Sprintf("Reader <reader-%03d@target.test>", i))
		}
		got := r.relay(t, lab.Mail{Data: usualFields + "To: " + strings.Join(list, ",\r\n ") + "; b@t.test\r\n\r\nbody\r\n"})
		if len(got.Header()) > 32768 || (got.Fields("X-Mimemend-Old-To") != nil) != isMended || strings.Contains(got.Fields("To")[0], ";") == isMended {
			t.Errorf("%d addresses: a header of %d octets, with X-Mimemend: %q", count, len(got.Header()), got.Fields("X-Mimemend"))
		}
	}
	r.log.Await(t, "left=address-syntax", "too long for Sendmail")
}

func TestByteOrderMarkIsReportedAndNoTextBecomesAField(t *testing.T) {
	const sent = "\uFEFF" + usualFields + "Subject: stranded\r\n\r\nbody\r\n"
	withEachMTA(t, func(t *testing.T, r *route) {
		if got := r.relay(t, lab.Mail{Data: sent}); got.Body() != sent || got.Fields("Subject") != nil {
			t.Errorf("got %q", got.Data)
		}
		r.log.Await(t, "left=byte-order-mark", "ended the header")

		r.load(t, "rules.byte-order-mark = 'reject'")
		if reply := lab.Send(t, r.mta, lab.Mail{Data: sent}); reply.Code != 550 {
			t.Errorf("with reject: %v", reply)
		}
		lab.MustSend(t, r.mta, lab.Mail{Data: usualFields + "Subject: a text that starts with one\r\n\r\n\uFEFFNote: text\r\n"})
	})
}
