package engine

import (
	"slices"
	"sync"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/engine/internal/store"
)

// A commitQueue puts commits in order. A commit holds its mutex only while it
// takes a number and is applied in memory; it waits for the disk outside, so
// concurrent commits share a sync.
type commitQueue struct {
	mu   sync.Mutex
	last *commit
}

// A commit is a transaction that has been applied to the store.
type commit struct {
	*snapshot
	done chan struct{} // closed once it has been published
}

// Commit ends the transaction, and makes its changes durable and visible. If
// it fails, the transaction has been rolled back.
func (t *Txn) Commit() error {
	defer t.Rollback()
	if t.changes == nil && len(t.schema.edits) == 0 {
		return nil
	}
	batch := t.engine.store.NewBatch()
	defer batch.Close()
	logs, err := t.prepare(batch)
	if err != nil {
		return err
	}
	this, previous, err := t.apply(batch, logs)
	if err != nil {
		return err
	}
	batch.Wait()
	<-previous.done
	t.publish(this.snapshot, logs)
	close(this.done)
	return nil
}

// prepare does all that does not depend on the commit's place in the order.
func (t *Txn) prepare(batch *store.Batch) ([]logRecord, error) {
	var logs []logRecord
	for _, index := range t.indexed {
		if !t.changes.Touches(codec.Main(index.Storage)) {
			continue
		}
		record, err := t.logRecord(index)
		if err != nil {
			return nil, err
		}
		logs = append(logs, record)
	}
	if err := t.schema.addTo(batch); err != nil {
		return nil, err
	}
	return logs, t.changes.AddTo(batch, func(space codec.Space) bool {
		return !slices.ContainsFunc(logs, func(r logRecord) bool { return r.index.space() == space })
	})
}

// addTo writes the last edit of each object.
func (c *schemaChanges) addTo(batch *store.Batch) error {
	written := map[catalog.ID]bool{}
	for _, e := range slices.Backward(c.edits) {
		id := e.object.Head().ID
		if written[id] {
			continue
		}
		written[id] = true
		if e.dropped {
			batch.Delete(codec.Objects.Key(uint64(id)))
			continue
		}
		stored, err := catalog.Marshal(e.object)
		if err != nil {
			return err
		}
		batch.Set(codec.Objects.Key(uint64(id)), stored)
	}
	return nil
}

// apply gives the transaction the next commit number, and hands it to the store.
func (t *Txn) apply(batch *store.Batch, logs []logRecord) (this, previous *commit, err error) {
	e := t.engine
	e.commits.mu.Lock()
	defer e.commits.mu.Unlock()
	previous = e.commits.last
	number := previous.commit + 1

	batch.Set(codec.Counters.Key(), codec.AppendNumbers(nil, number, uint64(e.lastID.Load()), e.lastStamp.Load()))
	for id, delta := range t.rowDeltas {
		s := e.storage(id)
		batch.Set(codec.Tables.Key(uint64(id)), codec.AppendNumbers(nil, uint64(s.rows.Load()+delta), s.lastRow.Load()))
	}
	for _, record := range logs {
		batch.Set(codec.ChangeLog.Key(uint64(record.index.def.Storage), number), record.ids)
	}
	if err := batch.Apply(!t.async); err != nil {
		return nil, nil, err
	}
	for id, delta := range t.rowDeltas {
		e.storage(id).rows.Add(delta)
	}
	state := &snapshot{commit: number, data: e.store.Snapshot(), catalog: t.schema.on(previous.catalog)}
	e.commits.last = &commit{state, make(chan struct{})}
	return e.commits.last, previous, nil
}

// publish brings the indexes up to a durable commit, and makes it the current
// snapshot. One commit at a time does so.
func (t *Txn) publish(state *snapshot, logs []logRecord) {
	e := t.engine
	for _, record := range logs {
		if err := record.index.apply(t.changes, state.commit); err != nil {
			e.store.Abort(err) // recovery will bring the index up to its table
		}
	}
	for _, index := range t.schema.built {
		index.builtAt.Store(state.commit)
	}
	e.snapshots.publish(state)
	for _, record := range logs {
		record.index.changed(record.rows)
	}
	for _, index := range t.schema.built {
		if v := index.vectors.Load(); v != nil {
			v.changed(0)
		}
	}
}
