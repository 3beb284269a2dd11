package writeset

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cgsql/cgsql/engine/internal/codec"
)

const (
	maxSpares = 64
	// Among many writers, a snapshot is replaced before its iterators would pay for themselves.
	lookupsAlone = 32
	// An iterator holds on to the files that it was opened on, and never sees
	// them compacted. So it is used for no longer than this.
	spareLife = time.Second
)

// Spares passes the iterators of one snapshot from one Reader to the next.
// Opening one and finding its files costs as much as several lookups.
type Spares struct {
	lookups atomic.Int32 // counted as far as lookupsAlone

	mu      sync.Mutex
	idle    []finder
	sweeper *time.Timer // set while any are idle
}

// tooFewLookups counts a lookup, and reports whether it is among the snapshot's first.
func (s *Spares) tooFewLookups() bool {
	return s.lookups.Load() < lookupsAlone && s.lookups.Add(1) <= lookupsAlone
}

func (s *Spares) take(space codec.Space) (finder, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	i := slices.IndexFunc(s.idle, func(f finder) bool { return f.space == space })
	if i < 0 {
		return finder{}, false
	}
	f := s.idle[i]
	s.idle = slices.Delete(s.idle, i, i+1)
	return f, true
}

// keep reports whether it has taken f.
func (s *Spares) keep(f finder) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.idle) == maxSpares || f.iter.Error() != nil || time.Since(f.opened) > spareLife {
		return false
	}
	if s.idle = append(s.idle, f); s.sweeper == nil {
		s.sweeper = time.AfterFunc(spareLife, s.Close)
	}
	return true
}

// Close closes the idle iterators. It must be called before their snapshot is closed.
func (s *Spares) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, f := range s.idle {
		_ = f.iter.Close() // it has had no error
	}
	if s.sweeper != nil {
		s.sweeper.Stop()
	}
	s.idle, s.sweeper = nil, nil
}
