package mailfile

import (
	"slices"
	"strings"
	"testing"
)

const (
	unclosed         = "Content-Type: multipart/mixed;\n boundary=\"b1\"\n\n--b1\n\ntext\n"
	withAttachedMbox = unclosed + "--b1\nContent-Type: message/rfc822\n\n" + postmark + plain + "--b1--\n"
)

func TestMboxIsSplitOnlyBetweenMessages(t *testing.T) {
	for name, messages := range map[string][]string{
		"plain":              {plain, plain, plain},
		"bare From in text":  {plain + "\nFrom here on, at 10:00\nwe rest.\n\nFrom the desk of Bob\nNote: this\n", plain},
		"attached message":   {withAttachedMbox, withAttachedMbox},
		"unclosed multipart": {unclosed, plain, unclosed, withAttachedMbox},
		"no body":            {"Subject: x\n", "Subject: y\n\n", plain},
	} {
		for _, separator := range []string{postmark, "From - Mon Jan 05 10:00:00 2026\n", "From \n"} {
			for _, lineEnd := range []string{"\n", "\r\n"} {
				var mbox string
				var want []string
				for _, m := range messages {
					mbox += strings.ReplaceAll(separator+m+"\n", "\n", lineEnd)
					want = append(want, strings.ReplaceAll(m, "\n", lineEnd))
				}
				if got := messagesOf(mustParse(t, mbox)); !slices.Equal(got, want) {
					t.Errorf("%s: got %q, want %q", name, got, want)
				}
			}
		}
	}
}

func TestMboxWithoutEmptyLines(t *testing.T) {
	if got := messagesOf(mustParse(t, postmark+plain+postmark+plain)); !slices.Equal(got, []string{plain, plain}) {
		t.Errorf("got %q", got)
	}
}

func TestFileWithoutPostmarkIsOneMessage(t *testing.T) {
	message := plain + "\n" + postmark + plain + ">From x\n\n"
	if got := messagesOf(mustParse(t, message)); !slices.Equal(got, []string{message}) {
		t.Errorf("got %q", got)
	}
}

func TestQuotingIsUndoneAndMadeAgain(t *testing.T) {
	entry := postmark + plain + ">From me\n>>From you\n\n"
	f := mustParse(t, entry+entry)
	if got, want := messagesOf(f)[0], plain+"From me\n>From you\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	got := rewritten(t, f, func(s string) string { return strings.Replace(s, "Hello", "From now", 1) })
	if want := strings.ReplaceAll(entry+entry, "Hello", ">From now"); got != want {
		t.Errorf("wrote %q, want %q", got, want)
	}
}
