package rewrite_test

import (
	"encoding/base64"
	"fmt"
	"mime/quotedprintable"
	"net/mail"
	"strings"
	"time"

	"golang.org/x/text/encoding/htmlindex"
	"pgregory.net/rapid"

	"github.com/mimemend/mimemend/rewrite"
)

// author writes random messages, well or as careless software does, and notes what they mean.
type author struct {
	t        *rapid.T
	careless bool
	meant    meaning
}

var alphabets = []struct{ charset, letters string }{
	{"utf-8", "üß日本😀я"}, {"iso-8859-1", "éñå"}, {"koi8-r", "мир"}, {"iso-2022-jp", "会議のお"}, {"shift_jis", "表示ソ"}, {"euc-kr", "회의"},
}

func (a *author) pick(n int) int { return rapid.IntRange(0, n-1).Draw(a.t, "choice") }

// slips reports whether the author makes a mistake here.
func (a *author) slips() bool { return a.careless && a.pick(3) == 0 }

// text returns words with single spaces between them.
func (a *author) text(letters string, mostWords int) string {
	word := rapid.StringOfN(rapid.SampledFrom([]rune(letters+`abXY01,.?_="(`)), 1, 8, -1).Filter(func(s string) bool { return !strings.Contains(s, "=?") })
	return strings.Join(rapid.SliceOfN(word, 1, mostWords).Draw(a.t, "text"), " ")
}

func (a *author) octets(charset, text string) []byte {
	encoding, _ := htmlindex.Get(charset)
	octets, err := encoding.NewEncoder().Bytes([]byte(text))
	if err != nil {
		a.t.Fatalf("%v", err)
	}
	return octets
}

// words returns some text and its encoded-words.
func (a *author) words() (text, encoded string) {
	alphabet := alphabets[a.pick(len(alphabets))]
	text = a.text(alphabet.letters, 6)
	word := func(octets []byte) string {
		return "=?" + alphabet.charset + "?B?" + base64.StdEncoding.EncodeToString(octets) + "?="
	}
	if !a.slips() {
		var words []string
		for runes := []rune(text); len(runes) > 0; runes = runes[min(4, len(runes)):] {
			words = append(words, word(a.octets(alphabet.charset, string(runes[:min(4, len(runes))]))))
		}
		return text, strings.Join(words, "\r\n ")
	}
	octets := a.octets(alphabet.charset, text)
	switch cut := a.pick(len(octets) + 1); a.pick(4) {
	case 0:
		return text, word(octets[:cut]) + []string{"", " ", "\r\n "}[a.pick(3)] + word(octets[cut:])
	case 1:
		return text, strings.TrimRight(strings.TrimSuffix(word(octets), "?="), "=") + "?="
	case 2:
		q := strings.ReplaceAll(fmt.Sprintf("=% X", octets), " ", "=")
		return text, "=?" + alphabet.charset + "?Q?" + strings.ReplaceAll(q, "=20", " ") + "?="
	}
	return text, word(octets)
}

func quote(text string) string { return `"` + strings.ReplaceAll(text, `"`, `\"`) + `"` }

func (a *author) subject() string {
	text, value := a.words()
	if a.slips() {
		raw := a.text(alphabets[0].letters, 3)
		gap := []string{"", " "}[a.pick(2)]
		text, value = text+gap+"<"+raw, value+gap+"<"+raw
	}
	a.meant.Subjects = append(a.meant.Subjects, text)
	return "Subject: " + value + "\r\n"
}

func (a *author) recipients() string {
	var boxes []string
	for i := range 1 + a.pick(3) {
		name, phrase := a.words()
		address, gap := fmt.Sprintf("user%d@example.com", i), "\r\n "
		if a.slips() {
			gap = ""
			if phrase = `"` + phrase + `"`; a.slips() {
				name = a.text(alphabets[0].letters, 3)
				phrase = quote(name)
			}
		}
		a.meant.Mailboxes = append(a.meant.Mailboxes, mail.Address{Name: strings.ReplaceAll(name, " ", ""), Address: address})
		boxes = append(boxes, phrase+gap+"<"+address+">")
	}
	return "To: " + strings.Join(boxes, ",\r\n ") + "\r\n"
}

func (a *author) message(depth int) string {
	head := "From: a@example.com\r\nDate: Tue, 03 Mar 2026 09:15:00 +0100\r\nMessage-ID: <1@example.com>\r\n" + a.subject() + a.recipients()
	if !a.slips() {
		head += "MIME-Version: 1.0\r\n"
	}
	return head + a.entity(depth)
}

