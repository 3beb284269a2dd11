// These tests measure the quality of searches, one at a time on large indexes. The race
// detector would spend minutes on the builds, whose goroutines the other tests show it already.

//go:build !race

package cubegraph

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestRecall(t *testing.T) {
	layouts := []layout{uniform, clustered, skewed, hollow}
	for axes := range MaxAxes + 1 {
		for i, name := range []string{"uniform", "clustered", "skewed", "hollow"} {
			metric := Metric((axes + i) % 4) // so every metric meets every layout and number of axes
			t.Run(fmt.Sprintf("%d axes, %s, metric %d", axes, name, metric), func(t *testing.T) {
				w := newWorld(uint64(axes*4+i), 24)
				entries := w.entries(6400, layouts[i])
				ix := mustBuild(t, Config{Dims: w.dims, Axes: axes, Metric: metric, MinCubeRows: 100}, entries)
				if layers := ix.Info().Layers; axes > 0 && !layers[1].Graph {
					t.Fatalf("the cubes have no graphs: %+v", layers)
				}
				must(t, ix.Check())
				checkRecall(t, ix, w, entries, 0)
			})
		}
	}
}

func TestRecallOnAwkwardVectors(t *testing.T) {
	centres := newWorld(1, 40).entries(100, uniform)
	shifted := func(v, by []float32) []float32 {
		for i := range v {
			v[i] += by[i]
		}
		return v
	}
	for name, c := range map[string]struct {
		dims int
		draw func(*world) []float32
	}{
		"two dimensions":  {2, (*world).vector},
		"no structure":    {100, func(w *world) []float32 { return w.noise(1) }},
		"tight clusters":  {40, func(w *world) []float32 { return shifted(w.noise(0.01), centres[w.IntN(100)].Vector) }},
		"far from origin": {40, func(w *world) []float32 { return shifted(w.noise(0.001), centres[0].Vector) }},
		"unequal lengths": {40, func(w *world) []float32 { return w.noise(math.Exp(2 * w.NormFloat64())) }},
		"many copies": {40, func(w *world) []float32 {
			return [][]float32{centres[0].Vector, centres[w.IntN(100)].Vector, w.vector()}[w.IntN(3)]
		}},
	} {
		for _, metric := range []Metric{L2, InnerProduct} {
			t.Run(fmt.Sprintf("%s, metric %d", name, metric), func(t *testing.T) {
				w := newWorld(2, c.dims)
				entries := w.entries(4000, uniform)
				for i := range entries {
					entries[i].Vector = c.draw(w)
				}
				ix := mustBuild(t, Config{Dims: c.dims, Metric: metric}, entries)
				var tallies [OnTheFly + 1]tally
				for range 60 {
					q := Query{Vector: c.draw(w), K: 20}
					want := bruteForce(entries, metric, q)[:q.K]
					for _, q.Strategy = range approximate {
						got, _ := take(t, ix, q, q.K)
						tallies[q.Strategy].add(got, want)
					}
				}
				for _, strategy := range approximate {
					if recall := tallies[strategy].recall(); recall < 0.95 {
						t.Errorf("%v has recall %.3f", strategy, recall)
					}
				}
			})
		}
	}
}

// TestOneIndex shares an index with two layers of cube graphs among tests that only read it.
func TestOneIndex(t *testing.T) {
	w := newWorld(3, 32)
	entries := w.entries(20000, uniform)
	ix := mustBuild(t, Config{Dims: w.dims, Axes: 2, MinCubeRows: 1000}, entries)
	for _, c := range []struct {
		name string
		test func(*testing.T, *Index, *world, []Entry)
	}{
		{"layers", testLayers},
		{"auto weighs cost", testAutoWeighsCost},
		{"effort buys recall", testEffortBuysRecall},
		{"a resumed search keeps its recall", testResumedRecall},
		{"on the fly finds separate pieces", testSeparatePieces},
		{"cancel", testCancel},
	} {
		t.Run(c.name, func(t *testing.T) { c.test(t, ix, w, entries) })
	}
}

func testLayers(t *testing.T, ix *Index, _ *world, _ []Entry) {
	want := []LayerInfo{{1, true}, {4, true}, {16, true}, {64, false}, {128, false}}
	if info := ix.Info(); !slices.Equal(info.Layers, want) || info.Rows != 20000 || info.VectorBytes != 20000*32*4 {
		t.Errorf("got %+v, want the layers %+v", info, want)
	}
	stats, err := ix.Explain(Query{Region: Overlaps(0, 0.02, 0.02, 0.22, 0.22), K: 10, Strategy: Predetermined})
	must(t, err)
	if stats.Layer != 2 || stats.Cubes != 1 || math.Abs(float64(stats.Matches)-800) > 200 || math.Abs(stats.Elastic-0.64) > 0.16 {
		t.Errorf("a box inside one of 16 cubes was planned as %+v", stats)
	}
}

