package gateway_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// script is groups of lines that a client sends at once. Each line has one
// reply, and a message follows each 354.
type script [][]string

func envelope(mail string, recipients ...string) []string {
	lines := []string{"MAIL FROM:" + mail}
	for _, to := range recipients {
		lines = append(lines, "RCPT TO:"+to)
	}
	return append(lines, "DATA")
}

func numbered(count int) (recipients []string) {
	for i := range count {
		recipients = append(recipients, fmt.Sprintf("<reader%d@d.test>", i))
	}
	return recipients
}

// play returns every reply that the client gets.
func (d script) play(c *lab.Client, lmtp bool) (replies []string) {
	for _, group := range d {
		go c.Write(strings.Join(group, "\r\n") + "\r\n")
		var reply lab.Reply
		accepted := 0
		for _, line := range group {
			if reply = c.Reply(); reply.Code == 0 {
				return append(replies, "closed")
			} else if strings.HasPrefix(line, "RCPT") && reply.Code == 250 {
				accepted++
			} else if line == "RSET" {
				accepted = 0
			}
			replies = append(replies, reply.String())
		}
		if reply.Code != 354 {
			continue
		}
		replies = append(replies, c.Command(utf8Mail+".").String())
		for ; lmtp && accepted > 1; accepted-- {
			replies = append(replies, c.Reply().String())
		}
	}
	return replies
}

// once gives a reply to the nth command that starts so.
func once(prefix string, n int32, reply string) func() func(string) string {
	return func() func(string) string {
		var seen atomic.Int32
		return func(command string) string {
			if strings.HasPrefix(command, prefix) && seen.Add(1) == n {
				return reply
			}
			return ""
		}
	}
}

func always(prefix, reply string) func() func(string) string {
	return func() func(string) string { return answering(prefix, reply) }
}

func TestPipeliningChangesNoReplyAndNoDelivery(t *testing.T) {
	const a, b, c, old = "<a@d.test>", "<b@d.test>", "<c@d.test>", "<o@old.test>"
	usual := envelope(declared, a, b, c)
	scripts := map[string]script{
		"plain":        {usual, usual, usual},
		"two policies": {envelope(declared, a, old, b), usual},
		"SIZE and DSN": {envelope(declared+" SIZE=10 RET=HDRS", a+" NOTIFY=NEVER", b+" ORCPT=rfc822;b@d.test", c), usual},
		"XFORWARD":     {append([]string{"XFORWARD ADDR=192.0.2.7 HELO=" + strings.Repeat("h", 255) + " IDENT=" + strings.Repeat("i", 255)}, usual...), usual},
		"own refusals": {envelope(declared, a, "<é@old.test>", b, "<>", "<unclosed", "<é@d.test>", c, a), usual},
		"abandoned":    {slices.Concat(usual[:3], []string{"RSET"}, usual[:2], []string{"NOOP"}, usual[2:]), usual},
		"nested MAIL":  {slices.Concat(usual[:2], usual), usual},
	}
	hops := map[string]func() func(string) string{
		"willing":                always("none", ""),
		"refuses MAIL":           once("MAIL", 1, "550 5.7.1 not you"),
		"refuses a second MAIL":  once("MAIL", 2, "452 4.3.1 full"),
		"refuses one":            always("RCPT TO:"+b, "550 5.1.1 unknown"),
		"refuses all":            always("RCPT", "450 4.2.0 later"),
		"refuses the old domain": once("RCPT TO:"+old, 2, "550 5.1.1 gone"),
		"refuses XFORWARD":       always("XFORWARD", "550 5.7.0 no"),
		"refuses DATA":           once("DATA", 1, "554 5.5.0 no"),
		"refuses one at the end": always(". "+b, "452 4.2.2 full"),
		"closes once":            once("RCPT TO:"+b, 1, "421 4.3.2 going down"),
		"closes":                 always("RCPT TO:"+b, "421 4.3.2 going down"),
		"closes at MAIL":         once("MAIL", 2, "421 4.4.2 timeout"),
		"hangs up once":          once("RCPT TO:"+b, 1, lab.HangUp),
	}
	for scriptName, d := range scripts {
		for hopName, replies := range hops {
			t.Run(scriptName+"/"+hopName, func(t *testing.T) {
				for _, lmtp := range []struct{ client, hop bool }{{false, false}, {false, true}, {true, true}} {
					run := func(more ...string) string {
						extensions := slices.Concat(modernHop, more, []string{"XFORWARD ADDR HELO IDENT"})
						g, sink := frontWith(t, map[bool]string{false: "smtp", true: "lmtp"}[lmtp.client],
							lab.SinkOptions{Extensions: extensions, LMTP: lmtp.hop, Reply: replies()}, "[domain.'old.test']\ntarget = '7bit'")
						seen := d.play(lab.Dial(t, g.address), lmtp.client)
						for _, got := range sink.Delivered() {
							seen = append(seen, got.From, strings.Join(got.To, ","), content(t, got))
						}
						return strings.Join(seen, "\n")
					}
					if got, want := run("PIPELINING"), run(); got != want {
						t.Errorf("LMTP %+v, pipelined:\n%s\n\nin step:\n%s", lmtp, got, want)
					}
				}
			})
		}
	}
}

