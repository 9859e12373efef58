package milter

import (
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/rewrite"
)

const rawSubjectMail = usualFields + "Subject: Grüße\r\n\r\nbody\r\n"

// downgradeAll gives every address of these tests an ASCII form.
func downgradeAll(t *testing.T) func(*config.Config) {
	addresses := &rewrite.AddressMap{}
	for address, ascii := range map[string]string{"jörg@origin.test": "joerg@origin.test", "zoë@target.test": "zoe@target.test"} {
		if err := addresses.Add(address, ascii); err != nil {
			t.Fatal(err)
		}
	}
	return func(c *config.Config) { c.Policy.Target, c.Policy.Addresses = rewrite.TargetASCII, addresses }
}

// recipientsServed waits until Postfix is done with a message, and returns the
// sorted recipients of all copies, without the ORCPT that Postfix adds.
func (r *route) recipientsServed(t *testing.T) (recipients []string) {
	t.Helper()
	r.postfix.AwaitLog(t, ": removed")
	for _, delivery := range r.sink.Delivered() {
		for _, to := range delivery.To {
			words := slices.DeleteFunc(strings.Fields(to), func(word string) bool { return strings.HasPrefix(word, "ORCPT=") })
			recipients = append(recipients, strings.Join(words, " "))
		}
	}
	slices.Sort(recipients)
	return recipients
}

// In each of these, Postfix would lose, double or misroute a message whose
// envelope a milter gave its ASCII form.
func TestPostfixTablesSeeTheEnvelopeAsItCame(t *testing.T) {
	overSMTP := func(from, to string) func(*testing.T, *route) {
		return func(t *testing.T, r *route) {
			lab.MustSend(t, r.mta, lab.Mail{From: from + " SMTPUTF8", To: []string{to}, Data: rawSubjectMail})
		}
	}
	for name, c := range map[string]struct {
		main []string
		send func(*testing.T, *route)
		want []string
	}{
		"both spellings in one alias": {
			[]string{"enable_original_recipient = no", "virtual_alias_maps = inline:{zoë@target.test=box@target.test, zoe@target.test=box@target.test}"},
			overSMTP("<a@origin.test>", "<zoë@target.test>"), []string{"<box@target.test>"},
		},
		"canonical map from A-labels": {
			[]string{"enable_original_recipient = no", "recipient_canonical_maps = inline:{@xn--bcher-kva.test=@bücher.test}"},
			overSMTP("<a@origin.test>", "<b@bücher.test>"), []string{"<b@bücher.test>"},
		},
		"local mail for a bare name": {
			[]string{"myorigin = origin.test"},
			func(t *testing.T, r *route) { r.submit(t, rawSubjectMail, "-N", "never", "jörg") }, []string{"<jörg@origin.test> NOTIFY=NEVER"},
		},
		"recipients taken from the header": {
			nil,
			func(t *testing.T, r *route) {
				r.submit(t, "To: Zoë <zoë@target.test>, 用户@target.test\r\nBcc: b@bücher.test\r\n"+rawSubjectMail, "-t")
			},
			[]string{"<b@bücher.test>", "<zoë@target.test>", "<用户@target.test>"},
		},
		"relay host by sender": {
			[]string{"default_transport = error:no route", "sender_dependent_default_transport_maps = inline:{@bücher.test=smtp}"},
			overSMTP("<a@bücher.test>", "<b@target.test>"), []string{"<b@target.test>"},
		},
		"copy by sender": {
			[]string{"sender_bcc_maps = inline:{jörg@origin.test=first@archive.test, joerg@origin.test=second@archive.test}"},
			overSMTP("<jörg@origin.test>", "<b@target.test>"), []string{"<b@target.test>", "<first@archive.test> NOTIFY=NEVER"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := startPostfix(t, "tcp", c.main...)
			r.configure(downgradeAll(t))
			c.send(t, r)
			if got := r.recipientsServed(t); !slices.Equal(got, c.want) {
				t.Errorf("delivered to %q, want %q", got, c.want)
			}
			r.log.Await(t, "outcome=repaired")
		})
	}
}

func TestBounceFindsADomainKnownByItsULabel(t *testing.T) {
	r := startPostfix(t, "tcp", "default_transport = error:no route", "relay_domains = bücher.test", "relay_transport = smtp",
		"virtual_alias_maps = inline:{reader@target.test=gone@target.test}")
	r.configure(downgradeAll(t))
	lab.MustSend(t, r.mta, lab.Mail{From: "<a@bücher.test> SMTPUTF8", Data: rawSubjectMail})
	if line := r.postfix.AwaitLog(t, "to=<a@", "status="); !strings.Contains(line, "status=sent") {
		t.Error(line)
	}
}

func TestEnvelopeStaysWhileTheHeaderIsDowngraded(t *testing.T) {
	withEachMTA(t, func(t *testing.T, r *route) {
		r.configure(downgradeAll(t))
		got := r.relay(t, lab.Mail{From: "<jörg@origin.test>", To: []string{"<zoë@target.test>"}, Data: "To: <zoë@target.test>\r\n" + rawSubjectMail})
		if !strings.HasPrefix(got.From, "<jörg@origin.test>") || len(got.To) != 1 || !strings.HasPrefix(got.To[0], "<zoë@target.test>") {
			t.Errorf("from %s to %q", got.From, got.To)
		}
		if to := got.Fields("To"); !slices.Equal(to, []string{" <zoe@target.test>"}) {
			t.Errorf("To: %q", to)
		}
	})
}
