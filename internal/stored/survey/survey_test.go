package survey

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func writeMbox(t *testing.T, path string, messages int, body func(i int) string) {
	t.Helper()
	var mbox strings.Builder
	for i := range messages {
		fmt.Fprintf(&mbox, "From a@example.com Mon Jan  5 10:00:00 2026\nFrom: %d@example.com\nUser-Agent: Mutt\n"+
			"Date: Mon, 05 Jan 2026 10:00:00 +0000\nMessage-ID: <1@example.com>\n\n%s\n", i+1, body(i))
	}
	if err := os.WriteFile(path, []byte(mbox.String()), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestReportsComeInOrder(t *testing.T) {
	const files, messages = 30, 40
	dir := t.TempDir()
	name := func(i int) string { return filepath.Join(dir, fmt.Sprintf("%02d", i)) }
	for i := range files {
		// Uneven sizes make later messages finish first.
		writeMbox(t, name(i), messages, func(i int) string { return strings.Repeat("text\n", 1+i%4*400) })
	}
	n := 0
	for r := range Run([]string{dir}, Options{Lists: true}) {
		if r.Path != name(n/messages) || r.Number != n%messages+1 || r.Sender != fmt.Sprint(r.Number, "@example.com") || r.Mailer != "Mutt" || r.Outcome() != Clean {
			t.Fatalf("report %d is %+v", n, r)
		}
		n++
	}
	if n != files*messages {
		t.Errorf("%d reports", n)
	}
}

func TestLargeMboxStaysOffTheHeap(t *testing.T) {
	const messages = 64
	path, body := filepath.Join(t.TempDir(), "mbox"), strings.Repeat(strings.Repeat("x", 63)+"\n", 1<<12)
	writeMbox(t, path, messages, func(int) string { return body })
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	var tally Tally
	for r := range Run([]string{path}, Options{}) {
		tally.Add(r)
	}
	runtime.ReadMemStats(&after)
	if allocated := int(after.TotalAlloc - before.TotalAlloc); tally.Outcomes[Clean] != messages || allocated > messages*len(body)/10 {
		t.Errorf("%v, with %d octets allocated", tally.Outcomes, allocated)
	}
}

func TestSenderIsGroupedByAddress(t *testing.T) {
	for from, want := range map[string]string{
		`"a@b <c>" <Bob@EXAMPLE.com>`: "Bob@example.com",
		"bob@example.com (Bob <3)":    "bob@example.com",
		"a@example.com, b@x":          "a@example.com",
		"Mail \t Daemon <>":           "Mail Daemon <>",
		strings.Repeat("é", 200):      strings.Repeat("é", 100) + "…",
	} {
		if got := shorten(bareAddress(from)); got != want {
			t.Errorf("%q gave %q, want %q", from, got, want)
		}
	}
}
