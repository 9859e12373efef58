package hop

import (
	"errors"
	"fmt"
	"strings"
)

// MaxGroup is how many octets of commands may await their replies. They fit
// any TCP window, so the two sides never both wait to write (RFC 2920 §3.1).
const MaxGroup = 4096

// TakesGroup reports whether the next command would take others with it.
func (c *Conn) TakesGroup() bool { return c.Features.pipelining && len(c.unanswered) == 0 }

// command returns the reply to a line. If the hop allows, it sends some of the
// coming lines too, and the caller must then ask for their replies in the same
// order: any other command ends the connection, as if the hop had hung up.
func (c *Conn) command(stage Stage, line string, wantClass int, coming ...string) (Reply, error) {
	switch {
	case len(c.unanswered) == 0:
		if err := c.write(c.group(line, coming)); err != nil {
			return Reply{}, c.fail(stage, err)
		}
	case c.unanswered[0] == line:
		c.unanswered = c.unanswered[1:]
	default:
		return Reply{}, c.fail(stage, errors.New("the commands that were sent ahead are void"))
	}
	return c.expect(stage, wantClass)
}

// group returns what to write, and notes the coming lines that are in it.
func (c *Conn) group(line string, coming []string) []byte {
	group, n := []byte(line+"\r\n"), 0
	for ; c.Features.pipelining && n < len(coming) && len(group)+len(coming[n])+len("\r\n") <= MaxGroup; n++ {
		group = append(append(group, coming[n]...), "\r\n"...)
	}
	c.unanswered = coming[:n]
	return group
}

// require is command for a line without whose success the connection is of no use.
func (c *Conn) require(stage Stage, line string) error {
	reply, err := c.command(stage, line, 2)
	if verb, _, _ := strings.Cut(line, " "); err == nil && !reply.OK() {
		return c.fail(stage, fmt.Errorf("%s was answered with %s", verb, reply))
	}
	return err
}
