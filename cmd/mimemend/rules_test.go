package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

func TestRules(t *testing.T) {
	list := mimemend("", "rules").stdout
	for _, rule := range rewrite.Rules() {
		wantAll(t, "\n"+list, "\n"+string(rule.ID)+" ", rule.Summary)
		wantAll(t, mimemend("", "rules", string(rule.ID)).stdout, rule.Section, rule.Summary, rule.Remedy)
	}
}

func TestRulesShowExamplesAwayFromTheSource(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, rule := range rewrite.Rules() {
		_, got := exampleOf(rule.ID)
		if want := rulesWithoutSample[rule.ID] == ""; got != want {
			t.Errorf("%s has an example: %t, want %t", rule.ID, got, want)
		}
	}
	wantAll(t, mimemend("", "rules", "header-8bit").stdout, "\n  -Subject: R\\xe9union d", "\n  +Subject: =?")
	wantAll(t, mimemend("", "rules", "downgrade-body").stdout, "with --target 7bit:\n")
	wantAll(t, mimemend("", "rules", "word-unclosed").stdout, "left as it is:\n\n   Subject: =?")
}

const referenceIntro = `<!-- Generated from the rule table and testdata/ by "go generate ./cmd/mimemend". Do not edit. -->

# Rules

Each finding names one of these rules. They work at every depth: in the top header, in parts, and in
attached messages. ` + "`mimemend rules ID`" + ` explains one, and [the configuration](configuration.md#rules) sets
each to repair, report, reject or off.

The examples show the lines that change in each rule's [sample](../testdata/README.md). In them ` + "`\\xe9`" + ` is one
raw octet, and ` + "`[… 900 octets …]`" + ` stands for what is left out.

| Rule | Standard | Fault |
|---|---|---|
`

var asMarkdown = strings.NewReplacer("|", `\|`, "<", `\<`, "*", `\*`, "_", `\_`, `\`, `\\`).Replace

func TestRuleReferenceIsCurrent(t *testing.T) {
	t.Chdir(projectRoot)
	var index, sections string
	for _, rule := range rewrite.Rules() {
		index += fmt.Sprintf("| [`%s`](#%[1]s) | %s | %s |\n", rule.ID, asMarkdown(rule.Section), asMarkdown(rule.Summary))
		sections += referenceSection(t, rule)
	}
	wantGolden(t, "docs/rules.md", referenceIntro+index+sections)
}

func referenceSection(t *testing.T, rule rewrite.Rule) string {
	t.Helper()
	text := fmt.Sprintf("\n## %s\n\n", rule.ID)
	for _, fact := range factsOf(rule) {
		text += fmt.Sprintf("- **%s:** %s\n", fact.label, asMarkdown(fact.text))
	}
	if reason := rulesWithoutSample[rule.ID]; reason != "" {
		return text + fmt.Sprintf("\nNo sample: %s.\n", reason)
	}
	s := readSample(t, string(rule.ID))
	e := s.example(t)
	return text + fmt.Sprintf("\n%s ([sample](../%s)):\n\n```diff\n%s\n```\n", asMarkdown(e.caption), s.path(), strings.Join(e.lines, "\n"))
}
