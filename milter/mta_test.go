package milter

import (
	"errors"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/rewrite"
)

// usualFields are those that an MTA would add if they were missing.
const usualFields = "Date: Sun, 20 Dec 2026 01:00:00 +0000\r\nFrom: A <a@origin.test>\r\nMessage-ID: <1@origin.test>\r\n"

// sansReceived drops the MTA's own Received field, which is the first.
func sansReceived(d lab.Delivery) string {
	return strings.TrimPrefix(string(d.Data), "Received:"+d.Fields("Received")[0]+"\r\n")
}

func change(name string, index int, value string) rewrite.FieldEdit {
	return rewrite.FieldEdit{Name: name, Index: index, Value: value}
}

func TestMTAsShowTheMessageAsItWasSent(t *testing.T) {
	const message = "Subject:  two spaces\r\n\tand a fold\r\n" + usualFields +
		"A:no space\r\nB:\r\nC:\r\n only a fold\r\nD: \r\nE: \xc3\x9c \x81\x9f\xff $j\r\n\r\n.dot\r\n\xc3\x9c\x81\x00\r\n\r\n"
	withEachMTA(t, func(t *testing.T, r *route) {
		seen := make(chan string, 1)
		r.script.Store(&script{seen: seen})
		got := r.relay(t, lab.Mail{Data: message})
		if collected := <-seen; collected != message {
			t.Errorf("collected %q", collected)
		}
		if sansReceived(got) != message {
			t.Errorf("delivered %q", got.Data)
		}
	})
}

func TestFieldEditsLandWhereTheyAreAimed(t *testing.T) {
	cases := []struct {
		name, header string
		edits        []rewrite.FieldEdit
		want         string
	}{
		{"first field", "Subject: a\nX: b\n", []rewrite.FieldEdit{change("Subject", 1, " new\r\n\tfold")}, "Subject: new\n\tfold\nX: b\n"},
		{"first field deleted", "Subject: a\nX: b\n", []rewrite.FieldEdit{change("Subject", 1, "")}, "X: b\n"},
		{
			"the MTA's own Received is not counted", "Received: a\nReceived: b\n",
			[]rewrite.FieldEdit{change("Received", 1, " A"), change("Received", 2, " B")}, "Received: A\nReceived: B\n",
		},
		{"repeated, in any case", "X: 1\nx: 2\nX: 3\n", []rewrite.FieldEdit{change("x", 2, " two")}, "X: 1\nx: two\nX: 3\n"},
		{
			"deletions among changes", "X: 1\nX: 2\nX: 3\nX: 4\nX: 5\n",
			[]rewrite.FieldEdit{change("X", 1, ""), change("X", 2, " two"), change("X", 3, ""), change("X", 5, " five")}, "X: two\nX: 4\nX: five\n",
		},
		{
			"leading space", "A: 1\nB: 2\nC:\nD:3\n",
			[]rewrite.FieldEdit{change("A", 1, "none"), change("B", 1, "\r\n fold"), change("C", 1, "  two"), change("D", 1, " \xc3\x9c")},
			"A:none\nB:\n fold\nC:  two\nD: \xc3\x9c\n",
		},
	}
	withEachMTA(t, func(t *testing.T, r *route) {
		for _, c := range cases {
			r.script.Store(&script{fields: append(slices.Clone(c.edits), change("Y", 0, " 1"), change("Z", 0, " 2"))})
			got := sansReceived(r.relay(t, lab.Mail{Data: lab.CRLF(c.header) + usualFields + "\r\nbody\r\n"}))
			if want := lab.CRLF(c.want) + usualFields + "Y: 1\r\nZ: 2\r\n\r\nbody\r\n"; got != want {
				t.Errorf("%s:\n got %q\nwant %q", c.name, got, want)
			}
		}
	})
}

func TestNewBodyArrivesExactly(t *testing.T) {
	// upTo is n octets of short lines, the last one unfinished.
	upTo := func(n int) string { return strings.Repeat("0123456789abcd\r\n", n/16) + strings.Repeat("x", n%16) }
	bodies := map[string]string{
		"empty":                      "",
		"bare CR":                    "a\rb\r\r\nc\r\n",
		"8-bit, NUL and dots":        "\xc3\x9c\x81\xff\x00\r\n.\r\n.a\r\nFrom b\r\n",
		"CRLF across two pieces":     upTo(gomilter.MaxBodyChunk-1) + "\r\nrest\r\n",
		"CR CR LF across two pieces": upTo(gomilter.MaxBodyChunk-2) + "\r\r\nrest\r\n",
		"exactly one piece":          upTo(gomilter.MaxBodyChunk-2) + "\r\n",
		"many pieces":                upTo(3_000_001) + "\r\n",
	}
	withEachMTA(t, func(t *testing.T, r *route) {
		for name, body := range bodies {
			r.script.Store(&script{body: bodyOf(body)})
			if got := r.relay(t, lab.Mail{Data: usualFields + "\r\nold\r\n"}).Body(); got != body {
				t.Errorf("%s: got %d octets ending in %q, want %d", name, len(got), got[max(0, len(got)-20):], len(body))
			}
		}
	})
}

