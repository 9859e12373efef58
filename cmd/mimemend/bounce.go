package main

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/mimemend/mimemend/internal/stored/audit"
	"github.com/mimemend/mimemend/internal/stored/cure"
	"github.com/mimemend/mimemend/rewrite"
)

var errNoMatch = errors.New(`no rule matches this text: the cause may not lie in the message's form` + "\n" +
	`"mimemend check FILE" examines the message itself, and "mimemend rules" lists the rules`)

func readBounce(stdin io.Reader) (string, error) {
	const most = 4 << 20
	text, err := io.ReadAll(io.LimitReader(stdin, most+1))
	if len(text) > most {
		return "", fmt.Errorf("standard input has more than %d MiB: pass only the lines with the reply", most>>20)
	}
	return string(text), err
}

// fewRules is the most rules whose remedies still fit a screen.
const fewRules = 3

// explainBounce says each cure once, below the rules that share it.
func explainBounce(w io.Writer, ids []rewrite.RuleID) error {
	var cures []cure.Cure
	faults := map[cure.Cure]string{}
	for _, id := range ids {
		rule, _ := cure.Rule(id)
		c := cure.Of(rule)
		if faults[c] == "" {
			cures = append(cures, c)
		}
		faults[c] += fmt.Sprintf("%s (%s)\n", id, id.Effect()) + audit.Wrap("  ", rule.Summary)
		if len(ids) <= fewRules {
			faults[c] += audit.Wrap("  Remedy: ", rule.Remedy)
		}
	}
	var paragraphs []string
	if len(ids) > 1 {
		paragraphs = append(paragraphs, "Any of these faults may be behind that reply.\n")
	}
	for _, c := range cures {
		paragraphs = append(paragraphs, faults[c]+audit.Wrap("To do: ", c.Advice))
	}
	if slices.ContainsFunc(cures, func(c cure.Cure) bool { return c.Means == cure.Default || c.Means == cure.OwnMail }) {
		paragraphs = append(paragraphs, audit.Wrap("Signed mail: ", cure.SignedAdvice))
	}
	paragraphs = append(paragraphs, fmt.Sprintf("For an example:          mimemend rules %s\nFor the message itself:  mimemend check FILE\n", ids[0]))
	_, err := io.WriteString(w, strings.Join(paragraphs, "\n"))
	return err
}
