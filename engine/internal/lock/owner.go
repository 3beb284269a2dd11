package lock

import (
	"context"
	"errors"
	"slices"
	"time"
)

// The ways in which a request fails, besides its context ending.
var (
	ErrBusy     = errors.New("the lock is taken")
	ErrTimeout  = errors.New("the wait for a lock timed out")
	ErrDeadlock = errors.New("deadlock")
)

// escalateEvery is the number of item locks in one space after which an owner
// tries, and if need be tries again, to lock the whole space.
const escalateEvery = 1 << 16

// An Owner holds the locks of one transaction. It is used by one goroutine at
// a time, and must not be copied once it has been used.
type Owner struct {
	Table   *Table
	Timeout time.Duration // of each wait; 0 for none
	Label   uint32        // what [Table.Claims] calls it; set before its first lock

	held    []grant  // in the order in which they were taken
	waiting *request // guarded by Table.mu
	ally    *Owner   // likewise
	spaces  []spaceState
}

type grant struct {
	entry *entry
	mode  Mode
}

// A spaceState remembers an owner's locks on a space, to save asking the table.
type spaceState struct {
	id    uint32
	modes Mode
	items int
}

// Acquire locks r. If it is taken and wait is false, the error is ErrBusy.
func (o *Owner) Acquire(ctx context.Context, r Resource, mode Mode, wait bool) error {
	queued, err := o.request(r, mode, wait)
	if queued == nil {
		return err
	}
	var timeout <-chan time.Time
	if o.Timeout > 0 {
		timeout = time.After(o.Timeout)
	}
	select {
	case <-queued.granted:
	case <-ctx.Done():
		err = context.Cause(ctx)
	case <-timeout:
		err = ErrTimeout
	}
	o.Table.mu.Lock()
	defer o.Table.mu.Unlock()
	if o.waiting != nil {
		o.withdraw()
		return err
	}
	o.held = append(o.held, grant{queued.entry, mode})
	return nil
}

// request takes the lock if it is free, or else returns the request that it has queued.
func (o *Owner) request(r Resource, mode Mode, wait bool) (*request, error) {
	o.Table.mu.Lock()
	defer o.Table.mu.Unlock()
	e := o.Table.entry(r)
	own := e.modesOf(o)
	if own&mode != 0 {
		return nil, nil
	}
	// A holder goes first, since those in the queue may be waiting for it.
	wish := request{owner: o, entry: e, mode: mode, overtakes: own != 0 || e.modesOf(o.ally) != 0}
	if !wish.isBlocked() {
		e.grant(o, mode)
		o.held = append(o.held, grant{e, mode})
		return nil, nil
	}
	if !wait {
		return nil, ErrBusy
	}
	queued := new(wish)
	queued.granted, queued.since = make(chan struct{}), time.Now()
	e.queue, o.waiting = append(e.queue, queued), queued
	if o.Table.isDeadlocked(queued) {
		o.withdraw()
		return nil, ErrDeadlock
	}
	return queued, nil
}

func (o *Owner) withdraw() {
	e := o.waiting.entry
	e.queue = slices.DeleteFunc(e.queue, func(r *request) bool { return r == o.waiting })
	o.waiting = nil
	o.Table.settle(e)
}

// AcquireItem locks one item of a space: a row of a table, or a key of an index.
func (o *Owner) AcquireItem(ctx context.Context, space uint32, item uint64, mode Mode, wait bool) error {
	state, whole := o.space(space), Resource{Kind: spaceKind, Space: space}
	if state.modes&(mode<<allItems) != 0 {
		return nil
	}
	if state.modes&(mode<<someItems) == 0 {
		if err := o.Acquire(ctx, whole, mode<<someItems, wait); err != nil {
			return err
		}
		state.modes |= mode << someItems
	}
	if state.items >= escalateEvery {
		state.items = 0
		if o.Acquire(ctx, whole, mode<<allItems, false) == nil {
			state.modes |= mode << allItems
			return nil
		}
	}
	before := len(o.held)
	err := o.Acquire(ctx, Resource{Kind: itemKind, Space: space, Item: item}, mode, wait)
	state.items += len(o.held) - before
	return err
}

func (o *Owner) space(id uint32) *spaceState {
	i := slices.IndexFunc(o.spaces, func(s spaceState) bool { return s.id == id })
	if i < 0 {
		i, o.spaces = len(o.spaces), append(o.spaces, spaceState{id: id})
	}
	return &o.spaces[i]
}

// IsWaiting reports whether the owner is queued for a lock. Any goroutine may call it.
func (o *Owner) IsWaiting() bool {
	o.Table.mu.Lock()
	defer o.Table.mu.Unlock()
	return o.waiting != nil
}

// Mark returns a number that stands for the locks held now.
func (o *Owner) Mark() int { return len(o.held) }

// ReleaseTo releases the locks taken since mark. Mark 0 releases them all.
func (o *Owner) ReleaseTo(mark int) {
	if mark >= len(o.held) {
		return
	}
	o.Table.mu.Lock()
	defer o.Table.mu.Unlock()
	for _, g := range slices.Backward(o.held[mark:]) {
		if r := g.entry.resource; r.Kind == spaceKind {
			o.space(r.Space).modes &^= g.mode
		}
		g.entry.revoke(o, g.mode)
		o.Table.settle(g.entry)
	}
	o.held = slices.Delete(o.held, mark, len(o.held))
}

// Release gives up one lock, out of turn. It is for an owner that uses no marks.
func (o *Owner) Release(r Resource, mode Mode) {
	o.Table.mu.Lock()
	defer o.Table.mu.Unlock()
	e := o.Table.entries[r]
	o.held = slices.DeleteFunc(o.held, func(g grant) bool { return g == grant{e, mode} })
	e.revoke(o, mode)
	o.Table.settle(e)
}

// Ally makes one party of two owners that the same goroutine uses: their locks
// do not conflict, and while one waits, so does the other. It ends o's last alliance.
func (o *Owner) Ally(other *Owner) {
	o.Table.mu.Lock()
	defer o.Table.mu.Unlock()
	o.ally, other.ally = other, o
}

func (o *Owner) sidesWith(other *Owner) bool { return o == other || o.ally == other }

// awaited returns the request that keeps o from going on, or nil.
func (o *Owner) awaited() *request {
	if o.waiting == nil && o.ally != nil {
		return o.ally.waiting
	}
	return o.waiting
}
