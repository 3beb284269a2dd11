package quant

import (
	"slices"

	"github.com/cgsql/cgsql/internal/simd"
)

// A Query is a vector prepared for scoring codes. Its memory is reused by Set.
type Query struct {
	// Bytes scores 8-bit codes.
	Bytes simd.ByteQuery

	bits    simd.BitQuery
	rotated []float32
	product bool
	length  float32 // of rotated
	step    float32 // of the 8-bit code
	total   float32 // the sum of rotated's magnitudes
	weight  float32 // what an inner product counts for in a score
	floor   float32 // the part of a 1-bit estimate's error that comes from rounding
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Set prepares q for a codable vector, to score by inner product or else by distance.
func (q *Query) Set(s *Space, v []float32, product bool) {
	q.product, q.rotated = product, resize(q.rotated, s.Width)
	code := resize(q.Bytes.Code, s.Width)
	if product {
		s.project(v, 0, q.rotated)
		q.step, q.weight = round(q.rotated, code).Scale, -1
		q.Bytes = simd.ByteQuery{Code: code, Scale: -q.step}
	} else {
		f := s.Encode(v, q.rotated, code)
		q.Bytes, q.step, q.weight = euclidean(code, f), f.Scale, -2
	}
	q.length = norm(q.rotated)
	q.fillTables()
}

// fillTables tabulates, for each four coordinates, their sum under every choice of signs.
func (q *Query) fillTables() {
	width := len(q.rotated)
	var widest float32
	q.total = 0
	for i := 0; i < width; i += 4 {
		x := (*[4]float32)(q.rotated[i:])
		sum := abs(x[0]) + abs(x[1]) + abs(x[2]) + abs(x[3])
		if q.total += sum; sum > widest {
			widest = sum
		}
	}
	step := max(2*widest/float32(min(simd.MaxEntry, 65535/(width/4))), 1e-35)
	q.bits.Low, q.bits.High = resize(q.bits.Low, 2*width), resize(q.bits.High, 2*width)
	for i := 0; i < width; i += 8 {
		fillTable((*[16]byte)(q.bits.Low[2*i:]), (*[4]float32)(q.rotated[i:]), 2/step)
		fillTable((*[16]byte)(q.bits.High[2*i:]), (*[4]float32)(q.rotated[i+4:]), 2/step)
	}
	q.bits.BiasWeight, q.bits.Step = q.Bytes.BiasWeight, q.weight*step
	const factorRounding = 0.0012 // the rows' factors keep 8 bits
	q.floor = sqrt(float32(width) * (step*step/48 + factorRounding*factorRounding*q.length*q.length))
}

// fillTable counts up from the least sum, in which every sign disagrees with its coordinate.
func fillTable(table *[16]byte, x *[4]float32, scale float32) {
	a, b, c, d := x[0]*scale, x[1]*scale, x[2]*scale, x[3]*scale
	none := 0.5 + (abs(a)+abs(b)+abs(c)+abs(d)-a-b-c-d)/2
	for i, high := range [4]float32{none, none + c, none + d, none + c + d} {
		t := (*[4]byte)(table[4*i:])
		t[0], t[1], t[2], t[3] = byte(int32(high)), byte(int32(high+a)), byte(int32(high+b)), byte(int32(high+a+b))
	}
}

// Bits returns the query that scores 1-bit codes, less Bytes.Offset. A row whose true
// score is under limit gets a lower estimate, unless it errs by more than the
// given number of standard deviations. With none, it is the plain estimate.
func (q *Query) Bits(limit, deviations float32) *simd.BitQuery {
	// Only the part of the query at right angles to a row adds error, and for a near row that part is small.
	across := q.length * q.length
	if !q.product && limit < 2*across {
		across = max(0, limit*(1-limit/(4*across)))
	}
	const lost = 0.36 // the share of a rotated vector's energy that its signs miss: 1 - 2/π
	margin := deviations * sqrt(lost*across+4*q.floor*q.floor)
	q.bits.Base = q.weight * (margin - q.total)
	return &q.bits
}

// Least returns the least score of any row within radius of the centre.
func (q *Query) Least(radius float32) float32 {
	if q.product {
		return -q.length * radius
	}
	return 0
}

// Reach returns the 8-bit score up to which a row may in truth be nearer than
// one that has this score and whose code has this step.
func (q *Query) Reach(score, step float32) float32 {
	const deviations = 3.5 // of one estimate, so 2.5 of the difference between two
	variance := (step*step + q.step*q.step) / 12
	width := float32(len(q.rotated))
	if q.product {
		rowLength := step * 127 / 3 * sqrt(width) // the largest coordinate is about three deviations
		return score + deviations*sqrt(1.0/12)*(q.length*step+rowLength*q.step) + 1e-35
	}
	return score + deviations*2*sqrt(max(score, 0))*sqrt(variance) + width*variance + 1e-35
}
