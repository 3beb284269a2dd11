package session

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// An interrupt is the context of whatever a session is running. It is one
// object for the session's life, which is armed again after each cancellation:
// an open portal holds on to it, and most statements then need no context of their own.
type interrupt struct {
	parent  context.Context
	current atomic.Pointer[cancellable]

	mu      sync.Mutex
	running bool
	timer   *time.Timer
}

type cancellable struct {
	context.Context
	cancel context.CancelCauseFunc
}

func newInterrupt(parent context.Context) *interrupt {
	i := &interrupt{parent: parent}
	i.arm()
	return i
}

func (i *interrupt) arm() {
	ctx, cancel := context.WithCancelCause(i.parent)
	i.current.Store(&cancellable{ctx, cancel})
}

func (i *interrupt) Deadline() (time.Time, bool) { return i.parent.Deadline() }
func (i *interrupt) Done() <-chan struct{}       { return i.current.Load().Done() }
func (i *interrupt) Err() error                  { return i.current.Load().Err() }
func (i *interrupt) Value(key any) any           { return i.current.Load().Value(key) }

// enter marks the start of work that may be cancelled, and is if it outlasts a timeout above zero.
func (i *interrupt) enter(timeout time.Duration) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.running = true; timeout > 0 {
		target := i.current.Load()
		i.timer = time.AfterFunc(timeout, func() { target.cancel(errCanceled("statement timeout")) })
	}
}

// leave marks its end, and returns the reason if it was cancelled.
func (i *interrupt) leave() error {
	i.mu.Lock()
	defer i.mu.Unlock()
	ctx := i.current.Load()
	if i.timer != nil && !i.timer.Stop() {
		<-ctx.Done()
	}
	if i.running, i.timer = false, nil; ctx.Err() == nil {
		return nil
	}
	if i.arm(); i.parent.Err() != nil {
		return pgerr.New(pgerr.AdminShutdown, "terminating connection due to administrator command")
	}
	return context.Cause(ctx)
}

// raise cancels what is running. An idle session ignores it.
func (i *interrupt) raise(reason string) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.running {
		i.current.Load().cancel(errCanceled(reason))
	}
}

func (i *interrupt) close() { i.current.Load().cancel(nil) }

func errCanceled(reason string) error {
	return pgerr.New(pgerr.QueryCanceled, "canceling statement due to %s", reason)
}
