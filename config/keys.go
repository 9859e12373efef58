package config

import (
	"fmt"
	"log/slog"
	"net/netip"
	"path/filepath"
	"strings"
	"unicode"

	mailaddress "github.com/mimemend/mimemend/internal/parse/address"
	"github.com/mimemend/mimemend/rewrite"
)

// A key ties a name in the file to a field of a Config. The lists of keys in
// this file drive reading, printing and the test of the manual.
type key struct {
	name string
	set  func(any) error
	get  func() any // nil if the key is not set
}

func bind[T any](name string, field *T, k kind[T]) key {
	return key{
		name: name,
		set: func(value any) error {
			parsed, err := k.parse(value)
			if err == nil {
				*field = parsed
			}
			return err
		},
		get: func() any { return k.format(*field) },
	}
}

// A section is a table of the file that stands once and has fixed keys.
type section struct {
	name string
	keys []key
}

// sections lists them. Relative paths are taken from dir.
func (c *Config) sections(dir string) []section {
	return []section{
		{"policy", []key{
			bind("target", &c.Policy.Target, target()),
			bind("wrap", &c.Policy.Wrap, wrap()),
			bind("signed", &c.Policy.Signed, signed()),
			bind("profile", &c.Policy.Profile, profile()),
			bind("origin", &c.Policy.Origin, origin()),
			bind("own_networks", &c.OwnNetworks, networks()),
			bind("qualify", &c.Policy.Qualify, mailDomain()),
			bind("fallback_charsets", &c.Policy.FallbackCharsets, listOf(charset())),
			bind("address_map", &c.addressMapFile, path(dir)),
			bind("convert_global", &c.Policy.ConvertGlobal, boolean()),
			bind("trace_field", &c.Policy.TraceField, boolean()),
		}},
		{"limits", []key{
			bind("message_size", &c.Policy.Limits.MessageSize, size[int]()),
			bind("depth", &c.Policy.Limits.Depth, count()),
			bind("parts", &c.Policy.Limits.Parts, count()),
			bind("fields", &c.Policy.Limits.Fields, count()),
			bind("field_size", &c.Policy.Limits.FieldSize, size[int]()),
		}},
		{"serve", []key{
			bind("on_error", &c.Serve.OnError, oneOf(OnErrorAccept, OnErrorTempfail, OnErrorReject)),
			bind("dry_run", &c.Serve.DryRun, boolean()),
			bind("shutdown_timeout", &c.Serve.ShutdownTimeout, duration()),
			bind("idle_timeout", &c.Serve.IdleTimeout, duration()),
			bind("max_connections", &c.Serve.MaxConnections, count()),
			bind("memory_budget", &c.Serve.MemoryBudget, size[int64]()),
			bind("spool_dir", &c.Serve.SpoolDir, path(dir)),
		}},
		{"log", []key{
			bind("format", &c.Log.Format, oneOf(LogText, LogJSON)),
			bind("level", &c.Log.Level, oneOf(slog.LevelDebug, slog.LevelInfo, slog.LevelWarn, slog.LevelError)),
		}},
		{"metrics", []key{
			bind("address", &c.Metrics.Address, address()),
		}},
		{"originals", []key{
			bind("dir", &c.Originals.Dir, path(dir)),
			bind("max_size", &c.Originals.MaxSize, size[int64]()),
			bind("max_age", &c.Originals.MaxAge, duration()),
		}},
		{"mta", []key{
			bind("size_limit", &c.MTA.SizeLimit, sizeOrNone()),
		}},
		{"gateway", []key{
			bind("hostname", &c.Gateway.Hostname, domain()),
			bind("fallback_sender", &c.Gateway.FallbackSender, asciiSender()),
			bind("max_hops", &c.Gateway.MaxHops, count()),
		}},
		{"next_hop", []key{
			bind("url", &c.NextHop.URL, hopURL()),
			bind("tls", &c.NextHop.TLS, oneOf(TLSOpportunistic, TLSRequired, TLSOff)),
			bind("ca_file", &c.NextHop.caFile, path(dir)),
			bind("server_name", &c.NextHop.ServerName, stringKind("an ASCII host name or an IP address", func(s string) (string, bool) { return s, isHost(s) })),
			bind("username", &c.NextHop.Username, plainText("a user name")),
			bind("password_file", &c.NextHop.passwordFile, path(dir)),
			bind("timeout", &c.NextHop.Timeout, duration()),
			bind("xclient", &c.NextHop.XClient, boolean()),
		}},
	}
}

func (o *Override) keys() []key {
	return []key{
		bind("target", &o.Target, optional(target())),
		bind("wrap", &o.Wrap, optional(wrap())),
		bind("signed", &o.Signed, optional(signed())),
		bind("profile", &o.Profile, optional(profile())),
		bind("qualify", &o.Qualify, optional(mailDomain())),
		bind("convert_global", &o.ConvertGlobal, optional(boolean())),
	}
}

