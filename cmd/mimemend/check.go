package main

import (
	"bufio"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/mimemend/mimemend/internal/stored/survey"
)

func newCheckCommand() *cobra.Command {
	var flags policyFlags
	var c checker
	cmd := &cobra.Command{
		Use:   "check PATH...",
		Short: "Report the faults in stored mail, and change nothing",
		Long: `Check examines message files, mbox files, folders and Maildirs, also compressed
or in a ZIP archive, and the output of postcat; "-" is standard input. It
lists each finding, then sums them up by rule, sender and mail program.
A file that is not mail gets an error, and the run goes on.

Exit status: 0 if all is clean, 1 if there are findings, 2 after any error.`,
		Example: `  mimemend check message.eml
  mimemend check --summary --target 7bit ~/Maildir /var/mail/alice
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
			for report := range survey.Run(paths, cmd.InOrStdin(), policy) {
				if err := c.add(report); err != nil {
					return err
				}
			}
			return c.finish()
		},
	}
	flags.addTo(cmd)
	cmd.Flags().BoolVar(&c.json, "json", false, "print one JSON object a line, for each message, and no tables")
	cmd.Flags().BoolVar(&c.summaryOnly, "summary", false, "print only the tables")
	cmd.MarkFlagsMutuallyExclusive("json", "summary")
	return cmd
}

// A checker prints reports as they come, and then their sum.
type checker struct {
	json, summaryOnly bool

	stdout      *bufio.Writer // It keeps its first error for the next Write or Flush.
	stderr      io.Writer
	interactive bool // whether stdout is a terminal
	progress    progress
	tally       survey.Tally
}

func (c *checker) add(report survey.Report) error {
	c.tally.Add(report)
	var err error
	switch {
	case c.json:
		err = printJSON(c.stdout, report)
	case !c.summaryOnly:
		err = printFindings(c.stdout, report)
	}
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

func (c *checker) finish() error {
	c.progress.clear()
	if len(c.tally.Outcomes) == 0 {
		return errors.New("found no file to check")
	}
	if !c.json && c.tally.Messages() > 0 {
		if !c.summaryOnly && c.tally.Faulty() > 0 {
			_ = c.stdout.WriteByte('\n')
		}
		printSummary(c.stdout, &c.tally)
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
