package cubegraph

import (
	"math"
	"slices"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/huge"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/simd"
)

// Within a leaf, the rows are cut further, down to single blocks of 1-bit codes. Each block has
// a sketch of its bounds, which a scan tests in a few instructions to skip those outside the hull.

// A sketch is a Box rounded to 15 bits on each axis, with a spare bit above each to subtract from.
type sketch struct{ min, max uint64 }

const (
	sketchTop  = 1<<15 - 1
	spareBits  = 0x8000_8000_8000_8000
	blockDepth = 3 // about how many cuts lead from a leaf to a block
)

func (s sketch) meets(t sketch) bool {
	return ((s.max|spareBits)-t.min)&((t.max|spareBits)-s.min)&spareBits == spareBits
}

// A ruler rounds coordinates for sketches. It keeps their order, so boxes that meet have sketches that do.
type ruler struct{ origin, scale Point }

// newRuler spreads the finite coordinates of some rows over a sketch's range.
func newRuler(rows []row) (r ruler) {
	finite := emptySpan()
	for i := range rows {
		for axis, x := range rows[i].point {
			if x-x == 0 {
				finite.Min[axis], finite.Max[axis] = min(finite.Min[axis], x), max(finite.Max[axis], x)
			}
		}
	}
	for axis := range MaxAxes {
		r.scale[axis] = 1
		if scale := sketchTop / (finite.Max[axis] - finite.Min[axis]); 0 < scale && scale < math.Inf(1) {
			r.origin[axis], r.scale[axis] = finite.Min[axis], scale
		}
	}
	return r
}

func (r *ruler) sketch(b *Box) (s sketch) {
	for axis := range MaxAxes {
		round := func(x float64) uint64 {
			return uint64(min(max((x-r.origin[axis])*r.scale[axis], 0), sketchTop)) << (16 * axis)
		}
		s.min, s.max = s.min|round(b.Min[axis]), s.max|round(b.Max[axis])
	}
	return s
}

// blockSketches has a sketch of the places in each block of the base.
type blockSketches struct {
	ruler
	blocks []sketch
}

func sketchBlocks(base []row) blockSketches {
	s := blockSketches{newRuler(base), huge.Make[sketch]((len(base) + simd.BlockRows - 1) / simd.BlockRows)}
	for block := range s.blocks {
		bounds := emptySpan().Box
		for slot := block * simd.BlockRows; slot < min(len(base), (block+1)*simd.BlockRows); slot++ {
			for axis, x := range base[slot].point {
				bounds.Min[axis], bounds.Max[axis] = min(bounds.Min[axis], position(x)), max(bounds.Max[axis], position(x))
			}
		}
		s.blocks[block] = s.sketch(&bounds)
	}
	return s
}

// list returns the blocks of a source's runs that may hold a match, in the array of blocks if it has room.
func (s *blockSketches) list(blocks []uint32, from *source) []uint32 {
	const perLine = 4 // sketches in a cache line
	most, lines := 0, blocks[:0]
	for _, r := range from.runs {
		most += r.Len()/simd.BlockRows + 1
		for line := r.First / (perLine * simd.BlockRows); r.cut && line*perLine*simd.BlockRows < r.End; line++ {
			lines = append(lines, line)
		}
	}
	simd.Prefetch(s.blocks, perLine, lines)
	blocks = slices.Grow(lines[:0], most)[:most]
	n, window := 0, from.window
	for _, r := range from.runs {
		first, end := r.First/simd.BlockRows, (r.End+simd.BlockRows-1)/simd.BlockRows
		if !r.cut {
			for block := first; block < end; block, n = block+1, n+1 {
				blocks[n] = block
			}
			continue
		}
		for i, block := range s.blocks[first:end] {
			blocks[n] = first + uint32(i)
			n += rank.Count(block.meets(window))
		}
	}
	return blocks[:n]
}
