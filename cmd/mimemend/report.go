package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"

	"github.com/mimemend/mimemend/internal/stored/mailfile"
	"github.com/mimemend/mimemend/internal/stored/survey"
	"github.com/mimemend/mimemend/internal/text/escape"
	"github.com/mimemend/mimemend/rewrite"
)

// location names a file, or a message in an mbox. It is not escaped.
func location(path string, number int) string {
	if path == mailfile.Stdin {
		path = "standard input"
	}
	if number > 0 {
		return fmt.Sprintf("%s, message %d", path, number)
	}
	return path
}

// describe puts a finding on one line. It is not escaped.
func describe(f rewrite.Finding) string {
	place := f.Field
	if place == "" {
		place = "body"
	}
	if f.Part != "" {
		place = "part " + f.Part + ", " + place
	}
	text := fmt.Sprintf("%s: %s: %s", place, f.Rule, f.Outcome)
	if f.Note != "" {
		text += " (" + f.Note + ")"
	}
	return text
}

func printFindings(w io.Writer, report survey.Report) error {
	for _, finding := range report.Findings {
		if _, err := fmt.Fprintln(w, escape.Line(location(report.Path, report.Number)+": "+describe(finding))); err != nil {
			return err
		}
	}
	return nil
}

// jsonReport is one line of "check --json". Its names are promised to users.
type jsonReport struct {
	Path     string         `json:"path"`
	Number   int            `json:"number,omitempty"`
	Outcome  survey.Outcome `json:"outcome"`
	Error    string         `json:"error,omitempty"`
	Changed  bool           `json:"changed"`
	Sender   string         `json:"sender"`
	Mailer   string         `json:"mailer"`
	Findings []jsonFinding  `json:"findings"`
}

type jsonFinding struct {
	Rule    rewrite.RuleID `json:"rule"`
	Part    string         `json:"part"`
	Field   string         `json:"field"`
	Outcome string         `json:"outcome"`
	Note    string         `json:"note"`
}

func printJSON(w io.Writer, r survey.Report) error {
	line := jsonReport{
		Path: r.Path, Number: r.Number, Outcome: r.Outcome(), Changed: r.Changed,
		Sender: r.Sender, Mailer: r.Mailer, Findings: []jsonFinding{},
	}
	if r.Err != nil {
		line.Error = r.Err.Error()
	}
	for _, f := range r.Findings {
		line.Findings = append(line.Findings, jsonFinding{f.Rule, f.Part, f.Field, f.Outcome.String(), f.Note})
	}
	encoder := json.NewEncoder(escape.Writer(w))
	encoder.SetEscapeHTML(false)
	return encoder.Encode(line)
}

// topSources is how many senders and mail programs the summary names.
const topSources = 10

func printSummary(w io.Writer, tally *survey.Tally) {
	if tally.Faulty() > 0 {
		printRuleCounts(w, tally.Rules())
		printSources(w, "SENDER", tally.Senders(topSources))
		printSources(w, "MAIL PROGRAM", tally.Mailers(topSources))
	}
	count := tally.Outcomes
	fmt.Fprintf(w, "%s: %d clean", plural(tally.Messages(), "message"), count[survey.Clean])
	if tally.Faulty() > 0 {
		fmt.Fprintf(w, ", %d would be repaired, %d repaired in part, %d left", count[survey.Repaired], count[survey.Partial], count[survey.Left])
	}
	if count[survey.Rejected] > 0 {
		fmt.Fprintf(w, ", %d rejected", count[survey.Rejected])
	}
	if count[survey.Failed] > 0 {
		fmt.Fprintf(w, "; %s", plural(count[survey.Failed], "error"))
	}
	fmt.Fprintln(w)
}

func printRuleCounts(w io.Writer, counts []survey.RuleCount) {
	width := len("RULE")
	for _, c := range counts {
		width = max(width, len(c.Rule))
	}
	const row = "%-*s  %8v  %8v  %8v  %8v\n"
	fmt.Fprintf(w, row, width, "RULE", "MESSAGES", "REPAIRED", "LEFT", "REJECTED")
	for _, c := range counts {
		fmt.Fprintf(w, row, width, c.Rule, c.Messages, c.Repaired, c.Left, c.Rejected)
	}
	fmt.Fprintln(w)
}

// printSources puts the name last, where its width on a terminal does not matter.
func printSources(w io.Writer, heading string, sources []survey.Source) {
	fmt.Fprintf(w, "MESSAGES  %s\n", heading)
	for _, source := range sources {
		fmt.Fprintf(w, "%8d  %s\n", source.Messages, escape.Line(cmp.Or(source.Name, "(not given)")))
	}
	fmt.Fprintln(w)
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
