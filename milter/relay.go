package milter

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"

	gomilter "github.com/emersion/go-milter"
)

// codeUnknown is SMFIC_UNKNOWN, which go-milter does not know.
const codeUnknown gomilter.Code = 'U'

// relay is the connection as go-milter sees it. It passes on only whole,
// well-formed packets, and itself takes what the library would get wrong, drop
// or copy: the negotiation, macros, the client, ESMTP parameters, fields and body
// chunks. Every failure reaches the library as a plain end of input, since it would print any
// other through the standard log package.
type relay struct {
	net.Conn
	session *session
	packet  []byte // what the library has yet to read
	opened  bool
}

func (r *relay) Read(p []byte) (int, error) {
	// The first read is the first call on the goroutine that the library starts.
	if !r.opened {
		r.opened = true
		growStack()
		if !r.session.server.admits(r.session.wire.conn) {
			return 0, io.EOF
		}
	}
	for len(r.packet) == 0 {
		var err error
		if r.packet, err = r.next(); err != nil {
			r.session.endErr = err
			return 0, io.EOF
		}
	}
	n := copy(p, r.packet)
	r.packet = r.packet[n:]
	return n, nil
}

func (r *relay) Write(p []byte) (int, error) {
	r.session.wire.queue(p)
	return len(p), nil
}

// next reads one packet, and returns it if it is for the library.
func (r *relay) next() ([]byte, error) {
	s := r.session
	first, length, err := s.wire.head()
	code := gomilter.Code(first)
	switch {
	case err != nil:
		return nil, err
	case s.terms.version == 0 && code != gomilter.CodeOptNeg:
		return nil, fmt.Errorf("%w: no negotiation; an MTA's milter setting belongs here, not a mail client", errProtocol)
	case length > maxPacket:
		return nil, r.skipOutsize(code, length)
	}
	packet, err := s.wire.take(length)
	if err != nil {
		return nil, err
	}
	switch data := packet[headSize:]; code {
	case gomilter.CodeOptNeg:
		if s.terms, err = negotiate(data, delaysAcks(s.wire.conn.Conn)); err == nil {
			s.wire.send(first, s.terms.encode())
		}
		return nil, err
	case gomilter.CodeMacro:
		s.readMacros(data)
	case gomilter.CodeConn:
		s.client = clientAddress(data)
		r.proceed(gomilter.OptNoConnReply)
	case gomilter.CodeHelo, gomilter.CodeData, codeUnknown:
		s.wire.send(byte(gomilter.ActContinue), nil)
	case gomilter.CodeQuitNewConn:
		s.reset()
		s.client, s.nextLogin = netip.Addr{}, ""
	case gomilter.CodeMail:
		s.collectSender(data)
		r.proceed(gomilter.OptNoMailReply)
	case gomilter.CodeRcpt:
		s.envelope.recipientOctets += len(data)
		return packet, nil
	case gomilter.CodeHeader:
		s.collectField(data) // The library would keep a copy of every field until an abort.
		r.proceed(gomilter.OptNoHeaderReply)
	case gomilter.CodeBody:
		s.collectBody(data) // The library would allocate a copy of every chunk.
		r.proceed(gomilter.OptNoBodyReply)
	case gomilter.CodeEOB:
		s.collectBody(data) // The last chunk may ride along, and the library would drop it.
		return packet, nil
	case gomilter.CodeEOH, gomilter.CodeAbort, gomilter.CodeQuit:
		return packet, nil
	default:
		return nil, fmt.Errorf("%w: command %#x", errProtocol, first)
	}
	return nil, nil
}

var (
	nul           = []byte{0}
	errLostPacket = errors.New("the MTA sent a field or a body chunk of over 1 MiB")
)

// skipOutsize leaves to on_error a message with a packet that the library cannot read.
func (r *relay) skipOutsize(code gomilter.Code, length int64) error {
	s, noReply := r.session, gomilter.OptNoBodyReply
	if code == gomilter.CodeHeader {
		noReply = gomilter.OptNoHeaderReply
	} else if code != gomilter.CodeBody {
		return fmt.Errorf("%w: a packet of %d octets", errProtocol, length)
	}
	s.content().Skipped(length)
	s.damage = errLostPacket
	r.proceed(noReply)
	return s.wire.skip(length)
}

// proceed answers an event that the library does not see.
func (r *relay) proceed(noReply gomilter.OptProtocol) {
	if r.session.terms.proceed(noReply) != nil {
		r.session.wire.send(byte(gomilter.ActContinue), nil)
	}
}
