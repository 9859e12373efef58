package main

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/stored/audit"
	"github.com/mimemend/mimemend/internal/text/escape"
	"github.com/mimemend/mimemend/internal/text/linediff"
)

const examplesIntro = `Generated from testdata/ by "go generate ./cmd/mimemend". Do not edit.` + "\n"

func TestExamplesAreCurrent(t *testing.T) {
	t.Chdir(projectRoot)
	want := examplesIntro
	for _, rule := range sampledRules() {
		e := readSample(t, string(rule.ID)).example(t)
		want += fmt.Sprintf("\n%s\n%s\n%s\n", rule.ID, e.Caption, strings.Join(e.Lines, "\n"))
	}
	wantGolden(t, "cmd/mimemend/examples.txt", want)
}

func (s sample) example(t *testing.T) audit.Example {
	t.Helper()
	var policy string
	if len(s.flags) > 0 {
		policy = ", with " + strings.Join(s.flags, " ")
	}
	if twin := readFile(t, s.twinPath()); twin != s.message {
		return audit.Example{Caption: "Before (-) and after (+)" + policy, Lines: abridge(changedLines(t, s.message, twin))}
	}
	return audit.Example{Caption: "Reported and left as it is" + policy, Lines: abridge(s.faultyLines(t))}
}

// faultyLines returns the fields that the sample's finding names. A fault of a
// body, or of the whole message, is shown by the Content-Type.
func (s sample) faultyLines(t *testing.T) (lines []string) {
	t.Helper()
	name := cmp.Or(s.findings(t)[0].Field, "Content-Type")
	field := regexp.MustCompile(`(?mi)^` + regexp.QuoteMeta(name) + `[ \t]*:.*\n(?:[ \t].*\n)*`)
	for line := range strings.Lines(strings.Join(field.FindAllString(s.message, -1), "")) {
		lines = append(lines, " "+showLine(line, false))
	}
	if lines == nil {
		return []string{" [no " + name + " field]"}
	}
	return lines
}

// changedLines returns the lines that differ, marked as in a diff and safe to show.
func changedLines(t *testing.T, before, after string) (lines []string) {
	t.Helper()
	diff, err := linediff.Unified("before", "after", before, after)
	if err != nil {
		t.Fatal(err)
	}
	crlfs := strings.Count(before, "\r\n")
	hasMixedEnds := crlfs > 0 && crlfs < strings.Count(before, "\n")
	_, hunks, _ := strings.Cut(diff, "\n@@")
	for line := range strings.Lines("@@" + hunks) {
		if line[0] == '-' || line[0] == '+' {
			lines = append(lines, line[:1]+showLine(line[1:], hasMixedEnds))
		}
	}
	return lines
}

// showLine makes all of a line visible: raw octets, white space at its end
// and, if asked, the line end.
func showLine(line string, withEnd bool) string {
	text := strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r")
	if withEnd {
		return escape.Text(shorten(text)) + strings.NewReplacer("\r", `\r`, "\n", `\n`).Replace(line[len(text):])
	}
	if text == "" {
		return "[empty line]"
	}
	visible := strings.TrimRight(text, " \t")
	return escape.Text(shorten(visible)) + strings.NewReplacer(" ", `\x20`, "\t", `\x09`).Replace(text[len(visible):])
}

// shorten leaves out the middle of a very long line, between characters.
func shorten(line string) string {
	const longest, head, tail = 130, 50, 20
	characters := strings.Split(line, "")
	if len(characters) <= longest {
		return line
	}
	start, end := strings.Join(characters[:head], ""), strings.Join(characters[len(characters)-tail:], "")
	return fmt.Sprintf("%s[… %d octets …]%s", start, len(line)-len(start)-len(end), end)
}

// abridge cuts each long run of lines that have the same mark.
func abridge(lines []string) (kept []string) {
	const longest, head = 6, 4
	for len(lines) > 0 {
		mark := lines[0][:1]
		run := slices.IndexFunc(lines, func(line string) bool { return line[:1] != mark })
		if run < 0 {
			run = len(lines)
		}
		if run > longest {
			kept = append(append(kept, lines[:head]...), fmt.Sprintf("%s[… %d more lines …]", mark, run-head))
		} else {
			kept = append(kept, lines[:run]...)
		}
		lines = lines[run:]
	}
	return kept
}

func TestChangedLinesAreReadable(t *testing.T) {
	for _, c := range []struct{ before, after, want string }{
		{"same\ncaf\xe9\x1b\n", "same\ncafé\n", `-caf\xe9\x1b|+café`},
		{"a \t\r\n", "a\r\n\r\n", `-a\x20\x09|+a|+[empty line]`},
		{"a\r\nb\n", "a\r\nb\r\n", `-b\n|+b\r\n`},
		{"-- a\n", "++ b\n", "--- a|+++ b"},
		{strings.Repeat("é", 200) + "\n", "", "-" + strings.Repeat("é", 50) + "[… 260 octets …]" + strings.Repeat("é", 20)},
		{"a\n", "1\n2\n3\n4\n5\n6\n7\n", "-a|+1|+2|+3|+4|+[… 3 more lines …]"},
	} {
		if got := strings.Join(abridge(changedLines(t, c.before, c.after)), "|"); got != c.want {
			t.Errorf("%q to %q is shown as %q, want %q", c.before, c.after, got, c.want)
		}
	}
}
