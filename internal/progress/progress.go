// Package progress lets long work tell an observer how far it has come.
//
// The observer puts a [Meter] in the work's context. Work that nobody watches
// gets a nil Meter, on which every call does nothing.
package progress

import (
	"context"
	"sync/atomic"
)

// A Meter holds the phase that some work is in. It is safe for concurrent use.
type Meter struct{ current atomic.Pointer[phase] }

type phase struct {
	name  string
	total int64
	done  atomic.Int64
}

type contextKey struct{}

// With returns a context whose work reports to m.
func With(ctx context.Context, m *Meter) context.Context {
	return context.WithValue(ctx, contextKey{}, m)
}

// Of returns the Meter of a context, or nil.
func Of(ctx context.Context) *Meter {
	m, _ := ctx.Value(contextKey{}).(*Meter)
	return m
}

// Begin starts a phase of some steps, or of 0 if they are not counted.
func (m *Meter) Begin(name string, steps int64) {
	if m != nil {
		m.current.Store(&phase{name: name, total: steps})
	}
}

// Step counts one step of the phase.
func (m *Meter) Step() {
	if m == nil {
		return
	}
	if p := m.current.Load(); p != nil {
		p.done.Add(1)
	}
}

// Read returns the phase, which is "" before the first, and its steps.
// A total that turns out too low rises with what is done.
func (m *Meter) Read() (name string, done, total int64) {
	p := m.current.Load()
	if p == nil {
		return "", 0, 0
	}
	done = p.done.Load()
	return p.name, done, max(done, p.total)
}
