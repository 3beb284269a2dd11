package metrics

import (
	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
)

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
