package main

import (
	"mime"
	"net/mail"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

func crlf(text string) string { return strings.ReplaceAll(text, "\n", "\r\n") }

// savedForms are the ways in which people save a message.
var savedForms = map[string]func(string) string{
	"LF":             strings.Clone,
	"CRLF":           crlf,
	"BOM, From line": func(m string) string { return "\uFEFF" + postmark + m },
	"empty lines":    func(m string) string { return "\n \n" + m },
	"From line":      func(m string) string { return postmark + m },
	"mbox": func(m string) string {
		return postmark + clean + "\n" + postmark + m + ">From here\n\n" + postmark + m + "\n"
	},
	"UTF-16": func(m string) string {
		wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(crlf(m))
		return wide
	},
}

// mended returns what fix makes of the faulty message, after checking it.
func mended(t *testing.T) string {
	t.Helper()
	got := mimemend(faulty, "fix")
	message, err := mail.ReadMessage(strings.NewReader(got.stdout))
	if err != nil || got.status != 0 || got.stderr != "" {
		t.Fatalf("got %+v, %v", got, err)
	}
	raw := message.Header.Get("Subject")
	subject, err := new(mime.WordDecoder).DecodeHeader(raw)
	if err != nil || subject != "café"+strings.Repeat(" tea", 20) || len(strings.Fields(raw)[0]) > 75 || len(message.Header) != 5 {
		t.Fatalf("mended as\n%s", got.stdout)
	}
	return got.stdout
}

func TestFixKeepsTheFormOfTheFile(t *testing.T) {
	repaired := mended(t)
	for name, save := range savedForms {
		for in, want := range map[string]string{save(clean): save(clean), save(faulty): save(repaired)} {
			inFolder(t, map[string]string{"m.eml": in})
			for _, got := range []outcome{mimemend(in, "fix"), mimemend(in, "fix", "-"), mimemend("", "fix", "m.eml")} {
				if got != (outcome{0, want, ""}) {
					t.Errorf("%s: got %#v, want %q", name, got, want)
				}
			}
		}
	}
}

func TestFixWritesNothingForWhatIsNotAMessage(t *testing.T) {
	for in, want := range map[string]string{"": "it is empty", "Hello.\n": "header", "PK\x03\x04": "ZIP"} {
		if got := mimemend(in, "fix"); got.status != 2 || got.stdout != "" || !strings.Contains(got.stderr, want) {
			t.Errorf("%q gave %+v", in, got)
		}
	}
}

func TestFixWithARuleSetToReject(t *testing.T) {
	inFolder(t, map[string]string{"m.toml": "rules.word-too-long = 'reject'"})
	mbox := savedForms["mbox"](faulty)
	for in, want := range map[string]string{faulty: "", postmark + faulty: "", mbox: mbox} {
		got := mimemend(in, "fix", "--config", "m.toml")
		if got.status != 2 || got.stdout != want || !strings.Contains(got.stderr, "Subject: word-too-long: rejected") {
			t.Errorf("got %+v, want the output %q", got, want)
		}
	}
}

func TestFixWarnsWhenItFallsShort(t *testing.T) {
	inFolder(t, map[string]string{"m.toml": "limits.fields = 2"})
	if got := mimemend(faulty, "fix", "--config", "m.toml"); got.status != 0 || got.stdout != faulty || !strings.Contains(got.stderr, "written unchanged") {
		t.Errorf("past a limit: %+v", got)
	}
	const signed = "MIME-Version: 1.0\nContent-Type: multipart/signed; boundary=b\nContent-Transfer-Encoding: 8bit\n\n" +
		"--b\nContent-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: 8bit\n\ncafé\n--b\n\nsignature\n--b--\n"
	if got := mimemend(signed, "fix", "--target", "7bit"); got.status != 0 || got.stdout != signed || !strings.Contains(got.stderr, "not fit for target 7bit") {
		t.Errorf("8-bit signed content: %+v", got)
	}
}

func TestFixFlagsOverrideTheFile(t *testing.T) {
	inFolder(t, map[string]string{"m.toml": "policy.target = 'utf8'"})
	const message = "Subject: café\n\nHello.\n"
	if got := mimemend(message, "fix", "--config", "m.toml"); got.stdout != message {
		t.Errorf("with the file: %+v", got)
	}
	wantAll(t, mimemend(message, "fix", "--target", "auto", "--config", "m.toml").stdout, "Subject: =?")
}

func TestDiff(t *testing.T) {
	diff := mimemend(faulty, "fix", "--diff")
	_, hunk, _ := strings.Cut(diff.stdout, " @@\n") // The message is so short that it holds every line but the first.
	before := faulty[:strings.IndexByte(faulty, '\n')+1]
	after := before
	for line := range strings.Lines(hunk) {
		if line[0] != '+' {
			before += line[1:]
		}
		if line[0] != '-' {
			after += line[1:]
		}
	}
	if diff.status != 0 || before != faulty || after != mended(t) {
		t.Errorf("got %+v", diff)
	}
	for name, save := range savedForms {
		if got := mimemend(save(clean), "fix", "--diff"); got != (outcome{}) {
			t.Errorf("%s, clean: %+v", name, got)
		}
		wantAll(t, mimemend(save(faulty), "fix", "--diff").stdout, "\n X-Mailer: Careless", "\n-Subject: =?", "\n+Subject: ")
	}
}

func TestDiffIsEscaped(t *testing.T) {
	inFolder(t, map[string]string{"a\x1b\n.eml": strings.Replace(faulty, "Careless", "\x1b[2J\x9b", 1)})
	got := mimemend("", "fix", "--diff", "a\x1b\n.eml").stdout
	wantAll(t, got, `--- a\x1b\x0a.eml`, `X-Mailer: \x1b[2J\x9b`)
	if strings.Contains(got, "\x1b") {
		t.Errorf("a raw escape in %q", got)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestOutputThatFailsIsAnError(t *testing.T) {
	for _, command := range []string{"fix", "fix --diff", "check -", "check --json -", "rules"} {
		var stderr strings.Builder
		if status := run(strings.Fields(command), strings.NewReader(faulty), fullDisk{}, &stderr); status != 2 || !strings.Contains(stderr.String(), "no space") {
			t.Errorf("%s: status %d, %q", command, status, stderr.String())
		}
	}
}
