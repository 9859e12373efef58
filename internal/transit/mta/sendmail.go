package mta

import (
	"bytes"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite"
)

// Sendmail counts each of these with a bare LF as the line end.
const (
	maxSendmailLine      = 2048 // MAXLINE
	maxSendmailMIMEField = 2048 // MaxMimeHeaderLength, before its slash
	maxSendmailParameter = 1024 // and after it
	// maxSendmailParameters (MAXMIMEARGS) is how far it looks for a boundary.
	maxSendmailParameters = 20
	// maxSendmailMailbox is just below MAXNAME. Sendmail cuts a longer name and
	// address, even in the middle of the address.
	maxSendmailMailbox = 250
	// sendmailColumns is where it folds a list of addresses.
	sendmailColumns = 78
)

var (
	// Sendmail parses these as addresses and writes them anew, in the top header.
	senderFields = []string{
		"From", "Sender", "Reply-To", "Errors-To", "Disposition-Notification-To",
		"Resent-From", "Resent-Sender", "Resent-Reply-To",
	}
	recipientFields = []string{"To", "Cc", "Bcc", "Apparently-To", "Resent-To", "Resent-Cc", "Resent-Bcc"}

	// It shortens these at every depth.
	parameterFields = []string{"Content-Type", "Content-Disposition"}
	otherMIMEFields = []string{"Content-Description", "Content-ID", "Content-Transfer-Encoding", "MIME-Version"}
)

func among(names []string, name string) bool {
	return slices.ContainsFunc(names, func(n string) bool { return len(n) == len(name) && strings.EqualFold(n, name) })
}

func isAddressField(name string) bool {
	return among(senderFields, name) || among(recipientFields, name)
}

func withBareLF(value string) string { return strings.ReplaceAll(value, "\r\n", "\n") }

// sendmailHarm says what Sendmail would do to a mended field, or "" if nothing.
func sendmailHarm(change rewrite.Change, oldStyle func() bool) string {
	name, value := change.Field, withBareLF(change.Value)
	if !change.InBody && isAddressField(name) {
		return addressHarm(name, value, oldStyle())
	}
	for line := range strings.Lines(value) {
		if len(line) > maxSendmailLine {
			return "Sendmail would cut a line of a mended field short"
		}
	}
	hasParameters := among(parameterFields, name)
	if len(value) > maxSendmailMIMEField && (hasParameters || among(otherMIMEFields, name)) {
		return "Sendmail would cut a mended MIME field short"
	}
	if hasParameters {
		return parameterHarm(header.ParseContent([]byte(value)))
	}
	return ""
}

func parameterHarm(content header.Content) string {
	for before, parameter := 0, new(header.Param); content.Next(parameter); before++ {
		switch {
		case len(parameter.Raw) > maxSendmailParameter:
			return "Sendmail would cut a mended MIME parameter short"
		case before >= maxSendmailParameters && header.EqualFold(parameter.Name, "boundary"):
			return "Sendmail would not find the boundary in a mended field"
		}
	}
	return ""
}

func addressHarm(name, value string, oldStyle bool) string {
	for _, mailbox := range splitMailboxes(value) {
		switch {
		case len(shieldWords(mailbox)) > maxSendmailMailbox:
			return "Sendmail would cut a mended name and address short"
		case slices.ContainsFunc([]byte(mailbox), func(c byte) bool { return 0x80 <= c && c <= 0x9F }):
			return "Sendmail would take octets of a mended address field for its own macros"
		case oldStyle && among(recipientFields, name) && strings.ContainsAny(mailbox, " \t"):
			return "Sendmail would take each word of a mended field for an address"
		}
	}
	return ""
}

// isOldStyle reports whether no field of a message tells Sendmail that addresses
// are parted by commas. It then (OldStyleHeaders) parts recipients at spaces.
func isOldStyle(source []byte) bool {
	for _, field := range message.RawFields(source) {
		if bytes.ContainsAny(field.Value(), ",(<;") && isAddressField(field.Name()) {
			return false
		}
	}
	return true
}

// FieldValue returns the value to send for a mended top field. Sendmail lays out
// an address list anew as it delivers. Given its own layout it changes nothing,
// so that the signature of a later milter holds.
func (m MTA) FieldValue(edit rewrite.FieldEdit) string {
	if m.Kind != Sendmail || !isAddressField(edit.Name) || strings.Trim(edit.Value, ", \t\r\n") == "" {
		return edit.Value
	}
	const indent = "        "
	var list strings.Builder
	column := len(edit.Name + ": ")
	for i, mailbox := range splitMailboxes(withBareLF(edit.Value)) {
		mailbox = shieldWords(mailbox)
		switch column += len(mailbox); {
		case i == 0:
			list.WriteString(" ")
		case column+len(", ") > sendmailColumns:
			list.WriteString(",\n" + indent)
			column = len(indent) + len(mailbox)
		default:
			list.WriteString(", ")
			column += len(", ")
		}
		list.WriteString(mailbox)
	}
	return list.String()
}

// shieldWords quotes the plain words with a dot or an apostrophe in a name that
// has encoded-words. Sendmail (MustQuoteChars) would quote the whole name, and
// an encoded-word in quotes is plain text (RFC 2047 §5).
func shieldWords(mailbox string) string {
	tokens, _ := header.AppendTokens(nil, []byte(mailbox), 0, nil)
	nameEnd := slices.IndexFunc(tokens, func(t header.Token) bool { return t.Kind == header.Special })
	if nameEnd < 0 || !strings.ContainsAny(mailbox[tokens[nameEnd].Start:tokens[nameEnd].End], "<:") {
		return mailbox
	}
	name := mailbox[:tokens[nameEnd].Start]
	if !strings.Contains(name, "=?") {
		return mailbox
	}
	var shielded strings.Builder
	for _, token := range tokens[:nameEnd] {
		word := mailbox[token.Start:token.End]
		if token.Kind == header.Atom && strings.ContainsAny(word, ".'") && !strings.Contains(word, "=?") && !strings.ContainsAny(word, `"\`) {
			word = `"` + word + `"`
		}
		shielded.WriteString(word)
	}
	return shielded.String() + mailbox[len(name):]
}

// splitMailboxes splits at the commas outside quotes, comments and angle
// brackets, and not at all if a quote stays open. Like Sendmail, it drops empty items.
func splitMailboxes(value string) (mailboxes []string) {
	add := func(item string) {
		if item = strings.Trim(item, " \t\n"); item != "" {
			mailboxes = append(mailboxes, item)
		}
	}
	tokens, balanced := header.AppendTokens(nil, []byte(value), 0, nil)
	start, inBrackets := 0, false
	for _, token := range tokens {
		switch text := value[token.Start:token.End]; {
		case text == "<" || text == ">":
			inBrackets = text == "<"
		case text == "," && balanced && !inBrackets && !strings.HasSuffix(value[:token.Start], `\`):
			add(value[start:token.Start])
			start = token.End
		}
	}
	add(value[start:])
	return mailboxes
}
