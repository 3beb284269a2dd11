package cubegraph

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/graph"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/quant"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/vectors"
)

var errFull = errors.New("cubegraph: the index cannot hold more rows")

// A generation is the index as last cut, with the changes since.
type generation struct {
	// These never change once the generation is in use.
	config  Config
	space   *quant.Space
	bits    []byte // the 1-bit codes of the base
	built   uint32 // the slots it began with
	tunings [1 + graphLayers]tuning
	radius  float32 // of the base around the centre of space

	// mutex guards the table's slices, the grid's bounds, counts and tails, and outside.
	// Changing them also takes Index.writing, whose holder may read them without this.
	mutex   sync.RWMutex
	table   table
	grid    grid
	outside [classes]tail // the rows that are not gridded

	// These belong to the holder of Index.writing.
	store   *vectors.Store
	ids     idTable
	rotated []float32
	signs   []byte

	// These belong to Maintain.
	linkers []*graph.Linker
	buried  int                    // how many of the table's deaths it has counted
	wear    [1 + graphLayers][]int // for each cube, those deaths since it was last mended
}

func newGeneration(config Config) *generation {
	return &generation{config: config, table: table{tags: newTagTable(config.Tags)}, store: vectors.NewStore(config.Dims, config.ScratchDir)}
}

func (g *generation) view() table {
	g.mutex.RLock()
	defer g.mutex.RUnlock()
	return g.table
}

// finish derives what it can from the table and the cuts, once those are complete.
func (g *generation) finish() error {
	t := &g.table
	g.rotated, g.signs = make([]float32, g.space.Width), make([]byte, g.space.Width/8)
	g.grid.bound(t)
	g.radius = t.codes.Radius()
	for slot := g.grid.base(); slot < t.size(); slot++ {
		g.file(slot, t.class(slot, g.config.Metric))
	}
	g.ids = newIDTable(len(t.rows))
	for slot := range t.size() {
		r := &t.rows[slot]
		if r.deleted != never {
			t.deaths = append(t.deaths, slot)
		} else if !g.ids.add(t.rows, slot) {
			return fmt.Errorf("cubegraph: two live rows have the ID %d", r.id)
		}
	}
	slices.SortFunc(t.deaths, func(a, b uint32) int { return cmp.Compare(t.rows[a].deleted, t.rows[b].deleted) })
	for layer, l := range t.layers {
		g.wear[layer] = make([]int, len(l.Cubes))
	}
	return nil
}

// put returns the slot that now holds the entry.
func (g *generation) put(e Entry, commit uint64) (uint32, error) {
	old := g.ids.live(g.table.rows, e.ID)
	if old != none && g.table.holds(old, &e, g.config) {
		g.table.tags.set(old, &e.Tags, commit)
		return old, nil
	}
	// The slot is filled in a copy of the table, so that searches do not wait while an array grows.
	t, slot := g.table, g.table.size()
	err := t.append(e, commit, never, g.config, g.store)
	if err == nil {
		t.vectors, err = g.store.View()
	}
	if err != nil {
		return none, err
	}
	t.codes.Extend(1)
	class := t.class(slot, g.config.Metric)
	if class <= unplaced {
		t.codes.Factors[slot] = g.space.Encode(e.Vector, g.rotated, t.codes.At(slot))
	}
	g.ids.add(t.rows, slot)

	g.mutex.Lock()
	defer g.mutex.Unlock()
	if g.table = t; old != none {
		g.table.bury(old, commit)
	}
	g.file(slot, class)
	return slot, nil
}

// file appends a slot past the base to the tail where searches will look for it.
func (g *generation) file(slot uint32, class class) {
	t, to := &g.table, &g.outside[class]
	if class == gridded {
		s, leaf := t.span(slot), g.grid.leafOf(t, slot)
		to = &g.grid.tails[leaf-g.grid.leaves()]
		if len(to.slots) >= 2*g.grid.fills[leaf].base.Len() {
			g.grid.overflow++
		}
		for at := leaf; at >= root; at /= 2 {
			g.grid.spans[at].include(&s)
			n := &g.grid.fills[at]
			n.added, n.end = n.added+1, slot+1
		}
	}
	to.slots = append(to.slots, slot)
	if class <= unplaced {
		to.bits = append(to.bits, make([]byte, t.codes.BlockBytes(len(to.slots))-len(to.bits))...)
		t.codes.PutBits(slot, to.bits, len(to.slots)-1, g.signs)
	}
}

// delete reports whether there was a live row with the ID.
func (g *generation) delete(id, commit uint64) bool {
	slot := g.ids.live(g.table.rows, id)
	if slot != none {
		g.mutex.Lock()
		defer g.mutex.Unlock()
		g.table.bury(slot, commit)
	}
	return slot != none
}
