// Package metrics answers the HTTP requests of monitors: /metrics for
// Prometheus, and /health for load balancers.
//
// Statements are counted as they end. Every other figure is read from the
// sessions and the engine when it is asked for, and is one entry in sampled.go.
package metrics

import (
	"io"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/session"
)

// Metrics are those of one server.
type Metrics struct {
	engine    *engine.Engine
	host      *session.Host
	registry  *prometheus.Registry
	durations prometheus.Histogram
	failures  *prometheus.CounterVec
}

// New returns the metrics of an engine and its sessions.
func New(e *engine.Engine, host *session.Host) *Metrics {
	m := &Metrics{
		engine: e, host: host, registry: prometheus.NewRegistry(),
		durations: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: "cgsql_statement_duration_seconds", Help: "How long statements took.", Buckets: prometheus.ExponentialBuckets(0.0001, 2.5, 15),
		}),
		failures: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "cgsql_statement_errors_total", Help: "Statements that failed, by the class of their SQLSTATE.",
		}, []string{"class"}),
	}
	m.registry.MustRegister(m.durations, m.failures, sampler{m},
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

// ObserveStatement counts a statement that has ended.
func (m *Metrics) ObserveStatement(took time.Duration, code pgerr.Code) {
	m.durations.Observe(took.Seconds())
	// A function can raise any code, so whole codes would be too many labels.
	if len(code) >= 2 {
		if failures, err := m.failures.GetMetricWithLabelValues(string(code[:2])); err == nil {
			failures.Inc()
		}
	}
}

// Handler returns what serves /metrics and /health.
func (m *Metrics) Handler() http.Handler {
	const scrapesAtOnce = 8
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: scrapesAtOnce}))
	mux.HandleFunc("GET /health", func(w http.ResponseWriter, _ *http.Request) {
		if m.host.IsDraining() {
			http.Error(w, "shutting down", http.StatusServiceUnavailable)
			return
		}
		_, _ = io.WriteString(w, "ok\n") // the monitor may have gone
	})
	return mux
}
