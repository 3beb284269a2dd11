package cubegraph

import (
	"math"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/graph"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/simd"
)

const (
	root        = 1  // the node that holds every other
	minLeafRows = 96 // testing a cube against a region costs about as much as scanning 30 rows
	graphLayers = 2  // besides the root; finer cubes are quicker to scan than to walk
)

// A grid is the cubes of every layer, as a complete binary tree. Each depth halves
// the rows of its nodes along the next axis in turn, so that cubes are equally full
// however the rows are spread. A layer is a depth at which every axis has had its turn.
type grid struct {
	axes  []int // the axes that are cut: those on which the base's rows differ
	depth int
	// The children of node i are 2i and 2i+1. A scan's plan reads few spans, so they are kept apart.
	spans []span
	fills []fill
	cuts  []float64 // for each inner node, the least coordinate that goes to its second child
	tails []tail    // for each leaf
	// sketches never change, since they are of the base alone.
	sketches blockSketches
	// overflow counts the rows added to leaves that had already tripled.
	overflow int
}

// A fill says which rows are under a node.
type fill struct {
	base  graph.Range
	added uint32 // the number of rows in the tails under it
	end   uint32 // one past the last slot in them
}

func (n *fill) rows() int { return n.base.Len() + int(n.added) }

// A tail lists slots in rising order, with their 1-bit codes if they have any.
type tail struct {
	slots []uint32
	bits  []byte
}

// prefetch starts loading the start of a tail.
func (t *tail) prefetch() {
	const most = 1024
	first := []uint32{0}
	simd.Prefetch(t.slots, min(len(t.slots), most/4), first)
	simd.Prefetch(t.bits, min(len(t.bits), most), first)
}

// newGrid returns the tree for a base of n rows, with no cuts or bounds yet.
func newGrid(axes []int, n uint32) grid {
	d := grid{axes: axes}
	if len(axes) > 0 {
		d.depth = max(0, bits.Len32(n/minLeafRows)-1)
	}
	d.spans, d.fills = make([]span, 2*d.leaves()), make([]fill, 2*d.leaves())
	d.cuts, d.tails = make([]float64, d.leaves()), make([]tail, d.leaves())
	d.fills[root].base.End = n
	for i := uint32(root); i < d.leaves(); i++ {
		d.fills[2*i].base, d.fills[2*i+1].base = halve(d.fills[i].base)
	}
	return d
}

// halve cuts between two blocks of 1-bit codes, so that a scan can begin at any node.
func halve(r graph.Range) (low, high graph.Range) {
	middle := r.First + uint32(r.Len()+simd.BlockRows)/2/simd.BlockRows*simd.BlockRows
	return graph.Range{First: r.First, End: middle}, graph.Range{First: middle, End: r.End}
}

// leaves is the number of leaves, and also the first of them.
func (d *grid) leaves() uint32 { return 1 << d.depth }

// descendants returns the nodes at a depth that lie under a node.
func descendants(node uint32, depth int) (first, end uint32) {
	if node>>depth != 0 { // as most are, and counting bits is slow on some processors
		return node, node + 1
	}
	below := depth + 1 - bits.Len32(node)
	return node << below, (node + 1) << below
}

func (d *grid) leavesUnder(cells []cell) (total int) {
	for _, c := range cells {
		first, end := descendants(c.node, d.depth)
		total += int(end - first)
	}
	return total
}

func (d *grid) base() uint32 { return d.fills[root].base.End }

func (d *grid) layers() int {
	if d.depth == 0 {
		return 1
	}
	return 2 + (d.depth-1)/len(d.axes)
}

func (d *grid) depthOf(layer int) int { return min(layer*len(d.axes), d.depth) }

func (d *grid) axisOf(node uint32) int { return d.axes[(bits.Len32(node)-1)%len(d.axes)] }

// cubeOf returns the cube of a layer that holds a leaf.
func (d *grid) cubeOf(leaf uint32, layer int) uint32 {
	return (leaf - d.leaves()) >> (d.depth - d.depthOf(layer))
}

func (d *grid) bytes() int64 {
	const leaf = 2*unsafe.Sizeof(span{}) + 2*unsafe.Sizeof(fill{}) + unsafe.Sizeof(tail{}) + 8
	return int64(d.leaves())*int64(leaf) + int64(len(d.sketches.blocks))*int64(unsafe.Sizeof(sketch{}))
}

