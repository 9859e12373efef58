package gateway

import (
	"bytes"

	"github.com/mimemend/mimemend/gateway/internal/hop"
)

// A client's commands are answered one by one. But where it has pipelined them,
// the hop can be sent the coming RCPTs early, so that their replies are there
// when their turn comes. Only those go early that would go anyway.

// comingRcpts returns the commands that the hop is to get for the RCPTs which
// wait in the client's input, up to the first that needs more than passing on.
func (t *transaction) comingRcpts() (rcpts []string) {
	for line := range bytes.Lines(t.session.wire.waiting(hop.MaxGroup)) {
		verb, argument := splitCommand(string(line))
		if verb != "RCPT" || !bytes.HasSuffix(line, []byte("\n")) || len(t.recipients)+len(rcpts)+1 >= maxRecipients {
			break
		}
		given, ok := parsePath(ofRecipient, argument)
		if !ok {
			break
		}
		c, _, refusal := t.consider(given)
		if refusal != nil || t.isRemembered(&c.recipient) || !t.asked.keeps.utf8 && !isASCII(c.rcpt) {
			break
		}
		rcpts = append(rcpts, c.rcpt)
	}
	return rcpts
}
