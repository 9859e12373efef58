package survey

import (
	"strings"
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

func TestExcerptsShowTheFault(t *testing.T) {
	const rest = "From: a@example.com\nDate: Mon, 05 Jan 2026 10:00:00 +0000\nMessage-ID: <1@example.com>\n\nText.\n"
	for header, want := range map[string]string{
		"To: a@example.com\nTo: b@example.com\n": "-To: a@example.com|-To: b@example.com|+To: a@example.com,",
		"Subject: a\nSubject: b\n":               " Subject: a| Subject: b",
		"Cc: " + strings.Repeat("someone@example.com,\n ", 20) + "b@example.com; c@example.com\n": "|- b@example.com; c@example.com|+Cc: … ",
	} {
		message := []byte(header + rest)
		excerpts := new(excerpted).missing(message, rewrite.Mend(message, nil))
		if len(excerpts) != 1 || !strings.Contains(strings.Join(excerpts[0].Lines, "|"), want) {
			t.Errorf("got %+v, want %q", excerpts, want)
		}
	}
}
