package cubegraph

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/graph"
	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/simd"
)

const (
	stride    = 2 // nodes expanded together, so that their fetches overlap
	crowdSize = 8 // this many equal scores are taken for copies of one vector
)

type cubeState uint8

const (
	untouched cubeState = iota // the region misses it
	closed                     // the region touches it, but the walk has yet to enter it
	open
)

// A walk is a best-first search of the open cubes' graphs, joined by their cross edges.
// Nodes that do not match carry it but do not count towards its beam.
type walk struct {
	layer *graph.Layer
	cubes []cubeState
	seen  rank.Marks
	// scored is how many of the rows seen have been scored.
	scored   int
	frontier rank.Queue // scored nodes to expand
	beyond   []rank.Key // those that were outside the beam, kept for a wider one
	matches  []rank.Key // the matching nodes expanded
	beam     rank.Best  // the best of them
	bound    rank.Key   // no node past this is expanded
	slack    float32
	least    float32  // the score that slack is measured from
	refused  []uint32 // the ends of cross edges into closed cubes
	steps    int
	seeds    rank.Best
	trail    rank.Queue // the frontier of a descent
	batch    []uint32
}

func (s *Search) startWalk() {
	w, cubes := &s.walk, s.plan.cubes[s.stats.Layer]
	w.layer = s.table.layers[s.stats.Layer]
	w.cubes = append(w.cubes[:0], make([]cubeState, len(w.layer.Cubes))...)
	w.seen.Reset(len(s.table.rows))
	w.frontier, w.beyond, w.matches, w.refused, w.scored, w.steps = w.frontier[:0], w.beyond[:0], w.matches[:0], w.refused[:0], 0, 0
	w.least, w.bound = s.code.Least(s.g.radius), rank.Last
	for _, cube := range cubes {
		w.cubes[cube] = closed
	}
	if s.strategy == Predetermined {
		for _, cube := range cubes {
			s.enter(cube)
		}
	}
}

// walkRound finds the round's candidates, or reports that a scan has to.
func (s *Search) walkRound(want int) bool {
	w := &s.walk
	beam, need := s.effort(s.stats.Layer, s.asked)
	if !s.walkTo(beam, need.Slack, s.stepBudget(want)) {
		return false
	}
	s.startRound(want)
	slices.Sort(w.matches)
	for i, key := range w.matches {
		if key.Score() > s.limit {
			break
		}
		// A graph reaches only a few of the copies of a vector, and they can trap a walk.
		if i >= crowdSize && w.matches[i-crowdSize].Score() == key.Score() {
			return false
		}
		if !s.taken.Has(key.Row()) {
			s.keep(key)
		}
	}
	s.scanSource(&s.recent)
	return s.best.Full()
}

// admit adds a matching node to the beam.
func (w *walk) admit(key rank.Key) {
	if key > w.beam.Bound() {
		return
	}
	if w.beam.Offer(key); w.beam.Full() {
		last := w.beam.Bound().Score()
		w.bound = rank.Of(last+w.slack*max(0, last-w.least), w.beam.Bound().Row())
	}
}

// walkTo goes on until no node is left that is nearer than the width-th match, with some slack.
// It returns false if that takes more steps than the budget.
func (s *Search) walkTo(width int, slack float64, budget int) bool {
	w := &s.walk
	w.beam.Reset(width)
	w.slack, w.bound = float32(slack), rank.Last
	for _, key := range w.matches {
		w.admit(key)
	}
	waiting := w.beyond
	w.beyond = w.beyond[:0]
	for _, key := range waiting {
		w.queue(key)
	}
	for start, turn := w.steps, 0; w.steps-start < budget; turn++ {
		if turn%256 == 0 && s.stopped() {
			break
		}
		s.scoreSeen()
		w.batch = w.batch[:0]
		var keys [stride]rank.Key
		for len(w.batch) < stride && len(w.frontier) > 0 && w.frontier[0] < w.bound {
			keys[len(w.batch)] = w.frontier[0]
			w.batch = append(w.batch, w.frontier.Pop().Row())
		}
		if len(w.batch) == 0 && !s.enterNextPiece() {
			return true
		}
		s.expand(keys[:len(w.batch)])
	}
	return false
}

func (w *walk) queue(key rank.Key) {
	if key < w.bound {
		w.frontier.Push(key)
	} else {
		w.beyond = append(w.beyond, key)
	}
}

// scoreSeen queues the rows seen since it was last called, and returns their scores.
func (s *Search) scoreSeen() []float32 {
	w := &s.walk
	slots := w.seen.Rows[w.scored:]
	w.scored = len(w.seen.Rows)
	scores := s.score(slots)
	for i, score := range scores {
		w.queue(rank.Of(score, slots[i]))
	}
	return scores
}

// expand follows the edges of the batch, and tests its rows while their neighbours' codes arrive.
func (s *Search) expand(keys []rank.Key) {
	w := &s.walk
	w.layer.Prefetch(w.batch)
	simd.Prefetch(s.table.rows, 1, w.batch)
	if w.steps += len(keys); len(s.query.Filters) > 0 {
		s.table.tags.prefetch(w.batch)
	}
	for _, slot := range w.batch {
		from := len(w.seen.Rows)
		graph.Follow(w.layer.Edges(slot), s.table.linked, &w.seen)
		for face, cube := range w.layer.Adjacent(w.layer.Cube(slot)) {
			switch {
			case cube == none:
			case w.cubes[cube] == open:
				graph.Follow(w.layer.CrossEdges(slot, face), s.table.linked, &w.seen)
			case w.cubes[cube] == closed:
				s.knock(cube, w.layer.CrossEdges(slot, face))
			}
		}
		s.table.codes.Prefetch(w.seen.Rows[from:])
	}
	for _, key := range keys {
		if s.matches(key.Row()) {
			w.matches = append(w.matches, key)
			w.admit(key)
		}
	}
	var likely [3]uint32
	for i, key := range w.frontier[:min(len(likely), len(w.frontier))] {
		likely[i] = key.Row()
	}
	w.layer.Prefetch(likely[:])
}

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
	const chunk = 4 // blocks
	w, c := &s.walk, &s.scan
	chunks := max(1, min(seedRows/s.stats.Cubes, rows.Len()/16)/(chunk*simd.BlockRows))
	w.seeds.Reset(max(2, seedCount/s.stats.Cubes))
	query, limit := s.code.Bits(0, 0), float32(math.Inf(1))
	c.blocks = c.blocks[:0]
	for i := range chunks {
		first := (rows.First + uint32(i*rows.Len()/chunks)) / simd.BlockRows
		for block := first; block < first+chunk && block*simd.BlockRows < rows.End; block++ {
			c.blocks = append(c.blocks, block)
		}
	}
	for done := 0; done < len(c.blocks); done += chunk {
		n := min(chunk, len(c.blocks)-done)
		kept := query.Scan(s.g.bits, c.blocks[done:], n, rows.End, limit, c.bounds[:], c.rows[:])
		for j, slot := range c.rows[:kept] {
			w.seeds.Offer(rank.Of(c.bounds[j], slot))
		}
		if s.stats.Distances += n * simd.BlockRows; w.seeds.Full() {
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
