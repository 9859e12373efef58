package e2e_test

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// letter is one mail of the twin test. Its X-Letter field holds its name.
type letter struct {
	name   string
	origin origin
	lab.Mail
}

// draft is a letter that any author may send.
type draft struct {
	// sender is what follows MAIL FROM:, with AUTHOR for the author's address.
	sender string
	to     []string
	// text is the end of the header, and the body.
	text string
}

const (
	declaresUTF8 = "<AUTHOR> BODY=8BITMIME SMTPUTF8"
	plainText    = "Subject: Plain\n\nNothing is wrong here.\n.\n..and no dot is lost.\n"
	mimeHeader   = "MIME-Version: 1.0\n"
	utf8Text     = "Content-Type: text/plain; charset=utf-8\n"
	greeting     = "\nSchöne Grüße aus Köln, und bis zum nächsten Mal.\n"
	utf8Subject  = "Subject: Schöne Tage in Köln\n\nThe body is ASCII.\n"
)

func withAttachment(fields, content string) string {
	return "Subject: Attached\n" + mimeHeader + "Content-Type: multipart/mixed; boundary=b\n\n--b\n\nSee the attachment.\n--b\n" + fields + "\n" + content + "\n--b--\n"
}

func namedAttachment(name string) string {
	return withAttachment("Content-Type: application/octet-stream\nContent-Transfer-Encoding: base64\nContent-Disposition: attachment; filename=\""+name+"\"\n", "AAEC/w==")
}

// contentDrafts are sent by every author.
var contentDrafts = map[string]draft{
	"clean":                    {text: plainText},
	"clean 8-bit":              {sender: "<AUTHOR> BODY=8BITMIME", text: "Subject: Labelled\n" + mimeHeader + utf8Text + "Content-Transfer-Encoding: 8bit\n" + greeting},
	"UTF-8 subject":            {sender: declaresUTF8, to: []string{"<reader@target.test>", "<reader@old.example>"}, text: utf8Subject},
	"undeclared subject":       {text: utf8Subject},
	"Latin-1 subject":          {text: "Subject: Sch\xf6ne Gr\xfc\xdfe aus K\xf6ln\n\nThe body is ASCII.\n"},
	"bad word":                 {text: "Subject: =?utf-8?Q?zwei W=C3=B6rter?=\n\nThe body is ASCII.\n"},
	"unlabelled 8-bit":         {text: "Subject: Unlabelled\n" + mimeHeader + utf8Text + greeting},
	"8-bit without MIME":       {text: "Subject: No MIME\n" + greeting},
	"no MIME-Version":          {text: "Subject: Half MIME\n" + utf8Text + greeting},
	"misspelt label":           {text: "Subject: Misspelt\n" + mimeHeader + utf8Text + "Content-Transfer-Encoding: 8-bit\n" + greeting},
	"unknown label":            {text: "Subject: Unknown\n" + mimeHeader + utf8Text + "Content-Transfer-Encoding: utf-8\n" + greeting},
	"unlabelled 8-bit part":    {sender: "<AUTHOR> BODY=8BITMIME", text: withAttachment(utf8Text, greeting)},
	"unlabelled 8-bit, nested": {text: withAttachment("Content-Type: multipart/alternative; boundary=c\n", "--c\n"+utf8Text+greeting+"--c--")},
	"long line":                {text: "Subject: Long\n" + mimeHeader + utf8Text + "Content-Transfer-Encoding: 8bit\n\n" + strings.Repeat("aü€", 700) + "\n"},
	"long base64 line":         {text: withAttachment("Content-Type: image/png\nContent-Transfer-Encoding: base64\n", base64.StdEncoding.EncodeToString([]byte(strings.Repeat("\x89PNG\x00", 150))))},
	"long field":               {text: "References:" + strings.Repeat(" <earlier@origin.test>", 60) + "\n" + plainText},
	"attached message":         {text: withAttachment("Content-Type: message/rfc822\n", "From: a@origin.test\nSubject: Grüße\n"+mimeHeader+utf8Text+greeting)},
	"unclosed multipart":       {text: strings.TrimSuffix(namedAttachment("plan.bin"), "--b--\n")},
	"sloppy quoted-printable":  {text: "Subject: Sloppy\n" + mimeHeader + utf8Text + "Content-Transfer-Encoding: quoted-printable\n\nK=c3=b6ln or Köln, " + strings.Repeat("on and ", 20) + "on.\n"},
	"NUL":                      {text: "Subject: NUL\n\nbefore\x00after\n"},
	"bare CR":                  {text: "Subject: CR\n\nbefore\rafter\n"},
	"raw file name":            {text: namedAttachment("Pläne.bin")},
	"file name that outgrows":  {text: namedAttachment(strings.Repeat("ü", 380) + ".bin")},
}