func TestPipeliningTakesAsManyRecipientsAsAreAllowed(t *testing.T) {
	g, sink := front(t, offering("PIPELINING", "SIZE"), "")
	recipients := numbered(1002)
	for i := range recipients {
		recipients[i] += " X=" + strings.Repeat("x", 400)
	}
	replies := script{envelope("<a@b.test> SIZE=1", recipients...)}.play(lab.Dial(t, g.address), false)
	if !strings.HasPrefix(replies[1001], "452") || replies[len(replies)-1] != "250 2.0.0 queued" {
		t.Errorf("the last replies are %q", replies[max(0, len(replies)-5):])
	}
	if !slices.Equal(sink.Next(t).To, recipients[:1000]) || countCommands(sink, "CONNECT") != 1 {
		t.Errorf("want the first 1,000 recipients, on one connection")
	}
}

func TestHopThatStallsInAGroupDefersTheRest(t *testing.T) {
	g, sink := front(t, lab.SinkOptions{Extensions: []string{"PIPELINING"}, Reply: func(command string) string {
		if strings.HasPrefix(command, "RCPT TO:<reader0@") {
			<-t.Context().Done()
		}
		return ""
	}}, "[next_hop]\ntimeout = '1s'")
	replies := script{envelope("<a@b.test>", numbered(20)...)}.play(lab.Dial(t, g.address), false)
	// A loaded machine may miss the timeout at an earlier stage.
	if !strings.HasPrefix(replies[0], "451") && (!strings.HasPrefix(replies[1], "451 4.4.2") || replies[20] != replies[1]) {
		t.Errorf("replies %q", replies)
	}
	expectDeliveries(t, sink, 0)
}

// countWrites stands before a hop, and counts the pieces in which it is sent its input.
func countWrites(t *testing.T, hop string) (address string, writes *atomic.Int32) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close() })
	writes = new(atomic.Int32)
	go func() {
		near, err := l.Accept()
		if err != nil {
			return
		}
		defer near.Close()
		far, err := net.Dial("tcp", hop)
		if err != nil {
			return
		}
		defer far.Close()
		go io.Copy(near, far) //nolint:errcheck // It ends with the connection.
		for in := bufio.NewReader(near); ; {
			if start, err := in.Peek(len("QUIT")); err != nil || string(start) == "QUIT" {
				return
			}
			writes.Add(1)
			_, _ = io.CopyN(far, in, int64(in.Buffered())) // The dialogue then fails.
		}
	}()
	return l.Addr().String(), writes
}

func TestOnlyAHopThatOffersPipeliningGetsGroups(t *testing.T) {
	// EHLO, the envelope, DATA and the message. A SIZE that is too small has the envelope repeated.
	for _, c := range []struct {
		offer, mail string
		writes      int32
	}{
		{"PIPELINING", "<a@b.test>", 4},
		{"PIPELINING", "<a@b.test> SIZE=1", 4},
		{"DSN", "<a@b.test>", 25},
	} {
		address, writes := countWrites(t, lab.StartSink(t, lab.SinkOptions{Extensions: []string{c.offer, "SIZE", "XFORWARD ADDR"}, Reply: answering("XFORWARD", "250 ok")}).Address)
		g := setup{hop: "smtp://" + address}.start(t)
		replies := script{append([]string{"XFORWARD ADDR=192.0.2.7"}, envelope(c.mail, numbered(20)...)...)}.play(lab.Dial(t, g.address), false)
		if got := writes.Load(); got != c.writes || replies[len(replies)-1] != "250 2.0.0 queued" {
			t.Errorf("%s from %s: %d writes, want %d; replies %q", c.offer, c.mail, got, c.writes, replies)
		}
	}
}
