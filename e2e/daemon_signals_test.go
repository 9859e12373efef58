package e2e_test

import (
	"bytes"
	"crypto/ed25519"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/emersion/go-msgauth/dkim"

	"github.com/mimemend/mimemend/internal/lab"
)

// rawSubjectMail has a subject that every target but utf8 must encode.
var rawSubjectMail = lab.Mail{Data: lab.CRLF("From: a@example.com\nSubject: café\n\nHello.\n")}

// subjectWasEncoded sends rawSubjectMail and tells what the sink received.
func subjectWasEncoded(t *testing.T, address string, sink *lab.Sink) bool {
	t.Helper()
	lab.MustSend(t, address, rawSubjectMail)
	subject := strings.Join(sink.Next(t).Fields("Subject"), "")
	if subject != " café" && !strings.HasPrefix(subject, " =?") {
		t.Fatalf("the subject arrived as %q", subject)
	}
	return subject != " café"
}

// serveGatewayTo runs a gateway, set up by flags, to a hop without SMTPUTF8.
func serveGatewayTo(t *testing.T, configuration string, args ...string) (*lab.Daemon, *lab.Sink) {
	sink := lab.StartSink(t, lab.SinkOptions{Extensions: []string{"8BITMIME"}})
	return lab.StartDaemon(t, configuration, append(args, "--smtp", "127.0.0.1:0", "--next-hop", "smtp://"+sink.Address)...), sink
}

// hangUpAndAwait sends SIGHUP and waits for one more log line with the text.
func hangUpAndAwait(t *testing.T, d *lab.Daemon, text string) {
	t.Helper()
	before := strings.Count(d.Output.String(), text)
	d.Signal(t, syscall.SIGHUP)
	lab.Eventually(t, text, func() bool { return strings.Count(d.Output.String(), text) > before })
}

func TestDaemonReloadsPolicyAndRefusesABadFile(t *testing.T) {
	metrics := lab.FreeAddress(t)
	d := lab.StartDaemon(t, "policy.target = 'utf8'", "--milter", "127.0.0.1:0", "--metrics", metrics)
	sink := lab.StartSink(t, lab.SinkOptions{Extensions: []string{"8BITMIME", "SMTPUTF8"}})
	postfix := lab.StartPostfix(t, lab.PostfixOptions{NextHop: sink.Address, Milter: d.Address(t, "milter")})
	if subjectWasEncoded(t, postfix.Address, sink) {
		t.Error("encoded under target utf8")
	}
	for _, step := range []struct {
		file, logged string
		successful   float64
	}{
		{"policy.target = 'ascii'", "msg=reloaded", 1},
		{"policy.target = 'utf8'\nlog.level = 'loud'", "mimemend.toml:2: log.level", 0},
		{"policy = {target = 'utf8', address_map = 'missing'}", "missing: no such file", 0},
		{"policy.target = 'utf8'\nlog.format = 'json'", "needs a restart", 0},
	} {
		lab.WriteFile(t, filepath.Dir(d.ConfigFile), "mimemend.toml", step.file)
		hangUpAndAwait(t, d, step.logged)
		if !subjectWasEncoded(t, postfix.Address, sink) {
			t.Errorf("not encoded after %q", step.file)
		}
		if got := lab.Scrape(t, metrics)["mimemend_config_last_reload_successful"]; got != step.successful {
			t.Errorf("after %q, the reload metric is %v", step.file, got)
		}
	}
}

func TestDaemonReloadsMapsAndKeys(t *testing.T) {
	dir, sink := lab.TempDir(t), lab.StartSink(t, lab.SinkOptions{})
	install := func(name, seed string) {
		lab.WriteFile(t, dir, "map", "jörg@example.com "+name+"@example.com\n")
		lab.WriteFile(t, dir, "key", strings.Repeat(seed, 42)+"A=")
	}
	install("first", "A")
	d := lab.StartDaemon(t, fmt.Sprintf(`
policy.address_map = "%[1]s/map"
listener = [{protocol = "smtp", address = "127.0.0.1:0", trusted = true, next_hop = "smtp://%[2]s"}]
dkim = [{domain = "example.com", selector = "s", key_file = "%[1]s/key"}]`, dir, sink.Address))
	expect := func(name, seed string) {
		t.Helper()
		lab.MustSend(t, d.Address(t, "smtp"), lab.Mail{From: "<a@example.com> SMTPUTF8", To: []string{"<jörg@example.com>"}, Data: rawSubjectMail.Data})
		got := sink.Next(t)
		if got.To[0] != "<"+name+"@example.com>" || !signedWithSeed(t, got, strings.Repeat(seed, 42)+"A=") {
			t.Errorf("want the map and key %q; got %q\n%s", name, got.To, got.Data)
		}
	}
	expect("first", "A")
	install("second", "B")
	hangUpAndAwait(t, d, "msg=reloaded")
	expect("second", "B")
	install("third", "not a key")
	hangUpAndAwait(t, d, "reload refused")
	expect("second", "B")
}