func (a *author) entity(depth int) string {
	switch choice := a.pick(6); {
	case depth < 3 && choice == 0:
		inner := a.message(depth + 1)
		if a.slips() {
			return "Content-Type: message/rfc822\r\nContent-Transfer-Encoding: base64\r\n\r\n" + crlf(base64Lines(inner))
		}
		return "Content-Type: message/rfc822\r\n\r\n" + inner
	case depth < 3 && choice <= 2:
		boundary := fmt.Sprintf("level%d", depth)
		text := "Content-Type: multipart/mixed; boundary=" + boundary + "\r\n\r\n"
		for range 1 + a.pick(3) {
			text += "--" + boundary + "\r\n" + a.entity(depth+1) + "\r\n"
		}
		if depth == 0 && a.slips() {
			return text
		}
		return text + "--" + boundary + "--\r\n"
	case choice == 3:
		return a.file()
	}
	return a.prose()
}

func (a *author) file() string {
	content := string(rapid.SliceOfN(rapid.Byte(), 1, 200).Draw(a.t, "file"))
	name, parameter := "a.pdf", "a.pdf"
	if a.slips() {
		name = a.text(alphabets[0].letters, 8)
		if parameter = quote(name); a.slips() {
			name, parameter = a.words()
			parameter = `"` + parameter + `"`
		}
	}
	encoding, body := "base64", crlf(base64Lines(content))
	if a.slips() {
		switch a.pick(4) {
		case 0:
			encoding, body = "binary", content
		case 1:
			body = strings.NewReplacer("\r\n", "", "=", "").Replace(body)
		case 2:
			encoding, body = "BASE-64", body[:2]+"!"+body[2:]
		case 3:
			body = crlf(base64Lines(content[:len(content)/2]) + base64Lines(content[len(content)/2:]))
		}
	}
	a.meant.FileNames, a.meant.Contents = append(a.meant.FileNames, name), append(a.meant.Contents, content)
	return "Content-Type: application/pdf; name=" + parameter + "\r\nContent-Transfer-Encoding: " + encoding + "\r\n\r\n" + body
}

func (a *author) prose() string {
	content := ""
	for range a.pick(5) {
		content += []string{a.text(alphabets[0].letters, 20), repeat("a", 75) + "--level0", "-- ", repeat("long ", 200) + "line"}[a.pick(4)] + "\r\n"
	}
	var encoded strings.Builder
	writer := quotedprintable.NewWriter(&encoded)
	if _, err := writer.Write([]byte(content)); err != nil || writer.Close() != nil {
		a.t.Fatalf("%v", err)
	}
	// The standard writer does not keep a line from being a boundary.
	encoding, body := "quoted-printable", strings.ReplaceAll(encoded.String(), "\n--level", "\n=2D-level")
	if a.slips() {
		switch a.pick(3) {
		case 0:
			encoding, body = []string{"7bit", "8bit", "8 bits"}[a.pick(3)], content
		case 1:
			body = strings.ReplaceAll(body, "=\r\n", "")
		case 2:
			body = strings.NewReplacer("=C3", "=c3", "=\r\n", "= \r\n", "line\r\n", "line \r\n").Replace(body)
		}
	}
	a.meant.FileNames, a.meant.Contents = append(a.meant.FileNames, ""), append(a.meant.Contents, content)
	return "Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: " + encoding + "\r\n\r\n" + body
}

// damage cuts, repeats and overwrites stretches of a message.
func (a *author) damage(message string) string {
	for range a.pick(4) {
		at := a.pick(len(message) + 1)
		pieces := []string{"", "\n", "\r", "\x00", "\xff", "=?", "?=", `"`, "(", ";", "\r\n\r\n", message[at/2 : at]}
		message = message[:at] + pieces[a.pick(len(pieces))] + message[min(len(message), at+a.pick(8)):]
	}
	return message
}

// policyOf spreads the bits of a number over the settings.
func policyOf(bits uint8) rewrite.Policy {
	return rewrite.Policy{
		Origin: rewrite.Origin(bits >> 7), Qualify: "example.com", Sender: "cron", Arrival: time.Unix(1e9, 0).UTC(),
		Target: rewrite.Target(bits & 3), Wrap: rewrite.Wrap(bits >> 2 & 1), Signed: rewrite.Signed(bits >> 3 & 1),
		ConvertGlobal: bits&16 != 0, Wire: bits&32 != 0, TraceField: bits&64 != 0,
	}
}

func (a *author) policy() rewrite.Policy { return policyOf(rapid.Uint8().Draw(a.t, "policy")) }
