package metrics

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/mimemend/mimemend/internal/lab"
	"github.com/mimemend/mimemend/rewrite"
)

// scrapeAfterUse returns the series of a daemon that has seen some of everything.
func scrapeAfterUse(t *testing.T) map[string]float64 {
	m := New("1.2.3")
	m.AddListener("in")
	m.AddGateway("in")
	m.EnvelopeRefused("in", "sender", "gateway", true)
	findings := []rewrite.Finding{{Rule: "a", Field: "X-Peer-Chosen"}, {Rule: "a"}, {Rule: "b", Outcome: rewrite.Left}}
	m.MessageDone("in", "repaired", findings, 2000, 2*time.Millisecond)
	m.MessageDone("in", "would_repair", findings[:1], 3000, time.Millisecond)
	m.MessageDone("in", "aborted", nil, 1, 0)
	m.ConnectionsChanged("in", +1)
	m.NextHopFailed("in", "connect")
	m.Reloaded(errors.New("bad file"))
	server := httptest.NewServer(m.Handler())
	defer server.Close()
	return lab.Scrape(t, server.Listener.Addr().String())
}

func TestSeries(t *testing.T) {
	got := scrapeAfterUse(t)
	for series, want := range map[string]float64{
		`mimemend_messages_total{listener="in",outcome="repaired"}`:                                           1,
		`mimemend_messages_total{listener="in",outcome="aborted"}`:                                            1,
		`mimemend_messages_total{listener="in",outcome="error"}`:                                              0,
		`mimemend_findings_total{outcome="repaired",rule="a"}`:                                                2,
		`mimemend_findings_total{outcome="would_repair",rule="a"}`:                                            1,
		`mimemend_findings_total{outcome="left",rule="b"}`:                                                    1,
		`mimemend_message_size_bytes_sum{listener="in"}`:                                                      5000,
		`mimemend_message_duration_seconds_bucket{listener="in",le="0.001"}`:                                  1,
		`mimemend_open_connections{listener="in"}`:                                                            1,
		`mimemend_next_hop_errors_total{listener="in",stage="connect"}`:                                       1,
		`mimemend_envelope_refusals_total{address="sender",by="gateway",class="permanent",listener="in"}`:     1,
		`mimemend_envelope_refusals_total{address="recipient",by="next_hop",class="transient",listener="in"}`: 0,
		`mimemend_config_last_reload_successful`:                                                              0,
		`mimemend_build_info{version="1.2.3"}`:                                                                1,
	} {
		if value, ok := got[series]; !ok || value != want {
			t.Errorf("%s = %v (exposed: %v), want %v", series, value, ok, want)
		}
	}
}

func TestHealthFollowsReadiness(t *testing.T) {
	m := New("")
	for ready, want := range map[bool]int{true: http.StatusOK, false: http.StatusServiceUnavailable} {
		m.SetReady(ready)
		response := httptest.NewRecorder()
		m.Handler().ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/healthz", nil))
		if response.Code != want {
			t.Errorf("ready %v: status %d", ready, response.Code)
		}
	}
}

func readFile(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestAlertRulesSelectRealSeries(t *testing.T) {
	exposed := scrapeAfterUse(t)
	selectors := regexp.MustCompile(`(mimemend_\w+)(?:\{(.*?)\})?`).FindAllStringSubmatch(readFile(t, "../../../packaging/alerts.yml"), -1)
	if len(selectors) == 0 {
		t.Fatal("the rules select nothing")
	}
	for _, selector := range selectors {
		found := false
		for series := range exposed {
			name, labels, _ := strings.Cut(series, "{")
			found = found || name == selector[1] && strings.Contains(labels, selector[2])
		}
		if !found {
			t.Errorf("no series matches %s", selector[0])
		}
	}
}

func TestManualNamesEveryMetric(t *testing.T) {
	manual := readFile(t, "../../../docs/monitoring.md")
	for series := range scrapeAfterUse(t) {
		name := regexp.MustCompile(`(_bucket|_sum|_count)?(\{.*)?$`).ReplaceAllString(series, "")
		if strings.HasPrefix(name, "mimemend_") && !strings.Contains(manual, "`"+name+"`") {
			t.Errorf("docs/monitoring.md lacks %s", name)
		}
	}
}
