package field

import "github.com/mimemend/mimemend/internal/parse/header"

// fieldKind is the grammar of a field's value.
type fieldKind uint8

const (
	unknownField fieldKind = iota
	unstructuredField
	addressField
	keywordsField
	listIDField
	identifierField
	receivedField
	recipientField
	parameterField
	// commentedField is structured, with comments as its only free text.
	commentedField
	// dateField is such a one, in which no encoded-word can stand for a month.
	dateField
	// opaqueField is for programs, and has no comments or encoded-words.
	opaqueField
)

// fieldKindOf looks a name up without allocating.
func fieldKindOf(name []byte) fieldKind {
	var buffer [40]byte
	if len(name) > len(buffer) {
		return unknownField
	}
	lower := buffer[:len(name)]
	for i, c := range name {
		if lower[i] = c; 'A' <= c && c <= 'Z' {
			lower[i] = c | 0x20
		}
	}
	switch string(lower) {
	case "from", "sender", "reply-to", "to", "cc", "bcc", "return-path",
		"resent-from", "resent-sender", "resent-reply-to", "resent-to", "resent-cc", "resent-bcc",
		"disposition-notification-to", "return-receipt-to", "errors-to", "apparently-to", "author",
		"mail-followup-to", "mail-reply-to", "delivered-to", "x-original-to", "x-original-from",
		"envelope-to", "x-envelope-to", "x-envelope-from":
		return addressField
	case "subject", "comments", "content-description", "thread-topic", "organization":
		return unstructuredField
	case "keywords":
		return keywordsField
	case "list-id":
		return listIDField
	case "message-id", "resent-message-id", "in-reply-to", "references":
		return identifierField
	case "received":
		return receivedField
	case "original-recipient", "final-recipient":
		return recipientField
	case "content-type", "content-disposition":
		return parameterField
	case "date", "resent-date":
		return dateField
	case "mime-version", "content-transfer-encoding", "content-id", "content-language",
		"accept-language", "auto-submitted", "authentication-results", "received-spf",
		"list-archive", "list-help", "list-owner", "list-post", "list-subscribe", "list-unsubscribe":
		return commentedField
	case "dkim-signature", "domainkey-signature", "x-google-dkim-signature", "arc-seal", "arc-message-signature",
		"arc-authentication-results", "autocrypt", "autocrypt-gossip", "face", "x-face", "content-md5",
		"newsgroups", "path", "list-unsubscribe-post":
		return opaqueField
	}
	return unknownField
}

// IsContent reports whether a name is that of a MIME field.
func IsContent(name []byte) bool {
	return len(name) > len("content-") && header.EqualFold(name[:len("content-")], "content-")
}

// IsStandard reports whether a name is unlikely to start a line of prose.
func IsStandard(name []byte) bool {
	return fieldKindOf(name) != unknownField || IsContent(name)
}
