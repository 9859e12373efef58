package mta

import (
	"bytes"
	"cmp"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/internal/parse/message"
	"github.com/mimemend/mimemend/rewrite"
)

// Postfix holds its queue file to the size limit, and that is more than the
// milter sees. Sendmail counts less, and only as a message comes in.
const (
	// sizeMargin covers the records about the client, Received fields, the
	// fields of later milters, and a line's waste where a new body outgrows the old.
	sizeMargin = 8 << 10
	// limitShare of the limit covers one octet for each line of 128 or more,
	// and at the default limit a thousand recipients that aliases add.
	limitShare = 50
	// A recipient is stored as it came, as rewritten and as ORCPT.
	recipientCopies, recipientOverhead = 3, 32
	// editOverhead is the pointer, the padding and the neighbouring line that
	// Postfix writes with a field.
	editOverhead = 64
)

// maxSendmailHeader is the default MaxHeadersLength, less room for Received
// fields and signatures. The next Sendmail refuses a longer header.
const maxSendmailHeader = 32768 - 4096

const noRoom = "the message is too near the MTA's size limit"

// sizeRoom returns the octets of content that the MTA is sure to take.
func (m MTA) sizeRoom() int64 {
	envelope := recipientCopies*m.RecipientOctets + recipientOverhead*m.Recipients
	return m.SizeLimit - m.SizeLimit/limitShare - sizeMargin - int64(envelope)
}

// maxSize returns the engine's MaxSize for a message with this top header.
// Postfix appends a new field to its file, and the old one stays there.
func (m MTA) maxSize(top []byte) int64 {
	if m.SizeLimit == 0 {
		return 0
	}
	return max(1, m.sizeRoom()-int64(len(top)+editOverhead*bytes.Count(top, []byte("\n"))))
}

// costOfWriting is what an edit adds to Postfix's file, even if the message shrinks.
func costOfWriting(edit rewrite.FieldEdit) int64 {
	return int64(len(edit.Name) + len(edit.Value) + editOverhead)
}

// headerGrowth returns a measure of what an edit adds to a top header.
func (m MTA) headerGrowth(top []byte) func(rewrite.FieldEdit) int64 {
	sizes := map[string][]int{}
	for _, field := range message.RawFields(top) {
		key := strings.ToLower(field.Name())
		sizes[key] = append(sizes[key], len(field.Value()))
	}
	return func(edit rewrite.FieldEdit) int64 {
		growth := len(m.FieldValue(edit))
		if old := sizes[strings.ToLower(edit.Name)]; edit.Index > 0 && edit.Index <= len(old) {
			return int64(growth - old[edit.Index-1])
		}
		return int64(growth + len(edit.Name+":\r\n"))
	}
}

// excess returns the costliest edits, without which the others fit the room.
func excess(edits []rewrite.FieldEdit, room int64, cost func(rewrite.FieldEdit) int64) []rewrite.FieldEdit {
	edits = slices.SortedStableFunc(slices.Values(edits), func(a, b rewrite.FieldEdit) int { return cmp.Compare(cost(a), cost(b)) })
	for i, edit := range edits {
		if room -= cost(edit); room < 0 && cost(edit) > 0 {
			return edits[i:]
		}
	}
	return nil
}
