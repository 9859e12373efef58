package milter

import (
	"bytes"
	"errors"
	"io"
	"net"
	"net/netip"
	"net/textproto"
	"os"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/transit/netserve"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
)

// uploadPatience multiplies the idle timeout between MAIL and the first field.
// An MTA is silent for as long as its client takes to upload the message, and
// a slow sender of a large one must not be turned away on every try.
const uploadPatience = 12

// session is one connection from the MTA, which may carry many messages. Its
// methods run on the connection's goroutine.
type session struct {
	gomilter.NoOpMilter // for the events that the relay answers

	server     *Server
	wire       *wire
	terms      terms
	mtaVersion string     // the macro v
	client     netip.Addr // the MTA's client
	nextLogin  string     // the macro auth_authen, until the MAIL that it belongs to
	endErr     error      // why the connection is ending

	transaction
}

// transaction is what a session knows of the message in flight.
type transaction struct {
	settings   *config.Config // nil between messages
	queueID    string
	envelope   envelope
	message    *pipeline.Message // nil until the content begins
	headerDone bool
	damage     error // why the content is incomplete
}

func newSession(server *Server, conn *netserve.Conn) *session {
	s := &session{server: server, wire: newWire(conn)}
	conn.OnClose(s.close)
	return s
}

// begin fixes the settings for a message, so that a reload never splits one.
func (s *session) begin() {
	if s.settings == nil {
		s.settings = s.server.settings()
		s.wire.conn.SetState(netserve.Busy)
		s.wire.conn.SetTimeout(uploadPatience * s.settings.Serve.IdleTimeout)
	}
}

// content returns the message being collected. By its first field the
// recipients are known, and with them the policy.
func (s *session) content() *pipeline.Message {
	if s.message == nil {
		s.begin()
		s.wire.conn.SetTimeout(s.settings.Serve.IdleTimeout)
		client := config.Client{Addr: s.client, Login: s.envelope.login, Sender: s.envelope.sender}
		policy := s.settings.PolicyFrom(s.server.pipeline.Listener, client, s.envelope.recipients...)
		policy.Undeclared = s.envelope.undeclared
		s.message = s.server.pipeline.Begin(s.settings, policy)
		s.message.Expect(s.envelope.declaredSize)
	}
	return s.message
}

// reset ends the message in flight, if there is one.
func (s *session) reset() {
	if s.message != nil {
		s.message.ID = s.queueID
		s.message.Close()
	}
	if s.settings != nil {
		s.wire.conn.SetTimeout(s.settings.Serve.IdleTimeout)
		s.wire.conn.SetState(netserve.Idle)
	}
	s.transaction = transaction{}
}

func (s *session) close() {
	if s.message != nil {
		s.message.SetOutcome(pipeline.Aborted, s.endErr)
	} else if !s.endsAsUsual(s.endErr) {
		s.server.logger.Warn("connection closed", "error", pipeline.Printable(s.endErr.Error()))
	}
	s.reset()
	s.wire.release()
}

// endsAsUsual reports whether the MTA has quit or hung up, or a shutdown has dismissed it.
func (s *session) endsAsUsual(err error) bool {
	hungUp := netserve.IsHangUp(err) || errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, net.ErrClosed)
	return err == nil || hungUp || errors.Is(err, os.ErrDeadlineExceeded) && s.server.group.Draining()
}

// readMacros looks for the queue id, the MTA's name and the login. They may come
// at any stage, and go-milter would forget them at the next macro packet.
func (s *session) readMacros(data []byte) {
	for rest := data[min(1, len(data)):]; len(rest) > 0; {
		var name, value []byte
		name, rest, _ = bytes.Cut(rest, nul)
		value, rest, _ = bytes.Cut(rest, nul)
		switch string(name) {
		case "i", "{i}":
			if len(value) > 0 && string(value) != s.queueID {
				s.queueID = string(value)
			}
		case "v", "{v}":
			s.mtaVersion = string(value)
		case "{auth_authen}":
			if gomilter.Code(data[0]) == gomilter.CodeMail {
				s.nextLogin = string(value)
			}
		}
	}
}

// collectSender starts a message, even if the last one was never ended.
func (s *session) collectSender(arguments []byte) {
	id := s.queueID // Sendmail names it just before MAIL.
	s.reset()
	s.begin()
	s.queueID, s.envelope = id, readMail(arguments)
	s.envelope.login, s.nextLogin = s.nextLogin, ""
}

func (s *session) RcptTo(address string, _ *gomilter.Modifier) (gomilter.Response, error) {
	s.begin()
	if len(s.envelope.recipients) < maxRecipients {
		s.envelope.recipients = append(s.envelope.recipients, address)
	} else {
		s.damage = errTooManyRecipients
	}
	return s.terms.proceed(gomilter.OptNoRcptReply), nil
}

// collectField takes a name and a value, each ended by a NUL. A client that does
// not check its mail can send something else, and would do so on every try.
func (s *session) collectField(data []byte) {
	name, rest, _ := bytes.Cut(data, nul)
	value, rest, ended := bytes.Cut(rest, nul)
	if len(name) == 0 || !ended || len(rest) > 0 {
		s.damage = errMalformedField
	}
	store := buffers.Get().(*[bufferSize]byte)
	defer buffers.Put(store)
	s.content().Collect(appendField(store[:0], name, value, s.terms.leadingSpace()))
}

// appendField writes a field as it is on the wire. The MTAs fold with a bare LF.
func appendField(out, name, value []byte, hasLeadingSpace bool) []byte {
	out = append(append(out, name...), ':')
	if !hasLeadingSpace {
		out = append(out, ' ')
	}
	for line := range bytes.SplitSeq(value, crlf[1:]) {
		out = append(append(out, bytes.TrimSuffix(line, crlf[:1])...), crlf...)
	}
	return out
}

var (
	crlf              = []byte("\r\n")
	errMalformedField = errors.New("the MTA sent a field with no name, or with a NUL")
)

func (s *session) Headers(textproto.MIMEHeader, *gomilter.Modifier) (gomilter.Response, error) {
	s.collectBody(nil)
	return s.terms.proceed(gomilter.OptNoEOHReply), nil
}

func (s *session) collectBody(chunk []byte) {
	if !s.headerDone {
		s.headerDone = true
		s.content().Collect(crlf)
	}
	s.message.Collect(chunk)
}

// Body ends a message. It sends the answer itself, so that the MTA does not
// wait for the log and the log can tell whether the answer got out.
func (s *session) Body(m *gomilter.Modifier) (gomilter.Response, error) {
	s.message.ID = s.queueID
	if verdict := s.conclude(m); verdict.Action == pipeline.Refuse {
		s.wire.send(byte(gomilter.ActReplyCode), append([]byte(verdict.Reply.String()), 0))
	} else {
		s.wire.send(byte(gomilter.ActAccept), nil)
	}
	if err := s.wire.flush(); err != nil {
		s.message.SetOutcome(pipeline.Aborted, err)
	}
	s.reset()
	return nil, nil
}

func (s *session) Abort(*gomilter.Modifier) error {
	s.reset()
	return nil
}
