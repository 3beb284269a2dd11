package engine

import (
	"context"
	"errors"
	"hash/maphash"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/engine/internal/lock"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A LockMode is a way of locking a table.
type LockMode int

// The lock modes, weakest first. They conflict as PostgreSQL's do.
const (
	AccessShare LockMode = iota
	RowShare
	RowExclusive
	ShareUpdateExclusive
	Share
	ShareRowExclusive
	Exclusive
	AccessExclusive
)

// A RowLockMode is a way of locking a row.
type RowLockMode int

// The row lock modes, weakest first. They conflict as PostgreSQL's do.
const (
	ForKeyShare RowLockMode = iota
	ForShare
	ForNoKeyUpdate
	ForUpdate
)

// Wait says what to do about a lock that is taken.
type Wait int

// The choices. A wait also ends with its context, the lock timeout (55P03) or a deadlock (40P01).
const (
	Block      Wait = iota
	NoWait          // fail with 55P03
	SkipLocked      // leave a row out; a table is waited for
)

// Names and index keys are locked by their hash. A collision costs only a wait.
var lockSeed = maphash.MakeSeed()

// LockTable locks a table, or any other object, until the transaction ends.
// The schema may have changed by the time it returns.
func (t *Txn) LockTable(ctx context.Context, id catalog.ID, mode LockMode, wait Wait) error {
	err := t.locks.Acquire(ctx, lock.Resource{Kind: lock.Relation, Space: uint32(id)}, lock.AccessShare<<mode, wait != NoWait)
	if !errors.Is(err, lock.ErrBusy) {
		return lockError(err)
	}
	if object := t.Catalog().Object(id); object != nil {
		return pgerr.New(pgerr.LockNotAvailable, `could not obtain lock on relation "%s"`, object.Head().Name)
	}
	return pgerr.New(pgerr.LockNotAvailable, "could not obtain lock on relation with OID %d", id)
}

// LockName reserves a name within a parent until the transaction ends. The
// caller then looks in [Txn.Catalog] to see whether the name is free.
func (t *Txn) LockName(ctx context.Context, parent catalog.ID, name string) error {
	resource := lock.Resource{Kind: lock.Name, Space: uint32(parent), Item: maphash.String(lockSeed, name)}
	return lockError(t.locks.Acquire(ctx, resource, lock.Exclusive, true))
}

// lockKey locks a key of a unique index, whether or not any row has it.
func (t *Txn) lockKey(ctx context.Context, key []byte) error {
	storage := codec.SpaceOf(key).Storage()
	return lockError(t.locks.AcquireItem(ctx, uint32(storage), maphash.Bytes(lockSeed, key), lock.ForUpdate, true))
}

func (t *Txn) lockRow(ctx context.Context, table *catalog.Table, id RowID, mode RowLockMode, wait Wait) error {
	return lockError(t.locks.AcquireItem(ctx, uint32(table.Storage), uint64(id), lock.ForKeyShare<<mode, wait == Block))
}

func lockError(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, lock.ErrDeadlock):
		return pgerr.New(pgerr.DeadlockDetected, "deadlock detected")
	case errors.Is(err, lock.ErrTimeout):
		return pgerr.New(pgerr.LockNotAvailable, "canceling statement due to lock timeout")
	}
	return err
}

// A RowState says what has happened to a row since a view saw it.
type RowState int

// The states of a row.
const (
	Unchanged     RowState = iota
	Changed                // updated by a committed transaction: test the conditions again
	Deleted                // by a committed transaction
	ChangedBySelf          // inserted, updated or deleted by this transaction
	Skipped                // locked by another, under SkipLocked
)

// LockRow locks a row until the transaction ends, and returns its latest
// version with every column, or nil if it is gone or was skipped. Under
// RepeatableRead, a row that is Changed or Deleted gives 40001.
func (t *Txn) LockRow(ctx context.Context, view *View, table *catalog.Table, id RowID, mode RowLockMode, wait Wait) (types.Row, RowState, error) {
	switch err := t.lockRow(ctx, table, id, mode, wait); {
	case errors.Is(err, lock.ErrBusy) && wait == SkipLocked:
		return nil, Skipped, nil
	case errors.Is(err, lock.ErrBusy):
		return nil, 0, pgerr.New(pgerr.LockNotAvailable, `could not obtain lock on row in relation "%s"`, table.Name)
	case err != nil:
		return nil, 0, err
	}
	latest := view // which has just read the row
	if view.snapshot != t.engine.snapshots.current.Load() || !t.changes.Is(view.reader.Changes) {
		latest = t.latest()
	}
	rows, err := latest.rows(table, allColumns(table))
	if err != nil {
		return nil, 0, err
	}
	row := make(types.Row, len(table.Columns))
	stamp, err := rows.fetch(id, row)
	if err != nil {
		return nil, 0, err
	}
	if stamp != absent && latest == view {
		return row, Unchanged, nil
	}
	if stamp == absent {
		row = nil
	}
	state, err := t.rowState(view, table, id, stamp)
	return row, state, err
}

// checkSeen gives 40001 under RepeatableRead if another transaction has written a row since the snapshot.
func (t *Txn) checkSeen(table *catalog.Table, id RowID) error {
	if t.isolation == ReadCommitted {
		return nil
	}
	view := t.View()
	defer view.Close()
	stored, _, err := t.latest().reader.Get(codec.Main(table.Storage).Key(uint64(id)))
	if err == nil {
		_, err = t.rowState(view, table, id, codec.Stamp(stored))
	}
	return err
}

// rowState compares the stamp of a row's latest version with the one in view.
func (t *Txn) rowState(view *View, table *catalog.Table, id RowID, stamp uint64) (RowState, error) {
	key := codec.Main(table.Storage).Key(uint64(id))
	own, err := t.changes.Has(key)
	if err != nil {
		return 0, err
	}
	if stamp != absent && !own && view.snapshot == t.newest.snapshot {
		return Unchanged, nil
	}
	stored, _, err := view.reader.Get(key)
	switch {
	case err != nil:
		return 0, err
	case stamp != absent && codec.Stamp(stored) == stamp:
		return Unchanged, nil
	case own:
		return ChangedBySelf, nil
	case t.isolation == RepeatableRead && stamp == absent:
		return 0, pgerr.New(pgerr.SerializationFailure, "could not serialize access due to concurrent delete")
	case t.isolation == RepeatableRead:
		return 0, pgerr.New(pgerr.SerializationFailure, "could not serialize access due to concurrent update")
	case stamp == absent:
		return Deleted, nil
	}
	return Changed, nil
}
