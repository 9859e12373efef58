package main

import (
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

// describe puts a finding and what becomes of it on one line. It is not escaped.
func describe(f rewrite.Finding, fate string) string {
	place := f.Field
	if place == "" {
		place = "body"
	}
	if f.Part != "" {
		place = "part " + f.Part + ", " + place
	}
	text := fmt.Sprintf("%s: %s: %s", place, f.Rule, fate)
	if f.Note != "" {
		text += " (" + f.Note + ")"
	}
	return text
}

func printFindings(w io.Writer, report survey.Report, findings []rewrite.Finding) error {
	for _, finding := range findings {
		fate := fmt.Sprintf("%s, would be %s", finding.Effect(), finding.Outcome)
		if _, err := fmt.Fprintln(w, escape.Line(location(report.Path, report.Number)+": "+describe(finding, fate))); err != nil {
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
	Effect  string         `json:"effect"`
}

func printJSON(w io.Writer, r survey.Report, findings []rewrite.Finding) error {
	line := jsonReport{
		Path: r.Path, Number: r.Number, Outcome: r.Outcome(), Changed: r.Changed,
		Sender: r.Sender, Mailer: r.Mailer, Findings: []jsonFinding{},
	}
	if r.Err != nil {
		line.Error = r.Err.Error()
	}
	for _, f := range findings {
		line.Findings = append(line.Findings, jsonFinding{f.Rule, f.Part, f.Field, f.Outcome.String(), f.Note, f.Effect().String()})
	}
	encoder := json.NewEncoder(escape.Writer(w))
	encoder.SetEscapeHTML(false)
	return encoder.Encode(line)
}
