package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mimemend/mimemend/internal/stored/audit"
	"github.com/mimemend/mimemend/internal/stored/survey"
	"github.com/mimemend/mimemend/rewrite"
)

func newCheckCommand() *cobra.Command {
	var flags policyFlags
	var c checker
	cmd := &cobra.Command{
		Use:   "check PATH...",
		Short: "Report the faults in stored mail, and change nothing",
		Long: `Check examines message files, mbox files, folders and Maildirs, also compressed
or in a ZIP archive, and the output of postcat; "-" is standard input. It
lists each finding, then gives the verdict: how much would be refused or
garbled, how much of that mimemend would cure, and who sends it.
A file that is not mail gets an error, and the run goes on.

Exit status: 0 if all is clean, 1 if there are findings, 2 after any error.`,
		Example: `  mimemend check message.eml
  mimemend check --summary --target 7bit ~/Maildir /var/mail/alice
  mimemend check --effect refused ~/Maildir
  mimemend check --html audit.html ~/Maildir
  mimemend check --json archive.mbox | jq 'select(.outcome == "left")'`,
		Args: func(_ *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				return errors.New(`name a file, a folder or a Maildir, or "-" for standard input`)
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, paths []string) error {
			policy, err := flags.filePolicy()
			if err != nil {
				return err
			}
			c.stdout, c.stderr = bufio.NewWriter(cmd.OutOrStdout()), cmd.ErrOrStderr()
			c.interactive = isTerminal(cmd.OutOrStdout())
			if isTerminal(c.stderr) {
				c.progress.terminal = c.stderr
			}
			if cmd.Flags().Changed("html") {
				if c.page, err = openPageFile(c.pagePath); err != nil {
					return fmt.Errorf("--html: %w", err)
				}
				defer c.page.Close()
				c.summaryOnly = !c.json
			}
			return c.run(paths, cmd.InOrStdin(), policy)
		},
	}
	flags.addTo(cmd)
	addFilterFlags(cmd, &c.tally.Filter)
	cmd.Flags().BoolVar(&c.json, "json", false, "print one JSON object a line, for each message, and no summary")
	cmd.Flags().BoolVar(&c.summaryOnly, "summary", false, "print only the summary")
	cmd.Flags().StringVar(&c.pagePath, "html", "", "write the audit to this `FILE` as one page, and print only the summary")
	cmd.MarkFlagsMutuallyExclusive("json", "summary")
	return cmd
}

func addFilterFlags(cmd *cobra.Command, filter *survey.Filter) {
	addList(cmd, "rule", "ID", "count only the findings of these rules", ruleIDs(), func(id string) error {
		rule, err := ruleNamed(id)
		filter.Rules = append(filter.Rules, rule.ID)
		return err
	})
	var effects []string
	for _, effect := range audit.Effects {
		effects = append(effects, effect.String())
	}
	addList(cmd, "effect", strings.Join(effects, "|"), "count only the findings with these effects", effects, func(name string) error {
		var effect rewrite.Effect
		err := effect.UnmarshalText([]byte(name))
		filter.Effects = append(filter.Effects, effect)
		return err
	})
}

// addList adds a flag that may be repeated, and takes values with commas between them.
func addList(cmd *cobra.Command, name, placeholder, usage string, completions []string, add func(string) error) {
	cmd.Flags().Var(funcFlag{placeholder, func(list string) error {
		for value := range strings.SplitSeq(list, ",") {
			if err := add(strings.TrimSpace(value)); err != nil {
				return err
			}
		}
		return nil
	}}, name, usage)
	// It fails only for a flag that is missing or has a completion already.
	_ = cmd.RegisterFlagCompletionFunc(name, cobra.FixedCompletions(completions, cobra.ShellCompDirectiveNoFileComp))
}

// A checker prints reports as they come, and then their sum.
type checker struct {
	json, summaryOnly bool
	pagePath          string

	stdout      *bufio.Writer // It keeps its first error for the next Write or Flush.
	stderr      io.Writer
	interactive bool      // whether stdout is a terminal
	page        *pageFile // nil without --html
	progress    progress
	tally       survey.Tally
}

func (c *checker) run(paths []string, stdin io.Reader, policy *rewrite.Policy) error {
	c.tally.Origin = policy.Origin
	options := survey.Options{Stdin: stdin, Policy: policy, Lists: !c.summaryOnly, Illustrates: c.page != nil}
	for report := range survey.Run(paths, options) {
		if report.Err != nil && c.page != nil && c.page.isAt(report.Path) {
			continue
		}
		if err := c.add(report); err != nil {
			return err
		}
	}
	c.progress.clear()
	if c.page != nil {
		if err := c.page.write(audit.Page{Tally: &c.tally, Policy: policy, Version: currentBuild().version, Sample: exampleOf}); err != nil {
			return errors.Join(c.stdout.Flush(), fmt.Errorf("--html: %w", err))
		}
	}
	return c.finish()
}

func (c *checker) add(report survey.Report) error {
	c.tally.Add(report)
	err := c.list(report)
	if err == nil && (report.Err != nil || c.interactive && c.stdout.Buffered() > 0) {
		c.progress.clear()
		err = c.stdout.Flush()
	}
	if report.Err != nil {
		warn(c.stderr, "%s: %v", location(report.Path, report.Number), report.Err)
	}
	c.progress.show(&c.tally)
	return err
}

func (c *checker) list(report survey.Report) error {
	if c.summaryOnly {
		return nil
	}
	chosen := c.tally.Filter.Choose(report.Findings)
	if !c.json {
		return printFindings(c.stdout, report, chosen)
	}
	if c.tally.Filter.IsSet() && len(chosen) == 0 && report.Err == nil {
		return nil
	}
	return printJSON(c.stdout, report, chosen)
}

func (c *checker) finish() error {
	if len(c.tally.Outcomes) == 0 {
		return errors.New("found no file to check")
	}
	if !c.json && c.tally.Messages() > 0 {
		if !c.summaryOnly && c.tally.Faulty() > 0 {
			_ = c.stdout.WriteByte('\n')
		}
		_, _ = c.stdout.WriteString(audit.Summary(&c.tally))
	}
	switch err := c.stdout.Flush(); {
	case err != nil:
		return err
	case c.tally.Outcomes[survey.Failed] > 0:
		return exitError
	case c.tally.Faulty() > 0:
		return exitFindings
	}
	return nil
}
