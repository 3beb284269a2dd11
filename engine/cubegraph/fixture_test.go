package cubegraph

import (
	"cmp"
	"iter"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
)

var (
	approximate = []Strategy{Scan, Predetermined, OnTheFly}
	strategies  = []Strategy{Auto, Exact, Scan, Predetermined, OnTheFly}
)

// A world draws vectors that, like embeddings, lie near a space of few dimensions.
type world struct {
	*rand.Rand
	dims  int
	basis [10][]float32
}

func newWorld(seed uint64, dims int) *world {
	w := &world{Rand: rand.New(rand.NewPCG(seed, 0)), dims: dims}
	for i := range w.basis {
		w.basis[i] = w.noise(1)
	}
	return w
}

func (w *world) noise(size float64) []float32 {
	v := make([]float32, w.dims)
	for i := range v {
		v[i] = float32(size * w.NormFloat64())
	}
	return v
}

func (w *world) vector() []float32 {
	v := w.noise(0.3)
	for _, direction := range w.basis {
		weight := float32(0.3 + w.NormFloat64())
		for i, x := range direction {
			v[i] += weight * x
		}
	}
	return v
}

// A layout draws places, mostly in the unit cube.
type layout func(*world) Point

func uniform(w *world) Point { return Point{w.Float64(), w.Float64(), w.Float64(), w.Float64()} }

func clustered(w *world) Point {
	p := uniform(&world{Rand: rand.New(rand.NewPCG(w.Uint64N(12), 0))})
	for axis := range p {
		p[axis] += 0.02 * w.NormFloat64()
	}
	return p
}

func skewed(w *world) Point {
	p := uniform(w)
	return Point{math.Pow(p[0], 6), p[1] * p[1], p[0] * p[2], math.Floor(3*p[3]) / 3}
}

func hollow(w *world) Point {
	p := uniform(w)
	sin, cos := math.Sincos(2 * math.Pi * p[0])
	radius := 0.4 + 0.1*p[1]
	return Point{0.5 + radius*cos, 0.5 + radius*sin, p[2], p[3]}
}

func at(p Point) Box { return Box{p, p} }

func (w *world) entries(n int, place layout) []Entry {
	entries := make([]Entry, n)
	for i := range entries {
		entries[i] = Entry{ID: uint64(i), Vector: w.vector(), Bounds: at(place(w))}
	}
	return entries
}

func area(ring ...float64) *geom.Area {
	ring = append(ring, ring[:2]...)
	polygon, err := geom.Encode(gogeom.NewPolygonFlat(gogeom.XY, ring, []int{len(ring)}))
	if err != nil {
		panic(err)
	}
	return polygon.Prepare()
}

func between(axis int, lo, hi float64) Region {
	return Interval(axis, Bound{lo, Closed}, Bound{hi, Open})
}

// region draws a region of some kind around a point.
func (w *world) region(axes int, p Point) Region {
	x, y, r := p[0], p[1], 0.15+0.2*w.Float64()
	if axes == 0 {
		return nil
	}
	last := between(axes-1, p[axes-1]-r, p[axes-1]+r)
	if axes == 1 {
		return last
	}
	return []Region{
		last,
		Overlaps(0, x-r, y-r, x+r, y+r),
		Disc(0, x, y, r),
		Polygon(0, area(x-r, y-r, x, y-r/3, x+2*r, y-r, x+r/3, y+2*r), true),
		And(Disc(0, x, y, 2*r), Not(Disc(0, x+r, y, r)), last),
		Or(Disc(0, x, y, r/2), Disc(0, 1-x, 1-y, r/2)),
	}[w.IntN(6)]
}

func stream(entries []Entry) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		for _, e := range entries {
			if !yield(e, nil) {
				return
			}
		}
	}
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func mustBuild(t testing.TB, config Config, entries []Entry) *Index {
	t.Helper()
	ix, err := Build(t.Context(), config, stream(entries))
	must(t, err)
	t.Cleanup(ix.Close)
	return ix
}

// take returns the first n hits of a query.
func take(t testing.TB, ix *Index, q Query, n int) (hits []Hit, stats Stats) {
	t.Helper()
	s, err := ix.Search(t.Context(), q)
	must(t, err)
	defer s.Close()
	for len(hits) < n {
		hit, ok := s.Next()
		if !ok {
			break
		}
		hits = append(hits, hit)
	}
	must(t, s.Err())
	return hits, s.Stats()
}

// bruteForce answers a query in full without an index.
func bruteForce(entries []Entry, metric Metric, q Query) (hits []Hit) {
	for _, e := range entries {
		if truth := Evaluate(q.Region, e.Bounds); truth&MayBeTrue != 0 && (q.Hidden == nil || !q.Hidden(e.ID)) {
			hit := Hit{ID: e.ID, Distance: math.NaN(), Null: e.Vector == nil, Sure: truth == MayBeTrue}
			if !hit.Null {
				hit.Distance = metric.Distance(e.Vector, q.Vector)
			}
			hits = append(hits, hit)
		}
	}
	slices.SortFunc(hits, q.Compare)
	return hits
}

func sameHit(a, b Hit) bool {
	return a.Null == b.Null && a.Sure == b.Sure && a.ID == b.ID && cmp.Compare(a.Distance, b.Distance) == 0
}

// A tally measures recall: the share of hits that are as near as the last true one.
type tally struct{ good, wanted int }

func (c *tally) add(got, want []Hit) {
	c.wanted += len(want)
	for _, hit := range got {
		if hit.Distance <= want[len(want)-1].Distance {
			c.good++
		}
	}
}

func (c *tally) recall() float64 { return float64(c.good) / float64(c.wanted) }

// checkRecall holds each approximate strategy to 0.95, over regions around the entries.
func checkRecall(t *testing.T, ix *Index, w *world, entries []Entry, snapshot uint64) {
	t.Helper()
	const k, queries = 10, 60
	var tallies [OnTheFly + 1]tally
	var fellBack [OnTheFly + 1]int
	for range queries {
		q := Query{Vector: w.vector(), K: k, Snapshot: snapshot}
		q.Region = w.region(ix.config.Axes, entries[w.IntN(len(entries))].Bounds.Min)
		want := bruteForce(entries, ix.config.Metric, q)
		want = want[:min(k, len(want))]
		for _, q.Strategy = range approximate {
			got, stats := take(t, ix, q, k)
			if stats.Strategy != q.Strategy || len(got) != len(want) || !slices.IsSortedFunc(got, q.Compare) {
				t.Fatalf("%v over %v: got %v with %+v, want %v", q.Strategy, q.Region, got, stats, want)
			}
			if tallies[q.Strategy].add(got, want); stats.FellBack && len(want) == k {
				fellBack[q.Strategy]++
			}
		}
	}
	for _, strategy := range approximate {
		if recall := tallies[strategy].recall(); recall < 0.95 || fellBack[strategy] > 0 {
			t.Errorf("%v has recall %.3f, and fell back %d times", strategy, recall, fellBack[strategy])
		}
	}
}
