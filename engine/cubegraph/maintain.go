package cubegraph

import (
	"context"
	"runtime"
	"sort"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/graph"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/parallel"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
)

// linkBatch is how many rows are linked between chances for Save and Check to run.
const linkBatch = 2048

// Maintain catches up with the changes made before it was called. It links new rows
// into the graphs and mends the cubes that deletions have worn. Once a fifth of the rows
// are dead, or the index has grown by half or to one side, it cuts a new grid without them.
//
// The caller promises that no later search or Save has a snapshot before horizon.
// Calls may overlap, and take turns. Searches and writes go on meanwhile.
func (ix *Index) Maintain(ctx context.Context, horizon uint64) error {
	select {
	case ix.maintaining <- struct{}{}:
		defer func() { <-ix.maintaining }()
	case <-ctx.Done():
		return ctx.Err()
	}
	horizon = min(horizon, never-1)
	g := ix.current.Load()
	if g == nil {
		return ErrClosed
	}
	t := g.view()
	dead := sort.Search(len(t.deaths), func(i int) bool { return t.rows[t.deaths[i]].deletedAt() > horizon })
	workers := max(1, runtime.GOMAXPROCS(0)/2) // the rest are for queries
	switch {
	case 8*int(t.size()-t.linked) > int(g.built):
		// This is a bulk load, and building is several times quicker than linking row by row.
		return ix.recut(ctx, g, horizon, runtime.GOMAXPROCS(0))
	case g.outgrown(&t) || 5*dead > len(t.rows):
		return ix.recut(ctx, g, horizon, workers)
	case t.linked == t.size() && dead <= g.buried:
		return nil
	}
	ix.makeRoom(g, &t)
	if g.linkers == nil {
		g.linkers = graph.NewLinkers(workers, nil)
	}
	for _, k := range g.linkers {
		k.Codes, k.Dead = &t.codes, func(slot uint32) bool { return t.rows[slot].deletedAt() <= horizon }
	}
	m := mender{ix, g, &t}
	if err := m.linkNewRows(ctx); err != nil {
		return err
	}
	return m.mendWornCubes(ctx, dead)
}

// outgrown reports whether the rows have grown or drifted away from the cuts. Each limit is a
// share of the whole index, so all the rebuilds together cost a constant times the last.
func (g *generation) outgrown(t *table) bool {
	g.mutex.RLock()
	defer g.mutex.RUnlock()
	built, noGraph := int(g.built), g.grid.base() == 0
	return 2*(len(t.rows)-built) > built || 8*g.grid.overflow > built || noGraph && g.grid.fills[root].added > 0
}

// recut builds a new generation beside the old one, and then replays what changed meanwhile.
func (ix *Index) recut(ctx context.Context, old *generation, horizon uint64, workers int) error {
	ix.writing.Lock()
	t := old.table
	ix.recutting = true
	ix.writing.Unlock()

	g, err := build(ctx, ix.config, workers, func(add addFunc) error {
		return t.addTo(add, horizon)
	})

	// Replay without the lock while much is left, but not for ever: writers could outrun it.
	ix.writing.Lock()
	defer ix.writing.Unlock()
	for round := 0; err == nil && len(ix.journal) > 0; round++ {
		changes, from := ix.journal, old.table
		ix.journal = nil
		if round < 8 && len(changes) > 64 {
			ix.writing.Unlock()
			err = g.replay(changes, &from)
			ix.writing.Lock()
		} else {
			err = g.replay(changes, &from)
		}
	}
	ix.recutting, ix.journal = false, nil
	if err == nil {
		if g.table.tags.inherit(&old.table.tags); !ix.current.CompareAndSwap(old, g) {
			err = ErrClosed
		}
	}
	if err == nil {
		old.store.Close()
	} else if g != nil {
		g.store.Close()
	}
	return err
}

// addTo adds the rows that were not dead by the horizon, as they were when the view was taken.
func (t *table) addTo(add addFunc, horizon uint64) error {
	defer runtime.KeepAlive(t)
	var dead rank.Marks
	dead.Reset(len(t.rows))
	for _, slot := range t.deaths {
		dead.Add(slot)
	}
	for slot := range t.size() {
		r, deleted := &t.rows[slot], uint64(never)
		if dead.Has(slot) {
			deleted = r.deletedAt()
		}
		if deleted > horizon {
			if err := add(t.entry(slot), r.created, deleted); err != nil {
				return err
			}
		}
	}
	return nil
}