// emptyLayers returns the layers that get graphs, with no rows yet.
func (d *grid) emptyLayers(count int) []*graph.Layer {
	layers := make([]*graph.Layer, count)
	for layer := range layers {
		cubes := make([]graph.Range, 1<<d.depthOf(layer))
		for cube := range cubes {
			cubes[cube] = d.fills[len(cubes)+cube].base
		}
		layers[layer] = graph.NewLayer(len(d.axes), layer, cubes)
	}
	return layers
}

// graphCount returns how many layers, with the root, are complete and have cubes of at least minRows.
func (d *grid) graphCount(minRows int) int {
	count := 1
	for depth := len(d.axes); count <= graphLayers && 0 < depth && depth <= d.depth && int(d.base()>>depth) >= minRows; depth += len(d.axes) {
		count++
	}
	return count
}

// position puts NULLs at the end of an axis.
func position(x float64) float64 {
	if math.IsNaN(x) {
		return math.Inf(1)
	}
	return x
}

// route returns the leaf for a new row.
func (d *grid) route(p *Point) uint32 {
	at := uint32(root)
	for at < d.leaves() {
		at = 2*at + uint32(rank.Count(position(p[d.axisOf(at)]) >= d.cuts[at]))
	}
	return at
}

// leafOf returns the leaf that holds a gridded slot.
func (d *grid) leafOf(t *table, slot uint32) uint32 {
	if slot >= d.base() {
		return d.route(&t.rows[slot].point)
	}
	at := uint32(root)
	for at < d.leaves() {
		at = 2*at + uint32(rank.Count(slot >= d.fills[2*at].base.End))
	}
	return at
}

// addedSlot returns the i-th slot in the tails under a node.
func (d *grid) addedSlot(at, i uint32) uint32 {
	for at < d.leaves() {
		if at *= 2; i >= d.fills[at].added {
			i -= d.fills[at].added
			at++
		}
	}
	return d.tails[at-d.leaves()].slots[i]
}

// cut chooses the cuts, and reorders slots, which index rows, into the order of the leaves and of their blocks.
func (d *grid) cut(rows []row, slots []uint32) {
	s := splitter{rows, make([]float64, len(slots)), make([]float64, len(slots)), make([]uint32, len(slots))}
	var descend func(node uint32, r graph.Range)
	descend = func(node uint32, r graph.Range) {
		if len(d.axes) == 0 || r.Len() <= simd.BlockRows {
			return
		}
		low, high := halve(r)
		if cut := s.split(slots[r.First:r.End], d.axisOf(node), low.Len()); node < d.leaves() {
			d.cuts[node] = cut
		}
		descend(2*node, low)
		descend(2*node+1, high)
	}
	descend(root, d.fills[root].base)
}

// A splitter has the rows to split, and scratch space for as many.
type splitter struct {
	rows         []row
	keys, sorted []float64
	moved        []uint32
}

// split moves to the front the half slots that are lowest on an axis, and returns the least coordinate of the others.
func (s *splitter) split(slots []uint32, axis, half int) (cut float64) {
	for i, slot := range slots {
		s.keys[i] = position(s.rows[slot].point[axis])
	}
	sorted := s.sorted[:len(slots)]
	copy(sorted, s.keys)
	rank.Select(sorted, half)
	cut = sorted[half]
	ties := 0 // rows at the cut that the first child needs to be full
	for _, key := range sorted[:half] {
		ties += rank.Count(key == cut)
	}
	next := [2]int{0, half}
	for i, slot := range slots {
		side := rank.Count(s.keys[i] >= cut)
		if s.keys[i] == cut && ties > 0 {
			side, ties = 0, ties-1
		}
		s.moved[next[side]] = slot
		next[side]++
	}
	copy(slots, s.moved)
	return cut
}

// bound sets every node's span and every block's sketch from the rows of the base.
func (d *grid) bound(t *table) {
	d.sketches = sketchBlocks(t.rows[:d.base()])
	for at, n := range slices.Backward(d.fills) {
		s := emptySpan()
		if at >= int(d.leaves()) {
			for slot := n.base.First; slot < n.base.End; slot++ {
				one := t.span(slot)
				s.include(&one)
			}
		} else if at >= root {
			s = d.spans[2*at]
			s.include(&d.spans[2*at+1])
		}
		d.spans[at] = s
	}
}
