package cubegraph

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/quant"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/simd"
)

// A Search yields the rows of one query. It is used by one goroutine.
//
// It works in rounds. Each finds the nearest rows not yet taken, by their codes,
// measures them exactly, and lets Next give them out in order.
type Search struct {
	ctx   context.Context
	index *Index
	g     *generation
	table table
	query Query
	stats Stats
	err   error

	plan    plan
	all     source // every row that the region may hold, once a round has needed it
	recent  source // those that a walk cannot reach
	outside [classes]tail
	code    quant.Query
	scan    scan
	walk    walk

	strategy Strategy // of the next round
	asked    int      // the rows that the rounds so far were to find
	quota    int      // the rows that Next may give out before another round
	complete bool     // every row has been taken
	taken    rank.Marks
	ready    hitQueue

	// The round's candidates: every match scored under limit, and the best of them.
	found []rank.Key
	best  rank.Best
	limit float32

	slots  []uint32
	scores []float32
}

// Search starts a search, which the caller must close.
func (ix *Index) Search(ctx context.Context, q Query) (*Search, error) {
	if err := ix.config.checkDims(q.Vector); err != nil {
		return nil, err
	}
	return ix.open(ctx, q)
}

// Explain returns what Search would plan. It ignores the query's vector.
func (ix *Index) Explain(q Query) (Stats, error) {
	s, err := ix.open(context.Background(), q)
	if err != nil {
		return Stats{}, err
	}
	defer s.Close()
	return s.stats, nil
}

func (ix *Index) open(ctx context.Context, q Query) (*Search, error) {
	g := ix.current.Load()
	switch {
	case g == nil:
		return nil, ErrClosed
	case q.Strategy > OnTheFly:
		return nil, fmt.Errorf("cubegraph: unknown strategy %d", q.Strategy)
	case slices.ContainsFunc(q.Filters, func(f Filter) bool { return f.Tag < 0 || f.Tag >= ix.config.Tags }):
		return nil, fmt.Errorf("cubegraph: a filter names a tag past the index's %d", ix.config.Tags)
	}
	s := ix.searches.Get().(*Search)
	s.index = ix
	s.start(ctx, g, q)
	return s, nil
}

func (s *Search) start(ctx context.Context, g *generation, q Query) {
	g.mutex.RLock()
	defer g.mutex.RUnlock()
	s.ctx, s.g, s.table, s.outside, s.err = ctx, g, g.table, g.outside, nil
	q.K, q.Effort = max(1, min(q.K, len(s.table.rows))), max(0, q.Effort)
	s.query, s.asked, s.quota, s.complete, s.ready = q, 0, 0, false, s.ready[:0]
	s.plan.start(&g.grid, &s.table, &s.query)

	var layer int
	s.strategy, layer = s.choose()
	s.stats = Stats{Strategy: s.strategy, Layer: layer, Cubes: len(s.plan.cubes[layer]), Rows: s.plan.cubeRows[layer]}
	if s.strategy.walks() {
		s.plan.collectFrom(&s.recent, s.table.linked)
	} else {
		s.plan.collectAll(&s.all, &s.table)
		s.stats.Layer, s.stats.Cubes, s.stats.Rows = g.grid.layers()-1, g.grid.leavesUnder(s.plan.cells), s.plan.rows()
	}
	s.stats.Matches = min(s.stats.Rows, int(math.Round(s.liveMatches())))
	s.stats.Elastic = float64(s.stats.Matches) / float64(max(1, s.stats.Rows))
}

// Next returns the next row, or false at the end or after an error.
//
// The first K rows come in order of distance, and miss few nearer ones. A caller that
// goes on gets the rest in batches of growing size, each in order, and in the end every
// visible row for which the region may be true, once. Under Exact, the whole order is
// strict. NaN distances and then NULL vectors come last, unless the query says otherwise.
func (s *Search) Next() (Hit, bool) {
	for s.quota == 0 && !s.complete && s.err == nil {
		s.round()
	}
	if s.err != nil || len(s.ready) == 0 {
		return Hit{}, false
	}
	s.quota--
	return s.ready.pop(&s.query), true
}

// Row returns the place and the tags of one of the search's hits; a row with an extent has
// the place of its centre. It reports false if the tags may be later than the snapshot.
func (s *Search) Row(h Hit) (Point, Tags, bool) {
	tags := s.table.tags.all(h.slot)
	return s.table.rows[h.slot].point, tags, s.table.tags.holdFor(h.slot, s.query.Snapshot)
}

// Err returns the error that ended the search early, which is its context's.
func (s *Search) Err() error { return s.err }

