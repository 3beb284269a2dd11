package cubegraph

import (
	"math"
	"slices"

	"github.com/cgsql/cgsql/internal/simd"
)

// measureBatch is how many vectors are fetched ahead.
const measureBatch = 32

// measureFound measures the round's candidates that could be among its nearest.
func (s *Search) measureFound() {
	s.slots = s.slots[:0]
	for _, key := range s.found {
		if key.Score() <= s.limit {
			s.slots = append(s.slots, key.Row())
		}
	}
	s.table.tags.prefetch(s.slots[:min(len(s.slots), measureBatch)])
	s.measure(s.slots)
}

// measureAll measures every row that is left.
func (s *Search) measureAll() {
	for _, run := range s.all.runs {
		for first := run.First; first < run.End && s.err == nil; first += measureBatch {
			s.slots = s.slots[:0]
			for slot := first; slot < min(run.End, first+measureBatch); slot++ {
				s.slots = append(s.slots, slot)
			}
			s.measure(s.slots)
		}
	}
	for _, t := range s.all.tails {
		s.measure(t.slots)
	}
	s.measure(s.outside[unplaced].slots)
	s.complete = true
}

// measure takes the matching rows among some slots, and queues them by exact distance.
func (s *Search) measure(slots []uint32) {
	var hits [measureBatch]Hit
	var vectors [measureBatch]uint32
	stored := &s.table.vectors
	for batch := range slices.Chunk(slots, measureBatch) {
		if s.stopped() {
			return
		}
		n := 0
		for _, slot := range batch {
			if slot >= s.table.size() || s.taken.Has(slot) {
				continue
			}
			if truth, r := s.truth(slot), &s.table.rows[slot]; truth&MayBeTrue != 0 {
				s.taken.Add(slot)
				hits[n], vectors[n] = Hit{ID: r.id, Distance: math.NaN(), Null: r.vector == none, Sure: truth == MayBeTrue, slot: slot}, r.vector
				n++
			}
		}
		simd.Prefetch(stored.Floats, stored.Dims, vectors[:n])
		for i, hit := range hits[:n] {
			if !hit.Null {
				hit.Distance = s.g.config.Metric.Distance(stored.At(vectors[i]), s.query.Vector)
				s.stats.Distances++
			}
			s.ready.push(hit, &s.query)
		}
	}
}

// A hitQueue is a heap of hits. Package container/heap would allocate for each.
type hitQueue []Hit

func (q *hitQueue) push(h Hit, order *Query) {
	*q = append(*q, h)
	heap, at := *q, len(*q)-1
	for ; at > 0 && order.Compare(h, heap[(at-1)/2]) < 0; at = (at - 1) / 2 {
		heap[at] = heap[(at-1)/2]
	}
	heap[at] = h
}

func (q *hitQueue) pop(order *Query) Hit {
	heap, n := *q, len(*q)-1
	first, last, at := heap[0], heap[n], 0
	for child := 1; child < n; child = 2*at + 1 {
		if child+1 < n && order.Compare(heap[child+1], heap[child]) < 0 {
			child++
		}
		if order.Compare(heap[child], last) >= 0 {
			break
		}
		heap[at], at = heap[child], child
	}
	heap[at], *q = last, heap[:n]
	return first
}
