// Package gateway is an SMTP and LMTP proxy that mends each message, and
// downgrades it as far as the next hop needs. It keeps no queue: a client hears
// of success only after the next hop has taken the message.
package gateway

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/emersion/go-smtp"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/gateway/internal/hop"
	"github.com/mimemend/mimemend/internal/transit/netserve"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
	"github.com/mimemend/mimemend/rewrite"
)

// Options configure a Server.
type Options struct {
	// Listener names the smtp or lmtp entry of Config.Listeners to serve.
	Listener string
	// Config returns the settings in effect. It is called for each connection
	// and message, from many goroutines, so a reload only has to swap a pointer.
	Config func() *config.Config
	// Logger defaults to slog.Default().
	Logger *slog.Logger
	// Observer may be nil, or an EnvelopeObserver.
	Observer Observer
}

// Observer is told what a Server does, from many goroutines.
type Observer interface {
	// MessageDone reports one message, or each copy of one whose recipients
	// have different policies. The findings are valid only during the call.
	MessageDone(listener, outcome string, findings []rewrite.Finding, size int64, elapsed time.Duration)
	// ConnectionsChanged reports +1 and -1 as clients come and go.
	ConnectionsChanged(listener string, delta int)
	// NextHopFailed reports a next hop that was down, slow or cut off. The
	// stage is connect, tls, auth, xclient, mail, rcpt or data.
	NextHopFailed(listener, stage string)
}

// maxRecipients is ten times what RFC 5321 §4.5.3.1.8 asks a server to take.
const maxRecipients = 1000

// Server is the gateway for one listener.
type Server struct {
	options  Options
	logger   *slog.Logger // names the listener
	pipeline *pipeline.Pipeline
	clients  *netserve.Group
	retries  retries
	machine  string // the host name, where the settings have none
	mark     string // see hop.Settings.OwnMark

	life    context.Context // of the connections to the next hop
	endLife context.CancelFunc
	mu      sync.Mutex
	pool    *hop.Pool
}

// New returns a Server that is ready to Serve.
func New(options Options) *Server {
	options.Logger = cmp.Or(options.Logger, slog.Default())
	s := &Server{
		options:  options,
		logger:   options.Logger.With("listener", options.Listener),
		pipeline: &pipeline.Pipeline{Listener: options.Listener, Logger: options.Logger, Observer: options.Observer},
		machine:  machineName(),
		mark:     rand.Text()[:12],
	}
	s.life, s.endLife = context.WithCancel(context.Background())
	s.clients = netserve.NewGroup(netserve.Options{Listener: options.Listener, Config: options.Config, Logger: options.Logger, Observer: options.Observer})
	return s
}

// Serve serves the clients of l, which it closes, and returns nil after
// Shutdown. It refuses a socket that other hosts can reach, unless the
// listener's settings list the networks that are allowed.
func (s *Server) Serve(l net.Listener) error {
	listener, err := s.listenerFor(l.Addr())
	if err != nil {
		l.Close()
		return fmt.Errorf("gateway: listener %q: %w", s.options.Listener, err)
	}
	protocol := smtp.NewServer(smtp.BackendFunc(func(c *smtp.Conn) (smtp.Session, error) {
		return c.Conn().(*wire).session, nil
	}))
	protocol.LMTP = listener.Protocol == config.LMTP
	protocol.MaxRecipients = maxRecipients
	protocol.MaxLineLength = 0 // It would apply to messages too; the wire bounds commands.
	protocol.ErrorLog = libraryLog{s.logger}

	clients := s.clients.Listener(l)
	defer clients.Close()
	err = protocol.Serve(&wireListener{Listener: clients, server: s, lmtp: protocol.LMTP})
	if s.clients.Draining() {
		return nil
	}
	return err
}

func (s *Server) listenerFor(address net.Addr) (config.Listener, error) {
	settings := s.options.Config()
	listener, ok := settings.Listener(s.options.Listener)
	tcp, isTCP := address.(*net.TCPAddr)
	switch {
	case !ok || listener.Protocol != config.SMTP && listener.Protocol != config.LMTP:
		return listener, errors.New("the settings have no smtp or lmtp listener of that name")
	case settings.NextHopFor(listener.Name).URL.IsZero():
		return listener, errors.New("it has no next hop")
	case isTCP && !tcp.IP.IsLoopback() && len(listener.Allow) == 0:
		return listener, fmt.Errorf("%s is not a loopback address, so it needs a list of allowed networks", address)
	}
	return listener, nil
}

// Shutdown stops accepting, dismisses idle clients, and waits for the messages
// in flight. If ctx ends first, it cuts them off and returns ctx's error; their
// clients have had no 250, and keep them.
func (s *Server) Shutdown(ctx context.Context) error {
	err := s.clients.Shutdown(ctx)
	s.mu.Lock()
	pool := s.pool
	s.mu.Unlock()
	if pool != nil {
		pool.Close()
	}
	s.endLife()
	return err
}

// poolFor starts a new pool when the next hop's settings have changed, so that
// no message travels on a connection made under the old ones.
func (s *Server) poolFor(settings *config.Config) *hop.Pool {
	wanted := hop.Settings{NextHop: settings.NextHopFor(s.options.Listener), Hostname: s.nameForHop(settings), OwnMark: s.mark}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pool == nil || s.pool.Settings() != wanted {
		if s.pool != nil {
			go s.pool.Close()
		}
		s.pool = hop.NewPool(s.life, wanted)
	}
	return s.pool
}

// libraryLog takes go-smtp's lines, which tell of panics and dropped connections.
type libraryLog struct{ logger *slog.Logger }

func (l libraryLog) Println(args ...any) { l.Printf("%s", fmt.Sprint(args...)) }

func (l libraryLog) Printf(format string, args ...any) {
	text := fmt.Sprintf(format, args...)
	if strings.HasPrefix(format, "panic") {
		l.logger.Error("panic in a session", "stack", strings.Join(strings.Fields(text), " "))
		return
	}
	l.logger.Debug("connection failed", "error", pipeline.Printable(text))
}
