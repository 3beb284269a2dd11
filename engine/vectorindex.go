package engine

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/engine/internal/indexed"
	"github.com/cgsql/cgsql/engine/internal/writeset"
	"github.com/cgsql/cgsql/internal/types"
)

// A vectorIndex is a cubegraph index in use.
//
// It starts from a build, or from its checkpoint and change log (checkpoint.go).
// Commits add and delete its entries (vectorwriter.go), and wake a goroutine of
// its own, which links them into the graphs and writes the next checkpoint.
type vectorIndex struct {
	layout indexed.Layout
	engine *Engine
	def    *catalog.Index // as of the build, so good only for its storage and for logs
	graph  *cubegraph.Index

	searches [cubegraph.OnTheFly + 1]atomic.Int64 // by strategy

	logged atomic.Int64 // the rows in the change log
	saved  bool         // it has a checkpoint; only the worker may use this while it runs

	ctx    context.Context // ends the worker
	cancel context.CancelFunc
	wake   chan struct{}
	start  sync.Once
	worker sync.WaitGroup
}

const (
	gatherDelay  = 50 * time.Millisecond // lets a stream of small commits be linked in batches
	horizonDelay = time.Second           // between looks at dead rows that an old snapshot may still see
)

// newVectorIndex returns an index that still lacks its graph.
func (e *Engine) newVectorIndex(def *catalog.Index) *vectorIndex {
	v := &vectorIndex{layout: indexed.NewLayout(def), engine: e, def: def, wake: make(chan struct{}, 1)}
	v.layout.Config.ScratchDir = e.store.ScratchDir()
	v.ctx, v.cancel = context.WithCancel(context.Background())
	return v
}

// vectorIndex returns the index with def's storage, which is empty if it was never built.
func (e *Engine) vectorIndex(def *catalog.Index) (*vectorIndex, error) {
	slot := &e.storage(def.Storage).vectors
	if v := slot.Load(); v != nil {
		return v, nil
	}
	v := e.newVectorIndex(def)
	var err error
	if v.graph, err = cubegraph.Build(v.ctx, v.layout.Config, func(func(cubegraph.Entry, error) bool) {}); err != nil {
		return nil, err
	}
	if !slot.CompareAndSwap(nil, v) {
		v.close()
	}
	return slot.Load(), nil
}

func (e *Engine) buildVectorIndex(ctx context.Context, view *View, def *catalog.Index) (err error) {
	v := e.newVectorIndex(def)
	if v.graph, err = cubegraph.Build(ctx, v.layout.Config, v.entries(ctx, view, def)); err != nil {
		return err
	}
	if empty := e.storage(def.Storage).vectors.Swap(v); empty != nil {
		empty.close()
	}
	return nil
}

func (v *vectorIndex) space() codec.Space { return codec.Main(v.def.Storage) }

// apply makes the changes that are pending in a write set, as of a commit.
func (v *vectorIndex) apply(changes *writeset.Set, commit uint64) error {
	return v.eachPending(changes, func(id uint64, entry *cubegraph.Entry) error {
		if entry == nil {
			v.graph.Delete(id, commit)
			return nil
		}
		return v.graph.Put(*entry, commit)
	})
}

// changed wakes the worker, once a commit that logged some rows has been published.
func (v *vectorIndex) changed(rows int) {
	v.logged.Add(int64(rows))
	v.start.Do(func() { v.worker.Go(v.work) })
	select {
	case v.wake <- struct{}{}:
	default:
	}
}

func (v *vectorIndex) work() {
	var again <-chan time.Time
	for {
		select {
		case <-v.ctx.Done():
			return
		case <-v.wake:
		case <-again:
		}
		select {
		case <-v.ctx.Done():
			return
		case <-time.After(gatherDelay):
		}
		if all := &v.engine.snapshots; all.oldest() < all.current.Load().commit && v.graph.Info().Dead > 0 {
			again = time.After(horizonDelay)
		}
		err := v.maintain(v.ctx)
		if v.needsCheckpoint() {
			err = cmp.Or(err, v.checkpoint(v.ctx))
		}
		if err != nil && v.ctx.Err() == nil {
			v.engine.options.Logger.Error("index upkeep failed; the next commit will try again", "index", v.def.Name, "error", err)
		}
	}
}

func (v *vectorIndex) maintain(ctx context.Context) error {
	return v.graph.Maintain(ctx, v.engine.snapshots.oldest())
}

func (v *vectorIndex) stop() {
	v.cancel()
	v.worker.Wait()
}

func (v *vectorIndex) close() {
	v.stop()
	v.graph.Close()
}

// Vacuum compacts the keys of a table and its ordered indexes, and returns once
// its cubegraph indexes have caught up. The caller holds a lock on the table.
func (e *Engine) Vacuum(ctx context.Context, table *catalog.Table) error {
	spaces := spacesOf(table)
	for index := range e.Catalog().Indexes(table.ID) {
		if index.Method != catalog.CubeGraph {
			spaces = append(spaces, spacesOf(index)...)
		} else if v := e.builtVectorIndex(index); v != nil {
			if err := v.maintain(ctx); err != nil {
				return err
			}
		}
	}
	for _, space := range spaces {
		if err := e.store.Compact(ctx, space.Range()); err != nil {
			return err
		}
	}
	return nil
}

// IndexInfo describes a cubegraph index, and is empty for any other.
func (e *Engine) IndexInfo(index *catalog.Index) cubegraph.Info {
	if v := e.builtVectorIndex(index); v != nil {
		return v.graph.Info()
	}
	return cubegraph.Info{}
}

// IndexCubes describes one layer of a cubegraph index, with the rows last committed.
// It is empty for a layer that [Engine.IndexInfo] does not list.
func (e *Engine) IndexCubes(index *catalog.Index, layer int) []cubegraph.Cube {
	state := e.snapshots.acquire()
	defer e.snapshots.release(state)
	if v := e.builtVectorIndex(index); v != nil {
		return v.graph.Cubes(layer, state.commit)
	}
	return nil
}

func (e *Engine) builtVectorIndex(index *catalog.Index) *vectorIndex {
	if s, ok := e.storages.Load(index.Storage); ok {
		return s.(*storage).vectors.Load()
	}
	return nil
}

// entries yields what an index should hold for the rows of a view.
func (v *vectorIndex) entries(ctx context.Context, view *View, def *catalog.Index) iter.Seq2[cubegraph.Entry, error] {
	return func(yield func(cubegraph.Entry, error) bool) {
		stopped := errors.New("stopped")
		err := view.eachCovered(ctx, def, func(id RowID, keys types.Row) error {
			entry, err := v.layout.Entry(uint64(id), keys)
			if err == nil && !yield(entry, nil) {
				return stopped
			}
			return err
		})
		if err != nil && !errors.Is(err, stopped) {
			yield(cubegraph.Entry{}, err)
		}
	}
}
