package main

import (
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/internal/text/suggest"
	"github.com/mimemend/mimemend/rewrite"
)

// funcFlag is a flag that hands each of its values to a function.
type funcFlag struct {
	placeholder string
	set         func(string) error
}

func (f funcFlag) Set(value string) error { return f.set(value) }
func (f funcFlag) Type() string           { return f.placeholder }
func (f funcFlag) String() string         { return "" }

// addChoice adds a flag that takes the name of one of the values.
func addChoice[T any](cmd *cobra.Command, name, usage string, chosen **T, values ...T) {
	names := make([]string, len(values))
	for i, value := range values {
		names[i] = strings.ToLower(fmt.Sprint(value))
	}
	cmd.Flags().Var(funcFlag{strings.Join(names, "|"), func(text string) error {
		i := slices.Index(names, strings.ToLower(text))
		if i < 0 {
			return fmt.Errorf("use one of %s%s", strings.Join(names, ", "), suggest.Hint(text, names))
		}
		*chosen = &values[i]
		return nil
	}}, name, usage)
	// It fails only for a flag that is missing or has a completion already.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp))
}

func override[T any](setting, flag *T) {
	if flag != nil {
		*setting = *flag
	}
}

// policyFlags are common to the commands that mend. A nil field was not given.
type policyFlags struct {
	file    string
	target  *rewrite.Target
	wrap    *rewrite.Wrap
	signed  *rewrite.Signed
	profile *rewrite.Profile
	origin  *rewrite.Origin
	qualify *string
}

func (f *policyFlags) addTo(cmd *cobra.Command) {
	cmd.PreRun = warnOfForeignVariables
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVar(&f.file, "config", "", "read settings from this TOML `FILE`; flags override it")
	addChoice(cmd, "target", "what the receiver can take (default auto)", &f.target,
		rewrite.TargetAuto, rewrite.TargetUTF8, rewrite.TargetASCII, rewrite.Target7Bit)
	addChoice(cmd, "wrap", "hold encoded lines, or all, to 76 columns (default rfc)", &f.wrap, rewrite.WrapRFC, rewrite.WrapAll)
	addChoice(cmd, "signed", "keep DKIM and ARC signatures valid, or not (default preserve)", &f.signed, rewrite.SignedPreserve, rewrite.SignedRepair)
	addChoice(cmd, "profile", "repair less, or also reject what stays ambiguous (default standard)", &f.profile,
		rewrite.ProfileGentle, rewrite.ProfileStandard, rewrite.ProfileStrict)
	addChoice(cmd, "origin", "whose mail it is: only the site's own is completed (default outside)", &f.origin, rewrite.OriginOutside, rewrite.OriginOwn)
	cmd.Flags().Var(funcFlag{"DOMAIN", f.setQualify}, "qualify", "give this domain to addresses in own mail that have none")
}

func warnOfForeignVariables(cmd *cobra.Command, _ []string) {
	for _, name := range environment().Foreign() {
		warn(cmd.ErrOrStderr(), "the variable %s is no setting, and is ignored", name)
	}
}

func (f *policyFlags) setQualify(text string) error {
	domain, err := address.ParseDomain(text)
	f.qualify = &domain
	return err
}

func (f *policyFlags) apply(policy *rewrite.Policy) {
	override(&policy.Target, f.target)
	override(&policy.Wrap, f.wrap)
	override(&policy.Signed, f.signed)
	override(&policy.Profile, f.profile)
	override(&policy.Origin, f.origin)
	override(&policy.Qualify, f.qualify)
}

func environment() config.Environment { return os.Environ() }

// filePolicy returns the policy for messages in files.
func (f *policyFlags) filePolicy() (*rewrite.Policy, error) {
	policy, err := environment().LoadPolicy(f.file)
	f.apply(&policy)
	policy.TraceField, policy.Arrival = false, time.Now()
	return &policy, err
}

// serveFlags are those of serve, whose effect "config check" shows.
type serveFlags struct {
	policyFlags
	listeners []config.Listener
	allow     []netip.Prefix
	nextHop   string // parsed late, since cobra would repeat a password in a bad value
	metrics   *config.Address
	dryRun    bool
	logFormat *config.LogFormat
	logLevel  *slog.Level
	isGiven   func(flag string) bool
}

func (f *serveFlags) addTo(cmd *cobra.Command) {
	f.policyFlags.addTo(cmd)
	flags := cmd.Flags()
	f.isGiven = flags.Changed
	flags.Var(f.listenerFlag(config.Milter), "milter", "run a milter on this address")
	flags.Var(f.listenerFlag(config.SMTP), "smtp", "run an SMTP gateway on this address")
	flags.Var(f.listenerFlag(config.LMTP), "lmtp", "run an LMTP gateway on this address")
	flags.StringVar(&f.nextHop, "next-hop", "", "hand the gateway's mail to the server at this `URL`")
	flags.Var(funcFlag{"NETWORK", f.addNetworks}, "allow", "let this network, and no unnamed one, use the gateway")
	flags.BoolVar(&f.dryRun, "dry-run", false, "log and count what would be done, and change nothing")
	flags.Var(funcFlag{"ADDR", f.setMetrics}, "metrics", "serve metrics and health over HTTP on this address")
	addChoice(cmd, "log-format", "the form of log lines (default text)", &f.logFormat, config.LogText, config.LogJSON)
	addChoice(cmd, "log-level", "the least level to log (default info)", &f.logLevel, slog.LevelDebug, slog.LevelInfo, slog.LevelWarn, slog.LevelError)
}

func (f *serveFlags) setMetrics(text string) error {
	address, err := config.ParseAddress(text)
	f.metrics = &address
	return err
}

func (f *serveFlags) listenerFlag(protocol config.Protocol) funcFlag {
	return funcFlag{"ADDR", func(text string) error {
		address, err := config.ParseAddress(text)
		f.listeners = append(f.listeners, config.Listener{Protocol: protocol, Address: address})
		return err
	}}
}

func (f *serveFlags) addNetworks(list string) error {
	for text := range strings.SplitSeq(list, ",") {
		network, err := config.ParseNetwork(strings.TrimSpace(text))
		if err != nil {
			return err
		}
		f.allow = append(f.allow, network)
	}
	return nil
}

// load reads the file and lays the variables and the flags over it, at the start and on each reload.
func (f *serveFlags) load() (*config.Config, error) {
	var nextHop config.HopURL
	if f.nextHop != "" {
		var err error
		if nextHop, err = config.ParseHopURL(f.nextHop); err != nil {
			return nil, fmt.Errorf("--next-hop: %w", err)
		}
	}
	hasGateway := false
	cfg, err := environment().Load(f.file, func(c *config.Config) {
		f.apply(&c.Policy)
		override(&c.Metrics.Address, f.metrics)
		override(&c.Log.Format, f.logFormat)
		override(&c.Log.Level, f.logLevel)
		if f.isGiven("dry-run") {
			c.Serve.DryRun = f.dryRun
		}
		if !nextHop.IsZero() {
			c.NextHop.URL = nextHop
		}
		if f.listeners != nil {
			c.Listeners = slices.Clone(f.listeners)
		}
		for i, listener := range c.Listeners {
			if listener.Protocol == config.Milter {
				continue
			}
			hasGateway = true
			if f.allow != nil {
				c.Listeners[i].Allow = f.allow
			}
		}
	})
	if err == nil && !hasGateway && (f.allow != nil || f.nextHop != "") {
		return nil, errors.New("--next-hop and --allow are for the gateway: add --smtp ADDR or --lmtp ADDR")
	}
	return cfg, err
}