func testAutoWeighsCost(t *testing.T, ix *Index, _ *world, _ []Entry) {
	for _, c := range []struct {
		q    Query
		want Strategy
	}{
		{Query{Region: Disc(0, 0.5, 0.5, 0.1), K: 10}, Scan},
		{Query{K: 1, Effort: 1}, Predetermined},
		{Query{K: 10, Effort: 1000}, Scan},
	} {
		if stats, err := ix.Explain(c.q); err != nil || stats.Strategy != c.want {
			t.Errorf("%+v: got %v and %v, want %v", c.q, stats.Strategy, err, c.want)
		}
	}
}

// measure returns the recall of the first n hits of a query over many vectors, and the distances it took.
func measure(t *testing.T, ix *Index, entries []Entry, q Query, n int) (recall float64, distances int) {
	t.Helper()
	var c tally
	w := newWorld(3, ix.config.Dims)
	w.Rand = rand.New(rand.NewPCG(0, 1)) // the entries' world, but not their vectors
	for range 40 {
		q.Vector = w.vector()
		got, stats := take(t, ix, q, n)
		c.add(got, bruteForce(entries, ix.config.Metric, q)[:n])
		distances += stats.Distances
	}
	return c.recall(), distances
}

func testEffortBuysRecall(t *testing.T, ix *Index, _ *world, entries []Entry) {
	for _, strategy := range approximate {
		q := Query{Region: Disc(0, 0.5, 0.5, 0.4), K: 5, Effort: 1, Strategy: strategy}
		low, little := measure(t, ix, entries, q, q.K)
		q.Effort = 1000
		if high, much := measure(t, ix, entries, q, q.K); high < 0.999 || low >= high || little >= much {
			t.Errorf("%v: recall %.3f for %d distances, then %.3f for %d", strategy, low, little, high, much)
		}
	}
}

func testResumedRecall(t *testing.T, ix *Index, _ *world, entries []Entry) {
	for _, strategy := range approximate {
		if recall, _ := measure(t, ix, entries, Query{Region: Disc(0, 0.5, 0.5, 0.3), K: 20, Strategy: strategy}, 200); recall < 0.95 {
			t.Errorf("%v has recall %.3f", strategy, recall)
		}
	}
}

func testSeparatePieces(t *testing.T, ix *Index, w *world, entries []Entry) {
	q := Query{Vector: w.vector(), Region: Or(Disc(0, 0.1, 0.1, 0.1), Disc(0, 0.9, 0.9, 0.1)), K: 10, Strategy: OnTheFly}
	if _, stats := take(t, ix, q, q.K); stats.Entered != 2 || stats.FellBack {
		t.Errorf("got %+v, want a walk of two cubes", stats)
	}
	if recall, _ := measure(t, ix, entries, q, q.K); recall < 0.95 {
		t.Errorf("recall is %.3f", recall)
	}
}

func testCancel(t *testing.T, ix *Index, w *world, entries []Entry) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, strategy := range strategies {
		s, err := ix.Search(ctx, Query{Vector: w.vector(), K: 10, Strategy: strategy})
		must(t, err)
		if _, ok := s.Next(); ok || !errors.Is(s.Err(), context.Canceled) {
			t.Errorf("%v went on, with the error %v", strategy, s.Err())
		}
		s.Close()
	}
	if _, err := Build(ctx, ix.config, stream(entries)); !errors.Is(err, context.Canceled) {
		t.Errorf("Build returned %v", err)
	}
}

func TestCopiesOfOneVectorLeaveTheGraphUseful(t *testing.T) {
	w := newWorld(14, 24)
	entries := w.entries(6000, uniform)
	for i := 0; i < len(entries); i += 7 {
		entries[i].Vector = entries[0].Vector
	}
	ix := mustBuild(t, Config{Dims: w.dims}, entries)
	if steps := ix.current.Load().tunings[0].Few.Steps; steps > 200 {
		t.Errorf("a walk is expected to take %v steps", steps)
	}
	if hits, _ := take(t, ix, Query{Vector: entries[0].Vector, K: 100, Strategy: Predetermined}, 100); hits[99].Distance != 0 {
		t.Errorf("the last of 100 hits is %v, not a copy", hits[99])
	}
}

func TestCrossEdgesHelp(t *testing.T) {
	w := newWorld(3, 32)
	entries := w.entries(12800, uniform)
	ix := mustBuild(t, Config{Dims: w.dims, Axes: 4, MinCubeRows: 500}, entries)
	recalls := func() (found [2]float64) {
		for i, strategy := range []Strategy{Predetermined, OnTheFly} {
			found[i], _ = measure(t, ix, entries, Query{Region: Disc(0, 0.5, 0.5, 0.6), K: 10, Effort: 60, Strategy: strategy}, 10)
		}
		return found
	}
	with := recalls()
	layer := ix.current.Load().table.layers[1]
	for slot := range uint32(len(entries)) {
		for face := range layer.Adjacent(0) {
			copy(layer.CrossEdges(slot, face), []uint32{none, none})
		}
	}
	if without := recalls(); min(with[0], with[1]) < 0.9 || max(without[0], without[1]) > 0.8 {
		t.Errorf("recall is %.3f with cross edges and %.3f without", with, without)
	}
}

