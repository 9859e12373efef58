package mailfile

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/mimemend/mimemend/internal/parse/header"
)

// added is the fields that a mail store or an export put into a message. They
// were never sent, so the engine does not see them.
type added struct {
	leading []byte // those at the top, which go without a copy
	inner   []innerField
}

type innerField struct {
	text  []byte
	at    int // its offset in the stored message
	after int // how many of the message's own fields precede it
}

var (
	storeFields = []string{
		"X-Account-Key", "X-UIDL", "X-Identity-Key", // Thunderbird
		"X-Gmail-Labels", "X-GM-THRID", "X-GM-MSGID", "X-GM-LABELS", //nolint:misspell // Gmail's exports; other X-Gm- fields are sent.
		"X-Keywords", "X-Status", "X-UID", "X-IMAP", "X-IMAPbase", "X-Label", // Dovecot, UW IMAP, Mutt
	}
	storeFamilies = []string{"X-Mozilla-", "X-Evolution"}
)

func isStoreField(field []byte) bool {
	if field[0] != 'X' && field[0] != 'x' {
		return false
	}
	return isField(field, storeFields...) ||
		slices.ContainsFunc(storeFamilies, func(family string) bool { return header.HasPrefixFold(field, family) })
}

// isFaultless tells that a field is not worth the copy that it takes to hide it.
func isFaultless(field []byte) bool {
	line := bytes.TrimSuffix(bytes.TrimSuffix(field, []byte("\n")), []byte("\r"))
	return len(line) <= 78 && !bytes.Contains(line, []byte("=?")) &&
		!slices.ContainsFunc(line, func(octet byte) bool { return octet < ' ' || octet > '~' })
}

// findAdded takes Content-Length, too, for the store's if the store is an mbox.
func findAdded(message []byte, isMbox bool) (a added) {
	own := 0
	for at, field := range fields(message) {
		isLength := isMbox && isField(field, contentLength) && !mayBeSignedLength(message)
		switch {
		case !isLength && !isStoreField(field), field[len(field)-1] != '\n':
			own++
		case !isLength && at == len(a.leading):
			a.leading = message[:at+len(field)]
		case !isLength && isFaultless(field):
			own++
		default:
			a.inner = append(a.inner, innerField{field, at, own})
		}
	}
	if own == 0 {
		return added{}
	}
	return a
}

func (a added) removeFrom(message []byte) []byte {
	from := len(a.leading)
	if a.inner == nil {
		return message[from:]
	}
	sent := make([]byte, 0, len(message))
	for _, field := range a.inner {
		sent = append(sent, message[from:field.at]...)
		from = field.at + len(field.text)
	}
	return append(sent, message[from:]...)
}

// restoreTo puts each field back after as many fields as it came after.
func (a added) restoreTo(message []byte) []byte {
	if a.leading == nil && a.inner == nil {
		return message
	}
	starts := []int{0}
	for at, field := range fields(message) {
		if field[len(field)-1] == '\n' {
			starts = append(starts, at+len(field))
		}
	}
	pieces, from := [][]byte{a.leading}, 0
	for _, field := range a.inner {
		at := starts[min(field.after, len(starts)-1)]
		pieces, from = append(pieces, message[from:at], field.text), at
	}
	return slices.Concat(append(pieces, message[from:])...)
}

// isExpunged reads the flag with which Thunderbird marks a deleted message.
// Its own fields come first: one further down may be a sender's.
func isExpunged(message []byte) bool {
	const expunged = 0x0008
	if len(message) == 0 || !isStoreField(message) {
		return false
	}
	status, err := strconv.ParseUint(Field(findAdded(message, false).leading, "X-Mozilla-Status"), 16, 16)
	return err == nil && status&expunged != 0
}