// envelopeDrafts are sent by a stranger.
var envelopeDrafts = map[string]draft{
	"UTF-8 sender":            {sender: "<jörg@origin.test> SMTPUTF8", text: plainText},
	"undeclared UTF-8 sender": {sender: "<jörg@origin.test>", text: plainText},
	"UTF-8 sender's domain":   {sender: "<joerg@bücher.test> SMTPUTF8", text: plainText},
	"UTF-8 recipient":         {sender: declaresUTF8, to: []string{"<zoë@target.test>"}, text: plainText},
	"UTF-8 domain":            {sender: declaresUTF8, to: []string{"<reader@bücher.test> NOTIFY=NEVER", "<other@target.test>"}, text: utf8Subject},
	"UTF-8 address in Cc":     {text: "Cc: Zoë <zoë@target.test>\n" + plainText},
	"null sender":             {sender: "<>", text: plainText},
	"space in the brackets":   {sender: "<AUTHOR >", to: []string{"< reader@target.test>"}, text: plainText},
	"no brackets":             {sender: " AUTHOR", to: []string{" reader@target.test"}, text: plainText},
	"name in the brackets":    {sender: "<Name <AUTHOR>>", text: plainText},
	"colon in the sender":     {sender: "<bounce:1@origin.test>", text: plainText},
	"sloppy ENVID":            {sender: "<AUTHOR> ENVID=a=b", text: plainText},
	"quoted recipient":        {to: []string{`<"a b"@target.test>`}, text: plainText},
	"recipient twice":         {to: []string{"<reader@target.test>", "<reader@target.test>", "<other+tag@target.test>"}, text: plainText},
	"notice of success":       {to: []string{"<reader@target.test> NOTIFY=SUCCESS"}, text: plainText},
	"forwarded":               {to: []string{"<info@example.com>"}, text: utf8Subject},
	"signed multipart": {text: "Subject: Sealed\n" + mimeHeader + "Content-Type: multipart/signed; protocol=\"application/pgp-signature\"; boundary=b\n\n--b\n" +
		utf8Text + greeting + strings.Repeat("word ", 300) + "\n--b\nContent-Type: application/pgp-signature\n\nseal\n--b--\n"},
}

// write makes the letter that an author sends, named "ROLE/TITLE".
func (d draft) write(role, title string, from origin, author string) letter {
	name := role + "/" + title
	header := fmt.Sprintf("From: Author <%s>\nTo: reader@target.test\nDate: Sun, 20 Dec 2026 09:00:00 +0100\nMessage-ID: <%x@lab.test>\nX-Letter: %x\n", author, name, name)
	if d.to == nil {
		d.to = []string{"<reader@target.test>"}
	}
	sender := strings.Replace(cmp.Or(d.sender, "<AUTHOR>"), "AUTHOR", author, 1)
	return letter{name, from, lab.Mail{From: sender, To: d.to, Data: lab.CRLF(header + d.text)}}
}

const strangerAddress, ownAddress = "sender@origin.test", "joerg@" + ownDomain

// everydayLetters go through every site.
func everydayLetters(t *testing.T, keys secrets) (letters []letter) {
	for title, d := range contentDrafts {
		signed := d.write("signed", title, stranger, strangerAddress)
		// It leaves room for MIME fields, as a signature that names only the fields present does.
		signed.Data = keys.stranger.Sign(t, signed.Data, "From", "To", "Subject", "Date")
		letters = append(letters, signed, d.write("stranger", title, stranger, strangerAddress), d.write("insider", title, insider, ownAddress))
	}
	for _, title := range []string{"clean", "UTF-8 subject", "bad word", "unlabelled 8-bit", "clean 8-bit", "long line"} {
		d := contentDrafts[title]
		// OpenDKIM has no key for the domain that cron writes from.
		letters = append(letters, d.write("user", title, user, ownAddress), d.write("local", title, local, ownAddress), d.write("cron", title, local, "root@cron.test"))
	}
	for title, d := range envelopeDrafts {
		letters = append(letters, d.write("stranger", title, stranger, strangerAddress))
	}
	return append(letters,
		contentDrafts["clean"].write("forger", "clean", stranger, ownAddress),
		contentDrafts["clean"].write("forger", "submitted", intruder, ownAddress),
		envelopeDrafts["forwarded"].write("forger", "forwarded", stranger, ownAddress))
}

// largeLetters are within Postfix's message_size_limit, and would be over it if all were mended.
func largeLetters() []letter {
	html := draft{text: "Subject: =?utf-8?Q?one line?=\n" + mimeHeader + "Content-Type: text/html; charset=utf-8\n\n" + strings.Repeat(`<td a="1" b="2">`, 8_250_000/16) + "\n"}
	line := strings.Repeat("QUJD", 225) + "\n"
	brimful := draft{text: withAttachment("Content-Type: application/zip\nContent-Transfer-Encoding: base64\n", strings.Repeat(line, 10_210_000/(len(line)+1)))}
	return []letter{html.write("cron", "one line of HTML", local, "root@cron.test"), brimful.write("stranger", "brimful", stranger, strangerAddress)}
}

// tableLetters meet the tables of busyPostfix.
func tableLetters() (letters []letter) {
	for title, to := range map[string]string{
		"alias in both spellings": "<both@bücher.test>",
		"canonical to U-labels":   "<canon@bücher.test>",
		"list":                    "<list+tag@example.com>",
		"local alias":             "<staff@mx.lab.test>",
		"generic":                 "<inner@target.test>",
	} {
		letters = append(letters, draft{sender: declaresUTF8, to: []string{to}, text: utf8Subject}.write("stranger", title, stranger, strangerAddress))
	}
	return append(letters,
		draft{to: []string{"<bare> NOTIFY=NEVER"}, text: utf8Subject}.write("cron", "recipient without a domain", local, "root@cron.test"),
		draft{text: plainText}.write("insider", "canonical sender", insider, "login@"+ownDomain))
}

// spellingLetters meet the tables of bilingualPostfix.
func spellingLetters() []letter {
	to := func(recipient string) draft {
		return draft{sender: declaresUTF8, to: []string{recipient}, text: utf8Subject}
	}
	return []letter{
		to("<rené@target.test>").write("stranger", "alias in both spellings", stranger, strangerAddress),
		to("<chloé@target.test>").write("stranger", "canonical map to UTF-8", stranger, strangerAddress),
		to("<jörg> NOTIFY=NEVER").write("cron", "recipient without a domain", local, "root@cron.test"),
	}
}
