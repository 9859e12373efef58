// Package config holds mimemend's settings: their types and defaults, the
// TOML file that sets them, and the choice of a policy for each message.
package config

import (
	"crypto"
	"crypto/tls"
	"crypto/x509"
	"io/fs"
	"log/slog"
	"net/netip"
	"slices"
	"time"

	"github.com/mimemend/mimemend/rewrite"
)

// Config is every setting. Start from Default or Load. Once in use it is only
// read, so it may serve many goroutines; a reload makes a new one.
type Config struct {
	// Policy holds where no listener or table says otherwise. See PolicyFrom.
	Policy rewrite.Policy
	// OwnNetworks are the clients whose mail is the site's own.
	OwnNetworks []netip.Prefix
	// Domains is keyed by recipient domain, in lower-case A-labels. A key
	// with a leading dot stands for every subdomain.
	Domains   map[string]Override
	Serve     Serve
	Log       Log
	Metrics   Metrics
	Originals Originals
	Listeners []Listener
	MTA       MTA
	Gateway   Gateway
	NextHop   NextHop
	DKIM      []DKIMKey

	// The tables by who sends, keyed as their overrideTables spell them.
	clients, logins, senders map[string]Override

	addressMapFile string
}

// Serve is what the milter and the gateway have in common.
type Serve struct {
	OnError OnError
	// DryRun logs and counts what would be done, and changes nothing.
	DryRun bool
	// ShutdownTimeout is how long messages in flight get after SIGTERM.
	ShutdownTimeout time.Duration
	// IdleTimeout is how long a peer may stay silent.
	IdleTimeout time.Duration
	// MaxConnections bounds the open connections of each listener.
	MaxConnections int
	// MemoryBudget bounds the octets of all messages held in memory.
	MemoryBudget int64
	// SpoolDir takes the rest. Empty means the system's temporary folder.
	SpoolDir string
}

// OnError says what becomes of a message after an internal error.
type OnError string

// The answers to an internal error.
const (
	OnErrorAccept   OnError = "accept" // pass the message on unchanged
	OnErrorTempfail OnError = "tempfail"
	OnErrorReject   OnError = "reject"
)

// Log says how the daemon logs.
type Log struct {
	Format LogFormat
	Level  slog.Level
}

// LogFormat is the form of a log line.
type LogFormat string

// The forms of a log line.
const (
	LogText LogFormat = "text"
	LogJSON LogFormat = "json"
)

// Metrics is the HTTP endpoint for metrics and health.
type Metrics struct {
	// Address is zero when the endpoint is off.
	Address Address
}

// Originals is the folder that keeps the original of each changed message.
type Originals struct {
	// Dir is empty when originals are not kept.
	Dir     string
	MaxSize int64 // octets in the whole folder
	MaxAge  time.Duration
}

// Protocol is what is spoken on a socket.
type Protocol string

// The protocols.
const (
	Milter Protocol = "milter"
	SMTP   Protocol = "smtp"
	LMTP   Protocol = "lmtp"
)

// Listener is one socket on which mail arrives.
type Listener struct {
	// Name is unique among the listeners.
	Name     string
	Protocol Protocol
	Address  Address

	// SocketOwner and SocketGroup are names or numbers, for a Unix socket.
	// Empty leaves those of the process.
	SocketOwner string
	SocketGroup string
	// SocketMode is the permission of a Unix socket. Zero means 0660.
	SocketMode fs.FileMode

	// Allow lists the networks that may connect over TCP. See Allows.
	Allow []netip.Prefix
	// ProxyFrom lists the peers that must open with a PROXY header, which
	// names the client. No other peer may send one.
	ProxyFrom []netip.Prefix
	// Trusted lets the gateway sign this listener's mail with DKIM.
	Trusted bool
	// Certificate, if set, makes the gateway offer STARTTLS.
	Certificate *tls.Certificate
	// RequireTLS refuses mail before STARTTLS.
	RequireTLS bool
	// NextHop, if not zero, takes the place of Config.NextHop.URL.
	NextHop HopURL

	Override Override

	certFile, keyFile string
	xclient           *bool // if set, takes the place of Config.NextHop.XClient
}

// MTA is what the milter must know of its MTA, and the protocol does not tell.
type MTA struct {
	// SizeLimit is the size in octets past which the MTA refuses a message.
	// Zero means that it has no limit.
	SizeLimit int64
}

