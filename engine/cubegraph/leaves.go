package cubegraph

import (
	"github.com/cgsql/cgsql/engine/cubegraph/internal/graph"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/simd"
)

// A source is rows to scan: runs of the base, and the slots of some tails from a first one on.
type source struct {
	runs   []run
	window sketch // of the hull
	tails  []tail
	first  uint32
}

// A run is some slots of the base, from the start of a block.
type run struct {
	graph.Range
	cut bool // some of its blocks may lie outside the hull
}

func (s *source) reset(first uint32) {
	clear(s.tails)
	s.runs, s.tails, s.first = s.runs[:0], s.tails[:0], first
}

// collectAll sets s to the rows of the leaves that the region may touch.
func (p *plan) collectAll(s *source, t *table) {
	// A row with an extent is filed by its centre, so the cuts say nothing of where it reaches.
	hasHull := p.region != nil && len(t.extents) == 0
	if hasHull {
		p.hull = p.region.hull(false)
		s.window = p.grid.sketches.sketch(&p.hull)
	}
	if !hasHull || !p.descendByHull() {
		p.descend(p.grid.depth)
	}
	p.collectFrom(s, 0)
	for _, c := range p.cells {
		r := run{p.grid.fills[c.node].base, hasHull && !c.inside && !c.inHull}
		if last := len(s.runs) - 1; last >= 0 && s.runs[last].End == r.First && s.runs[last].cut == r.cut {
			s.runs[last].End = r.End
		} else {
			s.runs = append(s.runs, r)
		}
	}
}

// descendByHull goes down to the leaves by comparing the region's hull with the cuts, which is
// ten times quicker than testing the region on their bounds. It declines if the hull fits too loosely.
func (p *plan) descendByHull() bool {
	p.spare = p.spare[:0]
	for _, c := range p.cells {
		if c.inside {
			p.spare = append(p.spare, c)
		} else {
			p.clip(c.node, p.depth%max(1, len(p.grid.axes)), p.sidesCrossing(&p.grid.spans[c.node]))
		}
	}
	if p.missesMany(p.spare) {
		return false
	}
	p.cells, p.spare, p.depth = p.spare, p.cells, p.grid.depth
	return true
}

// A sides has two bits for each axis of the grid: whether rows may lie below the hull, and above it.
type sides uint8

func (p *plan) sidesCrossing(s *span) (crossing sides) {
	for turn, axis := range p.grid.axes {
		below, above := s.Min[axis] < p.hull.Min[axis], s.Max[axis] > p.hull.Max[axis] || s.hasNull(axis)
		crossing |= sides(rank.Count(below)|rank.Count(above)<<1) << (2 * turn)
	}
	return crossing
}

// clip adds to p.spare the parts of a node that the hull meets. The node cuts the grid's axis of that turn.
func (p *plan) clip(node uint32, turn int, crossing sides) {
	d := p.grid
	for crossing != 0 && node < d.leaves() {
		cut, axis, below := d.cuts[node], d.axes[turn], sides(1)<<(2*turn)
		if turn++; turn == len(d.axes) {
			turn = 0
		}
		switch node *= 2; {
		case cut > p.hull.Max[axis]:
		case cut < p.hull.Min[axis]:
			node++
		default:
			p.clip(node, turn, crossing&^(below<<1))
			node, crossing = node+1, crossing&^below
		}
	}
	p.spare = append(p.spare, cell{node: node, inHull: crossing == 0})
}

// missesMany reports whether the region misses a third of a sample of the leaves under some cells.
func (p *plan) missesMany(cells []cell) bool {
	const probes = 16
	step := p.grid.leavesUnder(cells)/probes + 1
	p.samples = p.samples[:0]
	passed := 0
	for _, c := range cells {
		first, end := descendants(c.node, p.grid.depth)
		for at := spread(len(p.samples), step) - passed; at < int(end-first); at = spread(len(p.samples), step) - passed {
			p.samples = append(p.samples, first+uint32(at))
		}
		passed += int(end - first)
	}
	simd.Prefetch(p.grid.spans, 1, p.samples)
	missed := 0
	for _, leaf := range p.samples {
		missed += rank.Count(p.region.overSpan(&p.grid.spans[leaf])&MayBeTrue == 0)
	}
	return 3*missed > len(p.samples)
}

// collectFrom sets s to the rows in the tails of the leaves that the region touches, from a slot on.
func (p *plan) collectFrom(s *source, first uint32) {
	if s.reset(first); p.grid.fills[root].end > first {
		for _, c := range p.cells {
			p.collectTails(s, c)
		}
	}
}

func (p *plan) collectTails(s *source, c cell) {
	switch leaves := p.grid.leaves(); {
	case p.grid.fills[c.node].end <= s.first:
	case c.node >= leaves:
		s.tails = append(s.tails, p.grid.tails[c.node-leaves])
	case c.inside:
		p.collectTails(s, cell{node: 2 * c.node, inside: true})
		p.collectTails(s, cell{node: 2*c.node + 1, inside: true})
	default:
		var children [2]cell
		for _, child := range p.visit(p.visit(children[:0], 2*c.node), 2*c.node+1) {
			p.collectTails(s, child)
		}
	}
}
