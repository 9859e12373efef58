package linediff

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func TestUntouchedAttachmentBetweenManyChangesIsNotShown(t *testing.T) {
	lines := func(word string) (text string) {
		for i := range 500 {
			text += fmt.Sprintln(word, i)
		}
		return text
	}
	diff, err := Unified("a", "b", lines("old")+lines("attachment")+lines("older"), lines("new")+lines("attachment")+lines("newer"))
	if err != nil || strings.Count(diff, "attachment") != 6 || strings.Count(diff, "\n-old") != 1000 || strings.Count(diff, "\n+new") != 1000 {
		t.Errorf("%d lines of the attachment in %d, %v", strings.Count(diff, "attachment"), strings.Count(diff, "\n"), err)
	}
}

// patch applies a diff, and holds it to its line numbers and its context.
func patch(t *rapid.T, before, diff string) string {
	old, next := slices.Collect(strings.Lines(before)), 0
	var out []string
	for line := range strings.Lines(strings.TrimPrefix(diff, "--- a\n+++ b\n")) {
		var from int
		if n, _ := fmt.Sscanf(line, "@@ -%d", &from); n == 1 {
			out, next = append(out, old[next:from-1]...), from-1
			continue
		}
		if line[0] != '+' {
			if old[next] != line[1:] {
				t.Fatalf("line %d is %q, in\n%s", next+1, old[next], diff)
			}
			next++
		}
		if line[0] != '-' {
			out = append(out, line[1:])
		}
	}
	return strings.Join(append(out, old[next:]...), "")
}

func TestDiffApplies(t *testing.T) {
	text := rapid.StringMatching(`([a-z]?\n){1,60}`)
	rapid.Check(t, func(t *rapid.T) {
		middle := text.Draw(t, "middle")
		before, after := text.Draw(t, "1")+middle+text.Draw(t, "2"), text.Draw(t, "3")+middle+text.Draw(t, "4")
		diff, err := Unified("a", "b", before, after)
		if got := patch(t, before, diff); err != nil || got != after {
			t.Fatalf("got %q, %v, from\n%s", got, err, diff)
		}
	})
}
