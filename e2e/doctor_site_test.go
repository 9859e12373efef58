package e2e_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// patient is a site for the doctor: Debian's Postfix and mimemend, in a network
// of their own. In its texts, QUEUE is Postfix's queue folder, RUN another
// folder, SINK the receiver's address and STORE the socket of a Dovecot.
type patient struct {
	postfix []lab.PostfixEdit
	toml    string
	// prepare is run by a shell before mimemend starts.
	prepare string
	isDown  bool
}

type runningPatient struct {
	postfix *lab.Postfix
	sink    *lab.Sink
	dovecot *lab.Dovecot // nil unless the site names STORE
	file    string
	names   []string // each placeholder, and what it stands for
}

func (p patient) start(t *testing.T) *runningPatient {
	t.Helper()
	lab.Program(t)
	lab.Isolate(t, "mx", strangerIP)
	r := &runningPatient{sink: lab.StartSink(t, lab.SinkOptions{Extensions: []string{"8BITMIME", "SMTPUTF8"}})}
	r.names = []string{"RUN", lab.TempDir(t), "SINK", r.sink.Address}
	allText := p.toml + p.prepare
	for _, edit := range p.postfix {
		allText += edit.Main
	}
	if strings.Contains(allText, "STORE") {
		r.dovecot = lab.StartDovecot(t, "", "reader@target.test")
		r.names = append(r.names, "STORE", r.dovecot.LMTPSocket)
	}
	fill := strings.NewReplacer(append([]string{"QUEUE", "${queue_directory}"}, r.names...)...).Replace
	edits := []lab.PostfixEdit{{
		Main:   "relay_domains = target.test\nrelayhost = [" + strings.Replace(r.sink.Address, ":", "]:", 1),
		Master: "submission inet n - n - - smtpd -o smtpd_relay_restrictions=permit_sasl_authenticated,reject",
	}}
	for _, edit := range p.postfix {
		edits = append(edits, lab.PostfixEdit{Main: fill(edit.Main), Master: fill(edit.Master), Shell: fill(edit.Shell)})
	}
	r.postfix = lab.StartDebianPostfix(t, edits...)
	r.names = append(r.names, "QUEUE", filepath.Join(filepath.Dir(r.postfix.ConfigDir), "spool"))
	fill = strings.NewReplacer(r.names...).Replace
	if output, err := exec.Command("sh", "-ec", fill(p.prepare)).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	text := "version = 1\n" + fill(p.toml)
	if r.file = lab.WriteFile(t, t.TempDir(), "mimemend.toml", text); !p.isDown {
		lab.StartDaemon(t, text)
	}
	return r
}

// doctor returns the report, with placeholders, and the exit status.
func (r *runningPatient) doctor(t *testing.T, args ...string) (report string, status int) {
	t.Helper()
	cmd := exec.Command(lab.Program(t), append([]string{"doctor", "--config", r.file}, args...)...)
	if args == nil {
		cmd.Env = append(os.Environ(), "MAIL_CONFIG="+r.postfix.ConfigDir)
	}
	output, err := cmd.CombinedOutput()
	if _, hasRun := errors.AsType[*exec.ExitError](err); err != nil && !hasRun {
		t.Fatal(err)
	}
	report = string(output)
	for i := 0; i < len(r.names); i += 2 {
		report = strings.ReplaceAll(report, r.names[i+1], r.names[i])
	}
	return report, cmd.ProcessState.ExitCode()
}

// delivers reports whether a faulty message arrives once, and mended, both from a stranger and from the sendmail command.
func (r *runningPatient) delivers(t *testing.T) bool {
	t.Helper()
	message := parcel{faults: rawSubject}.String()
	client, err := lab.ConnectFrom(strangerIP, r.postfix.Address)
	if err != nil {
		t.Fatal(err)
	}
	defer client.Quit()
	from := "<sender@origin.test>"
	if strings.Contains(client.Hello().Text, "SMTPUTF8") {
		from += " SMTPUTF8"
	}
	if client.Send(lab.Mail{From: from, Data: message}).Code != 250 {
		return false
	}
	r.postfix.Submit(t, message, "-f", "sender@origin.test", "reader@target.test")
	r.postfix.Settle(t)
	arrived := r.sink.Delivered()
	if r.dovecot != nil {
		arrived = append(arrived, r.dovecot.Inbox(t, "reader@target.test")...)
	}
	for _, d := range arrived {
		if _, err := openParcel(d.Data); err != nil {
			return false
		}
	}
	return len(arrived) == 2
}

var adviceBlock = regexp.MustCompile(`(?m)^  (\S.*)\n((?:    .*\n)+)`)

// following returns the site of an operator who has done what a report says.
// The listener that a report names must be the last table of the file.
func (p patient) following(report string) patient {
	for _, block := range adviceBlock.FindAllStringSubmatch(report, -1) {
		for line := range strings.Lines(block[2]) {
			line = strings.TrimPrefix(line, "    ")
			key, _, _ := strings.Cut(line, " ")
			switch {
			case line == "systemctl restart mimemend\n":
				p.isDown = false
			case key == "chmod":
				p.prepare += "\n" + line
			case block[1] == "Run:":
				p.postfix = append(p.postfix, lab.PostfixEdit{Shell: line})
			case strings.Contains(block[1], "[[listener]]"), strings.HasPrefix(block[2], "    [serve]"):
				p.toml = regexp.MustCompile(`(?m)^`+regexp.QuoteMeta(strings.TrimSpace(key))+`( = .*)?\n`).ReplaceAllString(p.toml, "") + line
			default:
				p.toml += line
			}
		}
	}
	return p
}
