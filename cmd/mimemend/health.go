package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/mimemend/mimemend/config"
)

const (
	metricsVariable = "MIMEMEND_METRICS_ADDRESS"
	healthTimeout   = 5 * time.Second
	// exitUnhealthy is what Docker asks of a health check that fails.
	exitUnhealthy exitStatus = 1
)

func newHealthCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "health [ADDR]",
		Short: "Ask a running mimemend whether it takes mail",
		Long: `Health asks /healthz at ADDR, the metrics address of a running "mimemend serve".
Without ADDR it uses ` + metricsVariable + `. It is the health check of the
container image, which has no other program. The next hop is not tested.

Exit status: 0 if mimemend takes mail; 1 if it is starting, stopping or gone, or
is silent for ` + healthTimeout.String() + `; 2 without a valid address.`,
		Example: "  mimemend health 127.0.0.1:9899",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			address, err := healthAddress(args)
			if err != nil {
				return err
			}
			if err := askHealth(cmd.Context(), address); err != nil {
				warn(cmd.ErrOrStderr(), "%s is not healthy: %v", address, err)
				return exitUnhealthy
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), "ok")
			return err
		},
	}
}

func healthAddress(args []string) (config.Address, error) {
	if len(args) == 1 {
		return config.ParseAddress(args[0])
	}
	if text := os.Getenv(metricsVariable); text != "" {
		return config.ParseAddress(text)
	}
	return config.Address{}, errors.New("name the address that serve has as --metrics, or set " + metricsVariable)
}

// askHealth talks to that address alone: it uses no proxy and follows no redirect.
func askHealth(ctx context.Context, address config.Address) error {
	client := http.Client{
		Timeout:       healthTimeout,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			DisableKeepAlives: true,
			DialContext: func(ctx context.Context, _, _ string) (net.Conn, error) {
				return new(net.Dialer).DialContext(ctx, address.Network, address.Addr)
			},
		},
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, "http://localhost/healthz", nil)
	if err != nil {
		return err
	}
	response, err := client.Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err // The URL names a host that was never dialled.
	}
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("it answered %s", response.Status)
	}
	return nil
}
