package daemon

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/config"
)

func TestReloadTakesAllOrNothing(t *testing.T) {
	dir := t.TempDir()
	for want, change := range map[string]func(*config.Config){
		"reloaded":             func(c *config.Config) { c.Originals.Dir, c.Serve.SpoolDir = filepath.Join(dir, "new"), dir },
		"metrics.address":      func(c *config.Config) { c.Metrics.Address = c.Listeners[0].Address },
		"log.format":           func(c *config.Config) { c.Log.Format = config.LogJSON },
		"adding or removing":   func(c *config.Config) { c.Listeners = nil },
		"name, protocol":       func(c *config.Config) { c.Listeners[0].Name = "other" },
		"socket of listener":   func(c *config.Config) { c.Listeners[0].SocketMode = 0o600 },
		"spool_dir: cannot wr": func(c *config.Config) { c.Serve.SpoolDir = filepath.Join(dir, "missing") },
		"originals.dir":        func(c *config.Config) { c.Originals.Dir = filepath.Join(os.DevNull, "x") },
	} {
		updated := config.Default()
		updated.Serve.DryRun = true
		change(updated)
		var log strings.Builder
		d := &daemon{load: func() (*config.Config, error) { return updated, nil }}
		d.logger = newLogger(&log, config.LogText, &d.level)
		d.config.Store(config.Default())
		d.reload()
		if d.config.Load().Serve.DryRun != (want == "reloaded") || !strings.Contains(log.String(), want) {
			t.Errorf("want %q; dry_run is %v after %s", want, d.config.Load().Serve.DryRun, log.String())
		}
	}
	if left, _ := filepath.Glob(filepath.Join(dir, ".*")); left != nil {
		t.Errorf("probes were left: %q", left)
	}
}

// The file may say loopback while systemd passes a socket that the world can reach.
func TestGatewayOnAPublicSocketNeedsAllow(t *testing.T) {
	d := &daemon{sockets: []socket{tcpSocket("milter", "192.0.2.1", 25)}}
	cfg := config.Default()
	if err := d.adopt(cfg); err != nil {
		t.Errorf("a milter: %v", err)
	}
	cfg.Listeners[0].Protocol = config.SMTP
	if err := d.adopt(cfg); !strings.Contains(fmt.Sprint(err), "open relay") {
		t.Errorf("a gateway: %v", err)
	}
	cfg.Listeners[0].Allow = []netip.Prefix{netip.MustParsePrefix("192.0.2.0/24")}
	if err := d.adopt(cfg); err != nil {
		t.Errorf("a gateway with allow: %v", err)
	}
}
