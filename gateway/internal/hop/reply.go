package hop

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/mimemend/mimemend/internal/text/escape"
	"github.com/mimemend/mimemend/internal/transit/netserve"
)

// Reply codes with a meaning of their own.
const (
	CodeStartData = 354
	CodeClosing   = 421
)

// maxReplyLines, with the size of the read buffer, bounds one reply.
const maxReplyLines = 200

// Reply is what a server answered. Its lines hold only printable ASCII.
type Reply struct {
	Code  int
	Lines []string
}

// OK reports whether the reply is a success.
func (r Reply) OK() bool { return r.Code/100 == 2 }

func (r Reply) String() string { return strconv.Itoa(r.Code) + " " + strings.Join(r.Lines, " ") }

func (c *Conn) readReply() (Reply, error) {
	_ = c.stream.SetReadDeadline(netserve.Deadline(c.timeout)) // Fails only when closed, as Read then does.
	var reply Reply
	for range maxReplyLines {
		line, err := c.in.ReadSlice('\n')
		if err != nil {
			return Reply{}, err
		}
		code, text, last, ok := parseReplyLine(line)
		if !ok || reply.Code != 0 && code/100 != reply.Code/100 {
			return Reply{}, fmt.Errorf("not an SMTP reply: %.40q", line)
		}
		reply.Code, reply.Lines = code, append(reply.Lines, text)
		if last {
			return reply, nil
		}
	}
	return Reply{}, errors.New("a reply has too many lines")
}

// parseReplyLine follows RFC 5321 §4.2.
func parseReplyLine(line []byte) (code int, text string, last, ok bool) {
	line = bytes.TrimRight(line, "\r\n")
	if len(line) < 3 {
		return 0, "", false, false
	}
	code, err := strconv.Atoi(string(line[:3]))
	if err != nil || code < 200 || code > 599 {
		return 0, "", false, false
	}
	if len(line) == 3 {
		return code, "", true, true
	}
	return code, escape.ASCII(strings.ReplaceAll(string(line[4:]), "\t", " "), ""), line[3] == ' ', line[3] == ' ' || line[3] == '-'
}
