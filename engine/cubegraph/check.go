package cubegraph

import (
	"runtime"
	"slices"
)

// Check verifies the index's structure, and returns an error that wraps ErrCorrupt for
// the first fault. It checks that every row is listed once, in a cube that covers it; that
// its code is its vector's; and that each edge ends in the cube it should.
func (ix *Index) Check() error {
	ix.linking.RLock()
	defer ix.linking.RUnlock()
	g := ix.current.Load()
	if g == nil {
		return ErrClosed
	}
	t, d, outside, err := ix.freeze(g)
	defer runtime.KeepAlive(&t)
	if err != nil {
		return err
	}
	if err := g.checkReferences(&t); err != nil {
		return err
	}
	listed := int(d.base() + d.fills[root].added)
	for _, o := range outside {
		listed += len(o.slots)
	}
	if listed != len(t.rows) {
		return corrupt("%d rows are listed, but there are %d", listed, len(t.rows))
	}
	c := checker{g, &t, &d, &outside, make([]float32, t.codes.Width), make([]int8, t.codes.Width)}
	for slot := range t.size() {
		if err := c.checkSlot(slot); err != nil {
			return err
		}
	}
	return nil
}

// freeze copies what writers change in place, and checks the IDs while it holds them off.
func (ix *Index) freeze(g *generation) (t table, d grid, outside [classes]tail, err error) {
	ix.writing.Lock()
	defer ix.writing.Unlock()
	t, d, outside = g.table, g.grid, g.outside
	d.spans, d.fills, d.tails = slices.Clone(d.spans), slices.Clone(d.fills), slices.Clone(d.tails)
	for slot := range t.size() {
		if r := &t.rows[slot]; r.deletedAt() == never && g.ids.live(t.rows, r.id) != slot {
			err = corrupt("ID %d leads to the wrong row", r.id)
		}
	}
	return t, d, outside, err
}

// checkReferences verifies the numbers that index other arrays.
func (g *generation) checkReferences(t *table) error {
	for slot := range t.size() {
		r := &t.rows[slot]
		hasVector := int(r.vector) < t.vectors.Len()
		if !hasVector && (r.vector != none || slot < g.grid.base()) || r.extent != none && int(r.extent) >= len(t.extents) {
			return corrupt("row %d has lost its vector or its bounds", r.id)
		}
	}
	return nil
}

type checker struct {
	g       *generation
	table   *table
	grid    *grid
	outside *[classes]tail
	rotated []float32
	code    []int8
}

func (c *checker) checkSlot(slot uint32) error {
	t, d, id := c.table, c.grid, c.table.rows[slot].id
	class, leaf := t.class(slot, c.g.config.Metric), uint32(0)
	home := c.outside[class].slots
	if class == gridded {
		leaf = d.leafOf(t, slot)
		home = d.tails[leaf-d.leaves()].slots
	}
	if _, listed := slices.BinarySearch(home, slot); !listed && (class != gridded || slot >= d.base()) {
		return corrupt("row %d is not listed where it belongs", id)
	}
	for at, s := leaf, t.span(slot); at >= root; at /= 2 {
		if !d.spans[at].covers(&s) {
			return corrupt("row %d lies outside its cube", id)
		}
	}
	if class <= unplaced && !c.codeAgrees(slot) {
		return corrupt("the code of row %d is not its vector's", id)
	}
	for layer, l := range t.layers {
		cube := uint32(none)
		if class == gridded {
			cube = d.cubeOf(leaf, layer)
		}
		if slot >= t.linked {
			break
		}
		if err := l.Check(slot, cube); err != nil {
			return corrupt("layer %d: %v", layer, err)
		}
	}
	return nil
}

// codeAgrees allows one step either way, since another processor may have rounded the code.
func (c *checker) codeAgrees(slot uint32) bool {
	c.g.space.Encode(c.table.vector(slot), c.rotated, c.code)
	return slices.EqualFunc(c.code, c.table.codes.At(slot), func(a, b int8) bool {
		return int(a)-int(b) <= 1 && int(b)-int(a) <= 1
	})
}
