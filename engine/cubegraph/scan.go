package cubegraph

import (
	"math"
	"slices"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/rank"
	"github.com/cgsql/cgsql/internal/simd"
)

const (
	scanChunk   = 32  // blocks to a kernel call
	refineBatch = 32  // the fewest rows worth fetching together
	tailsAhead  = 4   // tails on their way from memory
	leastHeld   = 512 // rows to hold before refining any
)

// A scan gives each row a lower bound from its 1-bit code, and holds those whose bound
// is under the round's limit. Now and then it refines the lowest on their 8-bit codes,
// which lowers the limit, so that most rows held are dropped without being touched.
type scan struct {
	held    []rank.Key
	sifted  int // how many of the first have passed the filters
	crowded int // how many to hold before refining some
	query   *simd.BitQuery
	blocks  []uint32 // those to scan next
	bounds  [scanChunk * simd.BlockRows]float32
	rows    [scanChunk * simd.BlockRows]uint32
}

// scanSource offers the round every row of a source, and the unplaced rows.
func (s *Search) scanSource(from *source) {
	s.scan.held, s.scan.sifted, s.scan.crowded = s.scan.held[:0], 0, max(leastHeld, 2*s.best.Width())
	s.aim()
	// Many regions ask for recent rows, and the sooner some match, the sooner there is a limit.
	for i, t := range from.tails {
		from.tails[min(i+tailsAhead, len(from.tails)-1)].prefetch()
		s.scanTail(t, from.first)
	}
	s.scan.blocks = s.g.grid.sketches.list(s.scan.blocks, from)
	s.scanBlocks(s.g.bits, s.g.grid.base(), nil)
	s.scanTail(s.outside[unplaced], 0)
	for n := max(s.best.Width(), refineBatch); len(s.scan.held) > 0 && !s.stopped(); n += n / 2 {
		s.tighten(n)
	}
}

// aim makes the 1-bit query for the current limit.
func (s *Search) aim() { s.scan.query = s.code.Bits(s.limit, s.deviations()) }

// boundLimit is the limit as the 1-bit query counts. Under L1, the codes bound nothing.
func (s *Search) boundLimit() float32 {
	if s.g.config.Metric == L1 {
		return float32(math.Inf(1))
	}
	return s.limit - s.code.Bytes.Offset
}

// scanTail scans the slots of a tail from first on, as far as the search can see.
func (s *Search) scanTail(t tail, first uint32) {
	start, _ := slices.BinarySearch(t.slots, first)
	end, _ := slices.BinarySearch(t.slots, s.table.size())
	aligned := min(end, (start+simd.BlockRows-1)/simd.BlockRows*simd.BlockRows)
	for _, slot := range t.slots[min(start, aligned):aligned] {
		s.scan.held = append(s.scan.held, rank.Of(-math.MaxFloat32, slot))
	}
	s.scan.blocks = s.scan.blocks[:0]
	for first := aligned; first < end; first += simd.BlockRows {
		s.scan.blocks = append(s.scan.blocks, uint32(first/simd.BlockRows))
	}
	s.scanBlocks(t.bits, uint32(end), t.slots)
}

// scanBlocks scans the listed blocks up to a row. The rows are slots, or else positions in listed.
func (s *Search) scanBlocks(bits []byte, end uint32, listed []uint32) {
	c, want := &s.scan, s.best.Width()
	for done := 0; done < len(c.blocks); done += scanChunk {
		n := min(scanChunk, len(c.blocks)-done)
		kept := c.query.Scan(bits, c.blocks[done:], n, end, s.boundLimit(), c.bounds[:], c.rows[:])
		if listed != nil {
			for i, at := range c.rows[:kept] {
				c.rows[i] = listed[at]
			}
		}
		for i := range s.query.Filters {
			simd.Prefetch(s.table.tags.columns[s.query.Filters[i].Tag], 1, c.rows[:kept])
		}
		for i, slot := range c.rows[:kept] {
			c.held = append(c.held, rank.Of(c.bounds[i], slot))
		}
		s.stats.Distances += n*simd.BlockRows - max(0, int(c.blocks[done+n-1]+1)*simd.BlockRows-int(end))
		if done%(64*scanChunk) == scanChunk && s.stopped() {
			return
		}
		if s.sift(len(c.held) - kept); len(c.held) >= c.crowded {
			s.tighten(max(want+want/2, refineBatch, len(c.held)/256))
			c.crowded = len(c.held) + max(len(c.held)/2, leastHeld, 4*want)
		}
	}
}

// sift drops the rows held before end that fail a filter. A scan leaves the newest while their tags arrive.
func (s *Search) sift(end int) {
	c, kept := &s.scan, s.scan.held[s.scan.sifted:end]
	for i := range s.query.Filters {
		kept = s.table.tags.sift(&s.query.Filters[i], s.query.Snapshot, kept)
	}
	if c.sifted += len(kept); c.sifted < end {
		c.held = append(c.held[:c.sifted], c.held[end:]...)
	}
}

// tighten refines about the n lowest rows held, and then drops those that the new limit rules out.
func (s *Search) tighten(n int) {
	s.sift(len(s.scan.held))
	held := s.scan.held
	n = rank.Roughly(held, n)
	for batch := range slices.Chunk(held[:n], 2*refineBatch) {
		s.refine(batch)
	}
	left, limit := 0, rank.Of(s.boundLimit(), 0)
	for _, key := range held[n:] {
		held[left] = key
		left += rank.Count(key < limit)
	}
	s.scan.held, s.scan.sifted = held[:left], left
	s.aim()
}

// refine scores rows on their 8-bit codes. Only those that pass are tested for a match,
// since that is the first time that the row itself has to be fetched.
func (s *Search) refine(batch []rank.Key) {
	slots := s.slots[:0]
	for _, key := range batch {
		slots = append(slots, key.Row())
	}
	s.slots = slots
	s.table.codes.Prefetch(slots)
	scores, passed := s.score(slots), 0
	for i, score := range scores {
		slots[passed], scores[passed] = slots[i], score
		passed += rank.Count(score <= s.limit)
	}
	simd.Prefetch(s.table.rows, 1, slots[:passed])
	for i, slot := range slots[:passed] {
		if scores[i] <= s.limit && !s.taken.Has(slot) && s.matches(slot) {
			s.keep(rank.Of(scores[i], slot))
		}
	}
}
