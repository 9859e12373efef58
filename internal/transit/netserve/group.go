// Package netserve gives a server what the protocol libraries lack: safe Unix
// sockets, a connection limit, deadlines, close callbacks, a drain and the
// PROXY protocol.
package netserve

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"net"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/mimemend/mimemend/config"
)

// Options configure a Group.
type Options struct {
	// Listener labels the log lines and the counts.
	Listener string
	// Config is asked for the limits on each new connection. Zero means no limit.
	Config func() *config.Config
	Logger *slog.Logger
	// Observer, if set, is told +1 and -1 as connections open and close.
	Observer interface {
		ConnectionsChanged(listener string, delta int)
	}
}

const (
	// commitGrace is how long past its deadline Shutdown waits for a
	// connection that is Committing.
	commitGrace = 5 * time.Second
	// acceptRetry is the pause after a failed accept, as for want of descriptors.
	acceptRetry = 100 * time.Millisecond
	// warnInterval keeps a lasting condition from flooding the log.
	warnInterval = time.Minute
)

// Group is the listeners and connections of one server.
type Group struct {
	options Options

	mu        sync.Mutex
	changed   *sync.Cond // a connection or listener closed
	listeners map[*listener]struct{}
	conns     map[*Conn]struct{}
	draining  bool
	warned    time.Time
}

// NewGroup returns a group with no listener.
func NewGroup(options Options) *Group {
	g := &Group{options: options, listeners: map[*listener]struct{}{}, conns: map[*Conn]struct{}{}}
	g.changed = sync.NewCond(&g.mu)
	return g
}

// Listener wraps l. Its Accept returns a *Conn, waits while the group is full,
// and outlasts passing errors. After Shutdown it fails with net.ErrClosed.
func (g *Group) Listener(l net.Listener) net.Listener {
	wrapped := &listener{Listener: l, group: g}
	g.mu.Lock()
	g.listeners[wrapped] = struct{}{}
	late := g.draining
	g.mu.Unlock()
	if late {
		wrapped.Close()
	}
	return wrapped
}

// Draining reports whether Shutdown has been called.
func (g *Group) Draining() bool {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.draining
}

// Shutdown closes the listeners and makes every read on an Idle connection
// time out, so that its server says goodbye and closes it. It returns nil once
// all are closed. If ctx ends first, it cuts the rest and returns ctx's error.
func (g *Group) Shutdown(ctx context.Context) error {
	g.mu.Lock()
	g.draining = true
	listeners, conns := slices.Collect(maps.Keys(g.listeners)), slices.Collect(maps.Keys(g.conns))
	g.mu.Unlock()
	for _, l := range listeners {
		l.Close()
	}
	for _, c := range conns {
		c.drain()
	}
	if g.waitEmpty(ctx) {
		return nil
	}
	for _, c := range conns {
		c.cut(false)
	}
	grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), commitGrace)
	defer cancel()
	if !g.waitEmpty(grace) {
		for _, c := range conns {
			c.cut(true)
		}
	}
	return ctx.Err()
}

// waitEmpty waits until no connection is left but those that were cut.
func (g *Group) waitEmpty(ctx context.Context) bool {
	defer context.AfterFunc(ctx, func() { g.update(func() {}) })()
	g.mu.Lock()
	defer g.mu.Unlock()
	for len(g.conns) > 0 && ctx.Err() == nil {
		g.changed.Wait()
	}
	return len(g.conns) == 0
}

// update changes the group and wakes those who wait for a change.
func (g *Group) update(change func()) {
	g.mu.Lock()
	defer g.mu.Unlock()
	change()
	g.changed.Broadcast()
}

func (g *Group) report(delta int) {
	if g.options.Observer != nil {
		g.options.Observer.ConnectionsChanged(g.options.Listener, delta)
	}
}

// warn needs g.mu.
func (g *Group) warn(message string, args ...any) {
	if g.options.Logger != nil && time.Since(g.warned) > warnInterval {
		g.warned = time.Now()
		g.options.Logger.With("listener", g.options.Listener).Warn(message, args...)
	}
}

type listener struct {
	net.Listener
	group *Group
}

func (l *listener) Accept() (net.Conn, error) {
	for {
		raw, err := l.Listener.Accept()
		if err == nil {
			return l.admit(raw)
		}
		var errno interface{ Temporary() bool }
		if !errors.As(err, &errno) || !errno.Temporary() && !outOfMemory(err) {
			return nil, err
		}
		l.group.update(func() { l.group.warn("cannot accept a connection", "error", err) })
		time.Sleep(acceptRetry)
	}
}

// admit waits until the group has room for a connection.
func (l *listener) admit(raw net.Conn) (net.Conn, error) {
	g := l.group
	g.mu.Lock()
	defer g.mu.Unlock()
	for {
		if _, open := g.listeners[l]; !open || g.draining {
			raw.Close()
			return nil, net.ErrClosed
		}
		limits := g.options.Config().Serve
		if limits.MaxConnections <= 0 || len(g.conns) < limits.MaxConnections {
			c := &Conn{Conn: raw, group: g, timeout: limits.IdleTimeout, firstMessageBy: time.Now().Add(newcomerGrace)}
			g.conns[c] = struct{}{}
			g.report(+1)
			return c, nil
		}
		g.warn("connection limit reached; new peers wait", "max_connections", limits.MaxConnections)
		g.changed.Wait()
	}
}

func (l *listener) Close() error {
	l.group.update(func() { delete(l.group.listeners, l) })
	return l.Listener.Close()
}

func outOfMemory(err error) bool {
	return errors.Is(err, syscall.ENOBUFS) || errors.Is(err, syscall.ENOMEM)
}
