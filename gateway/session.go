package gateway

import (
	"crypto/tls"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"strconv"
	"strings"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/transit/netserve"
)

// session is one client's connection. go-smtp keeps the commands in order,
// parses their parameters and calls it.
type session struct {
	server *Server
	wire   *wire
	lmtp   bool
	client netip.Addr // invalid on a Unix socket

	helo      string // empty until the client has introduced itself
	extended  bool   // with EHLO or LHLO
	dsnOffer  bool
	pathGiven pathCommand // the MAIL or RCPT that the library is parsing
	tx        *transaction
}

func newSession(server *Server, w *wire, lmtp bool) *session {
	s := &session{server: server, wire: w, lmtp: lmtp}
	if tcp, ok := w.RemoteAddr().(*net.TCPAddr); ok {
		s.client = tcp.AddrPort().Addr().Unmap().WithZone("")
	}
	settings := server.options.Config()
	protocol := " ESMTP"
	if lmtp {
		protocol = " LMTP"
	}
	w.instead = "220 " + server.hostname(settings) + protocol + server.poolFor(settings).Route() + "\r\n"
	if !s.allowed(settings) {
		s.log(slog.LevelWarn, "client is not in the listener's allowed networks")
		w.instead = format(replyNotAllowed)
		w.hangUp()
	}
	return s
}

func (s *session) listener(settings *config.Config) config.Listener {
	listener, _ := settings.Listener(s.server.options.Listener)
	return listener
}

func (s *session) allowed(settings *config.Config) bool {
	_, isUnix := s.wire.LocalAddr().(*net.UnixAddr)
	return isUnix || s.client.IsValid() && s.listener(settings).Allows(s.client)
}

func (s *session) log(level slog.Level, message string, args ...any) {
	client := "unix"
	if s.client.IsValid() {
		client = s.client.String()
	}
	s.server.log(level, message, append([]any{"client", client}, args...)...)
}

// preview sees each command first, and returns what the library is to read in
// its place: nothing, if the command has been answered.
func (s *session) preview(line string) string {
	command := strings.TrimRight(line, "\r\n")
	switch {
	case hasPrefixFold(command, "MAIL "), hasPrefixFold(command, "RCPT "):
		var ok bool
		if s.pathGiven, ok = parsePathCommand(command); !ok {
			s.wire.answer(replyBadPath)
			return ""
		}
		return s.pathGiven.forLibrary
	case hasPrefixFold(command, "EHLO "), hasPrefixFold(command, "LHLO "), hasPrefixFold(command, "HELO "):
		s.hello(command[:4], strings.Fields(command[4:]))
	case hasPrefixFold(command, "STARTTLS"):
		return s.startTLS(strings.TrimSpace(command[len("STARTTLS"):]))
	case hasPrefixFold(command, "BDAT"):
		s.wire.answer(replyNoChunking)
		s.wire.hangUp() // The chunk that follows is no command.
		return ""
	}
	return line
}

// hello offers DSN, REQUIRETLS and a size only as the next hop does, so that a
// client never hands over a duty that the gateway cannot hand on.
func (s *session) hello(verb string, words []string) {
	if len(words) == 0 || s.lmtp != strings.EqualFold(verb, "LHLO") {
		return // The library refuses it.
	}
	settings := s.server.options.Config()
	s.helo, s.extended, s.dsnOffer = words[0], !strings.EqualFold(verb, "HELO"), false
	if !s.extended {
		return
	}
	features := s.server.poolFor(settings).Features()
	lines := []string{s.server.hostname(settings), "PIPELINING", "8BITMIME", "SMTPUTF8", "SIZE"}
	if features.MaxSize > 0 {
		lines[len(lines)-1] += " " + strconv.FormatInt(features.MaxSize, 10)
	}
	if s.dsnOffer = features.DSN; s.dsnOffer {
		lines = append(lines, "DSN")
	}
	if s.wire.encrypted() && features.RequireTLS {
		lines = append(lines, "REQUIRETLS")
	}
	if !s.wire.encrypted() && s.listener(settings).Certificate != nil {
		lines = append(lines, "STARTTLS")
	}
	s.wire.instead = "250-" + strings.Join(lines, "\r\n250-") + "\r\n250 ENHANCEDSTATUSCODES\r\n"
}

func (s *session) startTLS(argument string) string {
	certificate := s.listener(s.server.options.Config()).Certificate
	switch {
	case certificate == nil || s.wire.encrypted():
		s.wire.answer(replyNoStartTLS)
	case argument != "":
		s.wire.answer(replyNoArgument)
	default:
		// RFC 3207 §4.2: all that was said before is forgotten.
		s.helo = ""
		s.wire.upgrade = &tls.Config{Certificates: []tls.Certificate{*certificate}}
		s.wire.instead = "220 2.0.0 Ready to start TLS\r\n"
		return "RSET\r\n"
	}
	return ""
}

// Mail implements smtp.Session.
func (s *session) Mail(_ string, options *smtp.MailOptions) error {
	settings := s.server.options.Config()
	switch {
	case s.helo == "":
		return replyHelloFirst
	case s.tx != nil:
		return replyNestedMail
	case !s.allowed(settings): // A reload can withdraw the permission.
		return replyNotAllowed
	case !s.wire.encrypted() && (options.RequireTLS || s.listener(settings).RequireTLS):
		return replyStartTLSFirst
	}
	s.wire.SetState(netserve.Busy)
	s.tx = newTransaction(s, settings, options)
	reply := s.tx.begin()
	if !isSuccess(reply) {
		s.Reset()
	}
	return s.respond(reply)
}

// Rcpt implements smtp.Session.
func (s *session) Rcpt(address string, options *smtp.RcptOptions) error {
	return s.respond(s.tx.add(address, s.pathGiven, options.Notify))
}

// respond passes on even a success with the next hop's own code and words.
func (s *session) respond(reply *smtp.SMTPError) error {
	if !isSuccess(reply) {
		return reply
	}
	s.wire.instead = format(reply)
	return nil
}

// Data implements smtp.Session. The library sends any *SMTPError as it is, a
// 250 too.
func (s *session) Data(io.Reader) error {
	s.tx.transfer(s.wire.message())
	return s.tx.singleReply()
}

// LMTPData implements smtp.LMTPSession.
func (s *session) LMTPData(finalDot io.Reader, statuses smtp.StatusCollector) error {
	recipients := s.tx.recipients
	s.tx.transfer(s.wire.message())
	// The library writes each status at once, on another goroutine, so this
	// one must be done with the wire before it sets the first.
	_, _ = io.Copy(io.Discard, finalDot)
	for _, r := range recipients {
		statuses.SetStatus(r.libraryKey, r.status)
	}
	return replyInternal // A recipient without a status would get 250 for nil.
}

// Reset implements smtp.Session.
func (s *session) Reset() {
	if s.tx == nil {
		return
	}
	_ = s.wire.flush() // A final reply must not wait for the next hop; a failure ends the next read.
	s.tx.relay.release()
	s.tx = nil
	s.wire.SetState(netserve.Idle)
}

// Logout implements smtp.Session.
func (s *session) Logout() error {
	s.Reset()
	return nil
}
