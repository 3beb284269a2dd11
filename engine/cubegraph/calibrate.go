package cubegraph

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/parallel"
)

const (
	probes    = 192 // rows of the index that stand in for queries
	fewRows   = 20
	manyRows  = 200
	widestTry = 4096
)

// probeRecall is above the recall promised, since real queries are harder than the index's own rows.
var ProbeRecall = 0.975

// A beamRule is the beams that an unfiltered walk of a layer needs to find the nearest few and many rows.
type beamRule struct{ Few, Many float64 }

// width returns the beam that finds the nearest n.
func (r beamRule) width(n float64) float64 {
	slope := max(1.05, (r.Many-r.Few)/(manyRows-fewRows))
	if n < fewRows {
		slope = min(slope, 1)
	}
	return r.Few + slope*(n-fewRows)
}

// calibrate measures each layer's beam rule, since data sets differ tenfold in the beam they need.
func (g *generation) calibrate(ctx context.Context) error {
	if g.grid.base() < exactBelow {
		for layer := range g.beams {
			g.beams[layer] = beamRule{Few: 6 * fewRows, Many: 3 * manyRows}
		}
		return nil
	}
	searches := make([]*Search, parallel.Workers())
	for i := range searches {
		searches[i] = new(Search)
	}
	var mutex sync.Mutex
	var few, many [1 + graphLayers][]int
	err := parallel.For(ctx, searches, probes, func(s *Search, i int) {
		probe := uint32(int(g.grid.base()) * i / probes)
		nearest := g.nearestTo(ctx, s, probe)
		for layer := range g.table.layers {
			widths := g.widthsToFind(ctx, s, layer, probe, nearest)
			mutex.Lock()
			for place, width := range widths {
				many[layer] = append(many[layer], max(width, manyRows))
				if place < fewRows {
					few[layer] = append(few[layer], width)
				}
			}
			mutex.Unlock()
		}
	})
	for layer := range g.table.layers {
		g.beams[layer] = beamRule{Few: enough(few[layer]), Many: enough(many[layer])}
	}
	return err
}

// enough returns the beam that finds nearly all rows, given the beam that each one needs.
func enough(widths []int) float64 {
	if len(widths) == 0 {
		return manyRows
	}
	slices.Sort(widths)
	return float64(widths[int(ProbeRecall*float64(len(widths)))])
}

// startProbe starts a search for a row's vector.
func (g *generation) startProbe(ctx context.Context, s *Search, probe uint32, strategy Strategy) {
	s.start(ctx, g, Query{Vector: g.table.vector(probe), K: manyRows, Effort: 1000, Strategy: strategy, Snapshot: never})
}

// nearestTo returns the IDs of the other rows nearest to one, in order.
func (g *generation) nearestTo(ctx context.Context, s *Search, probe uint32) (ids []uint64) {
	g.startProbe(ctx, s, probe, Scan)
	for range manyRows {
		if hit, ok := s.Next(); ok && hit.ID != g.table.rows[probe].id {
			ids = append(ids, hit.ID)
		}
	}
	return ids
}

// widthsToFind widens a walk step by step, and returns the beam at which it found each of some rows.
func (g *generation) widthsToFind(ctx context.Context, s *Search, layer int, probe uint32, ids []uint64) []int {
	g.startProbe(ctx, s, probe, OnTheFly)
	s.stats.Layer, s.stats.Cubes = layer, len(s.plan.cubes[layer])
	s.prepare()
	// The probe's own edges would lead straight to the answer.
	s.walk.seen.Add(probe)
	s.walk.scored++
	for _, cube := range s.plan.cubes[layer] {
		s.enter(cube)
	}

	widths, missing := make([]int, len(ids)), make(map[uint64]int, len(ids))
	for place, id := range ids {
		widths[place], missing[id] = int(g.grid.base()), place
	}
	for width, checked := fewRows, 0; width <= widestTry && len(missing) > 0; width += width / 10 {
		s.walkTo(width, math.MaxInt)
		for _, key := range s.walk.matches[checked:] {
			id := g.table.rows[key.Row()].id
			if place, found := missing[id]; found {
				widths[place] = width
				delete(missing, id)
			}
		}
		checked = len(s.walk.matches)
	}
	return widths
}
