package survey

import (
	"io"
	"maps"
	"slices"
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

func TestTally(t *testing.T) {
	repaired, left := rewrite.Finding{Rule: "b", Outcome: rewrite.Repaired}, rewrite.Finding{Rule: "b", Outcome: rewrite.Left}
	var tally Tally
	for _, r := range []Report{
		{Sender: "tidy"},
		{Err: io.ErrUnexpectedEOF},
		{Sender: "z", Mailer: "m", Findings: []rewrite.Finding{repaired, repaired}},
		{Sender: "z", Mailer: "m", Findings: []rewrite.Finding{repaired, left}},
		{Sender: "y", Mailer: "m", Findings: []rewrite.Finding{left}},
		{Sender: "x", Findings: []rewrite.Finding{repaired, {Rule: "a", Outcome: rewrite.Rejected}}},
	} {
		tally.Add(r)
	}
	if want := (map[Outcome]int{Clean: 1, Failed: 1, Repaired: 1, Partial: 1, Left: 1, Rejected: 1}); !maps.Equal(tally.Outcomes, want) || tally.Messages() != 5 {
		t.Errorf("outcomes: %v", tally.Outcomes)
	}
	if got := tally.Rules(); !slices.Equal(got, []RuleCount{{"b", 4, 4, 2, 0}, {"a", 1, 0, 0, 1}}) {
		t.Errorf("rules: %v", got)
	}
	if got := slices.Concat(tally.Senders(2), tally.Mailers(5)); !slices.Equal(got, []Source{{"z", 2}, {"x", 1}, {"m", 3}, {"", 1}}) {
		t.Errorf("sources: %v", got)
	}
}
