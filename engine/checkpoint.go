package engine

import (
	"cmp"
	"context"
	"io"
	"slices"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/engine/internal/indexed"
	"github.com/cgsql/cgsql/internal/types"
)

// A checkpoint is due once the log names a tenth of the rows, which bounds
// both the time to restart and the share of the disk's work that checkpoints take.
const (
	checkpointShare = 10
	shortestFullLog = 20_000
)

// A logRecord names the rows whose entries one commit changes. Recovery reads
// their entries from the table, so replaying a record twice does no harm.
type logRecord struct {
	index *vectorIndex
	ids   []byte // each as a varint, less the one before
	rows  int
}

func (t *Txn) logRecord(index *catalog.Index) (logRecord, error) {
	v, err := t.engine.vectorIndex(index)
	if err != nil {
		return logRecord{}, err
	}
	record, previous := logRecord{index: v}, uint64(0)
	pending := t.changes.Scan(v.space())
	defer pending.Close()
	for ; pending.Next(); record.rows++ {
		id := codec.LastNumber(pending.Key)
		record.ids, previous = codec.AppendNumbers(record.ids, id-previous), id
	}
	return record, pending.Err()
}

// loggedRows returns the rows that the change log names, once each.
func (v *vectorIndex) loggedRows(view *View) ([]RowID, error) {
	var ids []RowID
	err := each(&view.reader, codec.ChangeLog.Range(uint64(v.def.Storage)), func(_, value []byte) error {
		id := RowID(0)
		for step := range codec.Numbers(value) {
			id += RowID(step)
			ids = append(ids, id)
		}
		return nil
	})
	slices.Sort(ids)
	return slices.Compact(ids), err
}

func (v *vectorIndex) needsCheckpoint() bool {
	logged := v.logged.Load()
	return !v.saved || logged >= shortestFullLog && logged >= int64(v.graph.Info().Rows/checkpointShare)
}

// checkpointIfChanged is for when the worker has stopped.
func (v *vectorIndex) checkpointIfChanged() error {
	if v.saved && v.logged.Load() == 0 {
		return nil
	}
	return v.checkpoint(context.Background())
}

// checkpoint saves the index as of the latest commit, and drops the log up to there.
func (v *vectorIndex) checkpoint(ctx context.Context) error {
	e, logged := v.engine, v.logged.Load()
	state := e.snapshots.acquire()
	defer e.snapshots.release(state)
	err := e.store.WriteCheckpoint(ctx, v.def.Storage, func(w io.Writer) error { return v.graph.Save(w, state.commit) })
	if err != nil {
		return err
	}
	v.saved = true
	v.logged.Add(-logged)
	batch, storage := e.store.NewBatch(), uint64(v.def.Storage)
	batch.DeleteRange(codec.Range{Start: codec.ChangeLog.Key(storage), End: codec.ChangeLog.Key(storage, state.commit+1)})
	return batch.Commit(false)
}

// recoverVectorIndex loads an index and replays its log, or else builds it again.
func (e *Engine) recoverVectorIndex(view *View, def *catalog.Index) error {
	v := e.newVectorIndex(def)
	fault := e.store.ReadCheckpoint(def.Storage, func(r io.Reader) (err error) {
		v.graph, err = cubegraph.Load(r, v.layout.Config)
		return err
	})
	if fault == nil {
		v.saved = true
		e.storage(def.Storage).vectors.Store(v)
		return v.replay(view)
	}
	e.options.Logger.Warn("rebuilding an index from its table, since its checkpoint is missing or damaged", "index", def.Name, "error", fault)
	start := time.Now()
	if err := e.buildVectorIndex(context.Background(), view, def); err != nil {
		return err
	}
	e.options.Logger.Info("rebuilt an index", "index", def.Name, "time", time.Since(start))
	e.storage(def.Storage).vectors.Load().changed(0)
	return nil
}

func (v *vectorIndex) replay(view *View) error {
	ids, err := v.loggedRows(view)
	if err != nil {
		return err
	}
	if err := v.refresh(context.Background(), view, ids); err != nil {
		return err
	}
	v.changed(len(ids))
	return nil
}

// refresh gives some rows the entries that they have in a view, as of its commit.
func (v *vectorIndex) refresh(ctx context.Context, view *View, ids []RowID) error {
	entries, err := v.newEntryReader(view, v.def)
	if err != nil {
		return err
	}
	for _, id := range ids {
		entry, found, err := entries.read(id)
		if found {
			err = v.graph.Put(entry, view.snapshot.commit)
		} else {
			v.graph.Delete(uint64(id), view.snapshot.commit)
		}
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
	}
	return nil
}

// An entryReader works out the entries of single rows of a view.
type entryReader struct {
	indexed.Keyer
	layout *indexed.Layout
	rows   *rowReader
	row    types.Row
}

func (v *vectorIndex) newEntryReader(view *View, def *catalog.Index) (*entryReader, error) {
	k, err := view.txn.engine.newKeyer(view.txn.Catalog(), def)
	if err != nil {
		return nil, err
	}
	rows, err := view.rows(k.Table, k.Columns)
	return &entryReader{k, &v.layout, rows, make(types.Row, len(k.Table.Columns))}, err
}

// read reports whether the row exists and the index covers it.
func (r *entryReader) read(id RowID) (entry cubegraph.Entry, found bool, err error) {
	if stamp, err := r.rows.fetch(id, r.row); stamp == absent || err != nil {
		return entry, false, err
	}
	keys, covered, err := r.Keys(r.row)
	if !covered || err != nil {
		return entry, false, err
	}
	entry, err = r.layout.Entry(uint64(id), keys)
	return entry, err == nil, err
}
