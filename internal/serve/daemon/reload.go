package daemon

import (
	"errors"
	"fmt"
	"os"
	"strings"

	systemd "github.com/coreos/go-systemd/v22/daemon"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/text/escape"
)

// reload takes all of the new settings, or none.
func (d *daemon) reload() {
	d.notify(systemd.SdNotifyReloading + "\n" + systemd.SdNotifyMonotonicUsec())
	cfg, err := d.load()
	if err == nil {
		err = needsRestart(d.config.Load(), cfg)
	}
	if err == nil {
		err = d.adopt(cfg)
	}
	if d.metrics != nil {
		d.metrics.Reloaded(err)
	}
	status := "Serving"
	if err != nil {
		reason := strings.ReplaceAll(err.Error(), "\n", " | ")
		d.logger.Error("reload refused", "error", reason)
		status = "Serving with the old settings: " + escape.Line(fmt.Sprintf("%.500s", reason))
	} else {
		d.logger.Info("reloaded", "dry_run", cfg.Serve.DryRun)
	}
	d.notify(systemd.SdNotifyReady + "\nSTATUS=" + status)
}

// adopt puts settings into effect if they suit this process and its sockets.
func (d *daemon) adopt(cfg *config.Config) error {
	for _, s := range d.sockets {
		// A socket from systemd may be elsewhere than the file says.
		l, _ := cfg.Listener(s.listener)
		if l.Protocol != config.Milter && len(l.Allow) == 0 && !s.address().IsLocal() {
			return fmt.Errorf("listener %q: %s is not a loopback address, and the gateway must not be an open relay: set allow", l.Name, s.address())
		}
	}
	if dir := cfg.Serve.SpoolDir; dir != "" {
		if err := checkWritable(dir); err != nil {
			return fmt.Errorf("serve.spool_dir: %w", err)
		}
	}
	if dir := cfg.Originals.Dir; dir != "" {
		err := os.MkdirAll(dir, 0o700)
		if err == nil {
			err = checkWritable(dir)
		}
		if err != nil {
			return fmt.Errorf("originals.dir: %w", err)
		}
	}
	d.level.Set(cfg.Log.Level)
	d.config.Store(cfg)
	return nil
}

// checkWritable finds a wrong folder now, rather than at the first message
// that needs it.
func checkWritable(dir string) error {
	f, err := os.CreateTemp(dir, ".mimemend-probe-")
	if err != nil {
		return fmt.Errorf("cannot write in %s: %w", dir, errors.Unwrap(err))
	}
	return errors.Join(f.Close(), os.Remove(f.Name()))
}

// needsRestart names a change that a running process cannot make.
func needsRestart(old, updated *config.Config) error {
	changed := func(what string) error { return fmt.Errorf("%s needs a restart, not a reload", what) }
	switch {
	case old.Metrics != updated.Metrics:
		return changed("a change to metrics.address")
	case old.Log.Format != updated.Log.Format:
		return changed("a change to log.format")
	case len(old.Listeners) != len(updated.Listeners):
		return changed("adding or removing a listener")
	}
	for _, was := range old.Listeners {
		is, _ := updated.Listener(was.Name)
		if is.Protocol != was.Protocol || is.Address != was.Address || socketFile(is) != socketFile(was) {
			return changed(fmt.Sprintf("a change to the name, protocol or socket of listener %q", was.Name))
		}
	}
	return nil
}
