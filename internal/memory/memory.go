// Package memory bounds what the statements of a server may hold together.
//
// Whatever grows with a client's input has a [Lease] on the server's [Pool], and
// resizes it first. Leases come in whole steps and the first step is free, so the
// usual statement never touches the pool.
package memory

import (
	"sync/atomic"

	"github.com/cgsql/cgsql/internal/pgerr"
)

const step = 1 << 20

// A Pool is the memory that the statements of a server share. Any goroutine may use it.
type Pool struct {
	limit int64
	used  atomic.Int64
}

// NewPool returns a pool of some bytes.
func NewPool(limit int64) *Pool { return &Pool{limit: limit} }

// IsTight reports whether more than half of p is taken, so that what can spill to disk should. A nil Pool never is.
func (p *Pool) IsTight() bool { return p != nil && p.used.Load() > p.limit/2 }

// A Lease is one user's part of a Pool. Without a pool it has no bound.
type Lease struct {
	Pool *Pool
	held int64
}

// Resize makes l cover some bytes, or fails with 53200 and leaves it as it was. Shrinking never fails.
func (l *Lease) Resize(bytes int64) error {
	if growth := bytes&^(step-1) - l.held; growth != 0 && l.Pool != nil {
		return l.grow(growth)
	}
	return nil
}

func (l *Lease) grow(bytes int64) error {
	if l.Pool.used.Add(bytes) > l.Pool.limit && bytes > 0 {
		l.Pool.used.Add(-bytes)
		return pgerr.New(pgerr.OutOfMemory, "out of memory").
			WithDetail("The statements of all sessions together need more than %d MB.", l.Pool.limit>>20).
			WithHint("Try again later, or raise --query-memory-mb.")
	}
	l.held += bytes
	return nil
}

// Cover is Resize that never shrinks l.
func (l *Lease) Cover(bytes int64) error { return l.Resize(max(bytes, l.held)) }

// Shrink is Resize that never grows l.
func (l *Lease) Shrink(bytes int64) { _ = l.Resize(min(bytes, l.held)) } // so it cannot fail
