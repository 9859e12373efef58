// Package known numbers the names of the fields that are looked for in every
// message. The parser looks each name up once, and all else compares numbers.
package known

import (
	"iter"
	"math/bits"
	"strings"

	"github.com/mimemend/mimemend/internal/parse/header"
)

// Name is the name of a field, in any case.
type Name uint8

// The names. Those of RFC 5322 §3.6 and RFC 2045 come first, and those of signatures last.
// Callers compare ranges, so the order matters: MIMEVersion to Description stay
// together and in this order, and ResentDate ends the first group.
const (
	Other Name = iota
	From
	Sender
	ReplyTo
	To
	Cc
	Bcc
	Subject
	Date
	MessageID
	InReplyTo
	References
	AutoSubmitted
	MIMEVersion
	ContentType
	TransferEncoding
	Disposition
	ContentID
	Description
	ResentFrom
	ResentSender
	ResentTo
	ResentCc
	ResentBcc
	ResentDate
	ContentLength
	ContentMD5
	DKIMSignature
	ARCSignature
	ARCSeal
	DKIM2Signature
	MessageInstance
	Count
)

var spellings = [Count]string{
	From: "From", Sender: "Sender", ReplyTo: "Reply-To", To: "To", Cc: "Cc", Bcc: "Bcc", Subject: "Subject", Date: "Date",
	MessageID: "Message-ID", InReplyTo: "In-Reply-To", References: "References", AutoSubmitted: "Auto-Submitted",
	MIMEVersion: "MIME-Version", ContentType: "Content-Type", TransferEncoding: "Content-Transfer-Encoding",
	Disposition: "Content-Disposition", ContentID: "Content-ID", Description: "Content-Description",
	ResentFrom: "Resent-From", ResentSender: "Resent-Sender", ResentTo: "Resent-To",
	ResentCc: "Resent-Cc", ResentBcc: "Resent-Bcc", ResentDate: "Resent-Date",
	ContentLength: "Content-Length", ContentMD5: "Content-MD5",
	DKIMSignature: "DKIM-Signature", ARCSignature: "ARC-Message-Signature", ARCSeal: "ARC-Seal",
	DKIM2Signature: "DKIM2-Signature", MessageInstance: "Message-Instance",
}

// String returns the usual spelling.
func (n Name) String() string { return spellings[n] }

// Lower returns the name in lower case.
func (n Name) Lower() string { return index.lower[n] }

// index lists the names by length and last character, which rules out most others at a glance.
var index = func() (x struct {
	first [32][32]Name
	next  [Count]Name
	lower [Count]string
},
) {
	for n := Other + 1; n < Count; n++ {
		lower := strings.ToLower(spellings[n])
		first := &x.first[len(lower)][lower[len(lower)-1]%32]
		x.lower[n], x.next[n], *first = lower, *first, n
	}
	return x
}()

// Lookup returns the name that text is, or Other.
func Lookup(text []byte) Name {
	if len(text) == 0 {
		return Other
	}
	n := index.first[len(text)%32][text[len(text)-1]%32]
	for n != Other && !header.EqualFold(text, index.lower[n]) {
		n = index.next[n]
	}
	return n
}

// Set is a set of names.
type Set uint64

// Add puts a name into the set.
func (s *Set) Add(n Name) { *s |= 1 << (n % 64) }

// Has reports whether a name is in the set.
func (s Set) Has(n Name) bool { return s>>(n%64)&1 != 0 }

// All yields the names in their order.
func (s Set) All() iter.Seq[Name] {
	return func(yield func(Name) bool) {
		for s != 0 && yield(Name(bits.TrailingZeros64(uint64(s)))) {
			s &= s - 1
		}
	}
}
