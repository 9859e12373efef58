package daemon

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/net/netutil"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/gateway"
	"github.com/mimemend/mimemend/internal/transit/netserve"
	"github.com/mimemend/mimemend/milter"
)

type transport interface {
	Serve(net.Listener) error
	Shutdown(context.Context) error
}

// A server is the transport of one listener.
type server struct {
	transport
	listener string
}

func (d *daemon) newTransport(l config.Listener) transport {
	var observer gateway.EnvelopeObserver // A nil *Metrics would not be a nil interface.
	if d.metrics != nil {
		d.metrics.AddListener(l.Name)
		observer = d.metrics
	}
	if l.Protocol == config.Milter {
		return milter.New(milter.Options{Listener: l.Name, Config: d.config.Load, Logger: d.logger, Observer: observer})
	}
	if d.metrics != nil {
		d.metrics.AddGateway(l.Name)
	}
	return gateway.New(gateway.Options{Listener: l.Name, Config: d.config.Load, Logger: d.logger, Observer: observer})
}

func (d *daemon) startServers(listeners []config.Listener, failures chan<- error) {
	for _, l := range listeners {
		t := d.newTransport(l)
		d.servers = append(d.servers, server{t, l.Name})
		for _, s := range d.sockets {
			if s.listener != l.Name {
				continue
			}
			d.logger.Info("listening", "listener", l.Name, "protocol", string(l.Protocol), "address", s.address().String(), "from_systemd", s.inherited)
			if s.inherited && !s.isAt(l.Address) && l.Address != config.Default().Listeners[0].Address {
				d.logger.Warn("the socket unit's address is used, not the configured one", "listener", l.Name, "configured", l.Address.String())
			}
			go func() {
				if err := t.Serve(s.Listener); err != nil {
					failures <- fmt.Errorf("listener %q: %w", l.Name, err)
				}
			}()
		}
	}
}

func (d *daemon) serveMetrics(address config.Address, failures chan<- error) (*http.Server, error) {
	l, err := netserve.Listen(address.Network, address.Addr, socketFile(config.Listener{}))
	if err != nil {
		return nil, fmt.Errorf("metrics.address: %w", err)
	}
	d.logger.Info("serving metrics", "address", socket{Listener: l}.address().String())
	endpoint := &http.Server{
		Handler:        d.metrics.Handler(),
		ReadTimeout:    10 * time.Second,
		WriteTimeout:   30 * time.Second,
		IdleTimeout:    2 * time.Minute,
		MaxHeaderBytes: 16 << 10,
		ErrorLog:       slog.NewLogLogger(d.logger.Handler(), slog.LevelWarn),
	}
	go func() {
		// The limit keeps scrapers from using up the descriptors that mail needs.
		if err := endpoint.Serve(netutil.LimitListener(l, 64)); !errors.Is(err, http.ErrServerClosed) {
			failures <- fmt.Errorf("metrics: %w", err)
		}
	}()
	return endpoint, nil
}
