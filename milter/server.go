// Package milter runs the repair engine as a mail filter for Postfix and
// Sendmail. It changes only the fields that need it, replaces the body only
// when the body changed, and leaves the envelope alone.
package milter

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net"
	"time"

	gomilter "github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/transit/mta"
	"github.com/mimemend/mimemend/internal/transit/netserve"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
	"github.com/mimemend/mimemend/rewrite"
)

// Options configure a Server. The zero value serves the default settings.
type Options struct {
	// Listener names the entry of Config's Listeners that this Server serves,
	// and labels its logs and metrics. Empty means "milter".
	Listener string
	// Config returns the settings in force. It is called for each connection
	// and each message, from many goroutines. Nil means config.Default().
	Config func() *config.Config
	// Logger gets one line for each message with findings. Nil means slog.Default().
	Logger *slog.Logger
	// Observer may be nil.
	Observer Observer
}

// Observer is told what a Server does, from many goroutines, for metrics.
type Observer interface {
	// MessageDone is called once for each message. The outcome is clean,
	// repaired, left, rejected, error, aborted, would_repair or would_reject.
	// Elapsed runs from the end of the message to the answer.
	MessageDone(listener, outcome string, findings []rewrite.Finding, size int64, elapsed time.Duration)
	// ConnectionsChanged is called with +1 and -1 as connections open and close.
	ConnectionsChanged(listener string, delta int)
}

// Server is a milter.
type Server struct {
	settings func() *config.Config
	pipeline pipeline.Pipeline
	group    *netserve.Group
	logger   *slog.Logger // names the listener
	// judge is replaced by tests that script the edits.
	judge func(*pipeline.Message, mta.MTA) (pipeline.Verdict, mended)
}

// New returns a Server that does not yet listen.
func New(options Options) *Server {
	name, logger := cmp.Or(options.Listener, string(config.Milter)), cmp.Or(options.Logger, slog.Default())
	s := &Server{settings: options.Config, logger: logger.With("listener", name), judge: judgeByEngine}
	if s.settings == nil {
		defaults := config.Default()
		s.settings = func() *config.Config { return defaults }
	}
	s.pipeline = pipeline.Pipeline{Listener: name, Logger: logger, Observer: options.Observer}
	s.group = netserve.NewGroup(netserve.Options{Listener: name, Config: s.settings, Logger: logger, Observer: options.Observer})
	return s
}

// Serve answers the MTAs that connect to l, and closes l when it returns. It
// returns nil after Shutdown, and else the error that l failed with.
func (s *Server) Serve(l net.Listener) error {
	l = s.group.Listener(l)
	defer l.Close()
	for {
		conn, err := l.Accept()
		switch {
		case err == nil:
			s.start(conn.(*netserve.Conn))
		case s.group.Draining():
			return nil
		default:
			return err
		}
	}
}

// Shutdown stops listening, closes the connections that have no message in
// flight, and waits for the others. If ctx ends first it closes those too and
// returns ctx's error; edits that are being sent get a few seconds more.
func (s *Server) Shutdown(ctx context.Context) error { return s.group.Shutdown(ctx) }

// start gives a connection a go-milter server of its own. That is the only way
// to tie the library's callbacks to their connection, and it avoids the
// library's Close, which races with Serve.
func (s *Server) start(conn *netserve.Conn) {
	session := newSession(s, conn)
	library := gomilter.Server{NewMilter: func() gomilter.Milter { return session }}
	_ = library.Serve(&oneConn{conn: &relay{Conn: conn, session: session}}) // Starts a goroutine and ends with net.ErrClosed.
}

// admits may wait for a proxy, and turns its health check away in silence.
func (s *Server) admits(conn *netserve.Conn) bool {
	listener, isListed := s.settings().Listener(s.pipeline.Listener)
	peer, err := conn.Peer(listener.ProxyFrom)
	client := slog.String("client", peer.Addr().String())
	if err != nil {
		if !errors.Is(err, netserve.ErrProbe) {
			s.logger.Warn("proxy did not name its client", client, "error", pipeline.Printable(err.Error()))
		}
		return false
	}
	allowed := !isListed || !peer.IsValid() || listener.Allows(peer.Addr())
	if !allowed && !peer.IsProxy {
		s.logger.Warn("client not allowed", client)
	}
	return allowed
}

// oneConn is a listener that yields a single connection.
type oneConn struct {
	conn  net.Conn
	taken bool
}

func (l *oneConn) Accept() (net.Conn, error) {
	if l.taken {
		return nil, net.ErrClosed
	}
	l.taken = true
	return l.conn, nil
}

func (l *oneConn) Close() error   { return nil }
func (l *oneConn) Addr() net.Addr { return l.conn.LocalAddr() }
