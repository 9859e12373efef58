package mailfile

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
)

const (
	postmark = "From alice@example.com Mon Jan  5 10:00:00 2026\n"
	plain    = "Subject: café\n\nHello\n"
)

func utf16(t testing.TB, text string) string {
	t.Helper()
	encoded, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func mustParse(t *testing.T, data string) *File {
	t.Helper()
	f, err := parse([]byte(data))
	if err != nil {
		t.Fatalf("Parse(%q): %v", data, err)
	}
	return f
}

func messagesOf(f *File) (messages []string) {
	for m := range f.Messages() {
		messages = append(messages, string(m.Octets()))
	}
	return messages
}

// rewritten writes a file with each message passed through change.
func rewritten(t *testing.T, f *File, change func(string) string) string {
	t.Helper()
	var out strings.Builder
	for m := range f.Messages() {
		if err := f.Write(&out, m, strings.NewReader(change(string(m.Octets())))); err != nil {
			t.Fatal(err)
		}
	}
	return out.String()
}

func TestPrefixesArePassedOverAndKept(t *testing.T) {
	change := func(s string) string { return strings.Replace(s, "café", "tea", 1) }
	for _, prefix := range []string{"", "\uFEFF\n", "\n\n", " \t\r\n", postmark, ">" + postmark, "From\u00a0" + postmark[5:], "\x1b[1m" + postmark, "\uFEFF\r\n" + postmark + "\n"} {
		for _, encode := range []func(string) string{strings.Clone, func(s string) string { return utf16(t, s) }} {
			f := mustParse(t, encode(prefix+plain))
			if got := messagesOf(f); !slices.Equal(got, []string{plain}) {
				t.Errorf("after %q: messages %q", prefix, got)
			}
			if got, want := rewritten(t, f, change), encode(prefix+change(plain)); got != want {
				t.Errorf("wrote %q, want %q", got, want)
			}
		}
	}
}

func TestOddHeadersAreMessages(t *testing.T) {
	for _, message := range []string{"From  : a@example.com\n\nx\n", "Subject: no body", "stray text\nDate: today\n\nx\n"} {
		if got := messagesOf(mustParse(t, message)); !slices.Equal(got, []string{message}) {
			t.Errorf("%q gave %q", message, got)
		}
	}
}

func TestWhatIsNotAMessageIsNamed(t *testing.T) {
	for data, want := range map[string]string{
		"":                                   "empty",
		"\uFEFF\r\n \n":                      "empty",
		postmark:                             "empty",
		"Dear Bob,\n\nSubject: none\n":       "header",
		`{"from": "a@example.com"}`:          "header",
		"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1xx": "Outlook .msg",
		"PK\x03\x04\nSubject: stored\n":      "ZIP",
		"\x1f\x8b\x08":                       "gzip",
		"From a@example.com\rSubject: x\r\r": "CR alone",
		"My mail\n" + postmark + plain + "\n" + postmark + plain: "other text before",
		"BZh91AY&SY": "bzip2",
		"a:" + strings.Repeat("\x00", 255) + "ustar\x0000": "tar",
		"!BDN\x00": "Outlook .pst",
		"2 M1e C6b276ac2\n\x01\x02N 0017\n" + plain: "dbox",
		"\n--b1\nContent-Type: text/plain\n\nx\n":   "postcat -b",
		"\nNote: call Bob\n":                        "postcat -b",
		"Original Message\n\nMessage ID\t<1@example.com>\nCreated at:\tMon\nFrom:\ta@example.com\n\n" + plain: "Show original",
		"Originalnachricht\nNachrichten-ID\t<1@example.com>\nSubject:\tx\n\n" + plain:                         "Show original",
		"Download Original\tCopy to clipboard\n" + plain:                                                      "Show original",
		"<!DOCTYPE html>\n<pre id=\"raw_message_text\">To: a\n" + plain:                                       "Show original",
		"<html><pre>\n" + plain:            "HTML page",
		"From: <Saved by Blink>\n" + plain: "web page",
		utf16(t, plain) + "x":              "UTF-16",
	} {
		if _, err := parse([]byte(data)); err == nil || !strings.HasPrefix(err.Error(), "not a message: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", data, err, want)
		}
	}
}

func TestWideFileRefusesOctetsThatItCannotHold(t *testing.T) {
	f := mustParse(t, utf16(t, plain))
	for m := range f.Messages() {
		var out bytes.Buffer
		if err := f.Write(&out, m, strings.NewReader("Subject: x\n\n\xe9")); err == nil || out.Len() > 0 {
			t.Errorf("wrote %q, %v", out.Bytes(), err)
		}
	}
}

func TestField(t *testing.T) {
	message := []byte("X-From: no\r\nFROM: A\r\n <a@example.com>\r\nFrom: second\r\n\r\nTo: body\r\n")
	if from, to := Field(message, "From"), Field(message, "To"); from != "A <a@example.com>" || to != "" {
		t.Errorf("From %q, To %q", from, to)
	}
}

// FuzzParse holds that a file comes back whole when its messages are left, and
// also when they are replaced by themselves, but for counts and records.
func FuzzParse(f *testing.F) {
	f.Add([]byte(utf16(f, "\n"+postmark+plain)))
	f.Add([]byte(postmark + plain + ">From x\n>>From y\n\n" + postmark + withAttachedMbox + "\nFrom -\nA: b\n"))
	f.Add([]byte(emlx(plain)))
	f.Add([]byte(listing("A1", plain) + listing("B2", string(labelRecords([]byte(plain))))))
	f.Add([]byte(counted(plain+quotedEntry) + counted("X-Mozilla-Status: 0008\nTo: a\nX-Keywords: é\n"+plain)))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := parse(data)
		if err != nil {
			return
		}
		var out bytes.Buffer
		isExact := true
		for m := range file.Messages() {
			isExact = isExact && m.form != inEmlx && m.form != inVerboseListing && (m.form != inMbox || !hasField(m.unquoted(), contentLength))
			if err := file.Write(&out, m, nil); err != nil {
				t.Fatal(err)
			}
		}
		if replaced := rewritten(t, file, strings.Clone); !bytes.Equal(out.Bytes(), data) || isExact && replaced != string(data) {
			t.Errorf("came back as %q and %q", out.Bytes(), replaced)
		}
	})
}
