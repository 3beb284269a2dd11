package cubegraph

import "math"

// exactBelow is the number of live rows under which Auto is exact.
const exactBelow = 5000

// Costs are in nanoseconds, fitted to searches of 128 and 384 dimensions with AVX-512.
// Only their ratios matter.
const (
	scanRowCost   = 0.45  // to plan for and scan a row, apart from its 1-bit code
	scanByteCost  = 0.035 // for each byte of that code
	scoreRowCost  = 12    // to score a row at a random place, apart from its 8-bit code
	scoreByteCost = 0.06  // for each byte of that code, or of the vector under L1
	holdCost      = 25    // for a scan to pick out and test a row that it refines
	siftCost      = 8     // for it to turn down a row by its tags
	expandCost    = 540   // to expand a node, apart from scoring its neighbours, when scans have taken the cache
	expandRows    = 16    // the neighbours that are new
	enterCost     = 1000  // to enter a cube
)

func (s *Search) scoreCost() float64 {
	bytes := s.table.codes.Width
	if s.g.config.Metric == L1 {
		bytes = 4 * s.g.config.Dims
	}
	return scoreRowCost + scoreByteCost*float64(bytes)
}

func (s *Search) scanCost(want int) float64 {
	rows := s.plan.scanRows
	refined := min(rows*s.plan.passing, 400+15*float64(want))
	if s.g.config.Metric == L1 {
		refined = rows * s.plan.passing
	}
	sifted := refined/s.plan.passing - refined
	return rows*(scanRowCost+scanByteCost*float64(s.table.codes.Width/8+4)) + sifted*siftCost + refined*(holdCost+s.scoreCost())
}

func (s *Search) stepCost() float64 { return expandCost + expandRows*s.scoreCost() }

func (s *Search) walkCost(layer, total int) float64 {
	_, need := s.effort(layer, total)
	// A low effort must not make a walk look cheap beside a scan, which would find far more at that effort.
	_, tuned := s.tunedEffort(layer, total)
	return max(need.Steps, tuned.Steps)*s.stepCost() + enterCost*float64(len(s.plan.cubes[layer]))
}

// liveMatches estimates the rows that a search can return.
func (s *Search) liveMatches() float64 {
	return s.plan.matches * s.plan.passing * float64(s.table.live()) / float64(max(1, len(s.table.rows)))
}

func (s *Search) elastic(layer int) float64 {
	return min(1, max(s.liveMatches(), 0.5)/float64(max(1, s.plan.cubeRows[layer])))
}

// effort returns the beam and the setting with which a walk finds the nearest total matches.
func (s *Search) effort(layer, total int) (beam int, need setting) {
	if s.query.Effort == 0 {
		return s.tunedEffort(layer, total)
	}
	width := min(math.MaxInt32, float64(total)*max(1, float64(s.query.Effort)/float64(s.query.K)))
	return int(width), setting{Steps: width / s.elastic(layer)}
}

// tunedEffort is effort as the calibration has it.
func (s *Search) tunedEffort(layer, total int) (beam int, need setting) {
	// The layer was tuned with all its cubes joined. The fewer are, the more it is like one graph.
	beam = max(total, fewRows/2)
	nodes := float64(beam) / s.elastic(layer)
	single, joined := s.g.tunings[0].at(nodes), s.g.tunings[layer].at(nodes)
	share := math.Cbrt(float64(len(s.plan.cubes[layer])) / float64(len(s.table.layers[layer].Cubes)))
	between := func(single, joined float64) float64 { return single + share*max(0, joined-single) }
	return beam, setting{between(single.Slack, joined.Slack), between(single.Steps, joined.Steps)}
}

// choose settles the strategy of the first round, and the layer that a walk would use.
func (s *Search) choose() (strategy Strategy, layer int) {
	k := s.query.K
	if s.query.Strategy.walks() && s.query.Region != nil {
		layer = min(1, len(s.table.layers)-1) // the root has no cubes to join
	}
	for finer := layer + 1; finer < len(s.table.layers); finer++ {
		if s.walkCost(finer, k) < s.walkCost(layer, k) {
			layer = finer
		}
	}
	switch {
	case s.query.Strategy != Auto:
		return s.query.Strategy, layer
	case s.table.live() < exactBelow:
		return Exact, layer
	case s.walkCost(layer, k) < s.scanCost(k):
		return Predetermined, layer
	}
	return Scan, layer
}

// stepBudget returns how many more nodes a walk may expand before a scan takes over.
func (s *Search) stepBudget(want int) int {
	if s.query.Strategy != Auto {
		return math.MaxInt
	}
	layer, scan := s.stats.Layer, s.scanCost(want)
	if s.walkCost(layer, s.asked) > scan+float64(s.walk.steps)*s.stepCost() {
		return 0
	}
	// The estimate is far off when the rows near the query lie outside the region.
	return int(3 * scan / s.stepCost())
}

// deviations returns the margin of a scan, in standard deviations of the 1-bit estimate.
func (s *Search) deviations() float32 {
	margin := 1.6 // a row on the very edge of the answer is then found 19 times in 20
	if s.query.Effort > 0 {
		margin = math.Log2(float64(s.query.Effort)/5) / 2
	}
	if s.asked > s.query.K {
		margin -= 0.5 // of many rows, few are near the edge
	}
	return float32(max(0, margin))
}