func (g *generation) replay(changes []change, from *table) error {
	defer runtime.KeepAlive(from)
	for _, c := range changes {
		if c.slot == none {
			g.delete(c.id, c.commit)
		} else if _, err := g.put(from.entry(c.slot), c.commit); err != nil {
			return err
		}
	}
	return nil
}

// makeRoom gives the graphs a record for each of t's slots.
func (ix *Index) makeRoom(g *generation, t *table) {
	layers := make([]*graph.Layer, len(t.layers))
	for i, l := range t.layers {
		layers[i] = l.Grown(len(t.rows))
	}
	t.layers = layers
	ix.publishGraphs(g, t)
}

func (ix *Index) publishGraphs(g *generation, t *table) {
	ix.writing.Lock()
	defer ix.writing.Unlock()
	g.mutex.Lock()
	defer g.mutex.Unlock()
	g.table.layers, g.table.linked = t.layers, t.linked
}

// A mender changes the graphs of a generation in place.
type mender struct {
	index *Index
	g     *generation
	table *table
}

// add links a gridded slot into one layer.
func (m *mender) add(k *graph.Linker, layer int, slot, leaf uint32) {
	var finer *graph.Layer
	if layer+1 < len(m.table.layers) {
		finer = m.table.layers[layer+1]
	}
	k.Add(m.table.layers[layer], finer, slot, m.g.grid.cubeOf(leaf, layer))
}

// inBatches calls link for the slots from first to end. A batch is never cut short, so that
// each row is linked wholly or not at all. After each, it calls done while Save still waits.
func (m *mender) inBatches(ctx context.Context, first, end uint32, link func(*graph.Linker, uint32), done func(end uint32)) error {
	for ; first < end && ctx.Err() == nil; first += linkBatch {
		n := min(linkBatch, end-first)
		m.index.linking.Lock()
		_ = parallel.For(context.WithoutCancel(ctx), m.g.linkers, int(n), func(k *graph.Linker, i int) { link(k, first+uint32(i)) })
		done(first + n)
		m.index.linking.Unlock()
	}
	return ctx.Err()
}

func (m *mender) linkNewRows(ctx context.Context) error {
	t := m.table
	return m.inBatches(ctx, t.linked, t.size(), func(k *graph.Linker, slot uint32) {
		if t.class(slot, m.g.config.Metric) == gridded {
			leaf := m.g.grid.leafOf(t, slot)
			for layer := len(t.layers) - 1; layer >= 0; layer-- {
				m.add(k, layer, slot, leaf)
			}
		}
	}, func(end uint32) {
		t.linked = end
		m.index.publishGraphs(m.g, t)
	})
}

// mendWornCubes gives new edges to the nodes next to dead ones, in each cube that has lost
// a quarter of its rows. The dead keep their own edges, for the cross edges that end at them.
func (m *mender) mendWornCubes(ctx context.Context, dead int) error {
	g, t := m.g, m.table
	for ; g.buried < dead; g.buried++ {
		for layer, l := range t.layers {
			if cube := l.Cube(t.deaths[g.buried]); cube != none {
				g.wear[layer][cube]++
			}
		}
	}
	for layer, l := range t.layers {
		for cube, rows := range l.Cubes {
			if 4*g.wear[layer][cube] <= rows.Len() {
				continue
			}
			mend := func(k *graph.Linker, slot uint32) {
				if l.Cube(slot) == uint32(cube) && !k.Dead(slot) && k.Worn(l, slot) {
					m.add(k, layer, slot, g.grid.leafOf(t, slot))
				}
			}
			for _, part := range []graph.Range{rows, {First: g.grid.base(), End: t.linked}} {
				if err := m.inBatches(ctx, part.First, part.End, mend, func(uint32) {}); err != nil {
					return err
				}
			}
			g.wear[layer][cube] = 0
		}
	}
	return nil
}
