package audit

import (
	"cmp"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/internal/stored/cure"
	"github.com/mimemend/mimemend/internal/stored/survey"
	"github.com/mimemend/mimemend/internal/text/escape"
	"github.com/mimemend/mimemend/rewrite"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
)

// PageStart is what every page starts with.
const PageStart = "<!doctype html>"

// An Example shows what a rule does, in lines that are marked as in a diff.
type Example struct {
	Caption string
	Lines   []string
}

// Page is an audit for a browser: one file that loads nothing and holds no text from a body.
type Page struct {
	Tally   *survey.Tally
	Policy  *rewrite.Policy
	Version string
	// Sample returns a made-up example, for a rule of which the tally has no excerpt.
	Sample func(rewrite.RuleID) (Example, bool)
}

// ruleSection explains one rule that has findings.
type ruleSection struct {
	rewrite.Rule
	Effect   rewrite.Effect
	Cure     string
	Examples []Example
}

// Write writes the page.
func (p Page) Write(w io.Writer) error {
	page, err := template.New("").Funcs(template.FuncMap{
		"number":    number,
		"plural":    Plural,
		"visible":   escape.Line,
		"receiver":  cure.ReceiverOf,
		"lineClass": func(line string) string { return map[byte]string{'-': "before", '+': "after"}[line[0]] },
		"fixed":     func(x float64) string { return fmt.Sprintf("%.2f", x) },
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	const mostSenders, mostPrograms = 25, 10
	t, styleHash := p.Tally, sha256.Sum256([]byte(pageStyle))
	return page.Execute(w, map[string]any{
		"Style": template.CSS(pageStyle), "StyleHash": base64.StdEncoding.EncodeToString(styleHash[:]),
		"Version": p.Version, "Policy": p.Policy, "Filter": filterFlags(t.Filter),
		"Tally": t, "Verdict": verdictOf(t), "Outcomes": outcomes(t), "Effects": Effects,
		"EffectChart": effectChart(t), "RuleCharts": ruleCharts(t.Rules()), "MonthChart": newMonthChart(t.Months),
		"Senders": t.Senders.Top(mostSenders), "Programs": t.Programs.Top(mostPrograms), "ForgottenNote": forgottenNote,
		"Rules": p.ruleSections(),
	})
}

func filterFlags(f survey.Filter) string {
	var flags []string
	for _, rule := range f.Rules {
		flags = append(flags, "--rule "+string(rule))
	}
	for _, effect := range f.Effects {
		flags = append(flags, "--effect "+effect.String())
	}
	return strings.Join(flags, " ")
}

func (p Page) ruleSections() (sections []ruleSection) {
	for _, count := range p.Tally.Rules() {
		if slices.ContainsFunc(sections, func(s ruleSection) bool { return s.ID == count.Rule }) {
			continue
		}
		rule, _ := cure.Rule(count.Rule)
		sections = append(sections, ruleSection{rule, count.Effect, cure.Of(rule).Brief, p.examples(rule.ID)})
	}
	return sections
}

func (p Page) examples(id rewrite.RuleID) (examples []Example) {
	if excerpt, ok := p.Tally.Excerpt(id, true); ok {
		examples = append(examples, Example{"From this mail. Before (-) and after (+)", excerpt.Lines})
	} else if sample, ok := p.Sample(id); ok {
		examples = append(examples, Example{"From a made-up sample. " + sample.Caption, sample.Lines})
	}
	excerpt, ok := p.Tally.Excerpt(id, false)
	if !ok {
		return examples
	}
	// A sample that shows no repair adds nothing to the real thing.
	examples = slices.DeleteFunc(examples, func(e Example) bool { return e.Lines[0][0] == ' ' })
	return append(examples, Example{"From this mail. It would be left (" + cmp.Or(excerpt.Note, "it has no repair") + ")", excerpt.Lines})
}
