package cubegraph

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/graph"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/simd"
)

// A walk's cubes share these between them.
const (
	seedRows  = 1024 // rows to sample
	seedCount = 12   // those to start from
)

// enter opens a cube to the walk, and gives it places to start there.
func (s *Search) enter(cube uint32) {
	w := &s.walk
	w.cubes[cube] = open
	s.stats.Entered++
	s.seed(w.layer.Cubes[cube])
	if s.stats.Cubes > 1 && !w.bordersOpenCube(cube) {
		s.descend()
	}
	for _, slot := range w.refused {
		if w.layer.Cube(slot) == cube {
			w.seen.Add(slot)
		}
	}
}

func (w *walk) bordersOpenCube(cube uint32) bool {
	return slices.ContainsFunc(w.layer.Adjacent(cube), func(other uint32) bool { return other != none && w.cubes[other] == open })
}

// seed scans a sample of a cube's 1-bit codes, and starts from the rows that seem nearest.
// That does the job of HNSW's upper layers with no structure to keep.
func (s *Search) seed(rows graph.Range) {
	const chunk = 4 * simd.BlockRows
	w, c := &s.walk, &s.scan
	chunks := max(1, min(seedRows/s.stats.Cubes, rows.Len()/16)/chunk)
	w.seeds.Reset(max(2, seedCount/s.stats.Cubes))
	query, limit := s.code.Bits(0, 0), float32(math.Inf(1))
	for i := range chunks {
		first := rows.First + uint32(i*rows.Len()/chunks)/simd.BlockRows*simd.BlockRows
		n := min(chunk, int(rows.End-first))
		kept := query.Scan(s.g.bits[s.table.codes.BlockBytes(int(first)):], n, first, limit, c.bounds[:], c.rows[:])
		for j, slot := range c.rows[:kept] {
			w.seeds.Offer(rank.Of(c.bounds[j], slot))
		}
		if s.stats.Distances += n; w.seeds.Full() {
			limit = w.seeds.Bound().Score()
		}
	}
	s.slots = w.seeds.AppendRows(s.slots[:0])
	for _, slot := range s.slots {
		w.seen.Add(slot)
	}
}

// descend goes from the newest seeds towards the query with a small beam of its own. A cube that
// no cross edge leads to needs that, or the matches found elsewhere would rule out its seeds.
func (s *Search) descend() {
	const width = 6
	w := &s.walk
	fresh := w.seeds.AppendRows(s.slots[:0])
	s.scoreSeen()
	w.seeds.Reset(width)
	w.trail = w.trail[:0]
	for scores := s.score(fresh); ; scores = s.scoreSeen() {
		for i, score := range scores {
			if key := rank.Of(score, fresh[i]); key < w.seeds.Bound() {
				w.seeds.Offer(key)
				w.trail.Push(key)
			}
		}
		if len(w.trail) == 0 || w.trail[0] > w.seeds.Bound() {
			return
		}
		graph.Follow(w.layer.Edges(w.trail.Pop().Row()), s.table.linked, &w.seen)
		fresh = w.seen.Rows[w.scored:]
		s.table.codes.Prefetch(fresh)
	}
}

// knock enters a closed cube if one of some cross edges into it ends at a matching row.
func (s *Search) knock(cube uint32, edges []uint32) {
	matched := false
	for i := range edges {
		if slot := atomic.LoadUint32(&edges[i]); slot < s.table.linked {
			s.walk.refused = append(s.walk.refused, slot)
			matched = matched || s.matches(slot)
		}
	}
	if matched {
		s.enter(cube)
	}
}

// enterNextPiece enters a cube that no cross edge could have led to, if there is one: the
// first cube, or one in a separate piece of the region. A walk that has run out of nodes enters any.
func (s *Search) enterNextPiece() bool {
	w, cubes := &s.walk, s.plan.cubes[s.stats.Layer]
	for i := range cubes {
		cube := cubes[(i+len(cubes)/2)%len(cubes)]
		if w.cubes[cube] == closed && (!w.beam.Full() || !w.bordersOpenCube(cube)) {
			s.enter(cube)
			return true
		}
	}
	return false
}
