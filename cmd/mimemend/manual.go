//go:build manual

package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
	"github.com/spf13/pflag"
)

// The generator of the man pages is behind a build tag, so that its libraries
// add nothing to the size and the start-up time of the program.
func init() {
	extraCommands = append(extraCommands, &cobra.Command{
		Use:    "manual DIR",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			cmd.Root().DisableAutoGenTag = true
			showPlaceholders(cmd.Root())
			header := &doc.GenManHeader{Section: "1", Source: "mimemend " + currentBuild().version, Manual: "mimemend manual"}
			return doc.GenManTree(cmd.Root(), header, args[0])
		},
	})
}

// showPlaceholders makes the pages read --milter=ADDR. The generator prints a
// flag's default in that place.
func showPlaceholders(cmd *cobra.Command) {
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if placeholder, _ := pflag.UnquoteUsage(flag); placeholder != "" {
			flag.DefValue = placeholder
		}
	})
	for _, child := range cmd.Commands() {
		showPlaceholders(child)
	}
}
