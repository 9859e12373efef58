package milter

import (
	"regexp"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/rewrite"
)

// An MTA does not deliver every field as a milter hands it over. This file
// knows what each would damage, so that such a repair is never sent.
const (
	// maxField is just below the 60,000 octets at which Postfix cuts a field
	// when a milter is attached. It also fits one packet.
	maxField = 59_000
	// maxSendmailMailbox is just below MAXNAME. Sendmail cuts a longer name and
	// address, even in the middle of the address.
	maxSendmailMailbox = 250
	// maxSendmailMIMEField is the default MaxMimeHeaderLength.
	maxSendmailMIMEField = 2048
)

// The fields that Sendmail parses as addresses and writes anew.
var (
	senderFields = []string{
		"From", "Sender", "Reply-To", "Errors-To", "Disposition-Notification-To",
		"Resent-From", "Resent-Sender", "Resent-Reply-To",
	}
	recipientFields = []string{"To", "Cc", "Bcc", "Apparently-To", "Resent-To", "Resent-Cc", "Resent-Bcc"}
	mimeFields      = []string{"Content-Type", "Content-Disposition"}
)

func among(names []string, name string) bool {
	return slices.ContainsFunc(names, func(n string) bool { return len(n) == len(name) && strings.EqualFold(n, name) })
}

func isAddressField(name string) bool {
	return among(senderFields, name) || among(recipientFields, name)
}

// marksNewStyle reports whether a field tells Sendmail that addresses are
// parted by commas. Without one in the message as it arrived, Sendmail
// (OldStyleHeaders) takes each word of a recipient field for an address.
func marksNewStyle(name, value string) bool {
	return isAddressField(name) && strings.ContainsAny(value, ",(<;")
}

// sendmailQueueID is a time in base 60, a sequence number and a process id.
var sendmailQueueID = regexp.MustCompile(`^[0-9A-Za-z]{8}[0-9]{6,}$`)

// mta is what is known of the MTA and of how it read the message.
type mta struct {
	sendmail bool
	newStyle bool
}

// identifyMTA goes by the queue id, since Sendmail by default does not send its
// name. Postfix does, and very rarely has an id of the same form.
func identifyMTA(versionMacro, queueID string, newStyle bool) mta {
	return mta{!strings.HasPrefix(versionMacro, "Postfix") && sendmailQueueID.MatchString(queueID), newStyle}
}

// wouldDamage says what the MTA would do to a mended field, or "" if nothing.
func (m mta) wouldDamage(edit rewrite.FieldEdit) string {
	switch {
	case len(edit.Name)+len(edit.Value) > maxField || strings.Contains(edit.Value, "\x00"):
		return "the MTA would cut a mended field short"
	case !m.sendmail:
		return ""
	case among(mimeFields, edit.Name) && len(edit.Value) > maxSendmailMIMEField:
		return "Sendmail would cut a mended MIME field short"
	case !isAddressField(edit.Name):
		return ""
	}
	for _, mailbox := range splitMailboxes(edit.Value) {
		switch {
		case len(mailbox) > maxSendmailMailbox:
			return "Sendmail would cut a mended name and address short"
		case slices.ContainsFunc([]byte(mailbox), func(c byte) bool { return 0x80 <= c && c <= 0x9F }):
			return "Sendmail would take octets of a mended address field for its own macros"
		case !m.newStyle && among(recipientFields, edit.Name) && strings.ContainsAny(mailbox, " \t"):
			return "Sendmail would take each word of a mended field for an address"
		}
	}
	return ""
}

// splitMailboxes splits at the commas outside quotes, comments and angle
// brackets, and counts a fold as Sendmail holds it.
func splitMailboxes(value string) (mailboxes []string) {
	value = strings.ReplaceAll(value, "\r\n", "\n")
	start, depth, quoted := 0, 0, false
	for i := 0; i < len(value); i++ {
		switch c := value[i]; {
		case c == '\\':
			i++
		case c == '"' && depth == 0:
			quoted = !quoted
		case quoted:
		case c == '(' || c == '<':
			depth++
		case (c == ')' || c == '>') && depth > 0:
			depth--
		case c == ',' && depth == 0:
			mailboxes, start = append(mailboxes, strings.TrimSpace(value[start:i])), i+1
		}
	}
	return append(mailboxes, strings.TrimSpace(value[start:]))
}
