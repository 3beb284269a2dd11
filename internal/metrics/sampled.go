package metrics

import (
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/version"
)

// A sample is a metric that is read at each scrape. It emits a value for each set of its labels.
type sample struct {
	desc *prometheus.Desc
	kind prometheus.ValueType
	read reader
}

type (
	emitter func(value float64, labels ...string)
	reader  func(m *Metrics, emit emitter)
)

func gauge(name, help string, read reader, labels ...string) sample {
	return sample{prometheus.NewDesc("cgsql_"+name, help, labels, nil), prometheus.GaugeValue, read}
}

func counter(name, help string, read reader, labels ...string) sample {
	return sample{prometheus.NewDesc("cgsql_"+name+"_total", help, labels, nil), prometheus.CounterValue, read}
}

var samples = []sample{
	gauge("build_info", "Always 1, with the version.", func(_ *Metrics, emit emitter) { emit(1, version.String()) }, "version"),
	gauge("sessions", "Sessions, by their state in pg_stat_activity.", sessionsByState, "state"),
	gauge("oldest_transaction_seconds", "The age of the oldest open transaction.", oldestTransaction),
	gauge("lock_waits", "Sessions that wait for a lock.", lockWaits),
	counter("commits", "Commits that changed something.", usage(func(u engine.Usage) uint64 { return u.Commits })),
	gauge("store_bytes", "The disk that tables and ordered indexes take.", usage(func(u engine.Usage) uint64 { return u.DiskBytes })),
	gauge("cache_bytes", "The memory of the block cache.", usage(func(u engine.Usage) int64 { return u.CacheBytes })),
	counter("cache_hits", "Blocks found in the cache.", usage(func(u engine.Usage) int64 { return u.CacheHits })),
	counter("cache_misses", "Blocks read from files.", usage(func(u engine.Usage) int64 { return u.CacheMisses })),
	indexGauge("rows", "Live rows in a cubegraph index.", func(i cubegraph.Info) int { return i.Rows }),
	indexGauge("dead_rows", "Deleted rows that still take space in it.", func(i cubegraph.Info) int { return i.Dead }),
	indexGauge("unlinked_rows", "Its rows that are not yet in the graphs.", func(i cubegraph.Info) int { return i.Unlinked }),
	indexGauge("bytes", "Its memory, apart from the full vectors.", func(i cubegraph.Info) int64 { return i.Bytes }),
	indexGauge("vector_bytes", "Its full vectors.", func(i cubegraph.Info) int64 { return i.VectorBytes }),
	counter("index_searches", "Its searches, by the strategy that they began with.", indexSearches, "database", "schema", "index", "strategy"),
	subscriptionGauge("streaming", "1 while a subscription streams from its publisher, and 0 otherwise.", isStreaming),
	subscriptionGauge("lag_seconds", "Its lag, as in pg_stat_subscription.", func(s builtin.SubscriptionStatus) float64 { return s.Lag.Seconds() }),
}

// A sampler is the prometheus.Collector of the samples.
type sampler struct{ *Metrics }

func (sampler) Describe(out chan<- *prometheus.Desc) {
	for _, s := range samples {
		out <- s.desc
	}
}

func (c sampler) Collect(out chan<- prometheus.Metric) {
	for _, s := range samples {
		s.read(c.Metrics, func(value float64, labels ...string) {
			metric, err := prometheus.NewConstMetric(s.desc, s.kind, value, labels...)
			if err != nil {
				metric = prometheus.NewInvalidMetric(s.desc, err)
			}
			out <- metric
		})
	}
}

func sessionsByState(m *Metrics, emit emitter) {
	counts := map[string]float64{builtin.Active: 0, builtin.Idle: 0, builtin.IdleInTransaction: 0, builtin.IdleAborted: 0}
	for _, a := range m.host.Activities() {
		counts[a.State]++
	}
	for state, count := range counts {
		emit(count, state)
	}
}

func oldestTransaction(m *Metrics, emit emitter) {
	var oldest time.Duration
	for _, a := range m.host.Activities() {
		if !a.TransactionStart.IsZero() {
			oldest = max(oldest, time.Since(a.TransactionStart))
		}
	}
	emit(oldest.Seconds())
}

func lockWaits(m *Metrics, emit emitter) {
	var waits float64
	for _, lock := range m.engine.Locks() {
		if !lock.Waiting.IsZero() {
			waits++
		}
	}
	emit(waits)
}

func usage[N int64 | uint64](value func(engine.Usage) N) reader {
	return func(m *Metrics, emit emitter) { emit(float64(value(m.engine.Usage()))) }
}

// indexes yields each cubegraph index, with the names of its database, its schema and itself.
func (m *Metrics) indexes(yield func(*catalog.Index, []string) bool) {
	snapshot := m.engine.Catalog()
	for object := range snapshot.Objects() {
		if index, ok := object.(*catalog.Index); ok && index.Method == catalog.CubeGraph {
			schema := snapshot.Object(index.Parent).Head()
			if !yield(index, []string{snapshot.Object(schema.Parent).Head().Name, schema.Name, index.Name}) {
				return
			}
		}
	}
}

func indexGauge[N int | int64](name, help string, value func(cubegraph.Info) N) sample {
	return gauge("index_"+name, help, func(m *Metrics, emit emitter) {
		for index, names := range m.indexes {
			emit(float64(value(m.engine.IndexInfo(index))), names...)
		}
	}, "database", "schema", "index")
}

func indexSearches(m *Metrics, emit emitter) {
	for index, names := range m.indexes {
		for strategy := cubegraph.Exact; strategy <= cubegraph.OnTheFly; strategy++ {
			emit(float64(m.engine.IndexSearches(index, strategy)), append(names, strategy.String())...)
		}
	}
}

func subscriptionGauge(name, help string, value func(builtin.SubscriptionStatus) float64) sample {
	return gauge("subscription_"+name, help, func(m *Metrics, emit emitter) {
		snapshot := m.engine.Catalog()
		for object := range snapshot.Objects() {
			if s, ok := object.(*catalog.Subscription); ok {
				emit(value(m.host.SubscriptionStatus(s)), snapshot.Object(s.Parent).Head().Name, s.Name)
			}
		}
	}, "database", "subscription")
}

func isStreaming(s builtin.SubscriptionStatus) float64 {
	if s.State == builtin.SubscriptionStreaming {
		return 1
	}
	return 0
}
