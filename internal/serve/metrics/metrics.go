// Package metrics counts what the daemon does, for Prometheus, and answers
// health checks. Every label takes its values from the configuration or from
// a fixed list, never from a message or a peer.
package metrics

import (
	"io"
	"net/http"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/mimemend/mimemend/internal/transit/pipeline"
	"github.com/mimemend/mimemend/internal/transit/spool"
	"github.com/mimemend/mimemend/rewrite"
)

// Metrics is the Observer of both transports. It serves many goroutines.
type Metrics struct {
	registry *prometheus.Registry
	ready    atomic.Bool

	messages      *prometheus.CounterVec
	findings      *prometheus.CounterVec
	duration      *prometheus.HistogramVec
	size          *prometheus.HistogramVec
	connections   *prometheus.GaugeVec
	nextHopErrors *prometheus.CounterVec
	refusals      *prometheus.CounterVec
	reloadOK      prometheus.Gauge
}

// New returns metrics for a daemon of that version, which is not yet ready.
func New(version string) *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	add := promauto.With(registry)
	listener := []string{"listener"}
	m := &Metrics{
		registry: registry,
		messages: add.NewCounterVec(prometheus.CounterOpts{
			Name: "mimemend_messages_total", Help: "Messages, by what became of them.",
		}, []string{"listener", "outcome"}),
		findings: add.NewCounterVec(prometheus.CounterOpts{
			Name: "mimemend_findings_total", Help: "Faults found, by rule and by what became of them.",
		}, []string{"rule", "outcome"}),
		duration: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "mimemend_message_duration_seconds", Help: "Time from the end of a message until it was handed on.",
			Buckets: []float64{.0001, .00025, .001, .0025, .01, .025, .1, .25, 1, 2.5, 10, 30},
		}, listener),
		size: add.NewHistogramVec(prometheus.HistogramOpts{
			Name: "mimemend_message_size_bytes", Help: "Size of messages as they arrived.",
			Buckets: prometheus.ExponentialBuckets(1<<10, 4, 10),
		}, listener),
		connections: add.NewGaugeVec(prometheus.GaugeOpts{
			Name: "mimemend_open_connections", Help: "Connections being served.",
		}, listener),
		nextHopErrors: add.NewCounterVec(prometheus.CounterOpts{
			Name: "mimemend_next_hop_errors_total", Help: "Failures of the gateway's next hop, by stage.",
		}, []string{"listener", "stage"}),
		refusals: add.NewCounterVec(prometheus.CounterOpts{
			Name: "mimemend_envelope_refusals_total", Help: "Senders and recipients that the gateway or its next hop refused.",
		}, []string{"listener", "address", "by", "class"}),
		reloadOK: add.NewGauge(prometheus.GaugeOpts{
			Name: "mimemend_config_last_reload_successful", Help: "0 if the last reload was refused, else 1.",
		}),
	}
	m.reloadOK.Set(1)
	add.NewGauge(prometheus.GaugeOpts{
		Name: "mimemend_build_info", Help: "Always 1; the label names the version.",
		ConstLabels: prometheus.Labels{"version": version},
	}).Set(1)
	add.NewGaugeFunc(prometheus.GaugeOpts{
		Name: "mimemend_spool_memory_bytes", Help: "Memory that holds messages, under memory_budget.",
	}, func() float64 { return float64(spool.MemoryInUse()) })
	return m
}

// AddListener starts a listener's series at zero, so that rate() and
// increase() see its first error.
func (m *Metrics) AddListener(listener string) {
	for _, outcome := range pipeline.Outcomes() {
		m.messages.WithLabelValues(listener, string(outcome))
	}
	m.connections.WithLabelValues(listener)
}

// AddGateway does the same for the series that only a gateway has.
func (m *Metrics) AddGateway(listener string) {
	for _, address := range []string{"sender", "recipient"} {
		for _, by := range []string{"gateway", "next_hop"} {
			m.refusals.WithLabelValues(listener, address, by, refusalClass(true))
			m.refusals.WithLabelValues(listener, address, by, refusalClass(false))
		}
	}
}

// EnvelopeRefused counts a sender or recipient that was refused.
func (m *Metrics) EnvelopeRefused(listener, address, by string, permanent bool) {
	m.refusals.WithLabelValues(listener, address, by, refusalClass(permanent)).Inc()
}

func refusalClass(permanent bool) string {
	if permanent {
		return "permanent"
	}
	return "transient"
}

// MessageDone counts a message and its findings.
func (m *Metrics) MessageDone(listener, outcome string, findings []rewrite.Finding, size int64, elapsed time.Duration) {
	m.messages.WithLabelValues(listener, outcome).Inc()
	if pipeline.Outcome(outcome) == pipeline.Aborted {
		return
	}
	m.duration.WithLabelValues(listener).Observe(elapsed.Seconds())
	m.size.WithLabelValues(listener).Observe(float64(size))
	for _, finding := range findings {
		m.findings.WithLabelValues(string(finding.Rule), string(pipeline.Outcome(outcome).Fate(finding))).Inc()
	}
}

// ConnectionsChanged tracks a listener's open connections.
func (m *Metrics) ConnectionsChanged(listener string, delta int) {
	m.connections.WithLabelValues(listener).Add(float64(delta))
}

// NextHopFailed counts a failure at a stage, which must be a constant.
func (m *Metrics) NextHopFailed(listener, stage string) {
	m.nextHopErrors.WithLabelValues(listener, stage).Inc()
}

// Reloaded records how a reload of the configuration ended.
func (m *Metrics) Reloaded(err error) {
	if err != nil {
		m.reloadOK.Set(0)
	} else {
		m.reloadOK.Set(1)
	}
}

// SetReady sets what /healthz says: true once every listener is open, and
// false again when the drain begins.
func (m *Metrics) SetReady(ready bool) { m.ready.Store(ready) }

// Handler serves /metrics and /healthz.
func (m *Metrics) Handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if !m.ready.Load() {
			http.Error(w, "not serving", http.StatusServiceUnavailable)
			return
		}
		_, _ = io.WriteString(w, "ok\n")
	})
	return mux
}
