package hop

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/base64"
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/transit/netserve"
)

// Settings say how to reach a hop.
type Settings struct {
	config.NextHop
	// Hostname is sent in EHLO. If it is empty, the socket's address is.
	Hostname string
	// OwnMark tells this gateway from all others. See Pool.Route.
	OwnMark string
}

// connect returns a connection that closes when the pool's life ends, and notes
// what the hop offers. Each wait during the opening is bounded by patience.
func (p *Pool) connect(patience time.Duration) (*Conn, error) {
	s, life := p.settings, p.life
	dialer := net.Dialer{Timeout: patience}
	socket, err := dialer.DialContext(life, s.URL.Address.Network, s.URL.Address.Addr)
	if err != nil {
		return nil, &Error{Stage: StageConnect, Err: err}
	}
	c := &Conn{
		socket:  socket,
		stream:  socket,
		in:      bufio.NewReader(socket),
		lmtp:    s.URL.Protocol == config.LMTP,
		timeout: patience,
		unwatch: context.AfterFunc(life, func() { socket.Close() }),
		opened:  time.Now(),
	}
	if err := c.begin(s, p.learnRoute); err != nil {
		return nil, err
	}
	c.timeout, c.refused = s.Timeout, false
	p.mu.Lock()
	defer p.mu.Unlock()
	p.features, p.learned = c.Features, time.Now()
	return c, nil
}

func (c *Conn) begin(s Settings, learnRoute func(greeting string) error) error {
	if s.URL.ImplicitTLS {
		if err := c.handshake(s); err != nil {
			return err
		}
	}
	greeting, err := c.expect(StageConnect, 2)
	switch {
	case err != nil:
		return err
	case !greeting.OK():
		return c.fail(StageConnect, fmt.Errorf("greeted with %s", greeting))
	}
	if err := learnRoute(greeting.Lines[0]); err != nil {
		return c.fail(StageConnect, err)
	}
	if err := c.hello(c.ownName(s)); err != nil {
		return err
	}
	if err := c.startTLS(s); err != nil {
		return err
	}
	return c.authenticate(s)
}

// ownName is a full name or an address literal, as RFC 5321 §4.1.4 demands.
func (c *Conn) ownName(s Settings) string { return cmp.Or(s.Hostname, AddressLiteral(c.localAddr())) }

func (c *Conn) encrypted() bool { return c.stream != c.socket }

func (c *Conn) hello(name string) error {
	verb := "EHLO "
	if c.lmtp {
		verb = "LHLO "
	}
	reply, err := c.command(StageConnect, verb+name, 2)
	if reply.OK() {
		c.Features = parseFeatures(reply)
		c.Features.RequireTLS = c.Features.RequireTLS && c.encrypted()
		return nil
	}
	if reply.Code >= 500 && !c.lmtp { // RFC 5321 §3.2: a server without extensions
		c.Features = Features{}
		reply, err = c.command(StageConnect, "HELO "+name, 2)
	}
	if err == nil && !reply.OK() {
		return c.fail(StageConnect, fmt.Errorf("%swas answered with %s", verb, reply))
	}
	return err
}

// startTLS never falls back to plain text: whoever can break the handshake
// could then read the mail.
func (c *Conn) startTLS(s Settings) error {
	// A Unix socket has no name to verify, and nobody to listen in.
	nameless := s.URL.Address.Network == "unix" && s.ServerName == ""
	wanted := s.TLS == config.TLSRequired || s.TLS != config.TLSOff && c.Features.startTLS && !nameless
	switch {
	case c.encrypted() || !wanted:
		return nil
	case !c.Features.startTLS:
		return c.fail(StageTLS, errors.New("TLS is required, but STARTTLS is not offered"))
	}
	if err := c.require(StageTLS, "STARTTLS"); err != nil {
		return err
	}
	if err := c.handshake(s); err != nil {
		return err
	}
	return c.hello(c.ownName(s))
}

func (c *Conn) handshake(s Settings) error {
	stream := tls.Client(c.socket, &tls.Config{RootCAs: s.RootCAs, ServerName: cmp.Or(s.ServerName, s.URL.Address.Host())})
	_ = stream.SetDeadline(netserve.Deadline(c.timeout)) // Fails only when closed, as Handshake then does.
	if err := stream.Handshake(); err != nil {
		if _, unverified := errors.AsType[*tls.CertificateVerificationError](err); unverified {
			err = fmt.Errorf(`%w (under [next_hop], set ca_file and server_name, or tls = "off")`, err)
		}
		return c.fail(StageTLS, err)
	}
	c.stream = stream
	c.in.Reset(stream) // RFC 3207 §4.2: what came in plain text is void.
	return nil
}

// authenticate speaks PLAIN (RFC 4616) or LOGIN. Its errors quote nothing from
// the server, which may echo the secret.
func (c *Conn) authenticate(s Settings) error {
	if s.Username == "" {
		return nil
	}
	if !c.encrypted() && !s.URL.Address.IsLocal() {
		return c.fail(StageAuth, errors.New("the password is not sent to another host without TLS"))
	}
	encode := func(text string) string { return base64.StdEncoding.EncodeToString([]byte(text)) }
	var lines []string
	switch {
	case c.Features.authPlain:
		lines = []string{"AUTH PLAIN", encode("\x00" + s.Username + "\x00" + string(s.Password))}
		if joined := strings.Join(lines, " "); len(joined) <= maxCommand { // RFC 4954 §4
			lines = []string{joined}
		}
	case c.Features.authLogin:
		lines = []string{"AUTH LOGIN", encode(s.Username), encode(string(s.Password))}
	default:
		return c.fail(StageAuth, errors.New("neither AUTH PLAIN nor AUTH LOGIN is offered"))
	}
	for i, line := range lines {
		wantClass := 3
		if i == len(lines)-1 {
			wantClass = 2
		}
		if reply, err := c.command(StageAuth, line, wantClass); err != nil {
			return c.fail(StageAuth, errors.New("the exchange broke off"))
		} else if reply.Code >= 400 {
			return c.fail(StageAuth, fmt.Errorf("refused with code %d", reply.Code))
		}
	}
	return nil
}
