package e2e_test

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/rewrite"
)

// wireSample returns a file of testdata as it is sent. One that has a CRLF shows
// a fault in its line ends, and goes as it is.
func wireSample(t *testing.T, name string) string {
	t.Helper()
	sample := projectFile(t, "testdata/"+name+".eml")
	if strings.Contains(sample, "\r\n") {
		return sample
	}
	return lab.CRLF(sample)
}

// receivers holds a connection to each strict receiver, by its name in the rule table.
type receivers map[string]*lab.Client

func startReceivers(t *testing.T) receivers {
	lab.Program(t)
	lab.Isolate(t, "mx.lab.test")
	exim := lab.StartExim(t, lab.FreeAddress(t), "", lab.Files{
		"/etc/exim4/conf.d/main/99_hold": "queue_only\nsmtp_accept_max_nonmail = 1000\n",
	})
	openSMTPD := lab.StartOpenSMTPD(t, `smtp limit max-mails 1000
action "drop" mda "/bin/true" virtual { "@" = nobody }
match from any for any action "drop"
`)
	return receivers{
		"Exim":      lab.Dial(t, exim.Address),
		"OpenSMTPD": lab.Dial(t, openSMTPD.Address),
		"Cyrus":     lab.Dial(t, lab.StartCyrus(t)),
		"Amavis":    lab.Dial(t, lab.StartAmavis(t)),
	}
}

// refusalsOf returns the reply of each receiver that refuses a message.
func (r receivers) refusalsOf(t *testing.T, message string) map[string]string {
	t.Helper()
	refusals := map[string]string{}
	for name, client := range r {
		switch reply := client.Send(lab.Mail{Data: message}); {
		case reply.Code >= 500:
			refusals[name] = reply.String()
		case reply.Code != 250:
			t.Fatalf("%s answered %v to:\n%s", name, reply, message)
		}
	}
	return refusals
}

func quotesReply(rule rewrite.RuleID, receiver, reply string) bool {
	return slices.ContainsFunc(rule.Refusals(), func(refusal rewrite.Refusal) bool {
		return refusal.Receiver == receiver && strings.Contains(reply, refusal.Reply)
	})
}

var (
	// stillRefused are the rules whose samples "fix" cannot cure: it only reports them, or lacks an envelope.
	stillRefused = []rewrite.RuleID{"content-field-conflict", "from-multiple", "smtputf8-required", "from-missing"}
	// causedBy names, for a rule that reports the price of a repair, the fault that its sample has.
	causedBy = map[rewrite.RuleID]rewrite.RuleID{"signature-broken": "downgrade-text"}
)

func TestReceiversRefuseWhatTheRulesSayAndTakeItMended(t *testing.T) {
	t.Parallel()
	r := startReceivers(t)
	for _, rule := range rewrite.Rules() {
		if _, err := os.Stat(filepath.Join("../testdata", string(rule.ID)+".eml")); err != nil {
			r.expectNamed(t, rule.ID, nil)
			continue
		}
		before := r.refusalsOf(t, wireSample(t, string(rule.ID)))
		if cause, ok := causedBy[rule.ID]; ok {
			r.expectNamed(t, cause, before)
		} else {
			r.expectNamed(t, rule.ID, before)
		}
		after := r.refusalsOf(t, wireSample(t, string(rule.ID)+".mended"))
		if slices.Contains(stillRefused, rule.ID) {
			r.expectNamed(t, rule.ID, after)
		} else if len(after) > 0 {
			t.Errorf("%s: the mended sample is refused: %v", rule.ID, after)
		}
	}
	r.expectEnvelopeToCureMissingFrom(t)
}

// expectNamed holds a rule's refusals against the real ones, both ways.
func (r receivers) expectNamed(t *testing.T, rule rewrite.RuleID, replies map[string]string) {
	t.Helper()
	for _, name := range slices.Sorted(maps.Keys(r)) {
		reply, refused := replies[name]
		named := slices.ContainsFunc(rule.Refusals(), func(refusal rewrite.Refusal) bool { return refusal.Receiver == name })
		if refused && !quotesReply(rule, name, reply) {
			t.Errorf("%s lacks the reply of %s: %s", rule, name, reply)
		}
		if named && !refused {
			t.Errorf("%s names %s, which refuses no sample of it", rule, name)
		}
	}
}

