package cubegraph

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/cgsql/cgsql/engine/internal/racetest"
)

// oddEntry draws an entry that now and then has each kind of special vector and bounds.
func (w *world) oddEntry(id uint64) Entry {
	e := Entry{ID: id, Vector: w.vector(), Bounds: at(uniform(w))}
	switch w.IntN(30) {
	case 0:
		e.Vector = nil
	case 1:
		clear(e.Vector)
	case 2:
		e.Vector = w.noise([]float64{1e14, 1e30}[w.IntN(2)])
	case 3:
		e.Vector = w.noise(1e-25)
	case 4, 5:
		e.Vector = w.basis[0]
	}
	switch axis, b := w.IntN(MaxAxes), &e.Bounds; w.IntN(15) {
	case 0:
		b.Min[axis], b.Max[axis] = math.NaN(), math.NaN()
	case 1:
		b.Min[axis], b.Max[axis] = math.Inf(-1), math.Inf(1)
	case 2:
		b.Min[axis], b.Max[axis] = math.Inf(1), math.Inf(1)
	case 3:
		b.Max[axis] += w.Float64() / 4
	}
	return e
}

// A model is the index as a plain list of versions.
type model struct {
	*world
	t          *testing.T
	ix         *Index
	versions   []version
	live       map[uint64]int
	commit     uint64
	horizon    uint64
	onlyPoints bool // which lets a scan plan by the region's hull
}

type version struct {
	Entry
	created, deleted uint64
}

func (m *model) draw(id uint64) Entry {
	e := m.oddEntry(id)
	if e.Tags = m.drawTags(); m.onlyPoints {
		e.Bounds.Max = e.Bounds.Min
	}
	clear(e.Bounds.Min[m.ix.config.Axes:])
	clear(e.Bounds.Max[m.ix.config.Axes:])
	return e
}

func (m *model) drawTags() Tags { return Tags{float64(m.IntN(4)), float64(m.IntN(9))} }

func (m *model) visible(snapshot uint64) (entries []Entry) {
	for _, v := range m.versions {
		if v.created <= snapshot && snapshot < v.deleted {
			entries = append(entries, v.Entry)
		}
	}
	return entries
}

// write commits n inserts, updates and deletes, some of IDs that are not there.
func (m *model) write(n int, deleteShare float64) {
	m.commit++
	for range n {
		id := m.Uint64N(3000)
		e := m.draw(id)
		if i, found := m.live[id]; found {
			if m.versions[i].deleted = m.commit; m.IntN(2) == 0 {
				e.Vector, e.Bounds = m.versions[i].Vector, m.versions[i].Bounds
			}
			delete(m.live, id)
		}
		if m.Float64() < deleteShare {
			m.ix.Delete(id, m.commit)
			continue
		}
		must(m.t, m.ix.Put(e, m.commit))
		m.live[id], m.versions = len(m.versions), append(m.versions, version{e, m.commit, never})
	}
}

func (m *model) snapshot() uint64 { return m.horizon + m.Uint64N(m.commit-m.horizon+1) }

// restart saves a snapshot, loads it, and goes on from there.
func (m *model) restart() {
	var image bytes.Buffer
	snapshot := m.snapshot()
	must(m.t, m.ix.Save(&image, snapshot))
	ix, err := Load(&image, m.ix.config)
	must(m.t, err)
	entries := m.visible(snapshot)
	m.ix.Close()
	m.ix, m.versions, m.live = ix, nil, map[uint64]int{}
	for i, e := range entries {
		must(m.t, ix.Put(e, 0)) // the saved tags may be later ones
		m.live[e.ID], m.versions = i, append(m.versions, version{e, 0, never})
	}
}

// search starts a query, lets the index change, and then reads it to its end.
func (m *model) search(meanwhile func()) {
	q := Query{Vector: m.oddEntry(0).Vector, K: 1 + m.IntN(30), Effort: m.IntN(2) * m.IntN(100), Snapshot: m.snapshot()}
	q.Strategy, q.Hidden = strategies[m.IntN(len(strategies))], func(id uint64) bool { return id%17 == 0 }
	q.NullsFirst, q.NaNsFirst = m.IntN(3) == 0, m.IntN(3) == 0
	if q.Region = m.region(m.ix.config.Axes, uniform(m.world)); q.Region != nil {
		q.Region = []Region{q.Region, Not(q.Region), Or(q.Region, IsNull(0)), Maybe(q.Region)}[m.IntN(4)]
	}
	if q.Vector == nil {
		q.Vector = m.vector()
	}
	q.Filters = []Filter{{Tag: 0, Min: 1, Max: 2}, {Tag: 1, Max: 9, Among: []float64{0, 3, 4}}}[:m.IntN(3)]
	tags := map[uint64]Tags{}
	for _, e := range m.visible(q.Snapshot) {
		tags[e.ID] = e.Tags
	}
	fails := func(h Hit) bool {
		return slices.ContainsFunc(q.Filters, func(f Filter) bool { return !f.passes(tags[h.ID][f.Tag]) })
	}
	want := slices.DeleteFunc(bruteForce(m.visible(q.Snapshot), m.ix.config.Metric, q), fails)
	s, err := m.ix.Search(m.t.Context(), q)
	must(m.t, err)
	defer s.Close()
	var got []Hit
	for hit, ok := s.Next(); ok; hit, ok = s.Next() {
		if got = append(got, hit); len(got) == 1 {
			meanwhile()
		}
		if _, given, sure := s.Row(hit); sure && (given != tags[hit.ID] || fails(hit)) {
			m.t.Fatalf("%+v: row %d came with the tags %v, and has %v", q, hit.ID, given, tags[hit.ID])
		}
	}
	sorted := len(slices.DeleteFunc(slices.Clone(got[:min(q.K, len(got))]), fails))
	if got = slices.DeleteFunc(got, fails); s.Stats().Strategy == Exact {
		sorted = len(got)
	}
	if !slices.IsSortedFunc(got[:sorted], q.Compare) || !slices.IsSortedFunc(got, func(a, b Hit) int { return q.tier(a) - q.tier(b) }) {
		m.t.Fatalf("%+v: hits are out of order: %v", q, got)
	}
	if slices.SortFunc(got, q.Compare); !slices.EqualFunc(got, want, sameHit) {
		m.t.Fatalf("%+v: got %d hits, want %d, or they differ", q, len(got), len(want))
	}
}