// Stats returns the plan and the work so far.
func (s *Search) Stats() Stats { return s.stats }

// Close ends the search. It must be the last call, since s is then reused.
func (s *Search) Close() {
	ix := s.index
	s.all.reset(0)
	s.recent.reset(0)
	s.ctx, s.index, s.g, s.table, s.query, s.outside = nil, nil, nil, table{}, Query{}, [classes]tail{}
	s.plan.grid, s.plan.region, s.walk.layer = nil, nil, nil
	const keepBelow = 1 << 18 // a search that read a whole large index is not worth its memory
	if ix != nil && cap(s.ready) < keepBelow {
		ix.searches.Put(s)
	}
}

// stopped polls the context.
func (s *Search) stopped() bool {
	if s.err == nil {
		s.err = s.ctx.Err()
	}
	return s.err != nil
}

func (s *Search) round() {
	want := s.query.K
	switch s.asked {
	case 0:
		s.prepare()
	case want:
		// The caller has a filter of its own, and a scan costs little more for many rows than for few.
		want *= 15
	default:
		want = 3 * s.asked
	}
	s.asked += want
	if s.strategy.walks() && !s.walkRound(want) {
		s.fallBack(Scan)
	}
	if s.strategy == Scan && s.asked > s.query.K && float64(want) > s.plan.scanRows/2 {
		s.strategy = Exact
	}
	switch s.strategy {
	case Exact:
		s.measureAll()
	case Scan:
		s.startRound(want)
		s.scanSource(&s.all)
		s.complete = !s.best.Full() // with no limit in force, nothing was passed over
	}
	if s.strategy != Exact {
		s.measureFound()
	}
	if s.quota = want; s.complete {
		s.measure(s.outside[zero].slots)
		s.measure(s.outside[null].slots)
	}
}

func (s *Search) prepare() {
	s.taken.Reset(len(s.table.rows))
	s.measure(s.outside[uncodable].slots)
	if s.query.NaNsFirst {
		s.measure(s.outside[zero].slots)
	}
	if s.query.NullsFirst {
		s.measure(s.outside[null].slots)
	}
	metric := s.g.config.Metric
	if !quant.Codable(s.query.Vector, metric == Cosine) {
		s.fallBack(Exact)
	}
	if s.strategy != Exact {
		s.code.Set(s.g.space, s.query.Vector, metric == InnerProduct)
	}
	if s.strategy.walks() {
		s.startWalk()
	} else if !s.stats.FellBack {
		s.stats.Entered = s.stats.Cubes
	}
}

func (s *Search) fallBack(to Strategy) {
	if s.strategy.walks() {
		s.g.mutex.RLock()
		defer s.g.mutex.RUnlock()
		s.plan.collectAll(&s.all, &s.table)
		s.stats.FellBack = true
	}
	s.strategy = to
}

// truth returns what the region says of a row, or false if the search cannot see it.
func (s *Search) truth(slot uint32) Truth {
	r := &s.table.rows[slot]
	if !r.visible(s.query.Snapshot) || !s.table.tags.mayPass(&s.query, slot) {
		return MayBeFalse
	}
	truth := s.table.truth(s.query.Region, slot)
	if truth&MayBeTrue != 0 && s.query.Hidden != nil && s.query.Hidden(r.id) {
		return MayBeFalse
	}
	return truth
}

func (s *Search) matches(slot uint32) bool { return s.truth(slot)&MayBeTrue != 0 }

// score returns the scores of some slots, which last until the next call.
func (s *Search) score(slots []uint32) []float32 {
	s.stats.Distances += len(slots)
	if s.g.config.Metric != L1 {
		s.scores = s.table.codes.Score(&s.code.Bytes, slots, s.scores)
		return s.scores
	}
	s.scores = s.scores[:0]
	for _, slot := range slots {
		s.scores = append(s.scores, simd.L1(s.query.Vector, s.table.vector(slot)))
	}
	return s.scores
}

func (s *Search) startRound(want int) {
	s.found, s.limit = s.found[:0], float32(math.Inf(1))
	s.best.Reset(want)
}

// keep makes a matching row a candidate of this round.
func (s *Search) keep(key rank.Key) {
	s.found = append(s.found, key)
	if s.best.Offer(key); !s.best.Full() {
		return
	}
	last := s.best.Bound()
	if s.g.config.Metric == L1 {
		s.limit = last.Score()
	} else {
		s.limit = max(last.Score(), min(s.limit, s.code.Reach(last.Score(), s.table.codes.Factors[last.Row()].Scale)))
	}
}