// Gateway is how the SMTP and LMTP gateway presents itself.
type Gateway struct {
	// Hostname stands in greetings, EHLO and Received fields. Empty means
	// names that are made from the machine's.
	Hostname string
	// FallbackSender replaces an envelope sender that has no ASCII form.
	// "<>" is the null sender. Empty means that such a sender is refused.
	FallbackSender string
	// MaxHops is the most Received fields that a message may arrive with.
	MaxHops int
}

// NextHop is the server to which the gateway hands mail.
type NextHop struct {
	URL HopURL
	TLS TLSMode
	// RootCAs verify the server. Nil means the system's.
	RootCAs *x509.CertPool
	// ServerName must be in the server's certificate. Empty means the URL's host.
	ServerName string
	// Username, if set, is sent with Password in AUTH.
	Username string
	Password Secret
	// Timeout bounds each wait for the server. The reply to a whole message
	// gets twice as long, as in RFC 5321 §4.5.3.2.
	Timeout time.Duration
	// XClient makes the gateway name the true client with XCLIENT, and defer
	// the mail if it cannot.
	XClient bool

	caFile, passwordFile string
}

// TLSMode says when the gateway uses STARTTLS with the next hop. Whenever TLS
// is used, the certificate is verified.
type TLSMode string

// The uses of STARTTLS.
const (
	TLSOpportunistic TLSMode = "opportunistic" // when the server offers it
	TLSRequired      TLSMode = "required"
	TLSOff           TLSMode = "off"
)

// Secret is a string that does not show itself when printed or logged.
// Convert it to a string to use it.
type Secret string

const hiddenSecret = "(hidden)"

func (Secret) String() string { return hiddenSecret }

// GoString hides the secret from the %#v verb.
func (Secret) GoString() string { return hiddenSecret }

// MarshalText hides the secret from encoders, and so from log/slog.
func (Secret) MarshalText() ([]byte, error) { return []byte(hiddenSecret), nil }

// DKIMKey signs the mail of one From domain.
type DKIMKey struct {
	Domain   string // in lower-case A-labels
	Selector string
	Signer   crypto.Signer // *rsa.PrivateKey or ed25519.PrivateKey

	keyFile string
}

// Default returns the settings that hold without a file: one milter, on
// 127.0.0.1:8899.
func Default() *Config {
	return &Config{
		Policy: rewrite.Policy{TraceField: true, Limits: rewrite.DefaultLimits()},
		Serve: Serve{
			OnError:         OnErrorAccept,
			ShutdownTimeout: 30 * time.Second,
			IdleTimeout:     10 * time.Minute,
			MaxConnections:  1000,
			MemoryBudget:    64_000_000,
		},
		Log:       Log{Format: LogText, Level: slog.LevelInfo},
		Originals: Originals{MaxSize: 1_000_000_000, MaxAge: 7 * 24 * time.Hour},
		Listeners: []Listener{{Name: string(Milter), Protocol: Milter, Address: Address{"tcp", "127.0.0.1:8899"}}},
		MTA:       MTA{SizeLimit: 10_240_000}, // Postfix's default
		Gateway:   Gateway{MaxHops: 50},
		NextHop:   NextHop{TLS: TLSOpportunistic, Timeout: 5 * time.Minute},
	}
}

// Listener returns the listener of that name.
func (c *Config) Listener(name string) (Listener, bool) {
	for _, l := range c.Listeners {
		if l.Name == name {
			return l, true
		}
	}
	return Listener{}, false
}

// NextHopFor returns the next hop of the listener of that name.
func (c *Config) NextHopFor(listener string) NextHop {
	hop := c.NextHop
	l, _ := c.Listener(listener)
	if !l.NextHop.IsZero() {
		hop.URL = l.NextHop
	}
	if l.xclient != nil {
		hop.XClient = *l.xclient
	}
	return hop
}

// Allows reports whether a TCP client may use the listener: one in Allow, or,
// if Allow is empty, a loopback client. A milter relays nothing, so without
// Allow it serves every client that can reach it.
func (l Listener) Allows(client netip.Addr) bool {
	if len(l.Allow) == 0 {
		return l.Protocol == Milter || client.Unmap().IsLoopback()
	}
	return inNetworks(l.Allow, client)
}

func inNetworks(networks []netip.Prefix, client netip.Addr) bool {
	client = client.Unmap().WithZone("")
	return slices.ContainsFunc(networks, func(network netip.Prefix) bool { return network.Contains(client) })
}
