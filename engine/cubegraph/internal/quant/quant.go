// Package quant turns vectors into 8-bit and 1-bit codes, and estimates
// distances from them with a known error.
//
// A vector is centred and then rotated at random, which spreads its energy
// evenly over the coordinates whatever the data. Its 8-bit code is the result
// rounded, and its 1-bit code the signs of that. The 1-bit estimate and its
// error follow the RaBitQ method.
//
// A score is a squared Euclidean distance, or a negated inner product less a
// constant. Start at Space for the rows' side and at Query for the search's.
package quant

import (
	"math"
	"slices"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/huge"
	"github.com/cgsql/cgsql/internal/simd"
)

// A Space maps vectors to codes. It never changes.
type Space struct {
	// Centre is subtracted from every vector.
	Centre []float32
	// Width is the number of coordinates in a code.
	Width int

	unit     bool
	rotation rotation
}

// NewSpace returns the space around centre. If unit, vectors are first scaled to length 1.
func NewSpace(centre []float32, unit bool) *Space {
	width := (len(centre) + simd.CodeAlign - 1) / simd.CodeAlign * simd.CodeAlign
	return &Space{Centre: centre, Width: width, unit: unit, rotation: newRotation(width)}
}

// Train returns the space around the mean of a sample, less its gross outliers.
func Train(sample [][]float32, dims int, unit bool) *Space {
	centre := make([]float32, dims)
	if len(sample) == 0 {
		return NewSpace(centre, unit)
	}
	sizes := make([]float32, len(sample))
	for i, v := range sample {
		sizes[i] = norm(v)
	}
	limit := 8 * slices.Sorted(slices.Values(sizes))[len(sizes)/2]
	sums, count := make([]float64, dims), 0.0
	for i, v := range sample {
		weight := 1.0
		if unit {
			weight /= float64(sizes[i])
		} else if sizes[i] > limit {
			continue
		}
		count++
		for j, x := range v {
			sums[j] += weight * float64(x)
		}
	}
	for j, sum := range sums {
		centre[j] = float32(sum / count)
	}
	return NewSpace(centre, unit)
}

// Codable reports whether v can be encoded without overflow or underflow.
func Codable(v []float32, unit bool) bool {
	squared := simd.Dot(v, v)
	return squared < 1e30 && (!unit || squared > 1e-30)
}

func norm(v []float32) float32 { return sqrt(simd.Dot(v, v)) }

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// Encode writes the code of a codable vector. It needs Width floats of scratch.
func (s *Space) Encode(v, scratch []float32, code []int8) simd.Factor {
	s.project(v, 1, scratch)
	return round(scratch, code)
}

// project rotates v less pull times the centre.
func (s *Space) project(v []float32, pull float32, out []float32) {
	scale := float32(1)
	if s.unit {
		scale /= norm(v)
	}
	for i, x := range v {
		out[i] = x*scale - pull*s.Centre[i]
	}
	clear(out[len(v):])
	s.rotation.apply(out)
}

// round returns the squared length of the rounded vector as Bias, and the size of a step as Scale.
func round(v []float32, code []int8) simd.Factor {
	var largest uint32
	for _, x := range v {
		largest = max(largest, math.Float32bits(abs(x)))
	}
	step := math.Float32frombits(largest) / 127
	if step < 1e-35 {
		clear(code)
		return simd.Factor{}
	}
	inverse, squares := 1/step, 0
	for i, x := range v {
		c := int(x*inverse+128.5) - 128
		code[i] = int8(c)
		squares += c * c
	}
	return simd.Factor{Bias: step * step * float32(squares), Scale: step}
}

// Codes holds the 8-bit codes of some rows.
type Codes struct {
	Width   int
	Bytes   []int8
	Factors []simd.Factor
}

// NewCodes returns n rows of zeros.
func NewCodes(width, n int) Codes {
	return Codes{width, huge.Make[int8](n * width), huge.Make[simd.Factor](n)}
}

// Extend adds n rows of zeros.
func (c *Codes) Extend(n int) {
	c.Bytes, c.Factors = huge.Extend(c.Bytes, n*c.Width), huge.Extend(c.Factors, n)
}

// Radius returns the greatest distance of a row from the centre.
func (c *Codes) Radius() float32 {
	var squared float32
	for _, f := range c.Factors {
		squared = max(squared, f.Bias)
	}
	return sqrt(squared)
}

// At returns a row's code.
func (c *Codes) At(row uint32) []int8 { return c.Bytes[int(row)*c.Width:][:c.Width] }

// From returns the query that scores rows by their squared distance from this one.
func (c *Codes) From(row uint32) simd.ByteQuery { return euclidean(c.At(row), c.Factors[row]) }

func euclidean(code []int8, f simd.Factor) simd.ByteQuery {
	return simd.ByteQuery{Code: code, Offset: f.Bias, BiasWeight: 1, Scale: -2 * f.Scale}
}

// Prefetch starts loading the codes of some rows.
func (c *Codes) Prefetch(rows []uint32) {
	simd.Prefetch(c.Bytes, c.Width, rows)
	simd.Prefetch(c.Factors, 1, rows)
}

// Score returns the scores of rows under q, in the array of scores if it has room.
func (c *Codes) Score(q *simd.ByteQuery, rows []uint32, scores []float32) []float32 {
	scores = slices.Grow(scores[:0], len(rows))[:len(rows)]
	q.Score(c.Bytes, c.Factors, rows, scores)
	return scores
}

// BlockBytes returns the size of the blocks that hold the 1-bit codes of n rows.
func (c *Codes) BlockBytes(n int) int {
	return (n + simd.BlockRows - 1) / simd.BlockRows * simd.BlockSize(c.Width/8)
}

// PutBits stores a row's 1-bit code at a position in blocks. It needs Width/8 bytes of scratch.
func (c *Codes) PutBits(row uint32, blocks []byte, position int, scratch []byte) {
	clear(scratch)
	total := 0
	for i, x := range c.At(row) {
		scratch[i/8] |= ^byte(x) >> 7 << (i % 8)
		total += max(int(x), -int(x))
	}
	// With this scale, the signs times a query give an unbiased estimate of the row times it.
	f := c.Factors[row]
	if total > 0 {
		f.Scale = f.Bias / (f.Scale * float32(total))
	}
	simd.PutBits(blocks, position, scratch, f)
}
