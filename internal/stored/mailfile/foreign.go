package mailfile

import (
	"bytes"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/text/lazy"
)

const (
	unpack   = ": unpack it first"
	export   = ": save or export it as .eml or mbox"
	download = `: save the message itself, as Gmail's "Download Original" does`
)

// signatures are the first octets of files that people take for mail, or keep
// beside it.
var signatures = []struct{ magic, kind string }{
	{"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an Outlook .msg or other Office file" + export},
	{"!BDN", "an Outlook .pst or .ost file" + export},
	{"\x78\x9f\x3e\x22", "a TNEF attachment (winmail.dat)"},
	{"PK\x03\x04", "a ZIP archive" + unpack},
	{"PK\x05\x06", "a ZIP archive" + unpack},
	{"\xfd7zXZ\x00", "an xz archive" + unpack},
	{"\x04\x22\x4d\x18", "an LZ4 archive" + unpack},
	{"7z\xbc\xaf\x27\x1c", "a 7-Zip archive" + unpack},
	{"Rar!\x1a\x07", "a RAR archive" + unpack},
	{"\xcf\xad\x12\xfe", "an Outlook Express .dbx file" + export},
	{"\x01\x01\x01\x01\n", "an MMDF mailbox" + export},
	{"BABYL OPTIONS:", "a Babyl mailbox" + export},
	{"2 M1e C", "a Dovecot dbox file: copy the mailbox to a Maildir with doveadm backup"},
	{"CRYPTED\x03\x07", "a file that Dovecot encrypted: read it with doveadm fetch"},
	{"V8\nT", "the control file (qf) of a message in Sendmail's queue"},
	{"// <!-- <mdb:mork", "a Thunderbird index: the mail is in the file of the same name without .msf"},
	{"From: <Saved by Blink>", "a web page that a browser saved" + download},
	{"BEGIN:VCARD", "a vCard"},
	{"BEGIN:VCALENDAR", "a calendar"},
	{"%PDF-", "a PDF document"},
	{"{\\rtf", "an RTF document"},
	{"\x89PNG", "a PNG image"},
	{"\xff\xd8\xff", "a JPEG image"},
	{"\x7fELF", "a program"},
	{"SQLite format 3\x00", "an SQLite database"},
}

// foreignKind says what data is if it is a known kind of file other than
// mail, and else returns "".
func foreignKind(data []byte) string {
	has := func(at int, magic string) bool { return len(data) > at && bytes.HasPrefix(data[at:], []byte(magic)) }
	for _, s := range signatures {
		if has(0, s.magic) {
			return s.kind
		}
	}
	if c := compressionOf(data); c != nil {
		return "compressed with " + c.name + unpack
	}
	switch {
	case has(257, "ustar\x00") || has(257, "ustar  \x00"):
		return "a tar archive" + unpack
	case isQueueFile(data):
		return "a Postfix queue file: pass it through postcat first"
	}
	return ""
}

// isQueueFile recognises the record that starts a Postfix queue file: its type
// (the sizes or, in maildrop, the time), its length, and numbers.
func isQueueFile(data []byte) bool {
	const shortestTime = 10
	if len(data) < 2 || data[0] != 'C' && data[0] != 'T' {
		return false
	}
	end := 2 + int(data[1])
	return data[1] >= shortestTime && end < len(data) && len(bytes.TrimLeft(data[2:end], " 0123456789")) == 0
}

// pageKind says what text is if it comes from a web page, and else returns "".
// The source that such a page shows has been decoded and may be shortened, so
// its faults are not those of the message.
func pageKind(text []byte) string {
	const showOriginal = `a copy of Gmail's "Show original" page` + download
	if fieldName(text) != nil {
		return ""
	}
	if text[0] == '<' && bytes.Contains(text, []byte("raw_message_text")) || startsWithSummaryTable(text) {
		return showOriginal
	}
	for _, tag := range []string{"<!doctype html", "<!--", "<html", "<head", "<meta", "<body", "<pre", "<div", "<table"} {
		if header.HasPrefixFold(text, tag) {
			return "an HTML page" + download
		}
	}
	return ""
}

// summaryRow matches the first rows of the table that Gmail shows above a
// message's source: by their English labels, or by a label, a tab and a message id.
var summaryRow = lazy.Regexp(`^(?:\s*(?:Message ID|Created (?:at|on):|Download [Oo]riginal)\s|[^\s:][^\t:]*\t<\S+@\S+>\s*$)`)

func startsWithSummaryTable(text []byte) bool {
	const titleLines = 6
	for at, n := 0, 0; n < titleLines && at < len(text); n++ {
		line := lineAt(text, at)
		if len(line) < 1000 && summaryRow().Match(line) {
			return true
		}
		at = skipBlank(text, at+len(line))
	}
	return false
}
