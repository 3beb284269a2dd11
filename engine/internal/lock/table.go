// Package lock is the lock table: who holds what, who waits, and who would wait for ever.
//
// # Invariants
//
//   - Two owners never hold conflicting modes of one resource (TestExclusion).
//   - Waiters are served in order of arrival, so a stream of readers cannot
//     starve a writer. One goes ahead only where its turn would never come.
//   - The request that would close a cycle of waits fails at once (TestDeadlock).
//   - An owner with very many items of one space trades its further item locks
//     for one on the whole space, if it can do so without waiting.
//
// Start at owner.go; table.go has the queues and deadlock.go the cycles.
package lock

import (
	"slices"
	"sync"
	"time"
)

// A Resource is something that can be locked.
type Resource struct {
	Item  uint64
	Space uint32
	Kind  Kind
}

// A Kind tells apart resources with the same numbers.
type Kind uint32

// The kinds of resource.
const (
	Relation Kind = iota
	Name
	Advisory
	AdvisoryPair
	spaceKind
	itemKind
)

// A Table holds every lock. Its zero value is ready for use.
type Table struct {
	mu      sync.Mutex
	entries map[Resource]*entry
	spare   []*entry // emptied entries, so that the usual lock allocates nothing
}

const maxSpareEntries = 1024

// An entry is a resource that is held or waited for.
type entry struct {
	resource Resource
	holders  []holder
	queue    []*request
}

type holder struct {
	owner *Owner
	modes Mode
}

// A request is an owner's wish for one mode of one resource.
type request struct {
	owner     *Owner
	entry     *entry
	mode      Mode
	overtakes bool // it waits only for holders, not for its turn
	granted   chan struct{}
	since     time.Time
}

func (t *Table) entry(r Resource) *entry {
	e := t.entries[r]
	if e != nil {
		return e
	}
	if last := len(t.spare) - 1; last >= 0 {
		e, t.spare = t.spare[last], t.spare[:last]
	} else {
		e = new(entry)
	}
	if t.entries == nil {
		t.entries = map[Resource]*entry{}
	}
	e.resource, t.entries[r] = r, e
	return e
}

// settle grants what can be granted now that e has changed, and forgets e if it is unused.
func (t *Table) settle(e *entry) {
	for i := 0; i < len(e.queue); {
		r := e.queue[i]
		if r.isBlocked() {
			i++
			continue
		}
		e.queue = slices.Delete(e.queue, i, i+1)
		e.grant(r.owner, r.mode)
		r.owner.waiting = nil
		close(r.granted)
	}
	if len(e.holders) == 0 {
		delete(t.entries, e.resource)
		if len(t.spare) < maxSpareEntries {
			t.spare = append(t.spare, e)
		}
	}
}

func (e *entry) find(o *Owner) int {
	return slices.IndexFunc(e.holders, func(h holder) bool { return h.owner == o })
}

func (e *entry) modesOf(o *Owner) Mode {
	if i := e.find(o); i >= 0 {
		return e.holders[i].modes
	}
	return 0
}

func (e *entry) grant(o *Owner, mode Mode) {
	if i := e.find(o); i >= 0 {
		e.holders[i].modes |= mode
	} else {
		e.holders = append(e.holders, holder{o, mode})
	}
}

func (e *entry) revoke(o *Owner, mode Mode) {
	i := e.find(o)
	if e.holders[i].modes &^= mode; e.holders[i].modes == 0 {
		e.holders = slices.Delete(e.holders, i, i+1)
	}
}

// blockers yields the owners that r waits for, each with whether it holds the
// resource or is only ahead in the queue.
func (r *request) blockers(yield func(o *Owner, holds bool) bool) {
	conflicts := r.mode.conflicts()
	for _, h := range r.entry.holders {
		if !h.owner.sidesWith(r.owner) && h.modes&conflicts != 0 && !yield(h.owner, true) {
			return
		}
	}
	for _, ahead := range r.entry.queue {
		if r.overtakes || ahead == r || ahead.mode&conflicts != 0 && !yield(ahead.owner, false) {
			return
		}
	}
}

func (r *request) isBlocked() bool {
	for range r.blockers {
		return true
	}
	return false
}
