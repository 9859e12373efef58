package survey

import (
	"slices"

	"github.com/mimemend/mimemend/rewrite"
)

// Report is what was found in one message, or why a path could not be read.
type Report struct {
	// Path is the file's or, for a member of an archive, the archive's, "/" and the member's.
	Path string
	// Number counts from 1 in an mbox of several messages, and is else 0.
	Number int
	Err    error

	Findings []rewrite.Finding
	// Changed tells whether a repair would change the message.
	Changed bool
	// Sender and Mailer are text from the message, and may be empty.
	Sender, Mailer string
	// Month is when a message with findings arrived, or 0.
	Month    Month
	Excerpts []Excerpt
}

// Outcome is what would become of a message.
type Outcome string

// The outcomes.
const (
	Clean    Outcome = "clean"
	Repaired Outcome = "repaired" // every fault
	Partial  Outcome = "partial"  // some faults are repaired and some left
	Left     Outcome = "left"     // every fault
	Rejected Outcome = "rejected"
	Failed   Outcome = "error"
)

// Outcome sums up the report.
func (r Report) Outcome() Outcome {
	var has [rewrite.Rejected + 1]bool
	for _, finding := range r.Findings {
		has[finding.Outcome] = true
	}
	switch {
	case r.Err != nil:
		return Failed
	case has[rewrite.Rejected]:
		return Rejected
	case has[rewrite.Repaired] && has[rewrite.Left]:
		return Partial
	case has[rewrite.Repaired]:
		return Repaired
	case has[rewrite.Left]:
		return Left
	}
	return Clean
}

// Filter chooses findings. The zero value chooses all.
type Filter struct {
	Rules   []rewrite.RuleID
	Effects []rewrite.Effect
}

// IsSet tells whether the filter leaves anything out.
func (f Filter) IsSet() bool { return f.Rules != nil || f.Effects != nil }

// Choose returns the findings that have one of the rules and one of the effects.
func (f Filter) Choose(findings []rewrite.Finding) []rewrite.Finding {
	if !f.IsSet() {
		return findings
	}
	return slices.DeleteFunc(slices.Clone(findings), func(finding rewrite.Finding) bool {
		return f.Rules != nil && !slices.Contains(f.Rules, finding.Rule) || f.Effects != nil && !slices.Contains(f.Effects, finding.Effect())
	})
}
