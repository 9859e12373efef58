package e2e_test

import (
	"bytes"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"mime"
	"mime/multipart"
	"net/mail"
	"slices"
	"strings"
)

// parcel is a generated message with a text and an attachment. It names its
// attachment's hash, so that any receiver can check it with openParcel.
type parcel struct {
	number     int
	attachment int // octets before encoding
	faults     parcelFaults
}

type parcelFaults uint8

const (
	rawSubject parcelFaults = 1 << iota
	rawFileName
	longBase64Lines
	eightBitText
	everyParcelFault = 1<<iota - 1
)

func (p parcel) choose(fault parcelFaults, faulty, clean string) string {
	if p.faults&fault != 0 {
		return faulty
	}
	return clean
}

func (p parcel) String() string {
	content := make([]byte, p.attachment)
	_, _ = rand.NewChaCha8(sha256.Sum256(fmt.Append(nil, p.number))).Read(content)
	var b strings.Builder
	line := func(format string, args ...any) { fmt.Fprintf(&b, format+"\r\n", args...) }
	line("From: Sender <sender@origin.test>\r\nTo: Reader <reader@target.test>")
	line("Date: Sun, 20 Dec 2026 01:00:00 +0000\r\nMessage-ID: <%d@origin.test>", p.number)
	line("Subject: %s", p.choose(rawSubject, "Grüße", "=?utf-8?q?Gr=C3=BC=C3=9Fe?="))
	line("X-Parcel: %d\r\n %x", p.number, sha256.Sum256(content))
	line("MIME-Version: 1.0\r\nContent-Type: multipart/mixed; boundary=\"=_b\"\r\n\r\n--=_b")
	line("Content-Type: text/plain; charset=utf-8")
	line("Content-Transfer-Encoding: %s", p.choose(eightBitText,
		"8bit\r\n\r\nThe café is open from nine to five.", "quoted-printable\r\n\r\nThe caf=C3=A9 is open from nine to five."))
	line("--=_b\r\nContent-Type: application/octet-stream\r\nContent-Transfer-Encoding: base64")
	line("Content-Disposition: attachment; %s\r\n", p.choose(rawFileName, `filename="résumé.bin"`, "filename*=utf-8''r%C3%A9sum%C3%A9.bin"))
	perLine := 57
	if p.faults&longBase64Lines != 0 {
		perLine = 600
	}
	var encoded []byte
	for piece := range slices.Chunk(content, perLine) {
		encoded = append(base64.StdEncoding.AppendEncode(encoded[:0], piece), "\r\n"...)
		b.Write(encoded)
	}
	line("--=_b--")
	return b.String()
}

// openParcel reads a parcel with Go's own MIME packages, and returns its number
// and whether it is mended for a 7-bit receiver and reads as it should.
func openParcel(data []byte) (number int, err error) {
	message, err := mail.ReadMessage(bytes.NewReader(data))
	if err != nil {
		return -1, err
	}
	var hash string
	if _, err := fmt.Sscan(message.Header.Get("X-Parcel"), &number, &hash); err != nil {
		return -1, err
	}
	subject, err := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	if err != nil || subject != "Grüße" {
		return number, fmt.Errorf("the subject reads %q", subject)
	}
	var parts []string
	for reader := multipart.NewReader(message.Body, "=_b"); ; {
		part, err := reader.NextPart()
		if errors.Is(err, io.EOF) && len(parts) == 2 {
			break
		} else if err != nil {
			return number, err
		}
		var content io.Reader = part
		if strings.EqualFold(part.Header.Get("Content-Transfer-Encoding"), "base64") {
			content = base64.NewDecoder(base64.StdEncoding, part)
		}
		sum := sha256.New()
		if _, err := io.Copy(sum, content); err != nil {
			return number, err
		}
		parts = append(parts, fmt.Sprintf("%s %x", part.FileName(), sum.Sum(nil)))
	}
	want := []string{fmt.Sprintf(" %x", sha256.Sum256([]byte("The café is open from nine to five."))), "résumé.bin " + hash}
	if !slices.Equal(parts, want) {
		return number, fmt.Errorf("the parts are %q, want %q", parts, want)
	}
	return number, checkParcelLines(data)
}

func checkParcelLines(data []byte) error {
	for line := range bytes.Lines(data) {
		if len(line) > 200 || slices.ContainsFunc(line, func(c byte) bool { return c >= 0x80 }) {
			return fmt.Errorf("a line is not mended: %.100q", line)
		}
	}
	return nil
}
