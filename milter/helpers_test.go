package milter

import (
	"context"
	"io"
	"log/slog"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/internal/transit/mta"
	"github.com/mimemend/mimemend/internal/transit/netserve"
	"github.com/mimemend/mimemend/internal/transit/pipeline"
	"github.com/mimemend/mimemend/internal/transit/spool"
	"github.com/mimemend/mimemend/rewrite"
)

// script stands in for the engine's result, to send exactly these edits.
type script struct {
	fields []rewrite.FieldEdit
	body   func(io.Writer) error
	seen   chan string // gets the message as the milter collected it
}

func (s *script) FieldEdits() []rewrite.FieldEdit { return s.fields }
func (s *script) BodyChanged() bool               { return s.body != nil }
func (s *script) WriteBody(w io.Writer) error     { return s.body(w) }

func bodyOf(text string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}
}

// fixture is a Server that runs until the test ends.
type fixture struct {
	*Server
	address string
	log     lab.Output
	current atomic.Pointer[config.Config]
	script  atomic.Pointer[script] // nil for the real engine
}

func startMilter(t *testing.T, network string, adjust ...func(*config.Config)) *fixture {
	t.Helper()
	f := &fixture{}
	f.configure(adjust...)
	logger := slog.New(slog.NewTextHandler(&f.log, &slog.HandlerOptions{Level: slog.LevelDebug}))
	f.Server = New(Options{Config: f.current.Load, Logger: logger})
	f.judge = func(m *pipeline.Message, peer mta.MTA) (pipeline.Verdict, mended) {
		s := f.script.Load()
		if s == nil {
			return judgeByEngine(m, peer)
		}
		if s.seen != nil {
			s.seen <- string(m.Bytes())
		}
		m.SetOutcome(pipeline.Repaired, nil)
		return pipeline.Verdict{Action: pipeline.Mend}, s
	}
	address := "127.0.0.1:0"
	if network == "unix" {
		address = filepath.Join(lab.TempDir(t), "milter")
	}
	listener, err := netserve.Listen(network, address, netserve.SocketFile{Mode: 0o666})
	if err != nil {
		t.Fatal(err)
	}
	f.address = strings.TrimPrefix(network+":"+listener.Addr().String(), "tcp:")
	served := make(chan error, 1)
	go func() { served <- f.Serve(listener) }()
	t.Cleanup(func() {
		ended, end := context.WithCancel(t.Context())
		end()
		_ = f.Shutdown(ended) // It cuts what the test left open.
		if err := <-served; err != nil {
			t.Errorf("Serve: %v", err)
		}
		// Shutdown does not wait for the connections that it cuts.
		lab.Eventually(t, "the spools to be freed", func() bool { return spool.MemoryInUse() == 0 })
		if t.Failed() {
			t.Logf("the milter's log:\n%s", &f.log)
		}
	})
	return f
}

// configure replaces the settings with adjusted defaults, as a reload would.
func (f *fixture) configure(adjust ...func(*config.Config)) {
	settings := config.Default()
	for _, change := range adjust {
		change(settings)
	}
	f.current.Store(settings)
}

// route is a real MTA between a client and a sink, with the milter attached.
type route struct {
	*fixture
	name    string
	mta     string
	sink    *lab.Sink
	postfix *lab.Postfix // nil for Sendmail
}

var everyExtension = []string{"8BITMIME", "SMTPUTF8", "DSN"}

func startPostfix(t *testing.T, network string, main ...string) *route {
	t.Helper()
	r := &route{fixture: startMilter(t, network), name: "postfix", sink: lab.StartSink(t, lab.SinkOptions{Extensions: everyExtension})}
	main = append([]string{"non_smtpd_milters = $smtpd_milters"}, main...)
	r.postfix = lab.StartPostfix(t, lab.PostfixOptions{NextHop: r.sink.Address, Milter: r.address, Main: main})
	r.mta = r.postfix.Address
	return r
}

func startSendmail(t *testing.T, network string, mc ...string) *route {
	t.Helper()
	r := &route{fixture: startMilter(t, network), name: "sendmail", sink: lab.StartSink(t, lab.SinkOptions{Extensions: everyExtension})}
	r.mta = lab.StartSendmail(t, lab.SendmailOptions{NextHop: r.sink.Address, Milter: r.address, MC: mc}).Address
	return r
}

func withEachMTA(t *testing.T, test func(*testing.T, *route)) {
	t.Run("postfix", func(t *testing.T) { test(t, startPostfix(t, "tcp")) })
	t.Run("sendmail", func(t *testing.T) { test(t, startSendmail(t, "tcp")) })
}

// relay sends a message and returns what reached the sink.
func (r *route) relay(t *testing.T, mail lab.Mail) lab.Delivery {
	t.Helper()
	lab.MustSend(t, r.mta, mail)
	return r.sink.Next(t)
}

// contentFilter returns the lines for main.cf and master.cf with which Postfix
// takes each message in a second time, without milters.
func contentFilter(t *testing.T) (main, master string) {
	address := lab.FreeAddress(t)
	return "content_filter = smtp:[" + strings.Replace(address, ":", "]:", 1),
		address + " inet n - n - - smtpd -o content_filter= -o smtpd_milters= -o myhostname=again.lab.test"
}

// submit hands a message to Postfix's sendmail command.
func (r *route) submit(t *testing.T, message string, args ...string) {
	t.Helper()
	command := exec.Command(lab.Require(t, "sendmail", "postfix"), append([]string{"-C", r.postfix.ConfigDir, "-i"}, args...)...)
	command.Stdin = strings.NewReader(strings.ReplaceAll(message, "\r\n", "\n"))
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("sendmail: %v: %s", err, output)
	}
}
