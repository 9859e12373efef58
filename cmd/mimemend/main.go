// Command mimemend mends mail: in files, as a milter, and as an SMTP or LMTP
// gateway. Run "mimemend help" for its commands.
package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/mimemend/mimemend/internal/text/escape"
)

// exitStatus is an error that has been reported already.
type exitStatus int

const (
	exitFindings exitStatus = 1
	exitError    exitStatus = 2
)

func (s exitStatus) Error() string { return fmt.Sprint("exit status ", int(s)) }

func main() {
	os.Exit(run(os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

func run(args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)
	started := false
	root.PersistentPreRun = func(*cobra.Command, []string) { started = true }

	cmd, err := root.ExecuteC()
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	if !started {
		fmt.Fprintf(stderr, "mimemend: %s\nRun '%s --help' for usage.\n", escape.Text(strings.TrimSpace(err.Error())), cmd.CommandPath())
		return int(exitError)
	}
	for line := range strings.SplitSeq(err.Error(), "\n") {
		warn(stderr, "%s", line)
	}
	return int(exitError)
}

// extraCommands are those that a build tag adds.
var extraCommands []*cobra.Command

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "mimemend",
		Short: "Mend broken mail, in files or in flight",
		Long: `mimemend mends what careless software sends, so that strict or old receivers
take it and people can read it. Clean mail stays as it is, byte for byte.`,
		Example: `  mimemend check ~/Maildir          # see what would be repaired
  mimemend fix --diff message.eml   # see the repair of one message
  mimemend serve                    # run the milter on 127.0.0.1:8899`,
		Version:       currentBuild().String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("mimemend {{.Version}}\n")
	root.AddCommand(newCheckCommand(), newFixCommand(), newRulesCommand(), newServeCommand(), newConfigCommand(), newDoctorCommand(), newVersionCommand(), newHealthCommand())
	root.AddCommand(extraCommands...)
	return root
}

// warn prints one line, which may hold a file's name or a message's text.
func warn(stderr io.Writer, format string, args ...any) {
	fmt.Fprintln(stderr, "mimemend:", escape.Line(fmt.Sprintf(format, args...)))
}

func isTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}
