package milter

import (
	"bytes"
	"errors"
	"strconv"
)

// maxRecipients is far above what an MTA allows, and bounds a session's memory.
const maxRecipients = 100_000

var errTooManyRecipients = errors.New("the MTA named over " + strconv.Itoa(maxRecipients) + " recipients")

// envelope is what the milter needs of MAIL and RCPT. It changes neither: the
// MTA looks each spelling of an address up in tables that a milter cannot see,
// and would lose, double or misroute mail.
type envelope struct {
	declaredSize int64 // 0 if there is none
	recipients   []string
	// recipientOctets includes the ESMTP parameters.
	recipientOctets int
}

// sizeParameter returns SIZE (RFC 1870) from the arguments of MAIL, or 0.
func sizeParameter(arguments []byte) int64 {
	for argument := range bytes.SplitSeq(arguments, nul) {
		if name, value, _ := bytes.Cut(argument, []byte("=")); bytes.EqualFold(name, []byte("SIZE")) {
			size, _ := strconv.ParseInt(string(value), 10, 64) // 0 if it is no number
			return size
		}
	}
	return 0
}
