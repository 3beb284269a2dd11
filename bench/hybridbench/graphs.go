package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/cgsql/cgsql/engine/cubegraph"
)

// A method is one way to answer a box query with the graphs of an index, at some effort.
type method struct {
	name   string
	search func(g *graphs, q boxQuery, effort int) []cubegraph.Hit
}

var methods = []method{
	{"predetermined", func(g *graphs, q boxQuery, effort int) []cubegraph.Hit {
		return g.take(q, q.region(), cubegraph.Predetermined, effort)
	}},
	{"on the fly", func(g *graphs, q boxQuery, effort int) []cubegraph.Hit {
		return g.take(q, q.region(), cubegraph.OnTheFly, effort)
	}},
	{"each cube apart", (*graphs).searchCubesApart},
	{"root, then filter", (*graphs).filterAfterwards},
}

type graphs struct {
	*table
	index *cubegraph.Index
	cubes []cubegraph.Cube // of the finest layer that has graphs
}

type boxQuery struct {
	query
	x, y, half float64
}

func (q boxQuery) region() cubegraph.Region {
	return cubegraph.Overlaps(0, q.x-q.half, q.y-q.half, q.x+q.half, q.y+q.half)
}

// compareGraphs makes the paper's comparisons in this process, on an index with two axes.
func compareGraphs(t *table) {
	config := cubegraph.Config{Dims: len(t.vectors[0]), Axes: 2}
	g := &graphs{table: t, index: must(cubegraph.Build(ctx, config, func(yield func(cubegraph.Entry, error) bool) {
		for id := 0; id < len(t.items); id++ {
			at := cubegraph.Point{t.items[id].x, t.items[id].y}
			if !yield(cubegraph.Entry{ID: uint64(id), Vector: t.vectors[id], Bounds: cubegraph.Box{Min: at, Max: at}}, nil) {
				return
			}
		}
	}))}
	for layer, info := range g.index.Info().Layers {
		if info.Graph {
			g.cubes = g.index.Cubes(layer, 0)
		}
	}
	out := newColumns()
	fmt.Fprintln(out, "box\tmethod\tq/s@.95\tq/s@.99\t")
	for _, share := range []float64{0.01, 0.05, 0.10} {
		queries := g.drawQueries(share)
		for _, m := range methods {
			s := g.sweep(m, queries)
			fmt.Fprintf(out, "%.0f%%\t%s\t%.0f\t%.0f\t\n", 100*share, m.name, s.rateAt(0.95), s.rateAt(0.99))
		}
	}
	_ = out.Flush()
}

func (g *graphs) drawQueries(share float64) (queries []boxQuery) {
	random, half := rand.New(rand.NewPCG(*seed, 0)), side*math.Sqrt(share)/2
	for _, vector := range g.queries[:*checked] {
		x, y := centre(random, half, half)
		q := boxQuery{query{filter: rectangle(x, y, half, half), vector: vector}, x, y, half}
		q.solve(g.table)
		queries = append(queries, q)
	}
	return queries
}

func (g *graphs) sweep(m method, queries []boxQuery) (s summary) {
	for effort := *k; effort < 1000 && s.rateAt(0.99) == 0; effort += effort / 4 {
		var found, wanted int
		var spent time.Duration
		for _, q := range queries {
			start := time.Now()
			hits := m.search(g, q, effort)
			spent, wanted = spent+time.Since(start), wanted+len(q.nearest)
			for _, hit := range hits {
				if q.isNear(distance(q.vector, g.vectors[hit.ID])) {
					found++
				}
			}
		}
		s.points = append(s.points, point{rate: float64(len(queries)) / spent.Seconds(), recall: float64(found) / float64(wanted)})
	}
	return s
}

func (g *graphs) take(q boxQuery, region cubegraph.Region, strategy cubegraph.Strategy, effort int) []cubegraph.Hit {
	return g.first(cubegraph.Query{Vector: q.vector, Region: region, K: *k, Effort: effort, Strategy: strategy})
}

func (g *graphs) first(q cubegraph.Query) (hits []cubegraph.Hit) {
	search := must(g.index.Search(ctx, q))
	defer search.Close()
	for len(hits) < q.K {
		hit, ok := search.Next()
		if !ok {
			break
		}
		hits = append(hits, hit)
	}
	return hits
}

// searchCubesApart uses no cross edge: it searches each cube that the box touches, and merges the answers.
func (g *graphs) searchCubesApart(q boxQuery, effort int) (hits []cubegraph.Hit) {
	closed := func(x float64) cubegraph.Bound { return cubegraph.Bound{Value: x, Kind: cubegraph.Closed} }
	for _, cube := range g.cubes {
		if b := cube.Bounds; cubegraph.Evaluate(q.region(), b)&cubegraph.MayBeTrue != 0 {
			part := cubegraph.And(q.region(), cubegraph.Interval(0, closed(b.Min[0]), closed(b.Max[0])), cubegraph.Interval(1, closed(b.Min[1]), closed(b.Max[1])))
			hits = append(hits, g.take(q, part, cubegraph.Predetermined, effort)...)
		}
	}
	slices.SortFunc(hits, new(cubegraph.Query).Compare)
	return hits[:min(*k, len(hits))]
}

// filterAfterwards takes so many rows from the root graph that about effort of them lie in the box.
func (g *graphs) filterAfterwards(q boxQuery, effort int) []cubegraph.Hit {
	n := int(float64(effort) * side * side / (4 * q.half * q.half))
	hits := g.first(cubegraph.Query{Vector: q.vector, K: n, Effort: n, Strategy: cubegraph.Predetermined})
	hits = slices.DeleteFunc(hits, func(hit cubegraph.Hit) bool { return !q.accepts(g.items[hit.ID]) })
	return hits[:min(*k, len(hits))]
}
