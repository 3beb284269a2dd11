package quant

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cgsql/cgsql/internal/simd"
)

// spiky returns a vector with a few large coordinates, which is what only a good rotation spreads out.
func spiky(random *rand.Rand, dims int) []float32 {
	v := make([]float32, dims)
	for range 5 {
		v[random.IntN(dims)] = float32(random.NormFloat64())
	}
	return v
}

func TestRotationKeepsDistances(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for width := 64; width <= 2048; width += 64 {
		a, b, r := spiky(random, width), spiky(random, width), newRotation(width)
		want := simd.L2Squared(a, b)
		r.apply(a)
		r.apply(b)
		if got := simd.L2Squared(a, b); abs(got-want) > 1e-4*want || slices.Max(a) > 6*norm(a)/sqrt(float32(width)) {
			t.Errorf("width %d: the distance went from %v to %v, and a coordinate is %v", width, want, got, slices.Max(a))
		}
	}
}

// A bound of 1.6 standard deviations should fail about one time in twenty.
func TestErrorsAreAsStated(t *testing.T) {
	const trials = 1000
	random := rand.New(rand.NewPCG(2, 2))
	for _, dims := range []int{3, 100, 384, 960} {
		for _, product := range []bool{false, true} {
			space := NewSpace(make([]float32, dims), false)
			codes, scratch := NewCodes(space.Width, 1), make([]float32, space.Width)
			blocks, bounds, rows := make([]byte, codes.BlockBytes(1)), make([]float32, 16), make([]uint32, 16)
			var q Query
			bitFaults, byteFaults := 0, 0
			for range trials {
				row, v := spiky(random, dims), spiky(random, dims)
				codes.Factors[0] = space.Encode(row, scratch, codes.At(0))
				codes.PutBits(0, blocks, 0, make([]byte, space.Width/8))
				q.Set(space, v, product)
				want := simd.L2Squared(row, v)
				if product {
					want = -simd.Dot(row, v)
				}
				if q.Bits(want, 1.6).Scan(blocks, []uint32{0}, 1, 1, float32(math.Inf(1)), bounds, rows); bounds[0]+q.Bytes.Offset > want {
					bitFaults++
				}
				if codes.Score(&q.Bytes, []uint32{0}, nil)[0] > q.Reach(want, codes.Factors[0].Scale) {
					byteFaults++
				}
			}
			if bitFaults > trials/12 || byteFaults > trials/100 {
				t.Errorf("%d dimensions, product %v: %d 1-bit and %d 8-bit faults", dims, product, bitFaults, byteFaults)
			}
		}
	}
}

func TestCentreIgnoresOutliers(t *testing.T) {
	if got := Train([][]float32{{1, 0}, {3, 2}, {2, 1}, {1e12, 0}}, 2, false).Centre; !slices.Equal(got, []float32{2, 1}) {
		t.Errorf("got %v", got)
	}
}
