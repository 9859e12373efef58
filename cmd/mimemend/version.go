package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/spf13/cobra"
)

// version is set for packages, with -ldflags "-X main.version=1.2.3".
var version string

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Report the version and the build",
		Example: "  mimemend version",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := fmt.Fprintln(cmd.OutOrStdout(), "mimemend", currentBuild())
			return err
		},
	}
}

type build struct {
	version  string
	commit   string
	modified bool
}

func currentBuild() build {
	info, ok := debug.ReadBuildInfo()
	if !ok {
		info = &debug.BuildInfo{}
	}
	return newBuild(version, info)
}

func newBuild(version string, info *debug.BuildInfo) build {
	b := build{version: cmp.Or(version, strings.Trim(info.Main.Version, "()"), "devel")}
	for _, setting := range info.Settings {
		switch setting.Key {
		case "vcs.revision":
			b.commit = setting.Value
		case "vcs.modified":
			b.modified = setting.Value == "true"
		}
	}
	return b
}

func (b build) String() string {
	var source string
	if b.commit != "" {
		source = fmt.Sprintf("commit %.12s, ", b.commit)
	}
	if b.modified {
		source += "modified, "
	}
	return fmt.Sprintf("%s (%s%s, %s/%s)", b.version, source, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
