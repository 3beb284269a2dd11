package engine

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/engine/internal/writeset"
)

// recoverState rebuilds what the engine keeps in memory. Pebble has replayed its own log by now.
func (e *Engine) recoverState() error {
	state := &snapshot{data: e.store.Snapshot(), catalog: catalog.NewSnapshot()}
	e.snapshots.publish(state)
	e.commits.last = &commit{state, make(chan struct{})}
	close(e.commits.last.done)

	t := e.Begin()
	defer t.Rollback()
	view := t.View()
	for _, step := range []func(*View) error{e.loadCounters, e.loadCatalog, e.loadTables, e.loadSequences, e.sweep, e.loadIndexes} {
		if err := step(view); err != nil {
			return err
		}
	}
	if state.commit == 0 {
		for _, object := range catalog.Bootstrap() {
			t.Put(object)
		}
	}
	return t.Commit()
}

// each calls visit for every key in a range, until it fails.
func each(reader *writeset.Reader, keys codec.Range, visit func(key, value []byte) error) error {
	entries := reader.Scan(keys, false)
	defer entries.Close()
	for entries.Next() {
		if err := visit(entries.Key, entries.Value); err != nil {
			return err
		}
	}
	return entries.Err()
}

func (e *Engine) loadCounters(view *View) error {
	lastID, lastStamp := uint64(catalog.FirstUserID-1), uint64(0)
	err := each(&view.reader, codec.Counters.Range(), func(_, value []byte) error {
		return codec.ReadNumbers(value, &view.snapshot.commit, &lastID, &lastStamp)
	})
	e.lastID.Store(uint32(lastID))
	e.lastStamp.Store(lastStamp)
	return err
}

func (e *Engine) loadCatalog(view *View) error {
	var objects []catalog.Object
	err := each(&view.reader, codec.Objects.Range(), func(_, value []byte) error {
		object, err := catalog.Unmarshal(value)
		objects = append(objects, object)
		return err
	})
	if err == nil {
		view.snapshot.catalog = catalog.NewSnapshot(objects...)
	}
	return err
}

func (e *Engine) loadTables(view *View) error {
	return each(&view.reader, codec.Tables.Range(), func(key, value []byte) error {
		var rows, lastRow uint64
		err := codec.ReadNumbers(value, &rows, &lastRow)
		s := e.storage(catalog.ID(codec.LastNumber(key)))
		s.rows.Store(int64(rows))
		s.lastRow.Store(lastRow)
		return err
	})
}

// sweep frees what a crash has left of objects that were dropped or never
// committed. The IDs of the latter may be given out again.
func (e *Engine) sweep(view *View) error {
	used := spacesIn(slices.Collect(e.Catalog().Objects()))
	unused, err := unusedSpaces(view, used)
	if err != nil {
		return err
	}
	for id := range e.storages.Range {
		if space := codec.Main(id.(catalog.ID)); !used[space] {
			unused = append(unused, space)
		}
	}
	var sequences []catalog.ID
	counters := countersIn(slices.Collect(e.Catalog().Objects()))
	for id := range e.sequences.Range {
		if !counters[id.(catalog.ID)] {
			sequences = append(sequences, id.(catalog.ID))
		}
	}
	if err := e.free(unused, sequences); err != nil {
		return err
	}
	return e.sweepVectorIndexes(view, used)
}

// unusedSpaces finds the spaces that have keys and are not in used, by skipping from one to the next.
func unusedSpaces(view *View, used map[codec.Space]bool) (unused []codec.Space, err error) {
	for space := codec.FirstUserSpace; ; space++ {
		entries := view.reader.Scan(codec.Range{Start: space.Key(), End: codec.EndOfSpaces.Key()}, false)
		if !entries.Next() {
			entries.Close()
			return unused, entries.Err()
		}
		if space = codec.SpaceOf(entries.Key); !used[space] {
			unused = append(unused, space)
		}
		entries.Close()
	}
}

func (e *Engine) sweepVectorIndexes(view *View, used map[codec.Space]bool) error {
	checkpoints, err := e.store.Checkpoints()
	if err != nil {
		return err
	}
	for _, id := range checkpoints {
		if !used[codec.Main(id)] {
			if err := e.store.RemoveCheckpoint(id); err != nil {
				return err
			}
		}
	}
	batch := e.store.NewBatch()
	err = each(&view.reader, codec.ChangeLog.Range(), func(key, _ []byte) error {
		if !used[codec.Main(catalog.ID(codec.FirstNumber(key)))] {
			batch.Delete(key)
		}
		return nil
	})
	if err != nil {
		batch.Close()
		return err
	}
	return batch.Commit(false)
}

func (e *Engine) loadIndexes(view *View) error {
	for object := range e.Catalog().Objects() {
		if index, ok := object.(*catalog.Index); ok && index.Method == catalog.CubeGraph {
			if err := e.recoverVectorIndex(view, index); err != nil {
				return err
			}
		}
	}
	return nil
}
