package bench_test

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"mime/quotedprintable"
	"slices"
	"strings"
)

// The words of generated text.
var (
	english = strings.Fields(`the of and to a in is that for it with as was on be at by this had not are but from or have an
		they which one you were all we meeting, report invoice. delivery schedule follow-up attached question? tomorrow 2024 Regards,`)
	german = strings.Fields(`der die und in den von zu das mit sich des auf für ist im dem nicht ein eine als auch es an werden
		aus über können Grüße, Änderung müssen Straße Rechnung. Lieferung Besprechung morgen zurück`)
	russian = strings.Fields(`и в не на что с по это как из для письмо, отчёт встреча завтра доставка счёт. вопрос спасибо пожалуйста`)
)

// author makes mail, and the same mail each time.
type author struct{ *rand.Rand }

func newAuthor() author { return author{rand.New(rand.NewPCG(1, 2))} }

// prose returns about size octets of paragraphs, wrapped at 72 columns.
func (a author) prose(words []string, size int) string {
	var text strings.Builder
	for column := 0; text.Len() < size; {
		word := words[a.IntN(len(words))]
		width := len([]rune(word))
		switch {
		case column == 0:
		case a.IntN(60) == 0:
			text.WriteString("\r\n\r\n")
			column = 0
		case column+1+width > 72:
			text.WriteString("\r\n")
			column = 0
		default:
			text.WriteByte(' ')
			column++
		}
		text.WriteString(word)
		column += width
	}
	return text.String() + "\r\n"
}

// base64 returns about size octets of encoded random data, in lines of some width.
func (a author) base64(size, width int) string {
	data := make([]byte, size/(width+2)*width/4*3+1)
	for i := range data {
		data[i] = byte(a.Uint32())
	}
	var lines strings.Builder
	for line := range slices.Chunk(base64.StdEncoding.AppendEncode(nil, data), width) {
		lines.Write(line)
		lines.WriteString("\r\n")
	}
	return lines.String()
}

// header returns the fields of a message that has passed a few servers.
func (a author) header(subject string) string {
	var fields strings.Builder
	for hop := range 4 {
		fmt.Fprintf(&fields, "Received: from mx%d.example.org (mx%[1]d.example.org [192.0.2.%[1]d])\r\n"+
			"\tby mx%d.example.org (Postfix) with ESMTPS id %X\r\n"+
			"\tfor <bob@example.net>; Tue, 2 Jan 2024 10:00:0%[1]d +0000\r\n", hop, hop+1, a.Uint32())
	}
	fmt.Fprintf(&fields, "From: Ann Example <ann@example.org>\r\nTo: Bob Example <bob@example.net>\r\nSubject: %s\r\n"+
		"Date: Tue, 2 Jan 2024 10:00:00 +0000\r\nMessage-ID: <%x@example.org>\r\nList-Id: Staff <staff.example.org>\r\n"+
		"List-Unsubscribe: <mailto:staff-leave@example.org?subject=unsubscribe>\r\nMIME-Version: 1.0\r\n", subject, a.Uint64())
	return fields.String()
}

func plainPart(text string) string {
	return "Content-Type: text/plain; charset=us-ascii\r\n\r\n" + text
}

func eightBitPart(text string) string {
	return "Content-Type: text/plain; charset=utf-8\r\nContent-Transfer-Encoding: 8bit\r\n\r\n" + text
}

func quotedPrintablePart(text string) string {
	var encoded bytes.Buffer
	w := quotedprintable.NewWriter(&encoded)
	_, _ = w.Write([]byte(text)) // A buffer does not fail.
	w.Close()
	return "Content-Type: text/html; charset=utf-8\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n" + encoded.String()
}

func attachment(encoded string) string {
	return "Content-Type: application/pdf; name=\"report.pdf\"\r\nContent-Disposition: attachment; filename=\"report.pdf\"\r\n" +
		"Content-Transfer-Encoding: base64\r\n\r\n" + encoded
}

func multipart(parts ...string) string {
	return "Content-Type: multipart/mixed; boundary=\"=_part\"\r\n\r\n--=_part\r\n" +
		strings.Join(parts, "\r\n--=_part\r\n") + "\r\n--=_part--\r\n"
}

// cleanMessage returns about size octets that no target changes: text, HTML
// and an attachment, which is the most of it.
func (a author) cleanMessage(size int) string {
	return a.header("=?utf-8?q?Gr=C3=BC=C3=9Fe?= and the report") + multipart(
		plainPart(a.prose(english, size/20)),
		quotedPrintablePart(a.prose(german, size/8)),
		attachment(a.base64(size*3/4, 76)))
}

// faultyMessage is like cleanMessage, with a raw subject, 8-bit text and long lines of base64.
func (a author) faultyMessage(size int) string {
	return a.header("Grüße and the report") + multipart(
		eightBitPart(a.prose(german, size/5)),
		attachment(a.base64(size*4/5, 100)))
}
