package rewrite_test

import (
	"encoding/base64"
	"io"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net/mail"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/htmlindex"
)

// A strict reader made of the standard library, which shares no code with the engine.

var wordDecoder = &mime.WordDecoder{CharsetReader: func(label string, input io.Reader) (io.Reader, error) {
	encoding, err := htmlindex.Get(label)
	if err != nil {
		return nil, err
	}
	return encoding.NewDecoder().Reader(input), nil
}}

func display(t failer, value string) string {
	t.Helper()
	text, err := wordDecoder.DecodeHeader(value)
	if err != nil {
		t.Fatalf("%q: %v", value, err)
	}
	return text
}

// meaning is what a reader finds in a message.
type meaning struct {
	Subjects  []string
	Mailboxes []mail.Address
	FileNames []string
	Contents  []string
}

func (m *meaning) readMessage(t failer, text io.Reader) {
	t.Helper()
	message, err := mail.ReadMessage(text)
	if err != nil {
		t.Fatalf("%v", err)
	}
	m.Subjects = append(m.Subjects, display(t, message.Header.Get("Subject")))
	list, err := (&mail.AddressParser{WordDecoder: wordDecoder}).ParseList(message.Header.Get("To"))
	if err != nil {
		t.Fatalf("%q: %v", message.Header.Get("To"), err)
	}
	for _, box := range list {
		// net/mail joins the words of a phrase with or without a space, so names are compared without.
		m.Mailboxes = append(m.Mailboxes, mail.Address{Name: strings.ReplaceAll(box.Name, " ", ""), Address: box.Address})
	}
	m.readEntity(t, message.Header.Get, message.Body)
}

func (m *meaning) readEntity(t failer, field func(string) string, body io.Reader) {
	t.Helper()
	mediaType, params, err := mime.ParseMediaType(field("Content-Type"))
	if err != nil {
		t.Fatalf("%q: %v", field("Content-Type"), err)
	}
	switch mediaType {
	case "message/rfc822":
		m.readMessage(t, body)
	case "multipart/mixed":
		for parts := multipart.NewReader(body, params["boundary"]); ; {
			part, err := parts.NextRawPart()
			if err == io.EOF { // A wrapped EOF is a missing closing boundary.
				return
			} else if err != nil {
				t.Fatalf("%v", err)
			}
			m.readEntity(t, part.Header.Get, part)
		}
	default:
		switch field("Content-Transfer-Encoding") {
		case "base64":
			body = base64.NewDecoder(base64.StdEncoding, body)
		case "quoted-printable":
			body = quotedprintable.NewReader(body)
		}
		content, err := io.ReadAll(body)
		if err != nil {
			t.Fatalf("%v", err)
		}
		m.FileNames, m.Contents = append(m.FileNames, display(t, params["name"])), append(m.Contents, string(content))
	}
}

var (
	anyWord   = regexp.MustCompile(`=\?[^?\s]+\?[BbQq]\?.*?\?=`)
	validWord = regexp.MustCompile(`^=\?[\w-]+\?(B\?([A-Za-z0-9+/]{4})*([A-Za-z0-9+/]{4}|[A-Za-z0-9+/]{3}=|[A-Za-z0-9+/]{2}==)|Q\?([\w!*+/-]|=[0-9A-F]{2})+)\?=$`)
	// nameInWords is how mail programs name a file for readers without RFC 2231.
	nameInWords = regexp.MustCompile(`name="=\?[^"]*"`)
	fieldLine   = regexp.MustCompile(`^(Subject:|To:|Content-Type:| )`)
)

// checkSendable holds a message to the rules for lines and for encoded-words.
func checkSendable(t failer, message string, sevenBit bool) {
	t.Helper()
	for line := range strings.SplitSeq(message, "\r\n") {
		if len(line) > 998 || strings.ContainsAny(line, "\r\n\x00") || sevenBit && strings.ContainsFunc(line, isHigh) {
			t.Fatalf("line %q cannot be sent", line)
		}
	}
	for line := range strings.SplitSeq(nameInWords.ReplaceAllString(message, ""), "\r\n") {
		if !fieldLine.MatchString(line) {
			continue
		}
		for _, at := range anyWord.FindAllStringIndex(line, -1) {
			word := line[at[0]:at[1]]
			apart := line[at[0]-1] == ' ' && (at[1] == len(line) || line[at[1]] == ' ')
			if len(line) > 76 || !apart || !validWord.MatchString(word) || strings.ContainsRune(display(t, word), '\ufffd') {
				t.Fatalf("%q is not valid in %q", word, line)
			}
		}
	}
}
