package pipeline

import (
	"bytes"
	"errors"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/internal/transit/spool"
	"github.com/mimemend/mimemend/rewrite"
)

const (
	needed     = "From: a@example.com\r\nDate: Mon, 05 Jan 2026 10:00:00 +0000\r\nMessage-ID: <1@example.com>\r\n"
	cleanMail  = needed + "Subject: private\r\n\r\nprivate\r\n"
	faultyRule = "word-too-long"
)

var faultyMail = needed + "Subject: =?utf-8?q?" + strings.Repeat("private_", 12) + "?=\r\n\r\nprivate\r\n"

type run struct {
	settings *config.Config
	log      bytes.Buffer
	outcomes []string
	size     int64
}

func (r *run) MessageDone(_, outcome string, _ []rewrite.Finding, size int64, _ time.Duration) {
	r.outcomes, r.size = append(r.outcomes, outcome), size
}

func (r *run) begin() *Message {
	p := &Pipeline{Listener: "in", Logger: slog.New(slog.NewTextHandler(&r.log, nil)), Observer: r}
	m := p.Begin(r.settings, r.settings.Policy)
	m.ID = "Q1"
	return m
}

// mend is replaced by tests that need an engine that fails.
var mend = rewrite.Mend

func (r *run) judge(mail string) Verdict {
	m := r.begin()
	defer m.Close()
	m.Collect([]byte(mail))
	return m.Judge(mend)
}

func setRule(action rewrite.Action) func(*config.Config) {
	return func(c *config.Config) { c.Policy.Actions = map[rewrite.RuleID]rewrite.Action{faultyRule: action} }
}

func TestOutcomes(t *testing.T) {
	usual := setRule(rewrite.ActionRepair)
	for _, c := range []struct {
		mail    string
		adjust  func(*config.Config)
		dryRun  bool
		action  Action
		outcome Outcome
	}{
		{cleanMail, usual, false, Pass, Clean},
		{faultyMail, usual, false, Mend, Repaired},
		{faultyMail, usual, true, Pass, WouldRepair},
		{faultyMail, setRule(rewrite.ActionReport), false, Pass, Left},
		{faultyMail, setRule(rewrite.ActionReject), false, Refuse, Rejected},
		{faultyMail, setRule(rewrite.ActionReject), true, Pass, WouldReject},
	} {
		t.Run(string(c.outcome), func(t *testing.T) {
			r := &run{settings: config.Default()}
			c.adjust(r.settings)
			r.settings.Serve.DryRun, r.settings.Originals.Dir = c.dryRun, t.TempDir()
			verdict, log := r.judge(c.mail), r.log.String()
			if verdict.Action != c.action || len(r.outcomes) != 1 || r.outcomes[0] != string(c.outcome) {
				t.Errorf("got %+v, counted as %q", verdict, r.outcomes)
			}
			if c.action == Refuse && verdict.Reply.String() != "550 5.6.0 Message refused by mimemend rule "+faultyRule {
				t.Errorf("reply: %v", verdict.Reply)
			}
			if original, _ := os.ReadFile(filepath.Join(r.settings.Originals.Dir, "Q1.orig.eml")); (string(original) == c.mail) != (c.action == Mend) {
				t.Errorf("original: %q", original)
			}
			want := "queue_id=Q1 listener=in outcome=" + string(c.outcome) + " " + string(c.outcome) + "=" + faultyRule
			if c.outcome == Clean && log != "" || c.outcome != Clean && (strings.Count(log, "\n") != 1 || !strings.Contains(log, want)) || strings.Contains(log, "private") {
				t.Errorf("log: %q", log)
			}
		})
	}
}

