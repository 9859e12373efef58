// Package daemon is the life of "mimemend serve": it opens the sockets, runs a
// transport on each, reloads on SIGHUP, drains on SIGTERM, and keeps systemd
// informed.
package daemon

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/serve/metrics"
	"github.com/mimemend/mimemend/internal/text/escape"
	"github.com/mimemend/mimemend/internal/transit/originals"
)

// Options are what Run needs.
type Options struct {
	// Load reads the settings, at the start and on each SIGHUP.
	Load    func() (*config.Config, error)
	Log     io.Writer
	Version string
}

type daemon struct {
	load    func() (*config.Config, error)
	config  atomic.Pointer[config.Config]
	level   slog.LevelVar
	logger  *slog.Logger
	metrics *metrics.Metrics // nil when they are off
	sockets []socket
	servers []server
}

// Run serves until SIGTERM or SIGINT, or until a listener fails. It takes over
// the process's signals and its default loggers.
func Run(options Options) error {
	// Unhandled, a signal that comes during start-up would kill the process.
	// So would a write to a log reader that has gone.
	reloads, stops := make(chan os.Signal, 1), make(chan os.Signal, 2)
	signal.Notify(reloads, syscall.SIGHUP)
	signal.Notify(stops, syscall.SIGTERM, syscall.SIGINT)
	signal.Ignore(syscall.SIGPIPE)

	cfg, err := options.Load()
	if err != nil {
		return err
	}
	d := &daemon{load: options.Load}
	d.logger = newLogger(options.Log, cfg.Log.Format, &d.level)
	slog.SetDefault(d.logger) // Libraries that use package log follow it.

	inherited, err := inheritedSockets()
	if err != nil {
		return err
	}
	if d.sockets, err = openSockets(cfg.Listeners, inherited); err != nil {
		return err
	}
	defer closeSockets(d.sockets)
	if err := d.adopt(cfg); err != nil {
		return err
	}
	failures := make(chan error, len(d.sockets)+1)
	if !cfg.Metrics.Address.IsZero() {
		d.metrics = metrics.New(options.Version)
		endpoint, err := d.serveMetrics(cfg.Metrics.Address, failures)
		if err != nil {
			return err
		}
		defer endpoint.Close()
	}
	d.startServers(cfg.Listeners, failures)

	d.setReady(true)
	d.logger.Info("ready", "version", options.Version, "dry_run", cfg.Serve.DryRun)
	d.notify(systemd.SdNotifyReady + "\nSTATUS=Serving")
	err = d.supervise(reloads, stops, failures)
	d.drain(stops)
	return err
}

func newLogger(w io.Writer, format config.LogFormat, level slog.Leveler) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if format == config.LogJSON {
		return slog.New(slog.NewJSONHandler(escape.Writer(w), options))
	}
	return slog.New(slog.NewTextHandler(escape.Writer(w), options))
}

func (d *daemon) setReady(ready bool) {
	if d.metrics != nil {
		d.metrics.SetReady(ready)
	}
}

// notify does nothing unless systemd asked to be told.
func (d *daemon) notify(state string) {
	if _, err := systemd.SdNotify(false, state); err != nil {
		d.logger.Warn("cannot notify systemd", "error", err)
	}
}

// supervise runs until it is time to stop.
func (d *daemon) supervise(reloads, stops <-chan os.Signal, failures <-chan error) error {
	var watchdog <-chan time.Time
	if deadline, err := systemd.SdWatchdogEnabled(false); err != nil {
		d.logger.Warn("cannot read the watchdog's settings", "error", err)
	} else if deadline > 0 {
		watchdog = time.Tick(deadline / 3)
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	go d.pruneOriginals(ctx)
	for {
		select {
		case <-watchdog:
			d.notify(systemd.SdNotifyWatchdog)
		case <-reloads:
			d.reload()
		case <-stops:
			return nil
		case err := <-failures:
			return err
		}
	}
}

// pruneOriginals enforces the age limit also while no message changes.
func (d *daemon) pruneOriginals(ctx context.Context) {
	for minutes := time.Tick(time.Minute); ; {
		if settings := d.config.Load().Originals; settings.Dir != "" {
			if err := originals.Prune(settings); err != nil {
				d.logger.Warn("cannot prune the originals", "error", err)
			}
		}
		select {
		case <-minutes:
		case <-ctx.Done():
			return
		}
	}
}

// drain lets the messages in flight finish, until the deadline or a second
// signal. Those cut off were never accepted, so their senders try again.
func (d *daemon) drain(stops <-chan os.Signal) {
	timeout := d.config.Load().Serve.ShutdownTimeout
	d.setReady(false)
	d.logger.Info("stopping", "timeout", timeout.String())
	const margin = 10 * time.Second
	d.notify(fmt.Sprintf("%s\nEXTEND_TIMEOUT_USEC=%d", systemd.SdNotifyStopping, (timeout + margin).Microseconds()))

	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	go func() {
		select {
		case <-stops:
			cancel()
		case <-ctx.Done():
		}
	}()
	var draining sync.WaitGroup
	for _, s := range d.servers {
		draining.Go(func() {
			if err := s.Shutdown(ctx); err != nil {
				d.logger.Warn("connections cut off", "listener", s.listener, "error", err)
			}
		})
	}
	draining.Wait()
	d.logger.Info("stopped")
}
