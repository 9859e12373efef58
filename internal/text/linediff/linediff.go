// Package linediff shows what a repair changed, as a unified diff.
package linediff

import (
	"strings"

	"github.com/aymanbagabas/go-udiff"
)

// Unified returns the diff of two texts, or "" if they are equal.
//
// After about a hundred differences, udiff shows all the rest as replaced, an
// untouched attachment included. So it is given only the gaps between lines
// that each text has exactly once. A repair moves no lines, so these anchors
// are in the same order in both.
func Unified(beforeName, afterName, before, after string) (string, error) {
	if before == after {
		return "", nil
	}
	inBefore, inAfter := uniqueLines(before), uniqueLines(after)
	var edits []udiff.Edit
	beforeGap, afterGap := 0, 0
	closeGap := func(beforeEnd, afterEnd int) {
		if old, mended := before[beforeGap:beforeEnd], after[afterGap:afterEnd]; old != mended {
			for _, edit := range udiff.Lines(old, mended) {
				edits = append(edits, udiff.Edit{Start: beforeGap + edit.Start, End: beforeGap + edit.End, New: edit.New})
			}
		}
	}
	for line := range strings.Lines(before) {
		beforeAt := inBefore[line]
		if afterAt, ok := inAfter[line]; ok && beforeAt != repeated && afterAt >= afterGap {
			closeGap(beforeAt, afterAt)
			beforeGap, afterGap = beforeAt+len(line), afterAt+len(line)
		}
	}
	closeGap(len(before), len(after))
	return udiff.ToUnified(beforeName, afterName, before, edits, udiff.DefaultContextLines)
}

const repeated = -1

// uniqueLines maps each line to its offset, or to repeated.
func uniqueLines(text string) map[string]int {
	offsets := make(map[string]int, strings.Count(text, "\n"))
	at := 0
	for line := range strings.Lines(text) {
		if _, seen := offsets[line]; seen {
			offsets[line] = repeated
		} else {
			offsets[line] = at
		}
		at += len(line)
	}
	return offsets
}
