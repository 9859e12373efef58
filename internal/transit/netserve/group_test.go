package netserve

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net"
	"os"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/lab"
)

// pipes is a listener in memory, so that the tests can run on a fake clock.
type pipes struct {
	net.Listener
	next   chan net.Conn
	errs   chan error
	closed chan struct{}
	once   atomic.Bool
}

func (p *pipes) Accept() (net.Conn, error) {
	select {
	case conn := <-p.next:
		return conn, nil
	case err := <-p.errs:
		return nil, err
	case <-p.closed:
		return nil, net.ErrClosed
	}
}

func (p *pipes) Close() error {
	if !p.once.Swap(true) {
		close(p.closed)
	}
	return nil
}

type fixture struct {
	*Group
	pipes    *pipes
	listener net.Listener
	open     atomic.Int32
	log      lab.Output
}

func (f *fixture) ConnectionsChanged(_ string, delta int) { f.open.Add(int32(delta)) }

func newFixture(limits config.Serve) *fixture {
	f := &fixture{pipes: &pipes{next: make(chan net.Conn, 1), errs: make(chan error, 1), closed: make(chan struct{})}}
	f.Group = NewGroup(Options{
		Config:   func() *config.Config { return &config.Config{Serve: limits} },
		Logger:   slog.New(slog.NewTextHandler(&f.log, nil)),
		Observer: f,
	})
	f.listener = f.Listener(f.pipes)
	return f
}

func (f *fixture) connect(t *testing.T) (served *Conn, peer net.Conn) {
	near, peer := net.Pipe()
	f.pipes.next <- near
	conn, err := f.listener.Accept()
	if err != nil {
		t.Error(err)
	}
	served, _ = conn.(*Conn)
	return served, peer
}

// serve reads until that fails, closes the connection, and tells when.
func serve(c *Conn) <-chan time.Duration {
	start, ended := time.Now(), make(chan time.Duration, 1)
	go func() {
		_, _ = io.Copy(io.Discard, c)
		c.Close()
		ended <- time.Since(start)
	}()
	return ended
}

func TestConnectionsPastTheLimitWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(config.Serve{MaxConnections: 1})
		first, _ := f.connect(t)
		callbacks := 0
		first.OnClose(func() { callbacks++ })
		var admitted atomic.Bool
		go func() {
			f.connect(t)
			admitted.Store(true)
		}()
		if time.Sleep(time.Hour); admitted.Load() {
			t.Error("a second connection was served")
		}
		f.log.Await(t, "connection limit reached")
		first.Close()
		first.Close()
		if synctest.Wait(); !admitted.Load() || callbacks != 1 || f.open.Load() != 1 {
			t.Errorf("admitted %v, %d callbacks, %d open", admitted.Load(), callbacks, f.open.Load())
		}
	})
}

func TestAcceptOutlastsALackOfDescriptors(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(config.Serve{})
		f.pipes.errs <- &net.OpError{Op: "accept", Err: os.NewSyscallError("accept", syscall.EMFILE)}
		broken := errors.New("broken")
		go func() { f.pipes.errs <- broken }()
		if _, err := f.listener.Accept(); !errors.Is(err, broken) {
			t.Errorf("got %v", err)
		}
	})
}

func TestOnlyAPeerWithoutProgressTimesOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c, peer := newFixture(config.Serve{IdleTimeout: time.Minute}).connect(t)
		octet := make([]byte, 1)
		go func() {
			for range 5 {
				time.Sleep(50 * time.Second)
				_, _ = peer.Read(make([]byte, 1))
			}
		}()
		if n, err := c.Write(make([]byte, 6)); n != 5 || !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("Write = %d, %v", n, err)
		}
		start := time.Now()
		if _, err := c.Read(octet); !errors.Is(err, os.ErrDeadlineExceeded) || time.Since(start) != time.Minute {
			t.Errorf("Read: %v after %v", err, time.Since(start))
		}
		go func() { _, _ = peer.Write([]byte("late")) }()
		if n, err := c.Read(octet); n != 0 || err == nil {
			t.Errorf("Read after a timeout = %d, %v", n, err)
		}
		c.Close()
	})
}

func TestShutdownWaitsOnlyForMessagesInFlight(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(config.Serve{IdleTimeout: time.Hour})
		idle, _ := f.connect(t)
		busy, _ := f.connect(t)
		time.Sleep(time.Minute)
		newcomer, _ := f.connect(t)
		busy.SetState(Busy)
		idleEnd, busyEnd, newcomerEnd := serve(idle), serve(busy), serve(newcomer)
		time.AfterFunc(10*time.Second, func() { busy.SetState(Idle) })
		synctest.Wait()
		if err := f.Shutdown(t.Context()); err != nil || f.open.Load() != 0 {
			t.Errorf("Shutdown: %v with %d open", err, f.open.Load())
		}
		if a, b, c := <-idleEnd, <-newcomerEnd, <-busyEnd; a != 0 || b != newcomerGrace || c != 10*time.Second {
			t.Errorf("idle ended after %v, the newcomer after %v, busy after %v", a, b, c)
		}
		if _, err := f.listener.Accept(); !errors.Is(err, net.ErrClosed) {
			t.Errorf("Accept: %v", err)
		}
	})
}

func TestShutdownCutsAtItsDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFixture(config.Serve{})
		busy, _ := f.connect(t)
		committing, _ := f.connect(t)
		busy.SetState(Busy)
		committing.SetState(Committing)
		busyEnd, committingEnd := serve(busy), serve(committing)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		if err := f.Shutdown(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("Shutdown: %v", err)
		}
		if a, b := <-busyEnd, <-committingEnd; a != time.Minute || b != time.Minute+commitGrace {
			t.Errorf("busy ended after %v, committing after %v", a, b)
		}
	})
}