func (m *model) check() {
	must(m.t, m.ix.Check())
	snapshot, got := m.snapshot(), map[uint64]Entry{}
	for e := range m.ix.Entries(snapshot) {
		got[e.ID] = Entry{Vector: slices.Clone(e.Vector), Bounds: e.Bounds}
	}
	want := m.visible(snapshot)
	for _, e := range want {
		if !slices.Equal(got[e.ID].Vector, e.Vector) || spanOf(got[e.ID].Bounds) != spanOf(e.Bounds) {
			m.t.Fatalf("got the entry %v, want %v", got[e.ID], e)
		}
	}
	if rows := m.ix.Info().Rows; len(got) != len(want) || rows != len(m.live) {
		m.t.Fatalf("got %d entries and %d rows, want %d and %d", len(got), rows, len(want), len(m.live))
	}
}

func (m *model) change() {
	switch m.IntN(8) {
	case 0:
		m.write(m.IntN(800), m.Float64()*m.Float64())
	case 1:
		m.restart()
	case 2, 3:
		m.horizon = m.snapshot()
		must(m.t, m.ix.Maintain(m.t.Context(), m.horizon))
	default:
		m.write(m.IntN(40), 0.2)
	}
}

func TestAgreesWithModel(t *testing.T) {
	for seed := range 10 {
		if racetest.Thinned(seed) {
			continue
		}
		config := Config{Dims: 1 + 8*seed, Axes: seed % 5, Tags: 2, Metric: Metric(seed % 4), MinCubeRows: 1}
		m := &model{world: newWorld(uint64(seed), config.Dims), t: t, ix: mustBuild(t, config, nil), live: map[uint64]int{}, onlyPoints: seed%2 == 1}
		for step := range 40 {
			m.search(m.change)
			if m.change(); step%10 == 9 {
				m.check()
			}
		}
		m.ix.Close()
	}
}

func TestChangingTagsLinksNothing(t *testing.T) {
	w := newWorld(1, 8)
	entries := w.entries(500, uniform)
	ix := mustBuild(t, Config{Dims: w.dims, Axes: 2, Tags: 1}, entries)
	entries[7].Tags[0] = 5
	must(t, ix.Put(entries[7], 1))
	hits, _ := take(t, ix, Query{Vector: w.vector(), K: 3, Snapshot: 1, Filters: []Filter{{Min: 5, Max: 5}}}, 3)
	if info := ix.Info(); len(hits) != 1 || hits[0].ID != 7 || info.Unlinked+info.Dead > 0 {
		t.Errorf("found %v in %+v", hits, info)
	}
}

