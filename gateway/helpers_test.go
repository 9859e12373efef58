package gateway_test

import (
	"context"
	"fmt"
	"log/slog"
	"net"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/gateway"
	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/rewrite"
)

var (
	modernHop   = []string{"8BITMIME", "SMTPUTF8", "DSN", "SIZE"}
	eightBitHop = []string{"8BITMIME", "DSN"}

	plainMail = lab.CRLF("From: sender@origin.test\nSubject: plain\n\nHello.\n")
	utf8Mail  = lab.CRLF("From: Jörg <joerg@origin.test>\nSubject: Grüße\nMIME-Version: 1.0\n" +
		"Content-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: 8bit\n\nSchöne Grüße, as ever, from all of us.\n")
)

// signedMail puts text where the engine may not change it.
func signedMail(text string) string {
	return lab.CRLF("From: sender@origin.test\nMIME-Version: 1.0\nContent-Transfer-Encoding: 8bit\n"+
		"Content-Type: multipart/signed; protocol=\"application/pgp-signature\"; boundary=b\n\n"+
		"--b\nContent-Type: text/plain; charset=utf-8\nContent-Transfer-Encoding: 8bit\n\n") + text +
		lab.CRLF("\n--b\nContent-Type: application/pgp-signature\n\nsignature\n--b--\n")
}

// testGateway is a Server on loopback, and its own Observer.
type testGateway struct {
	*gateway.Server
	address  string
	log      lab.Output
	settings atomic.Pointer[config.Config]

	mu     sync.Mutex
	counts map[string]int
}

// setup is TOML that follows the keys of the one listener.
type setup struct {
	protocol string
	hop      string
	toml     string
}

func (s setup) load(t testing.TB) *config.Config {
	t.Helper()
	if s.protocol == "" {
		s.protocol = "smtp"
	}
	text := fmt.Sprintf("[[listener]]\nname = \"in\"\nprotocol = %q\naddress = \"127.0.0.1:0\"\nnext_hop = %q\n%s\n", s.protocol, s.hop, s.toml)
	settings, err := config.Load(lab.WriteFile(t, t.TempDir(), "mimemend.toml", text))
	if err != nil {
		t.Fatal(err)
	}
	settings.Gateway.Hostname = "gateway.test"
	return settings
}

func (s setup) start(t testing.TB) *testGateway {
	t.Helper()
	g := &testGateway{counts: map[string]int{}}
	g.settings.Store(s.load(t))
	logger := slog.New(slog.NewTextHandler(&g.log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	g.Server = gateway.New(gateway.Options{Listener: "in", Config: g.settings.Load, Logger: logger, Observer: g})
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	g.address = l.Addr().String()
	served := make(chan error)
	go func() { served <- g.Serve(l) }()
	t.Cleanup(func() {
		now, cancel := context.WithCancel(context.WithoutCancel(t.Context()))
		cancel()
		_ = g.Shutdown(now) // Clients that the test left are cut off.
		if err := <-served; err != nil {
			t.Errorf("Serve: %v", err)
		}
		if t.Failed() || strings.Contains(g.log.String(), "panic") {
			t.Errorf("the gateway's log:\n%s", g.log.String())
		}
	})
	return g
}

// change swaps the settings, as a reload does.
func (g *testGateway) change(edit func(*config.Config)) {
	settings := *g.settings.Load()
	edit(&settings)
	g.settings.Store(&settings)
}

// front starts an SMTP gateway in front of a sink.
func front(t testing.TB, hop lab.SinkOptions, toml string) (*testGateway, *lab.Sink) {
	t.Helper()
	return frontWith(t, "smtp", hop, toml)
}

func frontWith(t testing.TB, protocol string, hop lab.SinkOptions, toml string) (*testGateway, *lab.Sink) {
	t.Helper()
	sink := lab.StartSink(t, hop)
	scheme := "smtp://"
	if hop.LMTP {
		scheme = "lmtp://"
	}
	return setup{protocol, scheme + sink.Address, toml}.start(t), sink
}

func offering(extensions ...string) lab.SinkOptions { return lab.SinkOptions{Extensions: extensions} }

// answering makes a sink give one reply to the commands that start so.
func answering(prefix, reply string) func(string) string {
	return func(command string) string {
		if strings.HasPrefix(command, prefix) {
			return reply
		}
		return ""
	}
}

func (g *testGateway) add(key string, n int) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.counts[key] += n
}

func (g *testGateway) MessageDone(_, outcome string, _ []rewrite.Finding, _ int64, _ time.Duration) {
	g.add(outcome, 1)
}
func (g *testGateway) ConnectionsChanged(_ string, delta int) { g.add("connections", delta) }
func (g *testGateway) NextHopFailed(_, stage string)          { g.add("hop "+stage, 1) }

func (g *testGateway) EnvelopeRefused(_, address, by string, permanent bool) {
	g.add(fmt.Sprint(address, " ", by, " ", permanent), 1)
}

func (g *testGateway) awaitCount(t testing.TB, key string, want int) {
	t.Helper()
	lab.Eventually(t, fmt.Sprintf("the count of %q to be %d", key, want), func() bool {
		g.mu.Lock()
		defer g.mu.Unlock()
		return g.counts[key] == want
	})
}

// expect checks the start of a reply, and any further texts in it.
func expect(t testing.TB, reply lab.Reply, prefix string, texts ...string) {
	t.Helper()
	ok := strings.HasPrefix(reply.String(), prefix)
	for _, text := range texts {
		ok = ok && strings.Contains(reply.Text, text)
	}
	if !ok {
		t.Fatalf("reply %q, want %q with %q", reply, prefix, texts)
	}
}

func expectClosed(t testing.TB, c *lab.Client) {
	t.Helper()
	if reply := c.Reply(); reply.Code != 0 || strings.Contains(reply.Text, "timeout") {
		t.Fatalf("reply %q, want a closed connection", reply)
	}
}

var ownReceived = regexp.MustCompile(`\AReceived: from [!-~]+ \(\[127\.0\.0\.1\]\)\r\n\tby gateway\.test \(mimemend\) with \w+\r\n\tid \w+; [ -~]{31}\r\n`)

// content returns a delivery without the gateway's Received field.
func content(t testing.TB, d lab.Delivery) string {
	t.Helper()
	field := ownReceived.Find(d.Data)
	if field == nil {
		t.Fatalf("no Received field of the gateway at the start of %.300q", d.Data)
	}
	return string(d.Data[len(field):])
}

func equal(t testing.TB, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %.600q\nwant %.600q", what, got, want)
	}
}

func hasEightBit(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return r > 127 })
}

func countCommands(sink *lab.Sink, prefix string) (n int) {
	for _, command := range sink.Commands() {
		if strings.HasPrefix(command, prefix) {
			n++
		}
	}
	return n
}

func expectDeliveries(t testing.TB, sink *lab.Sink, want int) {
	t.Helper()
	if got := len(sink.Delivered()); got != want {
		t.Fatalf("the next hop has %d messages, want %d", got, want)
	}
}
