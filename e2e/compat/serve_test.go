package compat_test

import (
	"encoding/json"
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"github.com/emersion/go-milter"

	"github.com/mimemend/mimemend/internal/lab"
)

// servedSettings take the next hop, and folders for the originals and the spool.
const servedSettings = ruleActions + `
[policy]
address_map = "addresses.map"
[log]
format = "json"
level = "debug"
[metrics]
address = "127.0.0.1:0"
[next_hop]
url = "smtp://%s"
[originals]
dir = %q
[[dkim]]
domain = "example.com"
selector = "s"
key_file = "dkim.key"
[[listener]]
protocol = "smtp"
address = "127.0.0.1:0"
trusted = true
[[listener]]
protocol = "milter"
address = "127.0.0.1:0"
target = "ascii"
[[listener]]
name = "closed"
protocol = "milter"
address = "127.0.0.1:0"
allow = ["192.0.2.0/24"]
[serve]
memory_budget = "1MB"
spool_dir = %q
`

// serve takes a daemon through its life, and notes its metrics and its JSON log.
func (p *probe) serve(t *testing.T) {
	sink := lab.StartSink(t, lab.SinkOptions{Reply: func(command string) string {
		if strings.Contains(command, "hangs-up@") {
			return lab.HangUp
		}
		return ""
	}})
	dir, spool := t.TempDir(), t.TempDir()
	lab.WriteFile(t, dir, "dkim.key", dkimSeed)
	lab.WriteFile(t, dir, "addresses.map", "jörg@example.org joerg@example.org\n")
	settings := fmt.Sprintf(servedSettings, sink.Address, t.TempDir(), spool)
	daemon := lab.Start(t, exec.Command(p.program, "serve", "--config", lab.WriteFile(t, dir, "mimemend.toml", settings)))
	log := &daemon.Output
	log.Await(t, `"ready"`)
	gateway := loggedAddress(t, log, `"listening"`, `"smtp"`)

	sendEachFate(t, gateway)
	sendOddMail(t, gateway)
	sendToMilter(t, loggedAddress(t, log, `"listening"`, `"milter"`))
	stranger, err := net.Dial("tcp", loggedAddress(t, log, `"listening"`, `"closed"`))
	must(t, err)
	defer stranger.Close()
	log.Await(t, `"WARN"`, `"closed"`)

	// With no spool, a message over the memory budget meets an internal error.
	must(t, os.Remove(spool))
	lab.Send(t, gateway, lab.Mail{Data: lab.CRLF(messageAbout(cleanSubject) + strings.Repeat("Hello again.\n", 200_000))})
	must(t, os.Mkdir(spool, 0o700))

	reload := func(settings, logged string) {
		lab.WriteFile(t, dir, "mimemend.toml", settings)
		daemon.Signal(t, syscall.SIGHUP)
		log.Await(t, logged)
	}
	reload("not TOML", `"reload refused"`)
	reload(settings+"dry_run = true\n", `"reloaded"`)
	sendEachFate(t, gateway)

	p.metrics(t, loggedAddress(t, log, `"serving metrics"`))
	daemon.Signal(t, syscall.SIGTERM)
	p.note("exit code of mimemend serve, after SIGTERM, is %d", daemon.Wait(t))
	p.logFields(t, log.String())
}

// loggedAddress returns the address in the first log line that has the texts.
func loggedAddress(t *testing.T, log *lab.Output, texts ...string) string {
	t.Helper()
	var line struct{ Address string }
	must(t, json.Unmarshal([]byte(log.Await(t, texts...)), &line))
	return line.Address
}

func sendEachFate(t *testing.T, gateway string) {
	for _, subject := range []string{cleanSubject, repairedSubject, leftSubject, rejectedSubject} {
		lab.Send(t, gateway, lab.Mail{Data: lab.CRLF(messageAbout(subject))})
	}
}

// sendOddMail sends what the gateway has more to log about.
func sendOddMail(t *testing.T, gateway string) {
	clean := lab.CRLF(messageAbout(cleanSubject))
	for _, mail := range []lab.Mail{
		{Data: clean, From: "<alice@example.com> SMTPUTF8", To: []string{"<jörg@example.org>"}},
		{Data: clean, From: "<alice@example.com> SMTPUTF8", To: []string{"<zoë@example.org>"}},
		{Data: clean, To: []string{"<hangs-up@example.org>"}},
		{Data: "From: carol@example.net\r\n" + clean},
		{Data: lab.CRLF(messageAbout(leftSubject + "\rthere"))},
	} {
		lab.Send(t, gateway, mail)
	}
}

// sendToMilter sends a message to one recipient who has an ASCII address, and one who has none.
func sendToMilter(t *testing.T, address string) {
	const everyAction = 0x1ff
	client := milter.NewClientWithOptions("tcp", address, milter.ClientOptions{
		ActionMask: everyAction, ReadTimeout: lab.Patience, WriteTimeout: lab.Patience,
	})
	defer client.Close()
	session, err := client.Session()
	must(t, err)
	defer session.Close()
	answered := func(_ *milter.Action, err error) { must(t, err) }
	answered(session.Mail("alice@example.com", []string{"SMTPUTF8"}))
	answered(session.Rcpt("jörg@example.org", nil))
	answered(session.Rcpt("zoë@example.org", nil))
	header, body, _ := strings.Cut(messageAbout(cleanSubject), "\n\n")
	for field := range strings.SplitSeq(header, "\n") {
		name, value, _ := strings.Cut(field, ": ")
		answered(session.HeaderField(name, value))
	}
	answered(session.HeaderEnd())
	_, _, err = session.BodyReadFrom(strings.NewReader(lab.CRLF(body)))
	must(t, err)
}

var metricLabel = regexp.MustCompile(`(\w+)="([^"]*)"`)

// metrics leaves out those of the Go runtime, whose names are the library's.
func (p *probe) metrics(t *testing.T, address string) {
	for series := range lab.Scrape(t, address) {
		name, labels, _ := strings.Cut(series, "{")
		if !strings.HasPrefix(name, "mimemend_") {
			continue
		}
		p.note("metric %s", name)
		for _, label := range metricLabel.FindAllStringSubmatch(labels, -1) {
			p.note("metric %s has the label %s", name, label[1])
			if label[1] == "outcome" || label[1] == "stage" {
				p.note("metric %s has %s", name, label[0])
			}
		}
	}
}

func (p *probe) logFields(t *testing.T, log string) {
	for line := range strings.Lines(log) {
		var fields map[string]any
		must(t, json.Unmarshal([]byte(line), &fields))
		p.noteFields(fmt.Sprintf("json log %q", fields["msg"]), fields)
	}
}
