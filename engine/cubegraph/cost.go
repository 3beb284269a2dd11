package cubegraph

import "math"

// exactBelow is the number of live rows under which Auto is exact.
const exactBelow = 5000

// Costs are in nanoseconds, as measured with AVX-512. Only their ratios matter.
var (
	ScanRowCost   = 0.3   // to scan a row, apart from its code
	ScanByteCost  = 0.08  // for each byte of a 1-bit code
	ScoreRowCost  = 10.0  // to score a row found at random, apart from its code
	ScoreByteCost = 0.1   // for each byte of its 8-bit code or its vector
	StepCost      = 200.0 // to expand a node, apart from scoring its neighbours
	StepRows      = 16.0  // the neighbours that an expansion scores
	StartCost     = 1000.0
)

func (s *Search) scoreCost() float64 {
	if s.g.config.Metric == L1 {
		return ScoreRowCost + 4*ScoreByteCost*float64(s.g.config.Dims)
	}
	return ScoreRowCost + ScoreByteCost*float64(s.table.codes.Width)
}

func (s *Search) scanCost(want int) float64 {
	rows := s.plan.scanRows
	if s.g.config.Metric == L1 {
		return rows * s.scoreCost()
	}
	refined := min(rows, 200+15*float64(want))
	return rows*(ScanRowCost+ScanByteCost*float64(s.table.codes.Width/8+4)) + refined*s.scoreCost()
}

func (s *Search) stepCost() float64 { return StepCost + StepRows*s.scoreCost() }

func (s *Search) walkCost(layer, total int) float64 {
	_, need := s.effort(layer, total)
	return need.Steps*s.stepCost() + StartCost*float64(len(s.plan.cubes[layer]))
}

// liveMatches estimates the rows that a search can return.
func (s *Search) liveMatches() float64 {
	return s.plan.matches * float64(s.table.live()) / float64(max(1, len(s.table.rows)))
}

func (s *Search) elastic(layer int) float64 {
	return min(1, max(s.liveMatches(), 0.5)/float64(max(1, s.plan.cubeRows[layer])))
}

// effort returns the beam and the setting with which a walk finds the nearest total matches.
func (s *Search) effort(layer, total int) (beam int, need setting) {
	elastic := s.elastic(layer)
	if effort := s.query.Effort; effort > 0 {
		width := min(math.MaxInt32, float64(total)*max(1, float64(effort)/float64(s.query.K)))
		return int(width), setting{Steps: width / elastic}
	}
	// The layer was tuned with all its cubes joined. The fewer are, the more it is like one graph.
	beam = max(total, fewRows/2)
	nodes := float64(beam) / elastic
	single, joined := s.g.tunings[0].at(nodes), s.g.tunings[layer].at(nodes)
	share := math.Sqrt(float64(len(s.plan.cubes[layer])) / float64(len(s.table.layers[layer].Cubes)))
	between := func(single, joined float64) float64 { return single + share*max(0, joined-single) }
	return beam, setting{between(single.Slack, joined.Slack), between(single.Steps, joined.Steps)}
}

// choose settles the strategy of the first round, and the layer that a walk would use.
func (s *Search) choose() (strategy Strategy, layer int) {
	k := s.query.K
	if s.query.Strategy.walks() && s.query.Region != nil {
		layer = min(1, len(s.table.layers)-1) // the root has no cubes to join
	}
	if ForceLayer >= 0 {
		return s.query.Strategy, ForceLayer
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
	if s.query.Effort == 0 {
		return Deviations
	}
	return float32(max(0, math.Log2(float64(s.query.Effort)/6)/2))
}

var ForceLayer = -1
var Deviations float32 = 1.6