// keysWithOrigin are for the tables that go by what a stranger cannot choose.
func (o *Override) keysWithOrigin() []key {
	return append(o.keys(), bind("origin", &o.Origin, optional(origin())))
}

func (l *Listener) keys(dir string) []key {
	return append([]key{
		bind("name", &l.Name, label("a name of letters, digits, dots, - and _")),
		bind("protocol", &l.Protocol, oneOf(Milter, SMTP, LMTP)),
		bind("address", &l.Address, address()),
		bind("socket_owner", &l.SocketOwner, account()),
		bind("socket_group", &l.SocketGroup, account()),
		bind("socket_mode", &l.SocketMode, permission()),
		bind("allow", &l.Allow, networks()),
		bind("proxy_from", &l.ProxyFrom, networks()),
		bind("trusted", &l.Trusted, boolean()),
		bind("tls_cert", &l.certFile, path(dir)),
		bind("tls_key", &l.keyFile, path(dir)),
		bind("require_tls", &l.RequireTLS, boolean()),
		bind("next_hop", &l.NextHop, hopURL()),
		bind("xclient", &l.xclient, optional(boolean())),
	}, l.Override.keysWithOrigin()...)
}

func (k *DKIMKey) keys(dir string) []key {
	return []key{
		bind("domain", &k.Domain, domain()),
		bind("selector", &k.Selector, label("a selector of letters, digits, dots, - and _")),
		bind("key_file", &k.keyFile, path(dir)),
	}
}

// ruleKey gives a rule its entry in a map that may still be nil.
func ruleKey(id rewrite.RuleID, actions *map[rewrite.RuleID]rewrite.Action) key {
	return key{
		name: string(id),
		set: func(value any) error {
			parsed, err := action().parse(value)
			if err != nil {
				return err
			}
			if *actions == nil {
				*actions = map[rewrite.RuleID]rewrite.Action{}
			}
			(*actions)[id] = parsed
			return nil
		},
		get: func() any { return nil },
	}
}

func target() kind[rewrite.Target] {
	return oneOf(rewrite.TargetAuto, rewrite.TargetUTF8, rewrite.TargetASCII, rewrite.Target7Bit)
}

func wrap() kind[rewrite.Wrap] { return oneOf(rewrite.WrapRFC, rewrite.WrapAll) }

func signed() kind[rewrite.Signed] { return oneOf(rewrite.SignedPreserve, rewrite.SignedRepair) }

func profile() kind[rewrite.Profile] {
	return oneOf(rewrite.ProfileGentle, rewrite.ProfileStandard, rewrite.ProfileStrict)
}

func origin() kind[rewrite.Origin] { return oneOf(rewrite.OriginOutside, rewrite.OriginOwn) }

func networks() kind[[]netip.Prefix] {
	return listOf(textKind("a network such as 192.0.2.0/24", ParseNetwork, netip.Prefix.String))
}

// mailDomain is a domain that may stand after an @.
func mailDomain() kind[string] {
	return stringKind("a domain name, such as example.com", func(text string) (string, bool) {
		name, err := mailaddress.ParseDomain(text)
		return name, err == nil
	})
}

func action() kind[rewrite.Action] {
	return oneOf(rewrite.ActionRepair, rewrite.ActionReport, rewrite.ActionReject, rewrite.ActionOff)
}

func address() kind[Address] { return orZero(addressForms, ParseAddress) }

func hopURL() kind[HopURL] { return orZero(hopForms, ParseHopURL) }

func hasControl(text string) bool { return strings.ContainsFunc(text, unicode.IsControl) }

func plainText(want string) kind[string] {
	return stringKind(want, func(text string) (string, bool) { return text, !hasControl(text) })
}

func isLabel(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r != '.' && !isNameChar(r) })
}

func label(want string) kind[string] {
	return stringKind(want, func(text string) (string, bool) { return text, isLabel(text) })
}

func path(dir string) kind[string] {
	return stringKind("a path", func(text string) (string, bool) {
		if !filepath.IsAbs(text) {
			text = filepath.Join(dir, text)
		}
		return text, !hasControl(text)
	})
}

// account is a user or a group, by name or number.
func account() kind[string] {
	k := plainText("a name or a number")
	parseName := k.parse
	k.parse = func(value any) (string, error) {
		if id, ok := value.(int64); ok && id >= 0 {
			value = fmt.Sprint(id)
		}
		return parseName(value)
	}
	return k
}

func domain() kind[string] { return stringKind("a domain name", checkDomain) }

func checkDomain(text string) (string, bool) {
	name, err := canonicalDomain(text)
	return name, err == nil && isLabel(name) && name != "" && !strings.HasSuffix(name, ".")
}

func asciiSender() kind[string] {
	return stringKind(`an ASCII address of the form local@domain, or "<>"`, func(text string) (string, bool) {
		// An address map accepts exactly the addresses that may replace another.
		return text, text == "<>" || new(rewrite.AddressMap).Add("é@example.com", text) == nil
	})
}
