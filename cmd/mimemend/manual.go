//go:build manual

package main

import (
	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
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
			header := &doc.GenManHeader{Section: "1", Source: "mimemend " + currentBuild().version, Manual: "mimemend manual"}
			return doc.GenManTree(cmd.Root(), header, args[0])
		},
	})
}
