package main

import (
	_ "embed"
	"strings"

	"github.com/mimemend/mimemend/internal/stored/audit"
	"github.com/mimemend/mimemend/rewrite"
)

// An installed program has no testdata/, so it carries what the samples show.
//
//go:generate go test -run ^TestSamples$ . -update
//go:generate go test -run ^Test(ExamplesAreCurrent|RuleReferenceIsCurrent|BouncePageIsCurrent|ManualShowsRealOutput)$ . -update
//go:embed examples.txt
var examplesText string

// exampleOf returns what a rule does to its sample, in text that is safe to show.
// In examples.txt that is a paragraph: the rule's id, the caption and the lines.
func exampleOf(id rewrite.RuleID) (audit.Example, bool) {
	for paragraph := range strings.SplitSeq(strings.TrimSpace(examplesText), "\n\n") {
		if lines := strings.Split(paragraph, "\n"); len(lines) > 1 && lines[0] == string(id) {
			return audit.Example{Caption: lines[1], Lines: lines[2:]}, true
		}
	}
	return audit.Example{}, false
}
