package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/mimemend/mimemend/internal/stored/audit"
	"github.com/mimemend/mimemend/internal/stored/cure"
	"github.com/mimemend/mimemend/internal/stored/mailfile"
	"github.com/mimemend/mimemend/internal/text/suggest"
	"github.com/mimemend/mimemend/rewrite"
)

func newRulesCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "rules [ID | WORDS OF A BOUNCE | -]",
		Short: "List the rules, explain one, or find the cure for a bounce",
		Long: `Rules lists the faults that mimemend knows. With an ID it explains one: what
the fault does, who refuses it, what the repair does, and an example.

With a bounce, a log line or some words of one, it names the rules that may be
behind it, and says what to do. "-" reads that text from standard input.

Exit status: 0 if a rule is found, else 2.`,
		Example: `  mimemend rules
  mimemend rules word-too-long
  mimemend rules multiple To headers
  mimemend rules - < bounce.txt`,
		DisableFlagParsing: true, // A pasted line may have words that start with a hyphen.
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return ruleIDs(), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 && args[0] == "--" {
				args = args[1:]
			}
			text := strings.Join(args, " ")
			switch {
			case len(args) == 0:
				return listRules(cmd.OutOrStdout())
			case slices.Contains(args, "--help"), slices.Contains(args, "-h"):
				return cmd.Help()
			case text == mailfile.Stdin:
				var err error
				if text, err = readBounce(cmd.InOrStdin()); err != nil {
					return err
				}
			}
			return lookUp(cmd.OutOrStdout(), strings.TrimSpace(text))
		},
	}
}

func ruleIDs() (ids []string) {
	for _, rule := range rewrite.Rules() {
		ids = append(ids, string(rule.ID))
	}
	return ids
}

func ruleNamed(id string) (rewrite.Rule, error) {
	rule, ok := cure.Rule(rewrite.RuleID(strings.ToLower(id)))
	if !ok {
		return rule, fmt.Errorf(`unknown rule %q%s; "mimemend rules" lists them`, id, suggest.Hint(id, ruleIDs()))
	}
	return rule, nil
}

// lookUp takes text for a rule's id, or else for a bounce.
func lookUp(w io.Writer, text string) error {
	id := strings.Join(strings.Fields(text), "-")
	rule, unknown := ruleNamed(id)
	if unknown == nil {
		return explainRule(w, rule)
	}
	isNearID := suggest.Hint(id, ruleIDs()) != ""
	matches := cure.Match(text)
	switch isWrittenAsID := id == text && strings.Contains(id, "-"); {
	case isNearID && isWrittenAsID, matches == nil && (isNearID || isWrittenAsID):
		return unknown
	case matches == nil:
		return errNoMatch
	}
	return explainBounce(w, matches)
}

func newTable(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

// listRules keeps each rule on one line, for grep and cut.
func listRules(w io.Writer) error {
	table := newTable(w)
	for _, rule := range rewrite.Rules() {
		fmt.Fprintf(table, "%s\t%s\t%s\t%s", rule.ID, rule.ID.Effect(), rule.Section, rule.Summary)
		for _, refusal := range rule.ID.Refusals() {
			fmt.Fprintf(table, " [%s: %s]", refusal.Receiver, refusal.Reply)
		}
		fmt.Fprintln(table)
	}
	return table.Flush()
}

func explainRule(w io.Writer, rule rewrite.Rule) error {
	text := fmt.Sprintf("%s (%s)\n\n", rule.ID, rule.Section)
	text += fact("Fault:", rule.Summary)
	text += fact("Effect:", fmt.Sprintf("%s: %s.%s", rule.ID.Effect(), audit.Meaning(rule.ID.Effect()), lesserEffect(rule.ID)))
	label := "Replies:"
	for _, refusal := range rule.ID.Refusals() {
		text += fact(label, fmt.Sprintf("%s: %q (%s)", refusal.Receiver, refusal.Reply, cure.ReceiverOf(rule.ID, refusal).Terms))
		label = ""
	}
	text += fact("Remedy:", rule.Remedy)
	text += audit.Wrap("To do:   ", cure.Of(rule).Advice)
	text += fact("Setting:", string(rule.ID)+` = "repair", "report", "reject" or "off", under [rules]`)
	if e, ok := exampleOf(rule.ID); ok {
		text += fmt.Sprintf("\n%s:\n\n  %s\n", e.Caption, strings.Join(e.Lines, "\n  "))
	}
	_, err := io.WriteString(w, text)
	return err
}

func fact(label, text string) string { return fmt.Sprintf("%-8s %s\n", label, text) }

// lesserEffect returns a sentence, after a space, if the fault does less below the top header.
func lesserEffect(id rewrite.RuleID) string {
	inPart := rewrite.Finding{Rule: id, Part: "1"}.Effect()
	if inPart == id.Effect() {
		return ""
	}
	return fmt.Sprintf(" In a part it is only %s.", inPart)
}
