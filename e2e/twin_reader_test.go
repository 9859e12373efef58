package e2e_test

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net/mail"
	"net/textproto"
	"strings"
	"unicode/utf8"
)

// reading is what a mail program shows: the subject, and for each part
// digests of its file name and content. Go's standard library does the reading.
type reading struct {
	subject, parts string
}

func readMail(data []byte) reading {
	subject, leaves, err := openMail(data)
	r := reading{subject: subject}
	for _, l := range leaves {
		r.parts += fmt.Sprintf("[%s %.20s %.4x, %d octets %.6x]", l.mediaType, l.fileName, sha256.Sum256([]byte(l.fileName)), len(l.content), sha256.Sum256(l.content))
	}
	if err != nil && !errors.Is(err, io.ErrUnexpectedEOF) { // Mail programs need no closing boundary.
		r.parts += err.Error()
	}
	return r
}

// leaf is a decoded part that is no multipart.
type leaf struct {
	mediaType, fileName string
	content             []byte
}

// openMail returns as much as it can read.
func openMail(data []byte) (subject string, leaves []leaf, err error) {
	message, err := mail.ReadMessage(bytes.NewReader(data))
	if err != nil {
		return "", nil, err
	}
	leaves, err = readEntity(textproto.MIMEHeader(message.Header), message.Body)
	return readWords(message.Header.Get("Subject")), leaves, err
}

// readWords takes raw text that is not UTF-8 for Latin-1, as the letters have no other.
func readWords(value string) string {
	latin1 := func(octets []byte) (text string) {
		for _, octet := range octets {
			text += string(rune(octet))
		}
		return text
	}
	if !utf8.ValidString(value) {
		value = latin1([]byte(value))
	}
	decoder := mime.WordDecoder{CharsetReader: func(charset string, input io.Reader) (io.Reader, error) {
		if !strings.EqualFold(charset, "windows-1252") {
			return nil, fmt.Errorf("the charset is %s", charset)
		}
		octets, err := io.ReadAll(input)
		return strings.NewReader(latin1(octets)), err
	}}
	text, err := decoder.DecodeHeader(value)
	if err != nil {
		return err.Error()
	}
	return text
}

func readEntity(header textproto.MIMEHeader, body io.Reader) ([]leaf, error) {
	mediaType, parameters, _ := mime.ParseMediaType(header.Get("Content-Type"))
	if strings.HasPrefix(mediaType, "multipart/") {
		return readParts(multipart.NewReader(body, parameters["boundary"]))
	}
	switch strings.ToLower(header.Get("Content-Transfer-Encoding")) {
	case "base64":
		body = base64.NewDecoder(base64.StdEncoding, body)
	case "quoted-printable":
		body = quotedprintable.NewReader(body)
	}
	content, err := io.ReadAll(body)
	if mediaType == "message/rfc822" && err == nil {
		subject, leaves, err := openMail(content)
		return append([]leaf{{mediaType: mediaType, fileName: subject}}, leaves...), err
	}
	if mediaType = cmp.Or(mediaType, "text/plain"); strings.HasPrefix(mediaType, "text/") {
		content = bytes.TrimRight(content, "\r\n")
	}
	_, disposition, _ := mime.ParseMediaType(header.Get("Content-Disposition"))
	return []leaf{{mediaType, readWords(disposition["filename"]), content}}, err
}

func readParts(reader *multipart.Reader) (leaves []leaf, err error) {
	for {
		part, err := reader.NextRawPart()
		if errors.Is(err, io.EOF) {
			return leaves, nil
		} else if err != nil {
			return leaves, err
		}
		inner, err := readEntity(part.Header, part)
		if leaves = append(leaves, inner...); err != nil {
			return leaves, err
		}
	}
}