// Each row is later than all before it, so it lies outside every cube there is.
func TestGrowsFromEmptyInTimeOrder(t *testing.T) {
	w := newWorld(7, 24)
	entries := w.entries(7000, uniform)
	ix := mustBuild(t, Config{Dims: w.dims, Axes: 3, MinCubeRows: 50}, nil)
	for i := range entries {
		e := &entries[i]
		e.Bounds.Min[2], e.Bounds.Max[2] = float64(i)/7000, float64(i)/7000
		if must(t, ix.Put(*e, uint64(i))); i%100 == 99 {
			must(t, ix.Maintain(t.Context(), uint64(i)))
		}
	}
	info, g := ix.Info(), ix.current.Load()
	if info.Unlinked != 0 || !info.Layers[1].Graph || g.table.size()-g.built < 500 {
		t.Fatalf("got %+v, with %d rows cut; want graphs with rows linked one by one", info, g.built)
	}
	must(t, ix.Check())
	checkRecall(t, ix, w, entries, never)
}

func TestDeletedRowsAreMendedThenDropped(t *testing.T) {
	w := newWorld(8, 24)
	entries := w.entries(6000, uniform)
	ix := mustBuild(t, Config{Dims: w.dims, Axes: 2, MinCubeRows: 100}, entries)
	deleteWhere := func(commit uint64, region Region) {
		entries = slices.DeleteFunc(entries, func(e Entry) bool {
			doomed := Evaluate(region, e.Bounds) == MayBeTrue && e.ID%4 != 0
			if doomed {
				ix.Delete(e.ID, commit)
			}
			return doomed
		})
	}
	deleteWhere(1, Overlaps(0, 0, 0, 0.25, 0.25))
	must(t, ix.Maintain(t.Context(), 1))
	table := ix.current.Load().table
	for slot, finest := uint32(0), table.layers[2]; slot < finest.Cubes[0].End; slot++ {
		for _, to := range finest.Edges(slot) {
			if to != none && table.rows[slot].visible(1) && !table.rows[to].visible(1) {
				t.Fatalf("slot %d still has an edge to the dead slot %d", slot, to)
			}
		}
	}
	must(t, ix.Check())
	checkRecall(t, ix, w, entries, 1)

	full := ix.Info()
	deleteWhere(2, between(0, 0, 0.8))
	if must(t, ix.Maintain(t.Context(), 1)); ix.Info().Dead != 6000-len(entries) {
		t.Errorf("rows were dropped before the horizon passed them: %+v", ix.Info())
	}
	must(t, ix.Maintain(t.Context(), 2))
	if info := ix.Info(); info.Dead != 0 || info.Rows != len(entries) || 2*info.Bytes > full.Bytes || 2*info.VectorBytes > full.VectorBytes {
		t.Errorf("got %+v after deleting most of %+v", info, full)
	}
}

func TestSearchAllocatesNothing(t *testing.T) {
	w := newWorld(4, 32)
	entries := w.entries(8000, uniform)
	ix := mustBuild(t, Config{Dims: w.dims, Axes: 2, MinCubeRows: 100}, entries[:7500])
	for _, e := range entries[7500:] {
		must(t, ix.Put(e, 1))
	}
	q := Query{Vector: w.vector(), Region: And(Disc(0, 0.5, 0.5, 0.4), between(1, 0, 0.7)), K: 10, Snapshot: 1}
	ctx := t.Context()
	for _, q.Strategy = range strategies {
		// The collector may empty a sync.Pool, so take the least of some runs.
		least := math.Inf(1)
		for range 20 {
			least = min(least, testing.AllocsPerRun(1, func() {
				s, _ := ix.Search(ctx, q)
				for range 50 {
					s.Next()
				}
				s.Close()
			}))
		}
		if least > 0 {
			t.Errorf("%v allocates %v times", q.Strategy, least)
		}
	}
}

func BenchmarkSearch(b *testing.B) {
	w := newWorld(5, 128)
	ix, queries := mustBuild(b, Config{Dims: w.dims, Axes: 3}, w.entries(200000, uniform)), w.entries(1000, uniform)
	for _, share := range []float64{0.01, 0.1, 0.5} {
		for _, strategy := range append([]Strategy{Auto}, approximate...) {
			b.Run(fmt.Sprintf("box=%v/%v", share, strategy), func(b *testing.B) {
				side := math.Sqrt(share)
				for i := 0; b.Loop(); i++ {
					e := queries[i%len(queries)]
					x, y := e.Bounds.Min[0]*(1-side), e.Bounds.Min[1]*(1-side)
					take(b, ix, Query{Vector: e.Vector, Region: Overlaps(0, x, y, x+side, y+side), K: 20, Strategy: strategy}, 20)
				}
			})
		}
	}
}

func BenchmarkBuild(b *testing.B) {
	entries := newWorld(5, 128).entries(50000, uniform)
	for b.Loop() {
		mustBuild(b, Config{Dims: 128, Axes: 2}, entries)
	}
}
