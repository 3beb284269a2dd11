package cubegraph

import (
	"github.com/cgsql/cgsql/engine/cubegraph/internal/graph"
	"github.com/cgsql/cgsql/internal/simd"
)

// estimateDepth is the least depth at which matches are estimated.
const estimateDepth = 6

// A cell is a node of the grid that the region touches.
type cell struct {
	node   uint32
	inside bool // the region may be true for every row in it, so its parts need no test
}

// A plan is the parts of the grid that a region touches. It descends only as far as it is
// asked to, since a walk needs just the coarse cubes. Its methods need the generation's read lock.
type plan struct {
	grid   *grid
	region Region

	depth        int
	cells, spare []cell // in the order of their slots; an inside cell may be above depth
	cubes        [1 + graphLayers][]uint32
	cubeRows     [1 + graphLayers]int

	matches  float64 // an estimate that counts dead rows too
	scanRows float64 // an estimate of the rows in the leaves that the region touches
	samples  []uint32
}

// start finds the cubes of each layer that has graphs, and makes the estimates.
func (p *plan) start(d *grid, t *table, region Region) {
	p.grid, p.region, p.depth = d, region, 0
	p.cells = p.visit(p.cells[:0], root)
	for layer := range t.layers {
		depth := d.depthOf(layer)
		p.descend(depth)
		p.cubes[layer], p.cubeRows[layer] = p.cubes[layer][:0], p.rows()
		for _, c := range p.cells {
			first, end := descendants(c.node, depth)
			for at := first; at < end; at++ {
				p.cubes[layer] = append(p.cubes[layer], at-1<<depth)
			}
		}
	}
	p.descend(min(estimateDepth, d.depth))
	p.estimate(t)
}

// descendants returns the nodes at a depth that lie under a node.
func descendants(node uint32, depth int) (first, end uint32) {
	for first, end = node, node+1; first < 1<<depth; {
		first, end = 2*first, 2*end
	}
	return first, end
}

func (p *plan) visit(cells []cell, at uint32) []cell {
	truth := MayBeTrue
	if p.region != nil {
		truth = p.region.overSpan(&p.grid.nodes[at].span)
	}
	if truth&MayBeTrue == 0 {
		return cells
	}
	return append(cells, cell{at, truth == MayBeTrue})
}

func (p *plan) descend(depth int) {
	for ; p.depth < depth; p.depth++ {
		p.samples = p.samples[:0]
		for _, c := range p.cells {
			if !c.inside {
				p.samples = append(p.samples, c.node)
			}
		}
		simd.Prefetch(p.grid.nodes, 2, p.samples)
		next := p.spare[:0]
		for _, c := range p.cells {
			if c.inside {
				next = append(next, c)
			} else {
				next = p.visit(p.visit(next, 2*c.node), 2*c.node+1)
			}
		}
		p.cells, p.spare = next, p.cells
	}
}

func (p *plan) rows() (total int) {
	for _, c := range p.cells {
		total += p.grid.nodes[c.node].rows()
	}
	return total
}

// leaves counts the leaves under the cells.
func (p *plan) leaves() (total int) {
	for _, c := range p.cells {
		first, end := descendants(c.node, p.grid.depth)
		total += int(end - first)
	}
	return total
}

// estimate tests rows spread evenly over the cells that the region cuts.
func (p *plan) estimate(t *table) {
	const sampleSize = 48
	inside, cut := 0, 0
	for _, c := range p.cells {
		if rows := p.grid.nodes[c.node].rows(); c.inside {
			inside += rows
		} else {
			cut += rows
		}
	}
	p.sample(cut/sampleSize + 1)
	simd.Prefetch(t.rows, 1, p.samples)
	passed := 0
	for _, slot := range p.samples {
		passed += int(t.truth(p.region, slot) & MayBeTrue)
	}
	share := (float64(passed) + 0.25) / (float64(len(p.samples)) + 0.25)
	p.matches = float64(inside) + share*float64(cut)
	// Each further layer halves the thickness of the cubes along the region's border.
	halvings := (p.grid.depth - p.depth) / max(1, len(p.grid.axes))
	p.scanRows = p.matches + (1-share)*float64(cut)/float64(int(1)<<halvings)
}

// sample takes a row from each step of the cut cells. It varies the offset,
// since a regular one would fall in step with the cuts.
func (p *plan) sample(step int) {
	const goldenRatio = 0x9e3779b9 // its fraction, in 32 bits
	p.samples = p.samples[:0]
	next := func() int {
		n := len(p.samples)
		return n*step + int(uint64(uint32(n+1)*goldenRatio)*uint64(step)>>32)
	}
	passed := 0
	for _, c := range p.cells {
		if c.inside {
			continue
		}
		n := &p.grid.nodes[c.node]
		for at := next() - passed; at < n.rows(); at = next() - passed {
			if at < n.base.Len() {
				p.samples = append(p.samples, n.base.First+uint32(at))
			} else {
				p.samples = append(p.samples, p.grid.addedSlot(c.node, uint32(at-n.base.Len())))
			}
		}
		passed += n.rows()
	}
}

// A source is rows to scan: runs of the base, and the slots of some tails from a first one on.
type source struct {
	runs  []graph.Range
	tails []tail
	first uint32
}

func (s *source) reset(first uint32) {
	clear(s.tails)
	s.runs, s.tails, s.first = s.runs[:0], s.tails[:0], first
}

// collectAll sets s to the rows of the leaves that the region touches.
func (p *plan) collectAll(s *source) {
	p.descend(p.grid.depth)
	p.collectFrom(s, 0)
	for _, c := range p.cells {
		if r := p.grid.nodes[c.node].base; len(s.runs) > 0 && s.runs[len(s.runs)-1].End == r.First {
			s.runs[len(s.runs)-1].End = r.End
		} else {
			s.runs = append(s.runs, r)
		}
	}
}

// collectFrom sets s to the rows in those leaves' tails, from a slot on.
func (p *plan) collectFrom(s *source, first uint32) {
	s.reset(first)
	for _, c := range p.cells {
		p.collectTails(s, c)
	}
}

func (p *plan) collectTails(s *source, c cell) {
	switch leaves := p.grid.leaves(); {
	case p.grid.nodes[c.node].end <= s.first:
	case c.node >= leaves:
		s.tails = append(s.tails, p.grid.tails[c.node-leaves])
	case c.inside:
		p.collectTails(s, cell{2 * c.node, true})
		p.collectTails(s, cell{2*c.node + 1, true})
	default:
		var children [2]cell
		for _, child := range p.visit(p.visit(children[:0], 2*c.node), 2*c.node+1) {
			p.collectTails(s, child)
		}
	}
}
