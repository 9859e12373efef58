package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/mimemend/mimemend/internal/text/escape"
)

// installedConfig is the file that the packaged service reads.
const installedConfig = "/etc/mimemend/mimemend.toml"

// orInstalled returns the file that was named, or else the installed one if it exists.
func orInstalled(file string) string {
	if _, err := os.Stat(installedConfig); file != "" || errors.Is(err, fs.ErrNotExist) {
		return file
	}
	return installedConfig
}

func newConfigCommand() *cobra.Command {
	group := &cobra.Command{
		Use:     "config",
		Short:   "Work with the configuration file",
		Example: "  mimemend config check mimemend.toml",
		Args:    cobra.NoArgs,
		// Without this, cobra answers a misspelt subcommand with help and success.
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	var flags serveFlags
	var quiet bool
	check := &cobra.Command{
		Use:   "check [FILE]",
		Short: "Validate a configuration and print the settings in effect",
		Long: `Check reads a configuration and every file that it names, and prints the
settings with which serve would run, as TOML. It takes the flags of serve.
Without FILE it reads ` + installedConfig + `, if that exists.

Exit status: 0 if the configuration is valid, 2 if not.`,
		Example: `  mimemend config check new.toml
  mimemend config check && systemctl reload mimemend`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return checkConfig(cmd, &flags, args, quiet) },
	}
	flags.addTo(check)
	check.Flags().BoolVar(&quiet, "quiet", false, "print only errors")
	group.AddCommand(check)
	return group
}

func checkConfig(cmd *cobra.Command, flags *serveFlags, args []string, quiet bool) error {
	switch {
	case len(args) == 1 && flags.file != "":
		return errors.New("name one file, either as FILE or with --config")
	case len(args) == 1:
		flags.file = args[0]
	default:
		flags.file = orInstalled(flags.file)
	}
	cfg, err := flags.load()
	if err != nil || quiet {
		return err
	}
	verdict := "no file was read; these are the defaults, with any variables and flags"
	if flags.file != "" {
		verdict = flags.file + " is valid"
	}
	warn(cmd.ErrOrStderr(), "%s", verdict)
	_, err = fmt.Fprint(cmd.OutOrStdout(), escape.Text(cfg.String()))
	if addresses := cfg.Policy.Addresses; addresses != nil && err == nil {
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "\n# Entries in the address map: %d\n", addresses.Len())
	}
	return err
}
