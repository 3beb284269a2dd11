package engine

import (
	"container/list"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/writeset"
)

// A snapshot is the state after one commit. All who read that state share it.
type snapshot struct {
	commit  uint64
	data    *pebble.Snapshot
	catalog *catalog.Snapshot
	spares  writeset.Spares

	users atomic.Int64 // being the current one counts as a use
	place *list.Element
}

// snapshots holds the current snapshot, and the older ones that are still in use.
type snapshots struct {
	current atomic.Pointer[snapshot]

	mu   sync.Mutex
	live list.List // oldest first
}

func (all *snapshots) publish(s *snapshot) {
	s.users.Store(1)
	all.mu.Lock()
	s.place = all.live.PushBack(s)
	all.mu.Unlock()
	all.release(all.current.Swap(s))
}

// acquire returns the current snapshot, which must be released.
func (all *snapshots) acquire() *snapshot {
	for {
		s := all.current.Load()
		if users := s.users.Load(); users > 0 && s.users.CompareAndSwap(users, users+1) {
			return s
		}
	}
}

// acquireAt is acquire for the snapshot after some commit. It returns nil if none is in use.
func (all *snapshots) acquireAt(commit uint64) *snapshot {
	all.mu.Lock()
	defer all.mu.Unlock()
	for place := all.live.Front(); place != nil; place = place.Next() {
		s := place.Value.(*snapshot)
		for users := s.users.Load(); s.commit == commit && users > 0; users = s.users.Load() {
			if s.users.CompareAndSwap(users, users+1) {
				return s
			}
		}
	}
	return nil
}

// release ends one use of s, which may be nil.
func (all *snapshots) release(s *snapshot) {
	if s == nil || s.users.Add(-1) > 0 {
		return
	}
	all.mu.Lock()
	all.live.Remove(s.place)
	all.mu.Unlock()
	s.spares.Close()
	_ = s.data.Close() // never fails
}

// oldest returns the commit of the oldest snapshot in use.
func (all *snapshots) oldest() uint64 {
	all.mu.Lock()
	defer all.mu.Unlock()
	return all.live.Front().Value.(*snapshot).commit
}

func (all *snapshots) close() { all.release(all.current.Swap(nil)) }
