package cubegraph

import (
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/simd"
)

const (
	estimateDepth = 6  // the least depth at which matches are estimated
	sampleSize    = 48 // rows
)

// A cell is a node of the grid that the region touches.
type cell struct {
	node   uint32
	inside bool // the region may be true for every row in it, so its parts need no test
	inHull bool // the region's hull holds it
}

// A plan is the parts of the grid that a region touches. It descends only as far as it is
// asked to, since a walk needs just the coarse cubes. Its methods need the generation's read lock.
type plan struct {
	grid   *grid
	region Region
	hull   Box

	depth        int
	cells, spare []cell // in the order of their slots; an inside cell may be above depth
	cubes        [1 + graphLayers][]uint32
	cubeRows     [1 + graphLayers]int

	matches  float64 // an estimate that counts dead rows too
	scanRows float64 // an estimate of the rows in the blocks that the region touches
	passing  float64 // an estimate of the share of the matches that pass the filters
	samples  []uint32
}

// start finds the cubes of each layer that has graphs, and makes the estimates.
func (p *plan) start(d *grid, t *table, q *Query) {
	p.grid, p.region, p.depth = d, q.Region, 0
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
	p.passing = p.estimateFilters(t, q)
}

func (p *plan) visit(cells []cell, at uint32) []cell {
	truth := MayBeTrue
	if p.region != nil {
		truth = p.region.overSpan(&p.grid.spans[at])
	}
	if truth&MayBeTrue == 0 {
		return cells
	}
	return append(cells, cell{node: at, inside: truth == MayBeTrue})
}

func (p *plan) descend(depth int) {
	for ; p.depth < depth; p.depth++ {
		p.samples = p.samples[:0]
		for _, c := range p.cells {
			if !c.inside {
				p.samples = append(p.samples, c.node)
			}
		}
		simd.Prefetch(p.grid.spans, 2, p.samples)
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
		total += p.grid.fills[c.node].rows()
	}
	return total
}

// estimate tests rows spread evenly over the cells that the region cuts.
func (p *plan) estimate(t *table) {
	inside, cut := 0, 0
	for _, c := range p.cells {
		if rows := p.grid.fills[c.node].rows(); c.inside {
			inside += rows
		} else {
			cut += rows
		}
	}
	p.sample(cut/sampleSize+1, false)
	simd.Prefetch(t.rows, 1, p.samples)
	passed := 0
	for _, slot := range p.samples {
		passed += int(t.truth(p.region, slot) & MayBeTrue)
	}
	share := shareOf(passed, len(p.samples))
	p.matches = float64(inside) + share*float64(cut)
	// Each further layer halves the thickness of the cubes along the region's border.
	halvings := (p.grid.depth + blockDepth - p.depth) / max(1, len(p.grid.axes))
	p.scanRows = p.matches + (1-share)*float64(cut)/float64(int(1)<<halvings)
}

// estimateFilters tests rows spread evenly over all the cells.
func (p *plan) estimateFilters(t *table, q *Query) float64 {
	if len(q.Filters) == 0 {
		return 1
	}
	p.sample(p.rows()/sampleSize+1, true)
	t.tags.prefetch(p.samples)
	passed := 0
	for _, slot := range p.samples {
		passed += rank.Count(t.tags.mayPass(q, slot))
	}
	return shareOf(passed, len(p.samples))
}

// shareOf is never zero, since a sample cannot show that no row passes.
func shareOf(passed, sampled int) float64 {
	return (float64(passed) + 0.25) / (float64(sampled) + 0.25)
}

// spread returns a place in the n-th step. It varies the offset, since a regular one would fall in step with the cuts.
func spread(n, step int) int {
	const goldenRatio = 0x9e3779b9 // its fraction, in 32 bits
	return n*step + int(uint64(uint32(n+1)*goldenRatio)*uint64(step)>>32)
}

// sample takes a row from each step of the cut cells, or of all.
func (p *plan) sample(step int, all bool) {
	p.samples = p.samples[:0]
	passed := 0
	for _, c := range p.cells {
		if c.inside && !all {
			continue
		}
		base, rows := p.grid.fills[c.node].base, p.grid.fills[c.node].rows()
		for at := spread(len(p.samples), step) - passed; at < rows; at = spread(len(p.samples), step) - passed {
			if at < base.Len() {
				p.samples = append(p.samples, base.First+uint32(at))
			} else {
				p.samples = append(p.samples, p.grid.addedSlot(c.node, uint32(at-base.Len())))
			}
		}
		passed += rows
	}
}
