package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/mimemend/mimemend/internal/text/suggest"
	"github.com/mimemend/mimemend/rewrite"
)

func newRulesCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "rules [ID]",
		Short: "List the rules, or explain one",
		Long: `Rules lists the faults that mimemend knows. With an ID it explains one: the
standard that the fault breaks, what the repair does, and an example.`,
		Example: `  mimemend rules
  mimemend rules word-too-long`,
		Args: cobra.MaximumNArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return ruleIDs(), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return listRules(cmd.OutOrStdout())
			}
			return explainRule(cmd.OutOrStdout(), args[0])
		},
	}
}

func ruleIDs() (ids []string) {
	for _, rule := range rewrite.Rules() {
		ids = append(ids, string(rule.ID))
	}
	return ids
}

func newTable(w io.Writer) *tabwriter.Writer { return tabwriter.NewWriter(w, 0, 0, 2, ' ', 0) }

func listRules(w io.Writer) error {
	table := newTable(w)
	for _, rule := range rewrite.Rules() {
		fmt.Fprintf(table, "%s\t%s\t%s\n", rule.ID, rule.Section, rule.Summary)
	}
	return table.Flush()
}

func explainRule(w io.Writer, id string) error {
	i := slices.Index(ruleIDs(), strings.ToLower(id))
	if i < 0 {
		return fmt.Errorf(`unknown rule %q%s; "mimemend rules" lists them`, id, suggest.Hint(id, ruleIDs()))
	}
	rule := rewrite.Rules()[i]
	var text strings.Builder
	fmt.Fprintf(&text, "%s (%s)\n\n", rule.ID, rule.Section)
	for _, fact := range factsOf(rule) {
		fmt.Fprintf(&text, factLine, fact.label+":", fact.text)
	}
	fmt.Fprintf(&text, factLine, "Setting:", string(rule.ID)+` = "repair", "report", "reject" or "off", under [rules]`)
	if e, ok := exampleOf(rule.ID); ok {
		fmt.Fprintf(&text, "\n%s:\n\n  %s\n", e.caption, strings.Join(e.lines, "\n  "))
	}
	_, err := io.WriteString(w, text.String())
	return err
}

const factLine = "%-8s %s\n"

// A fact is one labelled statement about a rule.
type fact struct{ label, text string }

// factsOf returns what both "mimemend rules ID" and the rule reference say of a rule.
func factsOf(rule rewrite.Rule) []fact {
	return []fact{
		{"Fault", rule.Summary},
		{"Remedy", rule.Remedy},
	}
}
