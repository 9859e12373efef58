package milter

import (
	"reflect"
	"slices"
	"strings"
	"testing"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/rewrite"
)

func addressMap(t *testing.T) *rewrite.AddressMap {
	addresses := &rewrite.AddressMap{}
	for address, ascii := range map[string]string{"jörg@origin.test": "joerg@origin.test", "zoë@target.test": "zoe@target.test"} {
		if err := addresses.Add(address, ascii); err != nil {
			t.Fatal(err)
		}
	}
	return addresses
}

// sortedWords makes an envelope comparable: the MTAs order parameters and
// recipients as they like, and Postfix adds an ORCPT where there was none.
func sortedWords(paths ...string) (sorted []string) {
	for _, path := range paths {
		words := slices.DeleteFunc(strings.Fields(path), func(word string) bool {
			return word == "SMTPUTF8" || strings.HasPrefix(word, "BODY=") || strings.HasPrefix(word, "ORCPT=") && !strings.Contains(word, "first")
		})
		slices.Sort(words)
		sorted = append(sorted, strings.Join(words, " "))
	}
	slices.Sort(sorted)
	return sorted
}

func TestEnvelopeIsMappedWithItsDSNParameters(t *testing.T) {
	withEachMTA(t, func(t *testing.T, r *route) {
		mail := lab.Mail{
			From: "<jörg@origin.test> RET=HDRS ENVID=e1",
			To: []string{
				"<zoë@target.test> NOTIFY=SUCCESS,DELAY ORCPT=rfc822;first+2Bx@t.test",
				"<a@bücher.test>", "<b@bücher.test>", "<b@xn--bcher-kva.test>", "<plain@target.test> NOTIFY=NEVER",
			},
			Data: usualFields + "\r\nbody\r\n",
		}
		if r.name == "postfix" {
			mail.From += " SMTPUTF8"
		}
		ascii := func(c *config.Config) { c.Policy.Target, c.Policy.Addresses = rewrite.TargetASCII, addressMap(t) }
		r.configure(ascii)
		got := r.relay(t, mail)
		if from := sortedWords(got.From); from[0] != "<joerg@origin.test> ENVID=e1 RET=HDRS" {
			t.Errorf("MAIL FROM:%s", got.From)
		}
		want := []string{
			"<a@xn--bcher-kva.test>", "<b@xn--bcher-kva.test>", "<plain@target.test> NOTIFY=NEVER",
			"<zoe@target.test> NOTIFY=SUCCESS,DELAY ORCPT=rfc822;first+2Bx@t.test",
		}
		if to := sortedWords(got.To...); !slices.Equal(to, want) {
			t.Errorf("recipients %q, want %q", to, want)
		}
		r.log.Await(t, "outcome=repaired", "envelope_mapped=4")

		r.configure(ascii, func(c *config.Config) { c.Serve.DryRun = true })
		if got := r.relay(t, mail); !strings.HasPrefix(got.From, "<jörg@") || len(got.To) != len(mail.To) {
			t.Errorf("a dry run changed the envelope: %s to %q", got.From, got.To)
		}
		r.log.Await(t, "outcome=would_repair", "envelope_mapped=4")
	})
}

func TestEnvelopeFollowsTheRuleForAddresses(t *testing.T) {
	for action, want := range map[rewrite.Action]string{rewrite.ActionRepair: "joerg@origin.test", rewrite.ActionReport: "", rewrite.ActionOff: ""} {
		policy := &rewrite.Policy{Addresses: addressMap(t), Actions: map[rewrite.RuleID]rewrite.Action{addressRule: action}}
		if got := (envelope{sender: path{address: "jörg@origin.test"}}).downgrade(policy, terms{actions: envelopeActions}); got.sender != want {
			t.Errorf("%v: got %q", action, got.sender)
		}
	}
	if !slices.ContainsFunc(rewrite.Rules(), func(r rewrite.Rule) bool { return r.ID == addressRule }) {
		t.Errorf("the engine has no rule %s", addressRule)
	}
}

func TestEnvelopeDowngrade(t *testing.T) {
	const everything = contentActions | envelopeActions
	mapped, notify := path{address: "zoë@target.test"}, path{"zoë@target.test", "NOTIFY=NEVER\x00"}
	idn, unmapped := path{address: "a@bücher.test"}, path{address: "用户@target.test"}
	for name, c := range map[string]struct {
		target   rewrite.Target
		actions  gomilter.OptAction
		envelope envelope
		want     envelopeEdits
	}{
		"utf8 changes nothing": {rewrite.TargetUTF8, everything, envelope{idn, []path{mapped}}, envelopeEdits{}},
		"the null sender stays": {rewrite.Target7Bit, everything, envelope{path{}, []path{mapped, unmapped}},
			envelopeEdits{recipients: []replacement{{mapped, "zoe@target.test"}}, left: 1}},
		"auto keeps a recipient's U-label": {rewrite.TargetAuto, everything, envelope{idn, []path{mapped, idn}},
			envelopeEdits{sender: "a@xn--bcher-kva.test", recipients: []replacement{{mapped, "zoe@target.test"}}}},
		"auto leaves all for one without an ASCII form": {rewrite.TargetAuto, everything, envelope{idn, []path{mapped, unmapped}}, envelopeEdits{}},
		"DSN parameters that cannot be carried": {rewrite.TargetASCII, gomilter.OptAddRcpt | gomilter.OptRemoveRcpt, envelope{idn, []path{notify, idn}},
			envelopeEdits{recipients: []replacement{{idn, "a@xn--bcher-kva.test"}}, left: 2}},
		"no right to delete": {rewrite.TargetASCII, gomilter.OptAddRcpt, envelope{path{}, []path{mapped}}, envelopeEdits{left: 1}},
	} {
		got := c.envelope.downgrade(&rewrite.Policy{Target: c.target, Addresses: addressMap(t)}, terms{actions: c.actions})
		if !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}
