package field

import (
	"strings"
	"testing"

	"github.com/mimemend/mimemend/codec"
	"github.com/mimemend/mimemend/internal/parse/detect"
	"github.com/mimemend/mimemend/rewrite/internal/rule"
)

// surroundings stands for the entity and the address map.
type surroundings struct {
	signed    bool
	objection string
}

func (surroundings) Guess(text detect.Text) detect.Result { return new(detect.Detector).Guess(text) }
func (s surroundings) IsSigned() bool                     { return s.signed }
func (s surroundings) Objection(_, _ []byte) string       { return s.objection }

func (surroundings) ASCII(address string) (string, bool) {
	return "joe@example.com", address == "jø@example.com"
}

func factsOf(name string) Facts {
	return Facts{
		Name: []byte(name), Column: len(name + ":"), LineEnd: codec.LF, MaxSize: 1000,
		Downgrade: true, Addresses: surroundings{}, Entity: surroundings{},
	}
}

func ruleSet(notes rule.Notes) (all rule.Set) {
	for _, note := range notes {
		all.AddAll(note.Rules)
	}
	return all
}

func TestFactsDecideTheProposal(t *testing.T) {
	longWord := " =?utf-8?Q?" + strings.Repeat("a", 20) + "?="
	var mender Mender // One serves all, as in the engine.
	for name, c := range map[string]struct {
		field, value, want string
		facts              func(*Facts)
		mends, leaves      rule.Set
	}{
		"clean":        {field: "Subject", value: longWord},
		"late column":  {field: "Subject", value: " a" + longWord, want: " a\n" + longWord, facts: func(f *Facts) { f.Column = 50 }, mends: rule.Of(rule.WordLineTooLong)},
		"CRLF":         {field: "Subject", value: " a" + longWord, want: " a\r\n" + longWord, facts: func(f *Facts) { f.Column, f.LineEnd = 50, codec.CRLF }, mends: rule.Of(rule.WordLineTooLong)},
		"downgrade":    {field: "Subject", value: " Mühle", want: " =?utf-8?Q?M=C3=BChle?=", mends: rule.Of(rule.DowngradeText)},
		"UTF-8 target": {field: "Subject", value: " Mühle", facts: func(f *Facts) { f.Downgrade = false }},
		"off":          {field: "Subject", value: " =?utf-8?Q?a b?=", facts: func(f *Facts) { f.Off = rule.Of(rule.WordBadCharacter) }},
		"too large":    {field: "Subject", value: " Mühle", facts: func(f *Facts) { f.MaxSize = 20 }, leaves: rule.Of(rule.DowngradeText)},
		"objection":    {field: "Subject", value: " Mühle", facts: func(f *Facts) { f.Entity = surroundings{objection: "no"} }, leaves: rule.Of(rule.DowngradeText)},
		"address map":  {field: "To", value: " <jø@example.com>", want: " <joe@example.com>", mends: rule.Of(rule.DowngradeAddress)},
		"caution":      {field: "Content-ID", value: " <ü>", leaves: rule.Of(rule.DowngradeText)},
		"named target": {field: "Content-ID", value: " <ü>", want: " =?utf-8?Q?=3C=C3=BC=3E?=", facts: func(f *Facts) { f.Named = true }, mends: rule.Of(rule.DowngradeText)},
	} {
		facts := factsOf(c.field)
		if c.facts != nil {
			c.facts(&facts)
		}
		if c.want == "" {
			c.want = c.value
		}
		got := mender.Mend(&facts, []byte(c.value))
		if string(got.Value) != c.want || got.Faults != c.mends || ruleSet(got.Left) != c.leaves {
			t.Errorf("%s: got %q, mending %x and leaving %v", name, got.Value, got.Faults, got.Left)
		}
	}
}

func TestDowngradedIDKeepsItsOriginal(t *testing.T) {
	facts := factsOf("message-id")
	got := new(Mender).Mend(&facts, []byte(" <ø@b>"))
	if len(got.Added) != 1 || got.Added[0].Name != "Downgraded-Message-Id" || string(got.Added[0].Value) != " =?utf-8?B?PMO4QGI+?=" {
		t.Errorf("got %+v", got.Added)
	}
}

func TestLostAddressIsTold(t *testing.T) {
	facts := factsOf("To")
	for value, want := range map[string]bool{" å@example.com": true, " jø@example.com": false} {
		if got := new(Mender).Mend(&facts, []byte(value)); got.LosesAddress != want {
			t.Errorf("%q became %q, and LosesAddress = %v", value, got.Value, got.LosesAddress)
		}
	}
}
