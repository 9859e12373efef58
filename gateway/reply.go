package gateway

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/gateway/internal/hop"
)

// The gateway's own replies. None holds text from a client or a message.
var (
	replyOK              = newReply(250, 0, 0, "OK")
	replyDeliveredBefore = newReply(250, 0, 0, "Already delivered at an earlier attempt")

	replyCutShort      = newReply(421, 4, 2, "The message did not arrive whole; closing the connection")
	replyNoProxyHeader = newReply(421, 3, 5, "A PROXY header must come first")
	replyInternal      = newReply(451, 3, 0, "Internal error in mimemend, try again later")
	replyHopDown       = newReply(451, 4, 1, "The next hop is unavailable, try again later")
	replyHopLost       = newReply(451, 4, 2, "The connection to the next hop failed, try again later")
	replyHopLoop       = newReply(451, 4, 6, "The next hop leads straight back to this gateway")
	replyDSNWithdrawn  = newReply(451, 3, 3, "The next hop no longer offers DSN, try again later")
	replyNoXClient     = newReply(451, 3, 5, "The next hop cannot be told who the client is, try again later")
	replyNotForAll     = newReply(451, 5, 0, "The next hop's answers differ by recipient, try again")
	replySeparately    = newReply(452, 5, 3, "Try this recipient again in another transaction")

	replyBadPath       = newReply(501, 5, 2, "Bad address syntax")
	replyBadXForward   = newReply(501, 5, 4, "Bad XFORWARD attribute")
	replyNoArgument    = newReply(501, 5, 4, "STARTTLS takes no argument")
	replyNoChunking    = newReply(502, 5, 1, "BDAT is not offered")
	replyNoStartTLS    = newReply(502, 5, 1, "STARTTLS is not offered")
	replyHelloFirst    = newReply(503, 5, 1, "Introduce yourself first")
	replyNestedMail    = newReply(503, 5, 1, "A transaction is already open")
	replyStartTLSFirst = newReply(530, 7, 0, "Use STARTTLS first")
	replyNoRequireTLS  = newReply(550, 7, 30, "The next hop does not offer REQUIRETLS over verified TLS")
	replyTooLarge      = newReply(552, 3, 4, "The message is larger than the next hop takes")
	replySenderUTF8    = newReply(553, 6, 7, "The sender's address has no ASCII form, and the receiver takes no other")
	replyRecipientUTF8 = newReply(553, 6, 7, "The recipient's address has no ASCII form, and the receiver takes no other")
	replyNotAllowed    = newReply(554, 7, 1, "This client may not use the gateway")
	replyTooManyHops   = newReply(554, 4, 6, "Too many Received fields: the message is in a loop")
)

// newReply takes the subject and detail of the enhanced code (RFC 3463).
func newReply(code, subject, detail int, text string) *smtp.SMTPError {
	return &smtp.SMTPError{Code: code, EnhancedCode: smtp.EnhancedCode{code / 100, subject, detail}, Message: text}
}

func isSuccess(reply *smtp.SMTPError) bool { return classOf(reply) == classSuccess }

// replyClass is the first digit of a reply code.
type replyClass uint8

const (
	classSuccess   replyClass = 2
	classTransient replyClass = 4
	classPermanent replyClass = 5
)

func classOf(reply *smtp.SMTPError) replyClass { return replyClass(reply.Code / 100) }

func format(reply *smtp.SMTPError) string { return oneLine(reply) + "\r\n" }

func oneLine(reply *smtp.SMTPError) string {
	code := reply.EnhancedCode
	return fmt.Sprintf("%d %d.%d.%d %s", reply.Code, code[0], code[1], code[2], reply.Message)
}

// maxReplyText keeps a reply within the 512 octets of RFC 5321 §4.5.3.1.5.
const maxReplyText = 490

// relayed turns the next hop's reply into one line with the same codes.
func relayed(from hop.Reply) *smtp.SMTPError {
	reply := newReply(from.Code, 0, 0, "")
	for _, line := range from.Lines {
		word, text, _ := strings.Cut(line, " ")
		if code, ok := parseEnhancedCode(word); ok && code[0] == from.Code/100 {
			reply.EnhancedCode, line = code, text
		}
		if reply.Message != "" {
			line = reply.Message + " " + line
		}
		reply.Message = line[:min(len(line), maxReplyText)]
	}
	return reply
}

func parseEnhancedCode(word string) (code smtp.EnhancedCode, ok bool) {
	for i := range code {
		var digits string
		digits, word, _ = strings.Cut(word, ".")
		number, err := strconv.ParseUint(digits, 10, 10)
		if err != nil {
			return code, false
		}
		code[i] = int(number)
	}
	return code, word == ""
}

// replyToFailure is always transient: even a refused password or certificate is
// the operator's to mend, and no reason to bounce mail.
func replyToFailure(err *hop.Error) *smtp.SMTPError {
	switch {
	case errors.Is(err, hop.ErrLoop):
		return replyHopLoop
	case err.Stage == hop.StageXClient:
		return replyNoXClient
	case err.Stage == hop.StageConnect || err.Stage == hop.StageTLS || err.Stage == hop.StageAuth:
		return replyHopDown
	}
	return replyHopLost
}
