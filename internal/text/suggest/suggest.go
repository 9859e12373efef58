// Package suggest finds the name that a misspelt one was meant to be.
package suggest

import (
	"fmt"
	"strings"
)

// Hint returns ` (did you mean "NAME"?)` for the nearest of the names, or ""
// if none is near.
func Hint(given string, names []string) string {
	given = fold(given)
	best, bestDistance := "", min(len(given)/3+1, 4)+1
	for _, name := range names {
		folded := fold(name)
		if len(given) > 2*len(folded)+4 {
			continue
		}
		d := distance(given, folded)
		if len(given) >= 4 && strings.Contains(folded, given) {
			d = min(d, 2)
		}
		if d < bestDistance && d < len(folded) {
			best, bestDistance = name, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf(" (did you mean %q?)", best)
}

// fold drops the differences between dry_run, dry-run and DryRun.
func fold(name string) string {
	return strings.NewReplacer("_", "", "-", "", " ", "").Replace(strings.ToLower(name))
}

// distance counts the insertions, deletions and changes between two strings.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			changed := diagonal
			if a[i] != b[j] {
				changed++
			}
			diagonal, row[j+1] = row[j+1], min(changed, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
