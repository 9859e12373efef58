// Package compat_test holds the program to what its last release promised:
// commands, flags, exit codes, configuration keys, rule ids, JSON fields and
// metrics. It knows the program only from outside, so the same probes describe
// the release and this tree. At a release, make the list again:
//
//	go test ./e2e/compat -record /path/to/the/released/mimemend
package compat_test

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
)

var record = flag.String("record", "", "write "+releasedList+" anew, from the program at this absolute `path`")

const (
	releasedList = "testdata/released.txt"
	listIntro    = "# What the released program was seen to offer. Written by -record (see compat_test.go). Do not edit.\n"
)

// corrected lists the released facts that were part of a wrong result, and why.
// The next release's list lacks them, and they go from here.
var corrected = map[string]string{
	`json log "message".envelope_mapped is a number`: milterKeepsEnvelope,
	`json log "message".envelope_left is a number`:   milterKeepsEnvelope,
}

const milterKeepsEnvelope = "it counted the milter's work on the envelope, which lost or doubled mail"

func TestMain(m *testing.M) { lab.Main(m) }

// A probe runs one program and collects facts about it, a line of text each.
type probe struct {
	program string
	facts   map[string]bool
}

func (p *probe) note(format string, args ...any) { p.facts[fmt.Sprintf(format, args...)] = true }

// noteFields notes the name and JSON type of each field, at every depth.
func (p *probe) noteFields(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for name, field := range value {
			p.noteFields(path+"."+name, field)
		}
	case []any:
		p.note("%s is a list", path)
		for _, item := range value {
			p.noteFields(path+"[]", item)
		}
	case float64, int64:
		p.note("%s is a number", path)
	default:
		p.note("%s is a %T", path, value)
	}
}

func factsOf(t *testing.T, program string) map[string]bool {
	p := &probe{program: program, facts: map[string]bool{}}
	p.command(t)
	p.exitCodes(t)
	p.rules(t)
	p.checkJSON(t)
	p.configurationKeys(t)
	p.configurationValues(t)
	p.serve(t)
	return p.facts
}

func TestReleasedInterfaceHolds(t *testing.T) {
	if *record != "" {
		list := listIntro + strings.Join(slices.Sorted(maps.Keys(factsOf(t, *record))), "\n") + "\n"
		must(t, os.WriteFile(releasedList, []byte(list), 0o644))
	}
	list, err := os.ReadFile(releasedList)
	must(t, err)
	facts := factsOf(t, lab.Program(t))
	released := strings.Split(strings.TrimSpace(strings.TrimPrefix(string(list), listIntro)), "\n")
	for _, fact := range released {
		if !facts[fact] && corrected[fact] == "" {
			t.Errorf("true of the release, but not of this program: %s", fact)
		}
	}
	for fact := range corrected {
		if facts[fact] || !slices.Contains(released, fact) {
			t.Errorf("needs no entry in corrected: %s", fact)
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// messageAbout returns a message that is clean, if its subject is.
func messageAbout(subject string) string {
	return "From: alice@example.com\nTo: bob@example.org\nSubject: " + subject +
		"\nDate: Mon, 05 Jan 2026 10:00:00 +0000\nMessage-ID: <1@example.com>\n\nHello.\n"
}

// Under ruleActions, each of these subjects has the fate that it is named for.
const (
	ruleActions = "[rules]\nword-empty = 'report'\nword-glued = 'reject'\n"

	cleanSubject    = "Hello"
	repairedSubject = "=?utf-8?Q?caf=C3=A9 noir?="
	leftSubject     = "=?utf-8?Q??= Hello"
	rejectedSubject = "caf=?utf-8?Q?=C3=A9?="
)
