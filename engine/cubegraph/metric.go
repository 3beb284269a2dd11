package cubegraph

import (
	"math"

	"github.com/cgsql/cgsql/internal/simd"
)

// A Metric says how far apart two vectors are.
type Metric uint8

// The metrics, with pgvector's operator for each.
const (
	L2           Metric = iota // <->, the Euclidean distance
	Cosine                     // <=>, one minus the cosine; NaN if a vector is zero
	InnerProduct               // <#>, the inner product negated
	L1                         // <+>, the sum of absolute differences
)

// Distance returns the distance between two vectors of the same length.
// As in pgvector, the sums are float32 and what follows them is float64.
func (m Metric) Distance(a, b []float32) float64 {
	switch m {
	case Cosine:
		ab, aa, bb := simd.CosineSums(a, b)
		similarity := float64(ab) / math.Sqrt(float64(aa)*float64(bb))
		return 1 - max(-1, min(1, similarity))
	case InnerProduct:
		return -float64(simd.Dot(a, b))
	case L1:
		return float64(simd.L1(a, b))
	default:
		return math.Sqrt(float64(simd.L2Squared(a, b)))
	}
}
