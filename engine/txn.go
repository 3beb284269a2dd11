package engine

import (
	"maps"
	"slices"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/lock"
	"github.com/cgsql/cgsql/engine/internal/writeset"
)

// An Isolation says which snapshot the statements of a transaction read.
type Isolation int

// The isolation levels, which behave as PostgreSQL's do.
const (
	ReadCommitted  Isolation = iota // each view has the latest snapshot
	RepeatableRead                  // every view has the snapshot of the first
)

// A Txn is a transaction. After any of its methods or its writers' has failed,
// the caller must roll it back, wholly or to a savepoint.
type Txn struct {
	engine    *Engine
	isolation Isolation
	async     bool
	locks     lock.Owner

	pinned *snapshot // under RepeatableRead, the snapshot of every view
	views  []*View   // those still open
	newest *View     // of the latest snapshot and the changes up to now

	changes   *writeset.Set // nil until the first write
	files     writeset.Files
	rowDeltas map[catalog.ID]int64 // the rows added to each storage, less those removed
	indexed   []*catalog.Index     // the cubegraph indexes that changes may hold entries for
	schema    schemaChanges
}

// Begin starts a transaction. It costs next to nothing until it reads or writes.
func (e *Engine) Begin() *Txn {
	return &Txn{
		engine: e,
		locks:  lock.Owner{Table: &e.locks},
		files:  writeset.Files{Store: e.store, Limit: e.options.WriteSetBytes},
	}
}

// SetIsolation sets the isolation level. It must come before the first view.
func (t *Txn) SetIsolation(level Isolation) { t.isolation = level }

// ExportSnapshot returns the number of the snapshot that a view would have now, and keeps that snapshot until the transaction ends.
func (t *Txn) ExportSnapshot() uint64 { return t.View().snapshot.commit }

// ImportSnapshot makes a RepeatableRead transaction that has had no view read
// an exported snapshot. It reports false if that is no longer kept.
func (t *Txn) ImportSnapshot(number uint64) bool {
	t.engine.snapshots.release(t.pinned)
	t.pinned = t.engine.snapshots.acquireAt(number)
	return t.pinned != nil
}

// SetSynchronous says whether Commit waits until the changes are durable, as
// it does by default. If not, a crash may lose the last commits, each as a whole.
func (t *Txn) SetSynchronous(wait bool) { t.async = !wait }

// SetLockTimeout limits each wait for a lock. Zero, the default, is no limit.
func (t *Txn) SetLockTimeout(limit time.Duration) { t.locks.Timeout = limit }

// A Savepoint is a moment in a transaction that it can return to.
type Savepoint struct {
	changes   *writeset.Set
	rowDeltas map[catalog.ID]int64
	schema    schemaMark
	locks     int
}

// Savepoint returns the present moment. It needs no releasing.
func (t *Txn) Savepoint() Savepoint {
	return Savepoint{t.changes.Freeze(), maps.Clone(t.rowDeltas), t.schema.mark(), t.locks.Mark()}
}

// RollbackTo undoes the changes made since s, and releases the locks taken
// since. Later savepoints and all writers become invalid; s stays valid.
func (t *Txn) RollbackTo(s Savepoint) {
	t.changes, t.rowDeltas = s.changes.Copy(), maps.Clone(s.rowDeltas)
	t.revertSchema(s.schema)
	t.locks.ReleaseTo(s.locks)
}

// Rollback ends the transaction, undoing it and closing its views. It does
// nothing if the transaction has ended already.
func (t *Txn) Rollback() {
	for len(t.views) > 0 {
		t.views[len(t.views)-1].Close()
	}
	t.engine.snapshots.release(t.pinned)
	t.files.Remove()
	t.revertSchema(schemaMark{})
	t.locks.ReleaseTo(0)
	t.pinned, t.changes, t.rowDeltas, t.indexed = nil, nil, nil, nil
}

// writable returns the write set.
func (t *Txn) writable() *writeset.Set {
	if t.changes == nil {
		t.changes = writeset.New(&t.files)
	}
	return t.changes
}

func (t *Txn) countRows(storage catalog.ID, delta int64) {
	if t.rowDeltas == nil {
		t.rowDeltas = map[catalog.ID]int64{}
	}
	t.rowDeltas[storage] += delta
}

// latest returns a view of the latest snapshot and of the changes as they are
// now. It lasts until the next call, and may not be scanned across a write.
func (t *Txn) latest() *View {
	if t.newest != nil && t.newest.snapshot != t.engine.snapshots.current.Load() {
		t.newest.Close()
	}
	if t.newest == nil {
		t.newest = t.openView(t.engine.snapshots.acquire(), nil)
	}
	t.newest.reader.Changes = t.changes
	return t.newest
}

// forget is called by a view that has closed.
func (t *Txn) forget(v *View) {
	t.views = slices.DeleteFunc(t.views, func(open *View) bool { return open == v })
	if v == t.newest {
		t.newest = nil
	} else if t.newest != nil {
		t.newest.Close() // so that an idle transaction holds no snapshot
	}
}
