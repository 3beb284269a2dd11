package replica

import (
	"sync"
	"time"

	"github.com/jackc/pglogrepl"

	"github.com/cgsql/cgsql/internal/builtin"
)

// A progress is what a worker shows of itself to other goroutines.
type progress struct {
	mu     sync.Mutex
	status builtin.SubscriptionStatus
	// behindSince is when the tables were last known to match the publisher's, or zero if they do now.
	behindSince time.Time
}

func (p *progress) update(change func(*builtin.SubscriptionStatus)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.status)
}

func (p *progress) report() (status builtin.SubscriptionStatus) {
	p.update(func(s *builtin.SubscriptionStatus) {
		if status = *s; !p.behindSince.IsZero() {
			status.Lag = max(0, time.Since(p.behindSince))
		}
	})
	return status
}

func (p *progress) enter(state string, processID uint32) {
	p.update(func(s *builtin.SubscriptionStatus) { s.State, s.ProcessID = state, processID })
}

// disconnected starts the lag growing, since nobody knows what the publisher does from now on.
func (p *progress) disconnected() {
	p.update(func(s *builtin.SubscriptionStatus) {
		if s.State, s.ProcessID = builtin.SubscriptionConnecting, 0; p.behindSince.IsZero() {
			p.behindSince = time.Now()
		}
	})
}

func (p *progress) failed(reason string) {
	p.update(func(s *builtin.SubscriptionStatus) {
		switch s.LastError = reason; s.State {
		case builtin.SubscriptionCopying:
			s.SyncErrors++
		case builtin.SubscriptionStreaming:
			s.ApplyErrors++
		}
	})
}

func (p *progress) received(m message) {
	p.update(func(s *builtin.SubscriptionStatus) {
		s.Received, s.SentAt, s.ReceivedAt = max(s.Received, uint64(m.position)), m.sentAt, m.receivedAt
	})
}

func (p *progress) applied(position pglogrepl.LSN) {
	p.update(func(s *builtin.SubscriptionStatus) { s.Applied, s.AppliedAt = uint64(position), time.Now() })
}

func (p *progress) behind(since time.Time) {
	p.update(func(*builtin.SubscriptionStatus) { p.behindSince = since })
}

func (p *progress) caughtUp() {
	p.update(func(s *builtin.SubscriptionStatus) { p.behindSince, s.LastError = time.Time{}, "" })
}
