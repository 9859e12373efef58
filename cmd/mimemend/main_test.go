package main

import (
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

const (
	postmark  = "From alice@example.com Mon Jan  5 10:00:00 2026\n"
	dateAndID = "Date: Mon, 05 Jan 2026 10:00:00 +0000\nMessage-ID: <1@example.com>\n"
	clean     = "From: alice@example.com\n" + dateAndID + "Subject: Hello\n\nHello.\n"
)

// faulty breaks the rule word-too-long.
var faulty = "From: Bob <bob@EXAMPLE.com>\nX-Mailer: Careless 1.0\n" + dateAndID + "Subject: =?utf-8?Q?caf=C3=A9" + strings.Repeat("_tea", 20) + "?=\n\nHello.\n"

type outcome struct {
	status         int
	stdout, stderr string
}

func mimemend(stdin string, args ...string) outcome {
	var stdout, stderr strings.Builder
	status := run(append([]string{}, args...), strings.NewReader(stdin), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

// inFolder makes the files in a new folder, and runs the rest of the test there.
func inFolder(t *testing.T, files map[string]string) {
	t.Helper()
	t.Chdir(t.TempDir())
	for name, content := range files {
		if err := os.MkdirAll(filepath.Dir(name), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(name, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
}

func wantAll(t *testing.T, text string, wanted ...string) {
	t.Helper()
	for _, want := range wanted {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in:\n%s", want, text)
		}
	}
}

func TestErrorsExitWith2(t *testing.T) {
	inFolder(t, map[string]string{"bad.toml": "\n[policy]\nwrap = 'al'\n"})
	for command, want := range map[string]string{
		"fxi":                                   "fix",
		"fix --target asci":                     `use one of auto, utf8, ascii, 7bit (did you mean "ascii"?)`,
		"fix --colour":                          "mimemend fix --help",
		"fix a b":                               "at most 1",
		"fix missing.eml":                       "missing.eml: no such file",
		"fix .":                                 "it is a folder",
		"fix --config bad.toml":                 "bad.toml:3: policy.wrap",
		"fix --config missing.toml":             "cannot read missing.toml",
		"check":                                 "name a file",
		"check --json --summary .":              "json summary",
		"rules word-to-long":                    `did you mean "word-too-long"?`,
		"config chekc":                          "unknown command",
		"config check bad.toml":                 "bad.toml:3: policy.wrap",
		"config check a --config b":             "name one file",
		"serve --config bad.toml":               "bad.toml:3: policy.wrap",
		"serve --milter 8899":                   "host:port, unix:PATH",
		"serve --smtp 127.0.0.1:0":              "needs a next hop",
		"serve --next-hop smtp://relay":         "add --smtp",
		"serve --next-hop smtp://u:secret@host": "password_file",
		"serve --allow 192.0.2":                 "192.0.2.0/24",
		"fix --\x1b[2J":                         `\x1b[2J`,
		"fix \x1b[2J":                           `\x1b[2J`,
		"fix --config \x1b[2J":                  `\x1b[2J`,

		"serve --smtp 0.0.0.0:0 --next-hop smtp://127.0.0.1:1": "open relay",
	} {
		got := mimemend(clean, strings.Fields(command)...)
		if got.status != 2 || got.stdout != "" || !strings.Contains(got.stderr, want) || strings.Contains(got.stderr, "secret") || strings.Contains(got.stderr, "\x1b") {
			t.Errorf("%q gave %+v, want an error with %q", command, got, want)
		}
	}
}

// TestHelpExamples parses each example, so that none names a flag that is gone.
func TestHelpExamples(t *testing.T) {
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		wantAll(t, mimemend("", append(strings.Fields(cmd.CommandPath())[1:], "--help")...).stdout, "Examples:\n  mimemend ")
		for line := range strings.Lines(cmd.Example) {
			if end := strings.IndexAny(line, "#<>|&"); end >= 0 {
				line = line[:end]
			}
			example, args, err := newRootCommand().Find(strings.Fields(line)[1:])
			if err == nil {
				err = errors.Join(example.ParseFlags(args), example.ValidateArgs(example.Flags().Args()))
			}
			if err != nil {
				t.Errorf("%s: %v", line, err)
			}
		}
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit(newRootCommand())
}

func TestCompletion(t *testing.T) {
	wantAll(t, mimemend("", cobra.ShellCompRequestCmd, "fix", "--target", "").stdout, "ascii\n7bit\n")
	wantAll(t, mimemend("", cobra.ShellCompRequestCmd, "rules", "").stdout, "word-too-long\n")
}

func TestEveryFlagIsDocumented(t *testing.T) {
	manual, err := os.ReadFile("../../docs/commands.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, command := range []string{"check", "fix", "serve", "config check"} {
		help := mimemend("", strings.Fields(command+" --help")...).stdout
		for _, flag := range regexp.MustCompile(`--[a-z-]+`).FindAllString(help, -1) {
			if flag != "--help" && !strings.Contains(string(manual), "`"+flag) {
				t.Errorf("%s %s is not in docs/commands.md", command, flag)
			}
		}
	}
}
