package main

import (
	"regexp"
	"slices"
	"strings"
	"testing"
)

// codeBlocks returns the content of a page's fenced blocks in one language.
func codeBlocks(t *testing.T, page, language string) (blocks []string) {
	t.Helper()
	for _, match := range regexp.MustCompile("(?ms)^```(\\w*)\n(.*?)^```$").FindAllStringSubmatch(readFile(t, page), -1) {
		if match[1] == language {
			blocks = append(blocks, match[2])
		}
	}
	if blocks == nil {
		t.Fatalf("%s has no %s block", page, language)
	}
	return blocks
}

// runAsWritten runs a command line, less its comment and the file that takes its output.
func runAsWritten(t *testing.T, line string) outcome {
	t.Helper()
	command, _, _ := strings.Cut(line, " #")
	command, _, _ = strings.Cut(command, " > ")
	got := mimemend("", strings.Fields(command)[1:]...)
	if got.status == int(exitError) || got.stdout == "" {
		t.Errorf("%q gave %+v", line, got)
	}
	return got
}

func TestExamplesRunAsWritten(t *testing.T) {
	t.Chdir(projectRoot)
	for _, page := range []string{"README.md", "docs/commands.md", "docs/bounces.md"} {
		commands := regexp.MustCompile(`(?m)^mimemend (check|fix|rules|config) .*`).FindAllString(strings.Join(codeBlocks(t, page, "sh"), ""), -1)
		if len(commands) == 0 {
			t.Errorf("%s has no example to run", page)
		}
		for _, command := range commands {
			runAsWritten(t, command)
		}
	}
}

func TestManualShowsRealOutput(t *testing.T) {
	t.Chdir(projectRoot)
	const page = "docs/commands.md"
	want := readFile(t, page)
	for _, block := range codeBlocks(t, page, "console") {
		command, _, _ := strings.Cut(strings.TrimPrefix(block, "$ "), "\n")
		want = strings.Replace(want, block, "$ "+command+"\n"+runAsWritten(t, command).stdout, 1)
	}
	wantGolden(t, page, want)
}

func TestReadmeShowsTheRealDiff(t *testing.T) {
	t.Chdir(projectRoot)
	s := readSample(t, readmeSample)
	lines := changedLines(t, s.message, mimemend("", "fix", s.path()).stdout)
	// The README has all the old lines first: in ASCII, "-" comes after "+".
	slices.SortStableFunc(lines, func(a, b string) int { return strings.Compare(b[:1], a[:1]) })
	if want := strings.Join(lines, "\n") + "\n"; codeBlocks(t, "README.md", "diff")[0] != want {
		t.Errorf("the README's diff is stale: the repair of %s is\n%s", s.path(), want)
	}
}
