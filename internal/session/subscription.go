package session

import (
	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/ddl"
)

// A Subscriber runs the subscriptions of a server.
type Subscriber interface {
	ddl.Subscriber
	Status(s *catalog.Subscription) builtin.SubscriptionStatus
}

// SetSubscriber must be called before the first session connects. A subscriber
// has sessions of its own, which is why NewHost cannot take it.
func (h *Host) SetSubscriber(subscriber Subscriber) { h.subscriber = subscriber }

// Txn returns the open transaction, or nil. It lets a subscription's worker commit its position with its rows.
func (s *Session) Txn() *engine.Txn { return s.txn.Txn }

// SubscriptionStatus says what a subscription's worker is doing.
func (h *Host) SubscriptionStatus(s *catalog.Subscription) builtin.SubscriptionStatus {
	return h.subscriber.Status(s)
}

func (s *services) SubscriptionStatus(subscription *catalog.Subscription) builtin.SubscriptionStatus {
	return s.host.SubscriptionStatus(subscription)
}
