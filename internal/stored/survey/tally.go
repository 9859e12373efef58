package survey

import (
	"cmp"
	"maps"
	"slices"

	"github.com/mimemend/mimemend/rewrite"
)

// Tally adds up reports. The zero value is an empty tally.
type Tally struct {
	// Outcomes counts the reports.
	Outcomes map[Outcome]int

	rules            map[rewrite.RuleID]RuleCount
	senders, mailers map[string]int
}

// RuleCount is how many messages a rule found faults in, and what would become
// of those faults.
type RuleCount struct {
	Rule                     rewrite.RuleID
	Messages                 int
	Repaired, Left, Rejected int
}

// Source is a sender or a mail program, and how many of its messages have
// findings. Its name is text from a message, and empty for those that give none.
type Source struct {
	Name     string
	Messages int
}

// Add counts a report.
func (t *Tally) Add(r Report) {
	if t.Outcomes == nil {
		*t = Tally{map[Outcome]int{}, map[rewrite.RuleID]RuleCount{}, map[string]int{}, map[string]int{}}
	}
	outcome := r.Outcome()
	t.Outcomes[outcome]++
	if outcome == Clean || outcome == Failed {
		return
	}
	t.senders[r.Sender]++
	t.mailers[r.Mailer]++
	seen := map[rewrite.RuleID]bool{}
	for _, finding := range r.Findings {
		count := t.rules[finding.Rule]
		count.Rule = finding.Rule
		if !seen[finding.Rule] {
			seen[finding.Rule] = true
			count.Messages++
		}
		switch finding.Outcome {
		case rewrite.Repaired:
			count.Repaired++
		case rewrite.Left:
			count.Left++
		case rewrite.Rejected:
			count.Rejected++
		}
		t.rules[finding.Rule] = count
	}
}

// Messages returns how many messages were examined.
func (t *Tally) Messages() int { return t.Outcomes[Clean] + t.Faulty() }

// Faulty returns how many messages have findings.
func (t *Tally) Faulty() int {
	return t.Outcomes[Repaired] + t.Outcomes[Partial] + t.Outcomes[Left] + t.Outcomes[Rejected]
}

// Rules returns the rules with findings, the most frequent first.
func (t *Tally) Rules() []RuleCount {
	return slices.SortedFunc(maps.Values(t.rules), func(a, b RuleCount) int {
		return cmp.Or(cmp.Compare(b.Messages, a.Messages), cmp.Compare(a.Rule, b.Rule))
	})
}

// Senders returns the n senders with the most faulty messages.
func (t *Tally) Senders(n int) []Source { return top(t.senders, n) }

// Mailers returns the n mail programs with the most faulty messages.
func (t *Tally) Mailers(n int) []Source { return top(t.mailers, n) }

func top(counts map[string]int, n int) []Source {
	sources := make([]Source, 0, len(counts))
	for name, messages := range counts {
		sources = append(sources, Source{name, messages})
	}
	slices.SortFunc(sources, func(a, b Source) int {
		return cmp.Or(cmp.Compare(b.Messages, a.Messages), cmp.Compare(a.Name, b.Name))
	})
	return sources[:min(n, len(sources))]
}
