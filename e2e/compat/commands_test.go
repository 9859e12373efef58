package compat_test

import (
	"context"
	"encoding/json"
	"errors"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

// run runs the program in a folder, and returns its standard output and exit code.
func (p *probe) run(t *testing.T, dir string, args ...string) (string, int) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), lab.Patience)
	defer cancel()
	cmd := exec.CommandContext(ctx, p.program, args...)
	cmd.Dir = dir
	output, err := cmd.Output()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		must(t, err)
	}
	return string(output), cmd.ProcessState.ExitCode()
}

// completions returns the words that a shell would offer after these.
func (p *probe) completions(t *testing.T, args ...string) (words []string) {
	output, _ := p.run(t, "", slices.Concat([]string{"__completeNoDesc"}, args, []string{""})...)
	return slices.DeleteFunc(strings.Fields(output), func(word string) bool { return word[0] == ':' })
}

var (
	// In a help text: a flag's short name, long name and placeholder.
	flagLine = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)( \S+)?  `)
	// In a help text: a subcommand.
	commandLine = regexp.MustCompile(`(?m)^  ([a-z][a-z-]*) +[A-Z]`)
)

// command notes a command, its flags with their values, and its subcommands.
func (p *probe) command(t *testing.T, path ...string) {
	name := strings.Join(append([]string{"mimemend"}, path...), " ")
	help, _ := p.run(t, "", append(slices.Clone(path), "--help")...)
	p.note("command %s", name)
	for _, match := range flagLine.FindAllStringSubmatch(help, -1) {
		short, long, takesValue := match[1], match[2], match[3] != ""
		if short != "" {
			p.note("flag %s %s is %s", name, short, long)
		}
		if !takesValue {
			p.note("flag %s %s", name, long)
			continue
		}
		p.note("flag %s %s VALUE", name, long)
		for _, value := range p.completions(t, append(slices.Clone(path), long)...) {
			p.note("flag %s %s %s", name, long, value)
		}
	}
	_, subcommands, _ := strings.Cut(help, "\nAvailable Commands:")
	for _, match := range commandLine.FindAllStringSubmatch(subcommands, -1) {
		p.command(t, append(slices.Clone(path), match[1])...)
	}
}

func (p *probe) rules(t *testing.T) {
	list, _ := p.run(t, "", "rules")
	for line := range strings.Lines(list) {
		id, _, _ := strings.Cut(strings.TrimSpace(line), " ")
		p.note("rule %s", id)
	}
}

// mailFolder returns a folder with a file for each outcome of check.
func mailFolder(t *testing.T) string {
	const postmark = "From alice@example.com Mon Jan  5 10:00:00 2026\n"
	dir := t.TempDir()
	for name, content := range map[string]string{
		"clean.eml":    messageAbout(cleanSubject),
		"repaired.eml": messageAbout(repairedSubject),
		"left.eml":     messageAbout(leftSubject),
		"partial.eml":  "Comments: " + leftSubject + "\n" + messageAbout(repairedSubject),
		"rejected.eml": messageAbout(rejectedSubject),
		"two.mbox":     strings.Repeat(postmark+messageAbout(cleanSubject)+"\n", 2),
		"empty.eml":    "",
		"rules.toml":   ruleActions,
		"small.toml":   "limits.fields = 2\n",
		"bad.toml":     "policy.wrap = 'some'\n",
	} {
		lab.WriteFile(t, dir, name, content)
	}
	return dir
}

func (p *probe) exitCodes(t *testing.T) {
	dir := mailFolder(t)
	for _, command := range []string{
		"--help", "--version", "version", "completion bash", "no-such-command",
		"check", "check clean.eml", "check two.mbox", "check repaired.eml", "check empty.eml", "check missing.eml repaired.eml",
		"check --json repaired.eml", "check --summary repaired.eml",
		"check --config rules.toml left.eml", "check --config rules.toml rejected.eml",
		"fix clean.eml", "fix repaired.eml", "fix --diff repaired.eml", "fix empty.eml", "fix missing.eml", "fix --no-such-flag",
		"fix --config rules.toml left.eml", "fix --config rules.toml rejected.eml", "fix --config small.toml clean.eml",
		"rules", "rules word-too-long", "rules no-such-rule",
		"config check rules.toml", "config check bad.toml", "config check missing.toml",
		"serve --config bad.toml",
	} {
		_, code := p.run(t, dir, strings.Fields(command)...)
		p.note("exit code of mimemend %s is %d", command, code)
	}
}

func (p *probe) checkJSON(t *testing.T) {
	output, _ := p.run(t, mailFolder(t), strings.Fields(
		"check --json --config rules.toml clean.eml repaired.eml left.eml partial.eml rejected.eml two.mbox empty.eml")...)
	for line := range strings.Lines(output) {
		var fields map[string]any
		must(t, json.Unmarshal([]byte(line), &fields))
		p.noteFields("json check", fields)

		var report struct {
			Path, Outcome string
			Findings      []struct{ Outcome string }
		}
		must(t, json.Unmarshal([]byte(line), &report))
		p.note("json check.outcome of %s is %s", report.Path, report.Outcome)
		for _, finding := range report.Findings {
			p.note("json check.findings[].outcome may be %s", finding.Outcome)
		}
	}
}
