package audit

import (
	"fmt"
	"io"
	"strings"

	"github.com/mimemend/mimemend/internal/stored/survey"
	"github.com/mimemend/mimemend/internal/text/escape"
	"github.com/mimemend/mimemend/rewrite"
)

// How many senders and mail programs the summary names, and how many faults of each.
const topSenders, topPrograms, topFaults = 10, 5, 3

const forgottenNote = "There were too many to keep count of all, so these numbers may be too low."

// Summary returns the verdict and the tables, as text that is safe for a terminal.
func Summary(t *survey.Tally) string {
	var w strings.Builder
	if t.Faulty() > 0 {
		writeVerdict(&w, verdictOf(t))
		writeEffects(&w, t)
		writeRules(&w, t.Rules())
		writeSources(&w, "SENDER'S DOMAIN (MAIL PROGRAM)", &t.Senders, topSenders, senderName)
		writeSources(&w, "MAIL PROGRAM", &t.Programs, topPrograms, func(n survey.Name) string { return n.Program })
	}
	fmt.Fprintln(&w, outcomes(t))
	return w.String()
}

// Wrap breaks text into lines of at most 80 columns: the first behind a label, the others indented as far.
func Wrap(label, text string) string {
	const width = 80
	var lines strings.Builder
	line, isEmpty := label, true
	for word := range strings.FieldsSeq(text) {
		if !isEmpty && len(line)+1+len(word) > width {
			lines.WriteString(line + "\n")
			line, isEmpty = strings.Repeat(" ", len(label)), true
		}
		if !isEmpty {
			line += " "
		}
		line, isEmpty = line+word, false
	}
	return lines.String() + line + "\n"
}

func writeVerdict(w io.Writer, v verdict) {
	for _, sentence := range v.Harm {
		fmt.Fprint(w, Wrap("", sentence))
	}
	fmt.Fprint(w, Wrap("", v.Cure), "\nNext:\n")
	for _, step := range v.Steps {
		fmt.Fprint(w, Wrap("- ", step.Text))
		if step.Command != "" {
			fmt.Fprintln(w, "    "+step.Command)
		}
	}
	fmt.Fprintln(w)
}

func writeEffects(w io.Writer, t *survey.Tally) {
	const row = "%-17s  %8s  %10s  %s\n"
	fmt.Fprintf(w, row, "EFFECT", "MESSAGES", "WOULD CURE", "MEANING")
	for _, effect := range Effects {
		count := t.Effects[effect]
		if count.Messages == 0 {
			continue
		}
		fmt.Fprintf(w, row, effect, number(count.Messages), number(count.Cured), Meaning(effect))
		if effect != rewrite.Refused {
			continue
		}
		for _, r := range t.Receivers() {
			fmt.Fprintf(w, row, "  "+r.Name, number(r.Messages), number(r.Cured), "  "+r.Terms)
		}
	}
	fmt.Fprintln(w)
}

func writeRules(w io.Writer, counts []survey.RuleCount) {
	width := len("RULE")
	for _, c := range counts {
		width = max(width, len(c.Rule))
	}
	const row = "%-*s  %-9s  %8s  %12s  %6s  %6s\n"
	fmt.Fprintf(w, row, width, "RULE", "EFFECT", "MESSAGES", "WOULD REPAIR", "LEAVE", "REJECT")
	for _, c := range counts {
		fmt.Fprintf(w, row, width, c.Rule, c.Effect, number(c.Messages), number(c.Repaired), number(c.Left), number(c.Rejected))
	}
	fmt.Fprintln(w)
}

func senderName(n survey.Name) string {
	if n.Program == "" {
		return n.Domain
	}
	return n.Domain + " (" + n.Program + ")"
}

// writeSources puts the name last, where its width on a terminal does not matter.
func writeSources(w io.Writer, heading string, sources *survey.Sources, most int, name func(survey.Name) string) {
	top := sources.Top(most)
	if len(top) == 0 {
		return
	}
	const row = "%7s  %7s  %5s  %s\n"
	fmt.Fprintf(w, row, "REFUSED", "GARBLED", "OTHER", heading+", AND FAULTS")
	for _, s := range top {
		fmt.Fprintf(w, row, number(s.Worst[rewrite.Refused]), number(s.Worst[rewrite.Garbled]),
			number(s.Worst[rewrite.Ambiguous]+s.Worst[rewrite.Untidy]), escape.Line(name(s.Name)))
		var faults []string
		for _, f := range s.Faults[:min(len(s.Faults), topFaults)] {
			faults = append(faults, fmt.Sprintf("%s %s", f.Rule, number(f.Messages)))
		}
		if more := len(s.Faults) - topFaults; more > 0 {
			faults = append(faults, fmt.Sprint(more, " more"))
		}
		fmt.Fprintf(w, row, "", "", "", "  "+strings.Join(faults, ", "))
	}
	if sources.HasForgotten {
		fmt.Fprintln(w, forgottenNote)
	}
	fmt.Fprintln(w)
}
