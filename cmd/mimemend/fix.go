package main

import (
	"bufio"
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/mimemend/mimemend/internal/stored/mailfile"
	"github.com/mimemend/mimemend/internal/text/escape"
	"github.com/mimemend/mimemend/internal/text/linediff"
	"github.com/mimemend/mimemend/rewrite"
)

func newFixCommand() *cobra.Command {
	var flags policyFlags
	var diff bool
	cmd := &cobra.Command{
		Use:   "fix [FILE]",
		Short: "Mend a message and write it to standard output",
		Long: `Fix reads a message or an mbox from FILE or standard input, and writes it,
mended, to standard output. The file keeps its form and its line ends, and a
clean message comes out byte for byte. A compressed file comes out unpacked,
with a warning. FILE itself is never changed.

Exit status: 0 when the message was written; 2 on an error, for input that is
not a message, and for a fault under a rule that is set to reject.`,
		Example: `  mimemend fix broken.eml > mended.eml
  mimemend fix --diff broken.eml
  mimemend fix --target 7bit < message.eml | sendmail -i old@example.com`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			policy, err := flags.filePolicy()
			if err != nil {
				return err
			}
			f := fixer{path: mailfile.Stdin, policy: policy, diff: diff, stderr: cmd.ErrOrStderr()}
			if len(args) == 1 {
				f.path = args[0]
			} else if isTerminal(cmd.InOrStdin()) {
				return errors.New("name a FILE, or send a message to standard input")
			}
			return f.run(cmd.InOrStdin(), cmd.OutOrStdout())
		},
	}
	flags.addTo(cmd)
	cmd.Flags().BoolVar(&diff, "diff", false, "show the changes as a unified diff instead")
	return cmd
}

// A fixer mends the messages of one file.
type fixer struct {
	path     string
	policy   *rewrite.Policy
	diff     bool
	stderr   io.Writer
	rejected bool
}

func (f *fixer) run(stdin io.Reader, stdout io.Writer) error {
	content, err := mailfile.Open(f.path, stdin, mailfile.InMemory)
	if err == nil {
		defer content.Close()
		err = mailfile.Guard(func() error { return f.write(stdout, content) })
	}
	if err != nil {
		warn(f.stderr, "%s: %v", location(f.path, 0), err)
	}
	if err != nil || f.rejected {
		return exitError
	}
	return nil
}

func (f *fixer) write(stdout io.Writer, content *mailfile.Content) error {
	compression, err := content.Decompress()
	if err != nil {
		return err
	}
	file, err := content.Parse()
	if err != nil {
		return err
	}
	if compression != "" && !f.diff {
		warn(f.stderr, "%s: written without its %s compression", location(f.path, 0), compression)
	}
	if !f.diff && !isTerminal(stdout) {
		out := bufio.NewWriterSize(mailfile.Reserving(stdout), 64<<10) // It lets larger spans straight through.
		if err := f.mend(out, file); err != nil {
			return err
		}
		return out.Flush()
	}

	// The rest is for people to read.
	var mended strings.Builder
	if err := f.mend(&mended, file.AsUTF8()); err != nil {
		return err
	}
	shown := mended.String()
	if f.diff && shown != "" {
		name := escape.Line(location(f.path, 0))
		if shown, err = linediff.Unified(name, name+"\t(mended)", string(file.UTF8()), shown); err != nil {
			return err
		}
	}
	_, err = io.WriteString(stdout, escape.Text(shown))
	return err
}

func (f *fixer) mend(w io.Writer, file *mailfile.File) error {
	for message := range file.Messages() {
		if message.Deleted {
			if err := file.Write(w, message, nil); err != nil {
				return err
			}
			continue
		}
		result := rewrite.Mend(message.Octets(), f.policy)
		where := location(f.path, message.Number)
		var replacement io.WriterTo
		if finding, ok := result.Rejected(); ok {
			f.rejected = true
			warn(f.stderr, "%s: %s", where, describe(finding, finding.Outcome.String()))
			if message.Number == 0 {
				return nil
			}
			// To drop a message from an mbox would lose it, so it stays as it is.
		} else {
			f.warnOfShortfall(where, result)
			if result.Changed() {
				replacement = result
			}
		}
		if err := file.Write(w, message, replacement); err != nil {
			return err
		}
	}
	return nil
}

// warnOfShortfall speaks up when the output is not what was asked for. Other
// faults that stay are for check to list: a filter is quiet.
func (f *fixer) warnOfShortfall(where string, result *rewrite.Result) {
	for _, finding := range result.Findings {
		if finding.Rule.IsLimit() {
			warn(f.stderr, "%s: written unchanged: %s", where, describe(finding, finding.Outcome.String()))
			return
		}
	}
	if finding, ok := result.Unfit(); ok {
		warn(f.stderr, "%s: written, but not fit for target %s: %s", where, f.policy.Target, describe(finding, finding.Outcome.String()))
	}
}
