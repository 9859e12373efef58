package main

import (
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

var update = flag.Bool("update", false, "write docs/rules.md anew")

func TestRules(t *testing.T) {
	list := mimemend("", "rules").stdout
	for _, rule := range rewrite.Rules() {
		wantAll(t, "\n"+list, "\n"+string(rule.ID)+" ", rule.Summary)
		wantAll(t, mimemend("", "rules", string(rule.ID)).stdout, rule.Section, rule.Summary, rule.Remedy)
	}
}

const referenceIntro = `<!-- Generated from the rule table by "go generate ./cmd/mimemend". Do not edit. -->

# Rules

Each finding names one of these rules. They work at every depth: in the top header, in parts, and in
attached messages. ` + "`mimemend rules ID`" + ` explains one, and [the configuration](configuration.md#rules) sets
each to repair, report, reject or off.

| Rule | Standard | Fault | Remedy |
|---|---|---|---|
`

func TestRuleReferenceIsCurrent(t *testing.T) {
	const path = "../../docs/rules.md"
	cell := strings.NewReplacer("|", `\|`, "<", `\<`, "*", `\*`, "_", `\_`, `\`, `\\`).Replace
	want := referenceIntro
	for _, rule := range rewrite.Rules() {
		want += fmt.Sprintf("| `%s` | %s | %s | %s |\n", rule.ID, cell(rule.Section), cell(rule.Summary), cell(rule.Remedy))
	}
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf(`docs/rules.md is stale: run "go generate ./cmd/mimemend" (%v)`, err)
	}
}
