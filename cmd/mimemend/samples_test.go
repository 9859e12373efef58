package main

import (
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/rewrite"
)

var update = flag.Bool("update", false, "write the samples' twins, and the files derived from them, anew")

const (
	projectRoot  = "../.."
	sampleFolder = "testdata"
	// readmeSample has several faults, and is named for no rule.
	readmeSample = "broken"
)

// rulesWithoutSample says why no small file can show a rule.
var rulesWithoutSample = map[rewrite.RuleID]string{
	"repair-too-large": "only an MTA or a next hop sets the size limit, and a file has neither",
	"limit-size":       "it takes 150 MB",
	"limit-parts":      "it takes 10,000 parts",
	"limit-fields":     "it takes 10,000 fields",
	"limit-field-size": "it takes a field of 100 kB",
}

// A sample is a message in testdata/. Its paths start at the project's root.
type sample struct {
	name, message string
	flags         []string
}

var flagsField = regexp.MustCompile(`(?m)^X-Sample-Flags:(.*)`)

func readSample(t *testing.T, name string) sample {
	t.Helper()
	s := sample{name: name}
	s.message = readFile(t, s.path())
	if field := flagsField.FindStringSubmatch(s.message); field != nil {
		s.flags = strings.Fields(field[1])
	}
	return s
}

func (s sample) path() string     { return sampleFolder + "/" + s.name + ".eml" }
func (s sample) twinPath() string { return sampleFolder + "/" + s.name + ".mended.eml" }

// args returns a command's arguments, with the sample's flags.
func (s sample) args(command string, rest ...string) []string {
	return slices.Concat([]string{command}, s.flags, rest)
}

// findings returns what check finds under the sample's own rule.
func (s sample) findings(t *testing.T) []jsonFinding {
	t.Helper()
	checked := mimemend("", s.args("check", "--json", s.path())...)
	var report jsonReport
	if err := json.Unmarshal([]byte(checked.stdout), &report); err != nil {
		t.Fatalf("check gave %+v: %v", checked, err)
	}
	own := slices.DeleteFunc(report.Findings, func(f jsonFinding) bool { return string(f.Rule) != s.name })
	if len(own) == 0 {
		t.Fatalf("%s does not fire: %s", s.name, checked.stdout)
	}
	return own
}

// sampledRules returns the rules that must have a sample.
func sampledRules() []rewrite.Rule {
	return slices.DeleteFunc(rewrite.Rules(), func(rule rewrite.Rule) bool { return rulesWithoutSample[rule.ID] != "" })
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// wantGolden compares a file with what it should hold, or with -update writes it.
func wantGolden(t *testing.T, path, want string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if got := readFile(t, path); got != want {
		t.Errorf("%s differs. If this change is right, run \"go generate ./cmd/mimemend\":\n%s",
			path, strings.Join(changedLines(t, got, want), "\n"))
	}
}

func TestSamples(t *testing.T) {
	t.Chdir(projectRoot)
	t.Run(readmeSample, func(t *testing.T) { wantTwin(t, readSample(t, readmeSample)) })
	for _, rule := range sampledRules() {
		t.Run(string(rule.ID), func(t *testing.T) {
			s := readSample(t, string(rule.ID))
			// So that -update cannot take a repair that has stopped working for right.
			isRepaired := slices.ContainsFunc(s.findings(t), func(f jsonFinding) bool { return f.Outcome == "repaired" })
			if !isRepaired && !strings.HasPrefix(rule.Remedy, "Reports") {
				t.Fatalf("the fault is left, but the rule's remedy is: %s", rule.Remedy)
			}
			wantTwin(t, s)
		})
	}
}

func wantTwin(t *testing.T, s sample) {
	t.Helper()
	first := mimemend("", s.args("fix", s.path())...)
	if first.status != 0 {
		t.Fatalf("fix gave %+v", first)
	}
	wantGolden(t, s.twinPath(), first.stdout)
	if second := mimemend(first.stdout, s.args("fix")...); second.stdout != first.stdout {
		t.Errorf("a second run changes the message:\n%s", strings.Join(changedLines(t, first.stdout, second.stdout), "\n"))
	}
}

func TestNoSampleIsAnOrphan(t *testing.T) {
	t.Chdir(projectRoot)
	samples := []sample{{name: readmeSample}}
	for _, rule := range sampledRules() {
		samples = append(samples, sample{name: string(rule.ID)})
	}
	paths, err := filepath.Glob(sampleFolder + "/[^.]*")
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range paths {
		isOwner := func(s sample) bool { return path == s.path() || path == s.twinPath() }
		if filepath.Base(path) != "README.md" && !slices.ContainsFunc(samples, isOwner) {
			t.Errorf("%s belongs to no rule, or to one in rulesWithoutSample", path)
		}
	}
	for id := range rulesWithoutSample {
		if !slices.Contains(ruleIDs(), string(id)) {
			t.Errorf("rulesWithoutSample has %s, which is no rule", id)
		}
	}
}