func TestEveryInternalErrorFollowsOnError(t *testing.T) {
	missing := func(t *testing.T) string { return filepath.Join(lab.WriteFile(t, t.TempDir(), "file", ""), "below") }
	engine := func(t *testing.T, f func([]byte, *rewrite.Policy) *rewrite.Result) {
		mend = f
		t.Cleanup(func() { mend = rewrite.Mend })
	}
	for name, arrange := range map[string]func(*testing.T, *config.Config){
		"panic": func(t *testing.T, _ *config.Config) {
			engine(t, func(mail []byte, _ *rewrite.Policy) *rewrite.Result { panic(string(mail)) })
		},
		"no spool":    func(t *testing.T, c *config.Config) { c.Serve.MemoryBudget, c.Serve.SpoolDir = 0, missing(t) },
		"no original": func(t *testing.T, c *config.Config) { c.Originals.Dir = missing(t) },
		"no scratch": func(t *testing.T, c *config.Config) {
			c.Serve.SpoolDir = missing(t)
			engine(t, func(mail []byte, p *rewrite.Policy) *rewrite.Result {
				p.Scratch(10 << 20)
				return rewrite.Mend(mail, p)
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			for onError, code := range map[config.OnError]int{config.OnErrorAccept: 0, config.OnErrorTempfail: 451, config.OnErrorReject: 554} {
				r := &run{settings: config.Default()}
				r.settings.Serve.OnError = onError
				arrange(t, r.settings)
				verdict, log := r.judge(faultyMail), r.log.String()
				if verdict.Reply.Code != code || (verdict.Action == Pass) != (code == 0) || r.outcomes[0] != "error" {
					t.Errorf("%s: got %+v, counted as %q", onError, verdict, r.outcomes)
				}
				if strings.Count(log, "\n") != 1 || !strings.Contains(log, "level=ERROR") || strings.Contains(log, "private") {
					t.Errorf("%s: log %q", onError, log)
				}
				if r.settings.Serve.DryRun = true; r.judge(faultyMail).Action != Pass {
					t.Errorf("%s: a dry run did not pass the message", onError)
				}
			}
		})
	}
}

func TestMessagePastTheSizeLimit(t *testing.T) {
	r := &run{settings: config.Default()}
	r.settings.Serve.OnError, r.settings.Policy.Limits.MessageSize = config.OnErrorReject, len(faultyMail)
	if verdict := r.judge(faultyMail); verdict.Action != Mend {
		t.Errorf("at the limit: %+v", verdict)
	}

	mail := faultyMail + strings.Repeat("more\r\n", 20_000)
	m, input := r.begin(), strings.NewReader(mail)
	_, err := io.Copy(m, struct{ io.Reader }{input})
	whole, _ := io.ReadAll(io.MultiReader(m.Held(), input))
	if verdict := m.Judge(rewrite.Mend); !errors.Is(err, ErrNotHeld) || verdict.Action != Pass || string(whole) != mail {
		t.Errorf("Copy: %v; %+v; %d of %d octets", err, verdict, len(whole), len(mail))
	}
	m.Close()
	if !strings.Contains(r.log.String(), "outcome=left left=limit-") {
		t.Errorf("log: %s", &r.log)
	}

	m = r.begin()
	m.Collect([]byte(mail))
	m.Collect([]byte(mail))
	if spool.MemoryInUse() != 0 {
		t.Errorf("Collect still holds %d octets", spool.MemoryInUse())
	}
	if m.Close(); r.size != 2*int64(len(mail)) {
		t.Errorf("counted %d octets", r.size)
	}
}

func TestOriginalOfAnUndeliveredMessageIsDropped(t *testing.T) {
	r := &run{settings: config.Default()}
	r.settings.Originals.Dir = t.TempDir()
	m := r.begin()
	m.Collect([]byte(faultyMail))
	m.Judge(rewrite.Mend)
	m.SetOutcome(Deferred, errors.New("the hop is down"))
	m.Close()
	m.Close()
	entries, _ := os.ReadDir(r.settings.Originals.Dir)
	if len(entries) != 0 || len(r.outcomes) != 1 || !strings.Contains(r.log.String(), "outcome=deferred left="+faultyRule) {
		t.Errorf("files %v, outcomes %q, log %s", entries, r.outcomes, &r.log)
	}
}

func TestPeersCannotForgeALogLine(t *testing.T) {
	const hostile = "x\r\nlevel=ERROR msg=forged \x1b[2J \u009b31m \x7f \u202e \u2028 \xff"
	var log bytes.Buffer
	for _, handler := range []slog.Handler{slog.NewTextHandler(&log, nil), slog.NewJSONHandler(&log, nil)} {
		log.Reset()
		m := (&Pipeline{Logger: slog.New(handler)}).Begin(config.Default(), rewrite.Policy{})
		m.ID = hostile + strings.Repeat("long", 10_000)
		m.Note(slog.String("reply", hostile))
		m.SetOutcome(Deferred, errors.New(hostile))
		m.Close()
		line := strings.TrimSuffix(log.String(), "\n")
		if strings.Count(line, "forged") != 3 || len(line) > 1000 || strings.ContainsFunc(line, func(r rune) bool { return r < ' ' || r > '~' }) {
			t.Errorf("%T wrote %q", handler, line)
		}
	}
}

func TestGuardSurvivesAMappedFileThatFails(t *testing.T) {
	file, err := os.OpenFile(lab.WriteFile(t, t.TempDir(), "mapped", "content"), os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	mapped, err := syscall.Mmap(int(file.Fd()), 0, 7, syscall.PROT_READ, syscall.MAP_SHARED)
	if err = errors.Join(err, file.Truncate(0)); err != nil {
		t.Fatal(err)
	}
	err = Guard(func() error { return errors.New(string(mapped)) })
	if _, ok := errors.AsType[*panicError](err); !ok {
		t.Errorf("got %v", err)
	}
}

func TestOwnMailIsDatedByItsArrival(t *testing.T) {
	r := run{settings: config.Default()}
	r.settings.Policy.Origin = rewrite.OriginOwn
	m := r.begin()
	defer m.Close()
	m.Collect([]byte("From: a@example.com\r\nMessage-ID: <1@example.com>\r\n\r\n"))
	m.Judge(rewrite.Mend)
	if !slices.ContainsFunc(m.Result().FieldEdits(), func(e rewrite.FieldEdit) bool { return e.Name == "Date" }) {
		t.Errorf("no Date was added: %v", m.Findings())
	}
}
