package gateway

import (
	"crypto/tls"
	"errors"
	"io"
	"log/slog"
	"net"
	"strconv"
	"strings"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/gateway/internal/hop"
	"github.com/mimemend/mimemend/internal/transit/netserve"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
)

// session is one client's connection. go-smtp keeps the commands in order and
// calls it.
type session struct {
	server *Server
	wire   *wire
	lmtp   bool
	peer   netserve.Peer
	// forwards marks a peer that has used XFORWARD, and so is not itself the client.
	forwards bool

	helo      string // empty until the client has introduced itself
	extended  bool   // with EHLO or LHLO
	dsnOffer  bool
	forwarded hop.Client  // what XFORWARD has said, until the transaction ends; see client
	pathGiven pathCommand // the MAIL or RCPT for which the library has a stand-in
	tx        *transaction
}

// greet learns who the client is, and returns the greeting. A proxy that names
// no client is greeted, for its health check; MAIL holds it to the allowed networks.
func (s *session) greet() string {
	settings := s.server.options.Config()
	var err error
	s.peer, err = s.wire.Peer(s.listener(settings).ProxyFrom)
	switch {
	case err != nil:
		if !errors.Is(err, netserve.ErrProbe) {
			s.logger().Warn("proxy did not name its client", "error", pipeline.Printable(err.Error()))
		}
		s.wire.hangUp()
		return format(replyNoProxyHeader)
	case !s.peer.IsProxy && !s.allowed(settings):
		s.logger().Warn("client is not in the listener's allowed networks")
		s.wire.hangUp()
		return format(replyNotAllowed)
	}
	return "220 " + s.server.nameForClient(settings, "") + " " + s.dialect() + s.server.poolFor(settings).Route() + "\r\n"
}

func (s *session) listener(settings *config.Config) config.Listener {
	listener, _ := settings.Listener(s.server.options.Listener)
	return listener
}

func (s *session) allowed(settings *config.Config) bool {
	_, isUnix := s.wire.LocalAddr().(*net.UnixAddr)
	return isUnix || s.peer.IsValid() && s.listener(settings).Allows(s.peer.Addr())
}

// logger names the listener and whom the mail is now from.
func (s *session) logger() *slog.Logger { return s.server.logger.With("client", s.clientForLog()) }

func (s *session) clientForLog() string {
	switch client := s.client(); {
	case !client.Forwarded && !s.peer.IsValid():
		return "unix"
	case client.Addr.IsValid():
		return client.Addr.String()
	}
	return "unknown"
}

// preview sees each command first, and returns what the library is to read in
// its place: nothing, if the command has been answered.
func (s *session) preview(line string) string {
	verb, argument := splitCommand(line)
	switch verb {
	case "MAIL":
		return s.path(ofSender, argument)
	case "RCPT":
		return s.path(ofRecipient, argument)
	case "EHLO", "LHLO", "HELO":
		s.hello(verb, strings.Fields(argument))
	case "XFORWARD":
		s.wire.answer(s.xforward(strings.Fields(argument)))
		return ""
	case "STARTTLS":
		return s.startTLS(argument)
	case "BDAT":
		s.wire.answer(replyNoChunking)
		s.wire.hangUp() // The chunk that follows is no command.
		return ""
	}
	return strings.TrimSpace(verb+" "+argument) + "\r\n"
}

// path keeps a MAIL or RCPT command, and gives the library one that it cannot refuse.
func (s *session) path(of envelopePart, argument string) string {
	var ok bool
	if s.pathGiven, ok = parsePath(of, argument); !ok {
		s.wire.answer(s.refused(of, byGateway, replyBadPath))
		return ""
	}
	if of == ofSender {
		return "MAIL FROM:<>\r\n"
	}
	return "RCPT TO:<" + standIn(s.pathGiven.address) + ">\r\n"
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
	lines := []string{s.server.nameForClient(settings, s.helo), "PIPELINING", "8BITMIME", "SMTPUTF8", xforwardOffer, "SIZE"}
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
func (s *session) Mail(_ string, _ *smtp.MailOptions) error {
	settings := s.server.options.Config()
	switch {
	case s.helo == "":
		return replyHelloFirst
	case s.tx != nil:
		return replyNestedMail
	case !s.allowed(settings): // A reload can withdraw the permission.
		return s.refused(ofSender, byGateway, replyNotAllowed)
	case !s.wire.encrypted() && (s.pathGiven.has("REQUIRETLS") || s.listener(settings).RequireTLS):
		return s.refused(ofSender, byGateway, replyStartTLSFirst)
	}
	s.wire.SetState(netserve.Busy)
	s.tx = newTransaction(s, settings, s.pathGiven)
	reply := s.tx.begin()
	if !isSuccess(reply) {
		s.endTransaction() // A client that tries another MAIL is still the forwarded one.
	}
	return s.respond(reply)
}

// Rcpt implements smtp.Session.
func (s *session) Rcpt(string, *smtp.RcptOptions) error {
	return s.respond(s.tx.add(s.pathGiven))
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
		statuses.SetStatus(standIn(r.address), r.status)
	}
	return replyInternal // A recipient without a status would get 250 for nil.
}

// Reset implements smtp.Session.
func (s *session) Reset() {
	s.endTransaction()
	s.forwarded = hop.Client{}
}

func (s *session) endTransaction() {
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
