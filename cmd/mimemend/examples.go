package main

import (
	_ "embed"
	"strings"

	"github.com/mimemend/mimemend/rewrite"
)

// An installed program has no testdata/, so it carries what the samples show.
//
//go:generate go test -run ^TestSamples$ . -update
//go:generate go test -run ^TestExamplesAreCurrent$|^TestRuleReferenceIsCurrent$ . -update
//go:embed examples.txt
var examplesText string

// An example is what a rule does to its sample, in text that is safe to show.
// In examples.txt it is a paragraph: the rule's id, the caption and the lines.
type example struct {
	caption string
	lines   []string // marked as in a diff
}

func exampleOf(id rewrite.RuleID) (example, bool) {
	for paragraph := range strings.SplitSeq(strings.TrimSpace(examplesText), "\n\n") {
		if lines := strings.Split(paragraph, "\n"); len(lines) > 1 && lines[0] == string(id) {
			return example{caption: lines[1], lines: lines[2:]}, true
		}
	}
	return example{}, false
}
