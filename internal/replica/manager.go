package replica

import (
	"context"
	"log/slog"
	"sync"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/session"
)

// A Manager runs the subscriptions of a server. It is a session.Subscriber.
type Manager struct {
	engine *engine.Engine
	host   *session.Host
	logger *slog.Logger

	ctx     context.Context // the life of the workers
	stop    context.CancelFunc
	running sync.WaitGroup

	mu      sync.Mutex
	workers map[catalog.ID]*worker
}

// NewManager makes itself the host's subscriber.
func NewManager(e *engine.Engine, host *session.Host, logger *slog.Logger) *Manager {
	m := &Manager{engine: e, host: host, logger: logger, workers: map[catalog.ID]*worker{}}
	m.ctx, m.stop = context.WithCancel(context.Background())
	host.SetSubscriber(m)
	return m
}

// Resume starts the workers of the subscriptions that the engine has.
func (m *Manager) Resume() {
	for object := range m.engine.Catalog().Objects() {
		if s, ok := object.(*catalog.Subscription); ok {
			m.startWorker(s.ID)
		}
	}
}

// Close stops every worker, rolling back what it has not committed. Other sessions must have ended.
func (m *Manager) Close() {
	m.stop()
	m.running.Wait()
}

func (m *Manager) startWorker(id catalog.ID) {
	w := &worker{manager: m, id: id}
	w.progress.disconnected()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.workers[id] = w
	m.running.Go(func() {
		w.run(m.ctx)
		m.mu.Lock()
		defer m.mu.Unlock()
		delete(m.workers, id)
	})
}

func (m *Manager) worker(id catalog.ID) *worker {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.workers[id]
}

// pause returns once a subscription's worker is at rest. It stays so for as long as the caller has the subscription locked.
func (m *Manager) pause(s *catalog.Subscription) {
	if w := m.worker(s.ID); w != nil {
		w.interrupt()
	}
}

// Status describes a subscription.
func (m *Manager) Status(s *catalog.Subscription) (status builtin.SubscriptionStatus) {
	if w := m.worker(s.ID); w != nil {
		status = w.progress.report()
	}
	switch {
	case s.Failure != "":
		status.State, status.LastError = builtin.SubscriptionStopped, s.Failure
	case !s.Enabled:
		status.State = builtin.SubscriptionDisabled
	}
	return status
}
