package survey

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

var (
	untidy   = rewrite.Finding{Rule: "word-too-long"}
	longLine = rewrite.Finding{Rule: "body-line-too-long"}
)

func with(f rewrite.Finding, outcome rewrite.Outcome) rewrite.Finding {
	f.Outcome = outcome
	return f
}

func TestTally(t *testing.T) {
	var tally Tally
	for _, r := range []Report{
		{Sender: "a@tidy"},
		{Err: io.ErrUnexpectedEOF},
		{Sender: "a@z", Mailer: "m 1", Findings: []rewrite.Finding{untidy, untidy}},
		{Sender: "b@z", Mailer: "m 2", Findings: []rewrite.Finding{untidy, with(untidy, rewrite.Left)}},
		{Sender: "a@y", Mailer: "m", Findings: []rewrite.Finding{longLine, with(untidy, rewrite.Left)}},
		{Sender: "a@x", Findings: []rewrite.Finding{longLine, with(untidy, rewrite.Rejected)}},
		{Sender: "a@x", Findings: []rewrite.Finding{{Rule: "header-8bit", Part: "1", Outcome: rewrite.Left}}},
	} {
		tally.Add(r)
	}
	if want := (map[Outcome]int{Clean: 1, Failed: 1, Repaired: 1, Partial: 2, Left: 1, Rejected: 1}); !maps.Equal(tally.Outcomes, want) || tally.Messages() != 6 {
		t.Errorf("outcomes: %v", tally.Outcomes)
	}
	// Untidy, ambiguous, garbled, refused: a message that is rejected is not cured.
	if got := tally.Effects[rewrite.Untidy:]; !slices.Equal(got, []Count{{4, 1}, {}, {1, 0}, {2, 1}}) || tally.Stock != (Count{2, 1}) {
		t.Errorf("effects: %v, %v", got, tally.Stock)
	}
	if got := fmt.Sprint(tally.Rules()); got != "[{{body-line-too-long refused} 2 2 0 0} {{header-8bit garbled} 1 0 1 0} {{word-too-long untidy} 4 1 2 1}]" {
		t.Errorf("rules: %v", got)
	}
	var names []Name
	for _, source := range slices.Concat(tally.Senders.Top(5), tally.Programs.Top(5)) {
		names = append(names, source.Name)
	}
	if !slices.Equal(names, []Name{{"x", ""}, {"y", "m"}, {"z", "m"}, {"", "m"}}) {
		t.Errorf("sources: %v", names)
	}
}

func TestSourcesAreBoundedAndKeepTheWorst(t *testing.T) {
	var tally Tally
	const messages = 5 * maxSources
	for i := range messages {
		sender := fmt.Sprint("a@", i)
		if i > messages/2 && i%512 == 0 {
			sender = "a@late"
		}
		tally.Add(Report{Sender: sender, Findings: []rewrite.Finding{untidy}})
	}
	if top := tally.Senders.Top(messages); len(top) > maxSources || top[0].Domain != "late" || top[0].Worst.Total() < 15 || !tally.Senders.HasForgotten {
		t.Errorf("%d sources, the first %+v", len(top), top[0])
	}
}

func TestProgramsAreGroupedWithoutVersions(t *testing.T) {
	for mailer, want := range map[string]string{
		"Microsoft Outlook Express 6.00.2600.0000":                 "Microsoft Outlook Express",
		"SquirrelMail/1.4.22":                                      "SquirrelMail",
		"Apple Mail (2.3774)":                                      "Apple Mail",
		"The Bat! v1.61":                                           "The Bat!",
		"Mozilla/5.0 (X11; rv:115.0) Gecko/2010 Thunderbird/115.3": "Thunderbird",
		"1C:Enterprise":                                            "1C:Enterprise",
		"/1":                                                       "/1",
	} {
		if got := programOf(mailer); got != want {
			t.Errorf("%q gave %q", mailer, got)
		}
	}
}
