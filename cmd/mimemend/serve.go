package main

import (
	"github.com/spf13/cobra"

	"github.com/mimemend/mimemend/internal/serve/daemon"
)

func newServeCommand() *cobra.Command {
	var flags serveFlags
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the milter, the gateway, or both",
		Long: `Serve mends mail in flight. With no listener named it runs the milter on
127.0.0.1:8899. Listeners given as flags replace those of the file.

ADDR is host:port or unix:PATH; inet:host:port and inet:port@host work too.
URL is smtp://HOST:PORT, smtps://HOST:PORT, lmtp://HOST:PORT, smtp+unix:PATH
or lmtp+unix:PATH.

A variable such as MIMEMEND_POLICY_TARGET or MIMEMEND_LISTENER_ADDRESS overrides
that key of the file, and a flag overrides both.

Logs go to standard error. SIGHUP reloads the configuration; SIGTERM finishes
the messages in flight and stops.

Exit status: 0 after SIGTERM or SIGINT, 2 on an error.`,
		Example: `  mimemend serve
  mimemend serve --dry-run --milter unix:/run/mimemend/milter.sock
  mimemend serve --smtp 127.0.0.1:10025 --next-hop smtp://old.example.com:25
  mimemend serve --config /etc/mimemend/mimemend.toml`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return daemon.Run(daemon.Options{Load: flags.load, Log: cmd.ErrOrStderr(), Version: currentBuild().version})
		},
	}
	flags.addTo(cmd)
	return cmd
}
