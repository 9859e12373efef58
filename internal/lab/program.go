package lab

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"testing"
)

var buildDir string

// Main runs the tests of a package that uses Program, and removes the build.
func Main(m *testing.M) {
	defer func() { os.RemoveAll(buildDir) }()
	m.Run()
}

var build = sync.OnceValues(func() (path string, err error) {
	if buildDir, err = os.MkdirTemp("", "mimemend-build"); err != nil {
		return "", err
	}
	path = filepath.Join(buildDir, "mimemend")
	cmd := exec.Command("go", "build", "-o", path, "github.com/mimemend/mimemend/cmd/mimemend")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0")
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("go build: %w\n%s", err, output)
	}
	return path, os.Chmod(buildDir, 0o755)
})

// Program builds mimemend, once, and returns its path.
func Program(t testing.TB) string {
	t.Helper()
	path, err := build()
	must(t, err)
	return path
}

// Daemon is a running "mimemend serve" that logs as text.
type Daemon struct {
	*Process
	// ConfigFile is the path of its configuration, if it has one.
	ConfigFile string
}

// StartDaemon runs "mimemend serve" with these arguments and, unless it is
// empty, this configuration, and waits until it is ready.
func StartDaemon(t testing.TB, configuration string, args ...string) *Daemon {
	t.Helper()
	d := &Daemon{}
	args = append([]string{"serve"}, args...)
	if configuration != "" {
		d.ConfigFile = WriteFile(t, TempDir(t), "mimemend.toml", configuration)
		args = append(args, "--config", d.ConfigFile)
	}
	d.Process = Start(t, exec.Command(Program(t), args...))
	Eventually(t, "mimemend to be ready", func() bool {
		if d.Exited() {
			t.Fatal("mimemend ended before it was ready")
		}
		return strings.Contains(d.Output.String(), "msg=ready")
	})
	return d
}

// Address returns where the listener of that name was bound.
func (d *Daemon) Address(t testing.TB, listener string) string {
	t.Helper()
	line := d.Output.Await(t, "msg=listening", "listener="+listener+" ")
	return regexp.MustCompile(`address=(\S+)`).FindStringSubmatch(line)[1]
}

// Scrape reads the metrics at host:port, keyed by name and labels as exposed.
func Scrape(t testing.TB, address string) map[string]float64 {
	t.Helper()
	client := http.Client{Timeout: Patience, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get("http://" + address + "/metrics")
	must(t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	must(t, err)
	series := map[string]float64{}
	for line := range strings.Lines(string(text)) {
		if space := strings.LastIndexByte(line, ' '); space > 0 && line[0] != '#' {
			series[line[:space]], err = strconv.ParseFloat(strings.TrimSpace(line[space:]), 64)
			must(t, err)
		}
	}
	return series
}
