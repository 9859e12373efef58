package milter

import (
	"bytes"
	"errors"
	"strconv"

	"github.com/mimemend/mimemend/internal/parse/header"
	"github.com/mimemend/mimemend/rewrite"
)

// maxRecipients is far above what an MTA allows, and bounds a session's memory.
const maxRecipients = 100_000

var errTooManyRecipients = errors.New("the MTA named over " + strconv.Itoa(maxRecipients) + " recipients")

// envelope is what the milter needs of MAIL and RCPT. It changes neither: the
// MTA looks each spelling of an address up in tables that a milter cannot see,
// and would lose, double or misroute mail.
type envelope struct {
	sender, login string
	undeclared    rewrite.Undeclared
	declaredSize  int64 // 0 if there is none
	recipients    []string
	// recipientOctets includes the ESMTP parameters.
	recipientOctets int
}

// readMail starts an envelope from the arguments of MAIL: the sender, and then
// its parameters. AUTH among them is only the client's claim (RFC 4954 §5).
func readMail(arguments []byte) envelope {
	path, parameters, _ := bytes.Cut(arguments, nul)
	e := envelope{sender: string(bytes.Trim(path, "<> \t")), undeclared: rewrite.Undeclared{UTF8: true, EightBit: true}}
	for parameter := range bytes.SplitSeq(parameters, nul) {
		switch name, value, _ := bytes.Cut(parameter, []byte("=")); {
		case header.EqualFold(name, "size"):
			e.declaredSize, _ = strconv.ParseInt(string(value), 10, 64) // 0 if it is no number
		case header.EqualFold(name, "smtputf8"):
			e.undeclared.UTF8 = false
		case header.EqualFold(name, "body"):
			e.undeclared.EightBit = header.EqualFold(value, "7bit")
		}
	}
	return e
}
