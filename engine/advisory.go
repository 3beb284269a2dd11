package engine

import (
	"context"
	"errors"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/lock"
)

// An AdvisoryLock is a lock whose meaning is the application's.
type AdvisoryLock struct {
	Database catalog.ID
	Key      int64
	Pair     bool // Key was given as two halves, which is another set of keys
	Shared   bool
}

func (a AdvisoryLock) resource() lock.Resource {
	r := lock.Resource{Kind: lock.Advisory, Space: uint32(a.Database), Item: uint64(a.Key)}
	if a.Pair {
		r.Kind = lock.AdvisoryPair
	}
	return r
}

func (a AdvisoryLock) mode() lock.Mode {
	if a.Shared {
		return lock.Share
	}
	return lock.Exclusive
}

func (a AdvisoryLock) acquire(ctx context.Context, owner *lock.Owner, wait Wait) (bool, error) {
	err := owner.Acquire(ctx, a.resource(), a.mode(), wait == Block)
	if errors.Is(err, lock.ErrBusy) {
		return false, nil
	}
	return err == nil, lockError(err)
}

// LockAdvisory takes a lock until the transaction ends. Under NoWait it returns false if another has it.
func (t *Txn) LockAdvisory(ctx context.Context, a AdvisoryLock, wait Wait) (bool, error) {
	return a.acquire(ctx, &t.locks, wait)
}

// SessionLocks are advisory locks that outlast transactions. Each is held until
// it has been unlocked as often as it was locked. The zero value holds none.
type SessionLocks struct {
	owner  lock.Owner
	counts map[AdvisoryLock]int
}

// Enter says that t is the session's transaction now. The two never wait for
// each other, and whoever waits for one is waiting for both.
func (s *SessionLocks) Enter(t *Txn) {
	if s.counts != nil {
		s.owner.Ally(&t.locks)
	}
}

// Lock is [Txn.LockAdvisory] for the session that t belongs to.
func (s *SessionLocks) Lock(ctx context.Context, t *Txn, a AdvisoryLock, wait Wait) (bool, error) {
	if s.counts == nil {
		s.owner.Table, s.owner.Label, s.counts = t.locks.Table, t.locks.Label, map[AdvisoryLock]int{}
		s.Enter(t)
	}
	s.owner.Timeout = t.locks.Timeout
	locked, err := a.acquire(ctx, &s.owner, wait)
	if locked {
		s.counts[a]++
	}
	return locked, err
}

// Unlock undoes one Lock, or returns false if there was none.
func (s *SessionLocks) Unlock(a AdvisoryLock) bool {
	if s.counts[a] == 0 {
		return false
	}
	if s.counts[a]--; s.counts[a] == 0 {
		delete(s.counts, a)
		s.owner.Release(a.resource(), a.mode())
	}
	return true
}

// UnlockAll releases every lock.
func (s *SessionLocks) UnlockAll() {
	clear(s.counts)
	s.owner.ReleaseTo(0)
}