func signedWithSeed(t *testing.T, delivery lab.Delivery, seed string) bool {
	raw, err := base64.StdEncoding.DecodeString(seed)
	if err != nil {
		t.Fatal(err)
	}
	record := "v=DKIM1; k=ed25519; p=" + base64.StdEncoding.EncodeToString(ed25519.NewKeyFromSeed(raw).Public().(ed25519.PublicKey))
	results, err := dkim.VerifyWithOptions(bytes.NewReader(delivery.Data), &dkim.VerifyOptions{
		LookupTXT: func(string) ([]string, error) { return []string{record}, nil },
	})
	return err == nil && len(results) == 1 && results[0].Err == nil
}

func TestDaemonDryRunFlag(t *testing.T) {
	d, sink := serveGatewayTo(t, "", "--dry-run")
	if subjectWasEncoded(t, d.Address(t, "smtp"), sink) {
		t.Error("a dry run changed the message")
	}
	d.Output.Await(t, "msg=message", "would")
}

func healthStatus(t *testing.T, address string) int {
	t.Helper()
	response, err := (&http.Client{Timeout: lab.Patience}).Get("http://" + address + "/healthz")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	return response.StatusCode
}

// beginMessageAndTerminate sends SIGTERM while a message is half sent.
func beginMessageAndTerminate(t *testing.T, d *lab.Daemon) *lab.Client {
	t.Helper()
	client := lab.Dial(t, d.Address(t, "smtp"))
	if reply := client.Begin(lab.Mail{}); reply.Code != 354 {
		t.Fatal(reply)
	}
	client.Write("Subject: in flight\r\n\r\nfirst\r\n")
	d.Signal(t, syscall.SIGTERM)
	d.Output.Await(t, "msg=stopping")
	return client
}

func TestDaemonFinishesMessagesInFlight(t *testing.T) {
	metrics := lab.FreeAddress(t)
	d, sink := serveGatewayTo(t, "serve.shutdown_timeout = '1h'", "--metrics", metrics)
	if status := healthStatus(t, metrics); status != http.StatusOK {
		t.Errorf("health while serving: %d", status)
	}
	client := beginMessageAndTerminate(t, d)
	if status := healthStatus(t, metrics); status != http.StatusServiceUnavailable {
		t.Errorf("health while stopping: %d", status)
	}
	lab.Eventually(t, "the port to close", func() bool {
		conn, err := net.Dial("tcp", d.Address(t, "smtp"))
		return err != nil || conn.Close() != nil
	})
	if reply := client.Command("second\r\n."); reply.Code != 250 {
		t.Fatal(reply)
	}
	if body, status := sink.Next(t).Body(), d.Wait(t); body != "first\r\nsecond\r\n" || status != 0 {
		t.Errorf("body %q, exit status %d", body, status)
	}
}

func TestDaemonStopsWaitingForAStalledMessage(t *testing.T) {
	for name, timeout := range map[string]string{"at the deadline": "100ms", "on a second signal": "1h"} {
		t.Run(name, func(t *testing.T) {
			d, sink := serveGatewayTo(t, "serve.shutdown_timeout = '"+timeout+"'")
			client := beginMessageAndTerminate(t, d)
			if timeout == "1h" {
				d.Signal(t, syscall.SIGINT)
			}
			if status, reply := d.Wait(t), client.Reply(); status != 0 || reply.Code == 250 || len(sink.Delivered()) > 0 {
				t.Errorf("exit status %d, reply %v, delivered %v", status, reply, sink.Delivered())
			}
			d.Output.Await(t, "connections cut off")
		})
	}
}

func TestDaemonLogsAsJSON(t *testing.T) {
	address, sink := lab.FreeAddress(t), lab.StartSink(t, lab.SinkOptions{})
	p := lab.Start(t, exec.Command(lab.Program(t), "serve", "--log-format", "json", "--smtp", address, "--next-hop", "smtp://"+sink.Address))
	p.Output.Await(t, `"msg":"ready"`)
	subjectWasEncoded(t, address, sink)
	p.Output.Await(t, `"msg":"message"`, `"listener":"smtp"`)
	p.Signal(t, syscall.SIGTERM)
	p.Wait(t)
	for line := range strings.Lines(p.Output.String()) {
		if !json.Valid([]byte(line)) || strings.Contains(line, "caf") {
			t.Errorf("logged %q", line)
		}
	}
}

func TestDaemonOutlivesItsLogReader(t *testing.T) {
	address, sink := lab.FreeAddress(t), lab.StartSink(t, lab.SinkOptions{})
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	reader.Close()
	defer writer.Close()
	cmd := exec.Command("sh", "-c", `exec "$@" 2>&3`, "-", lab.Program(t), "serve", "--smtp", address, "--next-hop", "smtp://"+sink.Address)
	cmd.ExtraFiles = []*os.File{writer}
	lab.Start(t, cmd).AwaitListening(t, address)
	if !subjectWasEncoded(t, address, sink) {
		t.Error("not mended")
	}
}