// Each commit gives one of a fixed set of IDs a new row, so every snapshot has each ID once.
func TestSearchDuringWrites(t *testing.T) {
	const rows, recuts = 700, 3
	w := newWorld(6, 16)
	ix := mustBuild(t, Config{Dims: w.dims, Axes: 2, MinCubeRows: 100}, w.entries(rows, uniform))
	var latest, generations atomic.Uint64
	var pinned sync.RWMutex // shared while a snapshot is in use, which holds back the horizon
	var group sync.WaitGroup
	repeat := func(do func(round int) error) {
		group.Go(func() {
			for round := 0; generations.Load() < recuts && !t.Failed(); round++ {
				if err := do(round); err != nil {
					t.Error(err)
				}
			}
		})
	}
	countRows := func(q Query) error {
		pinned.RLock()
		defer pinned.RUnlock()
		q.Snapshot = latest.Load()
		s, err := ix.Search(t.Context(), q)
		if err != nil {
			return err
		}
		defer s.Close()
		hits, ids := 0, map[uint64]bool{}
		for hit, ok := s.Next(); ok; hit, ok = s.Next() {
			hits, ids[hit.ID] = hits+1, true
		}
		if hits != rows || len(ids) != rows {
			return fmt.Errorf("%v found %d rows with %d IDs", q.Strategy, hits, len(ids))
		}
		return nil
	}
	search := func(round int) error {
		return countRows(Query{Vector: w.basis[round%10], Region: Disc(0, 0.5, 0.5, 0.71), K: 5, Strategy: strategies[round%5]})
	}
	repeat(search)
	repeat(func(round int) error {
		e, commit := Entry{ID: w.Uint64N(rows), Vector: w.vector(), Bounds: at(uniform(w))}, uint64(round+1)
		ix.Delete(e.ID, commit)
		err := ix.Put(e, commit)
		if latest.Store(commit); err == nil && round%8 == 0 {
			err = search(round) // so that writes do not outrun the rest
		}
		return err
	})
	repeat(func(int) error {
		pinned.Lock()
		horizon, before := latest.Load(), ix.current.Load()
		pinned.Unlock()
		err := ix.Maintain(t.Context(), horizon)
		if ix.current.Load() != before {
			generations.Add(1)
		}
		return err
	})
	repeat(func(int) error { return errors.Join(ix.Check(), ix.Save(io.Discard, latest.Load())) })
	group.Wait()
}

func TestForcedStrategyRunsOnUnlinkedRows(t *testing.T) {
	w := newWorld(9, 8)
	ix, entries := mustBuild(t, Config{Dims: w.dims, Axes: 2}, nil), w.entries(5, uniform)
	for _, e := range entries {
		must(t, ix.Put(e, 0))
	}
	q := Query{Vector: entries[0].Vector, K: 3}
	for _, q.Strategy = range strategies {
		got, stats := take(t, ix, q, q.K)
		if stats.Strategy != max(q.Strategy, Exact) || !slices.EqualFunc(got, bruteForce(entries, L2, q)[:q.K], sameHit) {
			t.Errorf("%v: got %v with %+v", q.Strategy, got, stats)
		}
	}
}

func TestBadInput(t *testing.T) {
	one, broken := Entry{ID: 1, Vector: []float32{1, 2}}, errors.New("broken")
	ix := mustBuild(t, Config{Dims: 2}, []Entry{one})
	errorOf := func(_ any, err error) error { return err }
	for _, c := range []struct {
		err  error
		want string
	}{
		{errorOf(Build(t.Context(), Config{}, stream(nil))), "from 1 to 16000 dimensions, not 0"},
		{errorOf(Build(t.Context(), Config{Dims: 2, Axes: 5}, stream(nil))), "from 0 to 4 axes, not 5"},
		{errorOf(Build(t.Context(), Config{Dims: 2, Metric: 9}, stream(nil))), "unknown metric 9"},
		{errorOf(Build(t.Context(), Config{Dims: 3}, stream([]Entry{one}))), "expected 3 dimensions, not 2"},
		{errorOf(Build(t.Context(), Config{Dims: 2}, stream([]Entry{one, one}))), "two live rows have the ID 1"},
		{errorOf(Build(t.Context(), Config{Dims: 2}, func(yield func(Entry, error) bool) { yield(one, broken) })), "broken"},
		{ix.Put(Entry{ID: 2, Vector: []float32{}}, 1), "expected 2 dimensions, not 0"},
		{errorOf(ix.Search(t.Context(), Query{})), "expected 2 dimensions, not 0"},
		{errorOf(ix.Explain(Query{Strategy: 9})), "unknown strategy 9"},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("got the error %v, want %q", c.err, c.want)
		}
	}
	must(t, ix.Check())
	ix.Close()
	for _, err := range []error{ix.Put(one, 2), ix.Maintain(t.Context(), 2), ix.Save(io.Discard, 2), ix.Check(), errorOf(ix.Explain(Query{}))} {
		if !errors.Is(err, ErrClosed) {
			t.Errorf("got %v from a closed index", err)
		}
	}
}

func TestOrderOfHits(t *testing.T) {
	hits := []Hit{{ID: 1, Distance: math.NaN(), Null: true}, {ID: 2, Distance: math.NaN()}, {ID: 3, Distance: math.Inf(1)}, {ID: 5}, {ID: 4}}
	for want, q := range map[string]Query{
		"45321": {}, "14532": {NullsFirst: true}, "24531": {NaNsFirst: true}, "12453": {NullsFirst: true, NaNsFirst: true},
	} {
		got := ""
		for _, hit := range slices.SortedFunc(slices.Values(hits), q.Compare) {
			got += fmt.Sprint(hit.ID)
		}
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestMetrics(t *testing.T) {
	a, b := []float32{3, 4}, []float32{0, -2}
	for metric, want := range map[Metric]float64{L2: math.Sqrt(45), Cosine: 1.8, InnerProduct: 8, L1: 9} {
		if got := metric.Distance(a, b); got != want {
			t.Errorf("metric %d: got %v, want %v", metric, got, want)
		}
	}
	if got := Cosine.Distance(a, []float32{0, 0}); !math.IsNaN(got) {
		t.Errorf("the cosine distance to a zero vector is %v", got)
	}
}
