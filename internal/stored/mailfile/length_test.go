package mailfile

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const (
	quotedPatch = "\nFrom 0123abc Mon Sep 17 00:00:00 2001\nFrom: Bob <bob@example.com>\nSubject: [PATCH] x\n\n+y\n"
	quotedEntry = "\n" + postmark + plain
)

// claiming returns an mbox entry whose Content-Length is off by some octets.
func claiming(message string, off int) string {
	header, body, _ := strings.Cut(message, "\n\n")
	return fmt.Sprintf("%s%s\nContent-Length: %d\n\n%s\n", postmark, header, len(body)+off, body)
}

func counted(message string) string { return claiming(message, 0) }

func TestTrueLengthSpansFromLines(t *testing.T) {
	want := []string{plain + quotedPatch, plain + quotedEntry + ">From me\n", "Subject: x\n\n", plain + quotedEntry}
	mbox := func(change func(string) string) (text string) {
		for _, message := range want {
			text += counted(change(message))
		}
		return text
	}
	f := mustParse(t, mbox(strings.Clone))
	if got := messagesOf(f); !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	grow := func(s string) string { return s + "A longer body\n" }
	if got := rewritten(t, f, grow); got != mbox(grow) {
		t.Errorf("wrote %q, want %q", got, mbox(grow))
	}
}

func TestWrongLengthNeitherSwallowsNorSplits(t *testing.T) {
	first := plain + quotedPatch
	for _, next := range []string{counted(plain), postmark + plain + "\n"} {
		for off := -len(quotedPatch) - 8; off < 3*len(next); off++ {
			if !strings.Contains(next, contentLength) && off >= 2*len(next)-1 && off <= 2*len(next)+1 {
				continue // That is a true mboxcl2 of one message.
			}
			got := messagesOf(mustParse(t, claiming(first, off)+next+next))
			if len(got) != 3 || strings.TrimSpace(got[0]) != strings.TrimSpace(first) || got[1] != plain {
				t.Fatalf("off by %d: got %q", off, got)
			}
		}
	}
}

func TestLengthCountsQuoting(t *testing.T) {
	f := mustParse(t, counted(plain+">From me\n")+counted(plain))
	got := rewritten(t, f, func(s string) string { return s + "From now\n" })
	if want := counted(plain+">From me\n>From now\n") + counted(plain+">From now\n"); got != want {
		t.Errorf("wrote %q, want %q", got, want)
	}
}

func TestSignedLengthIsShownToTheEngine(t *testing.T) {
	entry := claiming("DKIM-Signature: h=content-length\n"+plain, 7)
	f := mustParse(t, entry)
	if got := messagesOf(f)[0]; !strings.Contains(got, "Content-Length: 13\n") {
		t.Errorf("got %q", got)
	}
	if got := rewritten(t, f, strings.Clone); got != entry {
		t.Errorf("wrote %q", got)
	}
	got := rewritten(t, f, func(string) string { return plain })
	if want := strings.TrimSuffix(counted(plain), "\n"); got != want {
		t.Errorf("wrote %q, want %q", got, want)
	}
}

func TestSeriesOfPatchesIsSplit(t *testing.T) {
	if got := messagesOf(mustParse(t, quotedPatch+quotedPatch)); len(got) != 2 {
		t.Errorf("got %q", got)
	}
}

func TestLengthNeverSplitsALineEnd(t *testing.T) {
	crlf := strings.NewReplacer("\n", "\r\n").Replace
	if got := messagesOf(mustParse(t, crlf(counted(plain)+counted(plain)))); !slices.Equal(got, []string{crlf(plain), crlf(plain)}) {
		t.Errorf("got %q", got)
	}
}
