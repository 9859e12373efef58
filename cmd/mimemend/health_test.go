package main

import (
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/internal/serve/metrics"
)

func serveHTTP(t *testing.T, network, address string, handler http.Handler) *httptest.Server {
	t.Helper()
	listener, err := net.Listen(network, address)
	if err != nil {
		t.Fatal(err)
	}
	server := &httptest.Server{Listener: listener, Config: &http.Server{Handler: handler}}
	server.Start()
	t.Cleanup(server.Close)
	return server
}

func wantHealth(t *testing.T, status int, text string, args ...string) {
	t.Helper()
	got := mimemend("", append([]string{"health"}, args...)...)
	if got.status != status || !strings.Contains(got.stdout+got.stderr, text) {
		t.Errorf("health %q gave %+v, want status %d and %q", args, got, status, text)
	}
}

func TestHealthFollowsTheDaemon(t *testing.T) {
	daemon := metrics.New("test")
	socket := filepath.Join(lab.TempDir(t), "metrics")
	server := serveHTTP(t, "unix", socket, daemon.Handler())
	t.Setenv(metricsVariable, "unix:"+socket)
	wantHealth(t, 1, "503")
	daemon.SetReady(true)
	wantHealth(t, 0, "ok\n")
	server.Close()
	wantHealth(t, 1, "is not healthy: dial unix")
}

func TestHealthPrefersItsArgument(t *testing.T) {
	daemon := metrics.New("test")
	daemon.SetReady(true)
	t.Setenv(metricsVariable, "not an address")
	wantHealth(t, 0, "ok\n", serveHTTP(t, "tcp", "127.0.0.1:0", daemon.Handler()).Listener.Addr().String())
	wantHealth(t, 2, "host:port")
	t.Setenv(metricsVariable, "")
	wantHealth(t, 2, "--metrics")
}

func TestHealthIsNotFooledByAnotherServer(t *testing.T) {
	site := http.NewServeMux()
	site.Handle("/healthz", http.RedirectHandler("/login", http.StatusFound))
	site.HandleFunc("/login", func(http.ResponseWriter, *http.Request) {})
	wantHealth(t, 1, "302", serveHTTP(t, "tcp", "127.0.0.1:0", site).Listener.Addr().String())
}