func (r receivers) expectEnvelopeToCureMissingFrom(t *testing.T) {
	t.Helper()
	sink, milter := sinkOffering(t, "8BITMIME"), lab.FreeAddress(t)
	lab.StartDaemon(t, "", "--origin", "own", "--milter", milter)
	postfix := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Milter: milter})
	lab.MustSend(t, postfix.Address, lab.Mail{Data: wireSample(t, "from-missing")})
	if refusals := r.refusalsOf(t, string(sink.Next(t).Data)); len(refusals) > 0 {
		t.Errorf("from-missing: own mail with an envelope is refused: %v", refusals)
	}
}

func TestEximTakesFromPostfixWithTheMilterWhatItElseBounces(t *testing.T) {
	t.Parallel()
	lab.Program(t)
	lab.Isolate(t, "mx.lab.test")
	sink, milter := sinkOffering(t, "8BITMIME"), lab.FreeAddress(t)
	exim := lab.StartExim(t, sink.Address, "", nil)
	lab.StartDaemon(t, "", "--milter", milter, "--origin", "own", "--qualify", "example.com")
	without := lab.StartPostfix(t, lab.PostfixOptions{NextHop: exim.Address, Main: []string{"myhostname = old.lab.test"}})
	with := lab.StartPostfix(t, lab.PostfixOptions{NextHop: exim.Address, Main: []string{"myhostname = new.lab.test"}, Milter: milter})
	for _, rule := range []string{"address-syntax", "address-missing", "address-unqualified", "word-in-address", "field-indented"} {
		mail := lab.Mail{From: "<>", To: []string{"<" + rule + "@target.test>"}, Data: wireSample(t, rule)}
		lab.MustSend(t, without.Address, mail)
		without.AwaitLog(t, mail.To[0], "status=bounced", "550 header syntax")
		lab.MustSend(t, with.Address, mail)
		if line := with.AwaitLog(t, mail.To[0], "status="); !strings.Contains(line, "status=sent") {
			t.Fatalf("with the milter: %s", line)
		}
		if got, want := readMail(sink.Next(t).Data), readMail([]byte(wireSample(t, rule+".mended"))); got != want {
			t.Errorf("%s reads %v, want %v", rule, got, want)
		}
	}
}

func TestPostfixBouncesAsTheRulesQuoteIt(t *testing.T) {
	t.Parallel()
	postfix := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sinkOffering(t, "8BITMIME").Address})
	for _, rule := range rewrite.Rules() {
		if !slices.ContainsFunc(rule.ID.Refusals(), func(r rewrite.Refusal) bool { return r.Receiver == "Postfix" }) {
			continue
		}
		to := "<" + string(rule.ID) + "@target.test>"
		lab.MustSend(t, postfix.Address, lab.Mail{From: "<> SMTPUTF8", To: []string{to}, Data: wireSample(t, string(rule.ID))})
		// The log has "dsn=5.6.7, status=bounced (TEXT)".
		_, status, _ := strings.Cut(postfix.AwaitLog(t, to, "status="), "dsn=")
		if reply := strings.Replace(status, ", status=bounced (", " ", 1); !quotesReply(rule.ID, "Postfix", reply) {
			t.Errorf("%s lacks the reply of Postfix: %s", rule.ID, reply)
		}
	}
}

func TestSendmailRefusesABareCRAsTheRuleQuotesIt(t *testing.T) {
	t.Parallel()
	sendmail := lab.StartSendmail(t, lab.SendmailOptions{NextHop: sinkOffering(t, "8BITMIME").Address})
	if reply := lab.Send(t, sendmail.Address, lab.Mail{Data: wireSample(t, "bare-cr")}); !quotesReply("bare-cr", "Sendmail", reply.String()) {
		t.Errorf("bare-cr lacks the reply of Sendmail: %v", reply)
	}
	lab.MustSend(t, sendmail.Address, lab.Mail{Data: wireSample(t, "bare-cr.mended")})
}