// failingOnCall is a long body whose nth writing breaks halfway.
func failingOnCall(n int32, fail func(io.Writer) error) *script {
	var calls atomic.Int32
	return &script{fields: []rewrite.FieldEdit{change("Subject", 1, " new")}, body: func(w io.Writer) error {
		if _, err := io.WriteString(w, strings.Repeat("half\r\n", 50_000)); err != nil || calls.Add(1) != n {
			return err
		}
		return fail(w)
	}}
}

func TestHalfEditedMessageIsNeverDelivered(t *testing.T) {
	const message = "Subject: old\r\n" + usualFields + "\r\nold\r\n"
	failures := map[string]func(io.Writer) error{
		"error": func(io.Writer) error { return errors.New("the disk failed") },
		"panic": func(io.Writer) error { panic("a bug") },
		"lost connection": func(w io.Writer) error {
			return w.(*bodySender).wire.conn.Conn.Close()
		},
	}
	withEachMTA(t, func(t *testing.T, r *route) {
		for name, fail := range failures {
			r.script.Store(failingOnCall(2, fail))
			if reply := lab.Send(t, r.mta, lab.Mail{Data: message}); reply.Code/100 != 4 {
				t.Errorf("%s while sending: got %v, want 4xx although on_error is accept", name, reply)
			}
		}
		r.script.Store(failingOnCall(1, failures["panic"]))
		if got := sansReceived(r.relay(t, lab.Mail{Data: message})); got != message || len(r.sink.Delivered()) != 1 {
			t.Errorf("panic before sending: got %q as delivery %d", got, len(r.sink.Delivered()))
		}
	})
}

func TestOnErrorReachesTheClient(t *testing.T) {
	withEachMTA(t, func(t *testing.T, r *route) {
		for onError, want := range map[config.OnError]string{config.OnErrorTempfail: "451 4.3.0 Internal", config.OnErrorReject: "554 5.3.0 Message"} {
			r.configure(func(c *config.Config) { c.Serve.OnError = onError })
			r.script.Store(failingOnCall(1, func(io.Writer) error { panic("a bug") }))
			if reply := lab.Send(t, r.mta, lab.Mail{Data: usualFields}); !strings.HasPrefix(reply.String(), want) {
				t.Errorf("%s: got %v, want %s", onError, reply, want)
			}
			r.log.Await(t, "level=ERROR", "outcome=error", "on_error="+string(onError), "panic")
		}
	})
}

func TestPostfixWithOlderProtocols(t *testing.T) {
	for _, version := range []string{"2", "3", "4"} {
		t.Run(version, func(t *testing.T) {
			r := startPostfix(t, "tcp", "milter_protocol = "+version)
			seen := make(chan string, 1)
			r.script.Store(&script{seen: seen, fields: []rewrite.FieldEdit{change("Subject", 1, " new"), change("X", 0, " added")}, body: bodyOf("new\r\n")})
			const message = usualFields + "Subject: old\r\n\r\nold\r\n"
			got := sansReceived(r.relay(t, lab.Mail{Data: message}))
			if collected := <-seen; collected != message || got != usualFields+"Subject: new\r\nX: added\r\n\r\nnew\r\n" {
				t.Errorf("collected %q, delivered %q", collected, got)
			}
		})
	}
}

func TestMTAsOverUnixSockets(t *testing.T) {
	for name, start := range map[string]func(*testing.T) *route{
		"postfix":  func(t *testing.T) *route { return startPostfix(t, "unix") },
		"sendmail": func(t *testing.T) *route { return startSendmail(t, "unix") },
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t)
			r.script.Store(&script{body: bodyOf("new\r\n")})
			if got := r.relay(t, lab.Mail{Data: usualFields + "\r\nold\r\n"}).Body(); got != "new\r\n" {
				t.Errorf("got %q", got)
			}
		})
	}
}
