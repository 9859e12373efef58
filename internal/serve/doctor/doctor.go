// Package doctor holds Postfix's settings against mimemend's, and says what is
// wrong and which lines mend it. It changes nothing and sends no mail: it runs
// postconf, and greets the servers that the two configurations name.
package doctor

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/config"
	"github.com/mimemend/mimemend/internal/text/escape"
)

// Report is what an examination found.
type Report struct {
	// uses say how Postfix hands mail to mimemend.
	uses     []string
	findings []finding
}

// A finding is a fault, or a note on what may be meant as it is.
type finding struct {
	isFault bool
	text    string
	steps   []step
}

// site is the two configurations, and what has been found in them so far.
type site struct {
	Report
	settings  *config.Config
	postfix   *postfix
	entrances []entrance
	routes    []route
	probed    map[config.Address]error
}

// Examine reads the Postfix whose main.cf is in dir, or the default one if dir is empty.
func Examine(settings *config.Config, dir string) (*Report, error) {
	p, err := readPostfix(dir)
	if err != nil {
		return nil, err
	}
	s := &site{settings: settings, postfix: p, probed: map[config.Address]error{}}
	s.findEntrances()
	s.findRoutes()
	s.checkAttachment()
	s.checkMilters()
	s.checkRoutes()
	s.checkDaemon()
	return &s.Report, nil
}

func (r *Report) fault(text string, steps ...step) { r.add(finding{true, text, steps}) }

func (r *Report) note(text string, steps ...step) { r.add(finding{false, text, steps}) }

// add says a thing once, though several services inherit it from main.cf.
func (r *Report) add(f finding) {
	isSame := func(earlier finding) bool {
		return earlier.isFault == f.isFault && (earlier.text == f.text || f.steps != nil && slices.EqualFunc(earlier.steps, f.steps, step.equals))
	}
	if !slices.ContainsFunc(r.findings, isSame) {
		r.findings = append(r.findings, f)
	}
}

func (r *Report) use(text string) {
	if !slices.Contains(r.uses, text) {
		r.uses = append(r.uses, text)
	}
}

// Faults returns the number of things that are wrong.
func (r *Report) Faults() (n int) {
	for _, f := range r.findings {
		if f.isFault {
			n++
		}
	}
	return n
}

// Print writes the report for a terminal. The lines for mimemend are said to belong in configFile.
func (r *Report) Print(w io.Writer, configFile string) error {
	lines := slices.Clone(r.uses)
	var given []step
	for _, f := range r.faultsFirst() {
		// A table may stand only once in mimemend's file.
		f.steps = slices.DeleteFunc(slices.Clone(f.steps), func(s step) bool { return s.inFile && slices.ContainsFunc(given, s.equals) })
		given = append(given, f.steps...)
		if len(lines) > 0 {
			lines = append(lines, "")
		}
		lines = append(lines, f.lines(configFile)...)
	}
	verdict := "Nothing is wrong."
	if n := r.Faults(); n > 0 {
		verdict = fmt.Sprintf("Faults: %d. After a change, run \"postfix reload\", restart mimemend, and ask the doctor again.", n)
	}
	lines = append(lines, "", verdict)
	for i, line := range lines {
		lines[i] = escape.Line(line)
	}
	_, err := fmt.Fprintln(w, strings.Join(lines, "\n"))
	return err
}

func (r *Report) faultsFirst() []finding {
	var faults, notes []finding
	for _, f := range r.findings {
		if f.isFault {
			faults = append(faults, f)
		} else {
			notes = append(notes, f)
		}
	}
	return append(faults, notes...)
}

func (f finding) lines(configFile string) []string {
	lines := []string{"Note: " + f.text}
	if f.isFault {
		lines[0] = "Fault: " + f.text
	}
	previous := ""
	for _, s := range f.steps {
		if heading := s.heading(configFile); heading != previous {
			lines, previous = append(lines, "  "+heading), heading
		}
		for _, line := range s.lines {
			lines = append(lines, "    "+line)
		}
	}
	return lines
}
