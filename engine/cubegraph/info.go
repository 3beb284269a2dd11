package cubegraph

import (
	"runtime"
	"slices"
)

// Info describes an index at one moment.
type Info struct {
	Rows        int   // live rows
	Dead        int   // deleted rows that still take space
	Unlinked    int   // rows that Maintain has yet to see
	Bytes       int64 // memory, apart from the full vectors
	VectorBytes int64
	// Layers starts with the root, which is one cube. Each further layer halves
	// every axis once more, except that the last may halve only some.
	Layers []LayerInfo
}

// LayerInfo describes one layer of cubes.
type LayerInfo struct {
	Cubes int
	Graph bool // whether the cubes have graphs, with cross edges if there are several
}

// Info returns the index's sizes, or nothing if it is closed.
func (ix *Index) Info() Info {
	g := ix.current.Load()
	if g == nil {
		return Info{}
	}
	t := g.view()
	info := Info{
		Rows: t.live(), Dead: len(t.deaths), Unlinked: int(t.size() - t.linked),
		Bytes: t.bytes() + g.grid.bytes(), VectorBytes: 4 * int64(len(t.vectors.Floats)),
	}
	for layer := range g.grid.layers() {
		info.Layers = append(info.Layers, LayerInfo{1 << g.grid.depthOf(layer), layer < len(t.layers)})
	}
	return info
}

// A Cube describes the rows of one cube.
type Cube struct {
	Rows int
	// Bounds are tight. They are NaN on an axis where no row has a value.
	Bounds Box
}

// Cubes returns the cubes of a layer as a snapshot sees them, or nothing if there is no
// such layer. Rows whose place is unknown or whose vector has no code are in none.
func (ix *Index) Cubes(layer int, snapshot uint64) []Cube {
	g := ix.current.Load()
	if g == nil || layer < 0 || layer >= g.grid.layers() {
		return nil
	}
	t := g.view()
	defer runtime.KeepAlive(&t)
	cubes := make([]Cube, 1<<g.grid.depthOf(layer))
	spans := slices.Repeat([]span{emptySpan()}, len(cubes))
	for slot := range t.size() {
		if t.rows[slot].visible(snapshot) && (slot < g.grid.base() || t.class(slot, g.config.Metric) == gridded) {
			cube, s := g.grid.cubeOf(g.grid.leafOf(&t, slot), layer), t.span(slot)
			cubes[cube].Rows++
			spans[cube].include(&s)
		}
	}
	for cube := range cubes {
		cubes[cube].Bounds = spans[cube].box()
	}
	return cubes
}
