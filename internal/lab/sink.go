package lab

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"net"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// HangUp is the SinkOptions.Reply that closes the connection without a word.
const HangUp = "hang up"

// SinkOptions configure a Sink.
type SinkOptions struct {
	// Extensions are the lines of the EHLO reply, such as "8BITMIME".
	Extensions []string
	LMTP       bool
	// Unix listens on a Unix socket.
	Unix bool
	// Reply, if set, may replace a reply, or block to stall; "" keeps the
	// usual one. It gets each command line, "CONNECT" for the greeting, and
	// "." for the end of data, which in LMTP is ". " and each RCPT's argument.
	Reply func(command string) string
	// Deliver, if set, gets each accepted message in place of Next and Delivered.
	Deliver func(Delivery)
}

// Delivery is a message that a Sink accepted.
type Delivery struct {
	// From and To are all that followed the colon: "<a@b.test> NOTIFY=NEVER".
	From string
	To   []string
	// Data has its line ends as they came, and its leading dots unstuffed.
	Data []byte
}

// Sink is a next hop that records what it accepts. It shares no code with the
// product, and ends data only at CRLF "." CRLF.
type Sink struct {
	// Address is host:port or unix:PATH.
	Address string
	options SinkOptions
	open    atomic.Int32

	mu         sync.Mutex
	deliveries []Delivery
	taken      int
	commands   []string
}

// StartSink runs a sink until the test ends.
func StartSink(t testing.TB, options SinkOptions) *Sink {
	t.Helper()
	s := &Sink{Address: FreeAddress(t), options: options}
	if options.Unix {
		s.Address = "unix:" + filepath.Join(TempDir(t), "sink")
	}
	listener, err := net.Listen(splitAddress(s.Address))
	must(t, err)
	ended, end := context.WithCancel(context.WithoutCancel(t.Context()))
	t.Cleanup(func() { listener.Close(); end() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			s.open.Add(1)
			go func() {
				defer s.open.Add(-1)
				defer conn.Close()
				defer context.AfterFunc(ended, func() { conn.Close() })()
				(&sinkSession{sink: s, conn: conn, in: bufio.NewReaderSize(conn, 64<<10)}).serve()
			}()
		}
	}()
	return s
}

// Next waits for the first message that Next has not yet returned.
func (s *Sink) Next(t testing.TB) (delivery Delivery) {
	t.Helper()
	Eventually(t, "a message at the next hop", func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.taken == len(s.deliveries) {
			return false
		}
		delivery = s.deliveries[s.taken]
		s.taken++
		return true
	})
	return delivery
}

// Connections returns how many are open.
func (s *Sink) Connections() int { return int(s.open.Load()) }

// Delivered returns every message accepted so far.
func (s *Sink) Delivered() []Delivery {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.deliveries)
}

// Commands returns all that Reply was, or would have been, asked so far.
func (s *Sink) Commands() []string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Clone(s.commands)
}

func (s *Sink) replyTo(command, usual string) string {
	s.mu.Lock()
	s.commands = append(s.commands, command)
	s.mu.Unlock()
	if s.options.Reply == nil {
		return usual
	}
	return cmp.Or(s.options.Reply(command), usual)
}

func (s *Sink) deliver(delivery Delivery) {
	if s.options.Deliver != nil {
		s.options.Deliver(delivery)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.deliveries = append(s.deliveries, delivery)
}

type sinkSession struct {
	sink    *Sink
	conn    net.Conn
	in      *bufio.Reader
	pending Delivery
}

func (s *sinkSession) serve() {
	s.answer("CONNECT", "220 sink.lab.test ready")
	for {
		line, err := s.in.ReadString('\n')
		if err != nil {
			return
		}
		s.obey(strings.TrimRight(line, "\r\n"))
	}
}

func (s *sinkSession) obey(command string) {
	_, argument, _ := strings.Cut(command, ":")
	switch verb, _, _ := strings.Cut(strings.ToUpper(command), " "); verb {
	case "EHLO", "LHLO":
		lines := append([]string{"sink.lab.test"}, s.sink.options.Extensions...)
		var reply string
		for _, line := range lines[:len(lines)-1] {
			reply += "250-" + line + "\r\n"
		}
		s.answer(command, reply+"250 "+lines[len(lines)-1])
	case "MAIL":
		s.pending = Delivery{From: argument}
		s.answer(command, "250 2.1.0 ok")
	case "RCPT":
		if s.answer(command, "250 2.1.5 ok") {
			s.pending.To = append(s.pending.To, argument)
		}
	case "DATA":
		if len(s.pending.To) == 0 {
			s.answer(command, "554 5.5.1 no recipient")
		} else if s.answer(command, "354 go on") {
			s.receive()
		}
	case "RSET":
		s.pending = Delivery{}
		s.answer(command, "250 2.0.0 ok")
	case "HELO", "NOOP":
		s.answer(command, "250 ok")
	case "QUIT":
		s.answer(command, "221 2.0.0 bye")
		s.conn.Close()
	default:
		s.answer(command, "502 5.5.2 unknown command")
	}
}

// answer replies to a command and reports whether the reply was a success.
func (s *sinkSession) answer(command, usual string) bool {
	reply := s.sink.replyTo(command, usual)
	s.send(reply)
	return reply[0] == '2' || reply[0] == '3'
}

func (s *sinkSession) send(reply string) {
	if reply == HangUp {
		s.conn.Close()
		s.in.Reset(s.conn)
		return
	}
	_, _ = io.WriteString(s.conn, reply+"\r\n") // The next read fails too.
}

// receive records a message before it replies, so that a test that has seen
// the 250 finds it.
func (s *sinkSession) receive() {
	delivery := s.pending
	s.pending = Delivery{}
	for {
		line, err := s.in.ReadSlice('\n')
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return
		}
		if len(delivery.Data) == 0 || bytes.HasSuffix(delivery.Data, []byte("\r\n")) {
			if string(line) == ".\r\n" {
				break
			}
			line = bytes.TrimPrefix(line, []byte("."))
		}
		delivery.Data = append(delivery.Data, line...)
	}
	var replies, accepted []string
	for _, to := range delivery.To {
		if s.sink.options.LMTP {
			replies = append(replies, s.sink.replyTo(". "+to, "250 2.0.0 delivered"))
		} else if replies == nil {
			replies = append(replies, s.sink.replyTo(".", "250 2.0.0 queued"))
		}
		if replies[len(replies)-1][0] == '2' {
			accepted = append(accepted, to)
		}
	}
	if delivery.To = accepted; len(accepted) > 0 {
		s.sink.deliver(delivery)
	}
	for _, reply := range replies {
		s.send(reply)
	}
}

// Header returns the top header, with the line end of its last field.
func (d Delivery) Header() string {
	if end := bytes.Index(d.Data, []byte("\r\n\r\n")); end >= 0 {
		return string(d.Data[:end+2])
	}
	return string(d.Data)
}

// Body returns what follows the first empty line.
func (d Delivery) Body() string {
	_, body, _ := bytes.Cut(d.Data, []byte("\r\n\r\n"))
	return string(body)
}

// Fields returns what follows the colon in each top field of that name, with
// its leading space and folds.
func (d Delivery) Fields(name string) (values []string) {
	matches := false
	for line := range strings.SplitSeq(d.Header(), "\r\n") {
		if line != "" && (line[0] == ' ' || line[0] == '\t') {
			if matches {
				values[len(values)-1] += "\r\n" + line
			}
			continue
		}
		own, value, _ := strings.Cut(line, ":")
		if matches = strings.EqualFold(own, name); matches {
			values = append(values, value)
		}
	}
	return values
}
