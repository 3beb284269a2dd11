// Package vector declares pgvector's operators, functions, aggregates and casts.
//
// The distances are the index's own, so that a scan and a search agree to the
// last bit. The planner knows them by their function names.
package vector

import (
	"math"
	"slices"

	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/simd"
	"github.com/cgsql/cgsql/internal/types"
)

const extension = "vector"

var float8, int4 = types.Float8, types.Int4

// A dense is vector or halfvec, which share every function.
type dense struct{ types.Of[[]float32] }

var denseTypes = []dense{{types.Vector}, {types.Halfvec}}

func define(name, operator, doc string, impls ...builtin.Impl) {
	builtin.Overload(builtin.Func{Name: name, Operator: operator, Doc: doc, Extension: extension}, impls...)
}

// A measure is a function from two vectors of one length to a number.
type measure func(a, b []float32) float64

// defineDistances declares each measure for the type with that name, through its way of applying one.
func defineDistances(typeName string, apply func(measure) builtin.Impl) {
	define("l2_distance", "<->", "The Euclidean distance.", apply(cubegraph.L2.Distance))
	define("cosine_distance", "<=>", "One minus the cosine of the angle.", apply(cubegraph.Cosine.Distance))
	define("l1_distance", "<+>", "The sum of the absolute differences.", apply(cubegraph.L1.Distance))
	define(typeName+"_negative_inner_product", "<#>", "The inner product, negated.", apply(cubegraph.InnerProduct.Distance))
	define("inner_product", "", "The inner product.", apply(func(a, b []float32) float64 { return float64(simd.Dot(a, b)) }))
	define(typeName+"_l2_squared_distance", "", "The square of the Euclidean distance.",
		apply(func(a, b []float32) float64 { return float64(simd.L2Squared(a, b)) }))
}

const docNorm, docNormalize = "The Euclidean length.", "The vector scaled to length 1."

func init() {
	for _, t := range denseTypes {
		defineDistances(t.Name, func(m measure) builtin.Impl {
			return builtin.Try2(t.Of, t.Of, float8, func(a, b []float32) (float64, error) {
				if len(a) != len(b) {
					return 0, errDims(t.Type, len(a), len(b))
				}
				return m(a, b), nil
			})
		})
		define(t.Name+"_add", "+", "The sum, element by element.", t.elementwise(func(a, b float32) (float32, bool) { return a + b, true }))
		define(t.Name+"_sub", "-", "The difference, element by element.", t.elementwise(func(a, b float32) (float32, bool) { return a - b, true }))
		define(t.Name+"_mul", "*", "The product, element by element.", t.elementwise(func(a, b float32) (float32, bool) { return a * b, a == 0 || b == 0 }))
		define(t.Name+"_concat", "||", "The two vectors end to end.",
			builtin.Try2(t.Of, t.Of, t.Of, func(a, b []float32) ([]float32, error) { return t.checked(slices.Concat(a, b)) }))
		define("vector_dims", "", "The number of dimensions.",
			builtin.Pure1(t.Of, int4, func(v []float32) int64 { return int64(len(v)) }))
		define("l2_normalize", "", docNormalize, builtin.Try1(t.Of, t.Of, func(v []float32) ([]float32, error) { return t.checked(normalize(v)) }))
		define("subvector", "", "Some elements, from a position counted from 1.", builtin.Try3(t.Of, int4, int4, t.Of, t.slice))
		define("binary_quantize", "", "A bit for each element, set if it is positive.", builtin.Pure1(t.Of, types.Bit, quantize))
		define(t.Name+"_send", "", "The binary format.",
			builtin.Pure1(types.Raw(t.Type), types.Bytea, func(v types.Value) string { return string(t.AppendBinary(nil, v)) }))
		define("sum", "", "The sum, element by element.", builtin.Fold(t.Of, (*total).add, t.sum, t))
		define("avg", "", "The mean, element by element.", builtin.Fold(t.Of, (*total).add, t.mean, t))
	}
	define("vector_norm", "", docNorm, builtin.Pure1(types.Vector, float8, norm))
	define("l2_norm", "", docNorm, builtin.Pure1(types.Halfvec, float8, norm))
}

func errDims(t *types.Type, a, b int) error {
	return pgerr.New(pgerr.DataException, "different %s dimensions %d and %d", t, a, b)
}

func errRange(direction string) error {
	return pgerr.New(pgerr.NumericValueOutOfRange, "value out of range: %s", direction)
}

// checked takes ownership of v.
func (t dense) checked(v []float32) ([]float32, error) { return v, types.CheckVector(t.Type, v) }

// settle rounds a computed element to t's precision.
func (t dense) settle(x float32, mayBeZero bool) (float32, error) {
	if t.Type == types.Halfvec.Type {
		x = types.RoundToHalf(x)
	}
	switch {
	case math.IsInf(float64(x), 0):
		return 0, errRange("overflow")
	case x == 0 && !mayBeZero:
		return 0, errRange("underflow")
	}
	return x, nil
}

func (t dense) elementwise(compute func(a, b float32) (x float32, mayBeZero bool)) builtin.Impl {
	return builtin.Try2(t.Of, t.Of, t.Of, func(a, b []float32) (result []float32, err error) {
		if len(a) != len(b) {
			return nil, errDims(t.Type, len(a), len(b))
		}
		result = make([]float32, len(a))
		for i := 0; i < len(a) && err == nil; i++ {
			result[i], err = t.settle(compute(a[i], b[i]))
		}
		return result, err
	})
}

func (t dense) slice(v []float32, start, count int64) ([]float32, error) {
	from, to := max(start, 1)-1, min(start+count-1, int64(len(v)))
	if from >= to {
		return t.checked(nil)
	}
	return v[from:to], nil
}

func norm(v []float32) float64 {
	sum := 0.0
	for _, x := range v {
		sum += float64(x) * float64(x)
	}
	return math.Sqrt(sum)
}

func normalize(v []float32) []float32 {
	unit, length := make([]float32, len(v)), norm(v)
	for i := 0; length > 0 && i < len(v); i++ {
		unit[i] = float32(float64(v[i]) / length)
	}
	return unit
}

// A total is the state of sum and avg.
type total struct {
	count float64
	sums  []float64
}

func (s *total) add(_ *builtin.Call, args types.Row) error {
	v := args[0].Floats()
	if s.count++; s.sums == nil {
		s.sums = make([]float64, len(v))
	}
	if len(v) != len(s.sums) {
		return pgerr.New(pgerr.DataException, "expected %d dimensions, not %d", len(s.sums), len(v))
	}
	for i, x := range v {
		s.sums[i] += float64(x)
	}
	return nil
}

func (t dense) divided(s *total, divisor float64) (result []float32, err error) {
	result, err = make([]float32, len(s.sums)), builtin.NullUnless(s.count > 0)
	for i := 0; i < len(result) && err == nil; i++ {
		result[i], err = t.settle(float32(s.sums[i]/divisor), true)
	}
	return result, err
}

func (t dense) sum(s *total, _ *builtin.Call) ([]float32, error)  { return t.divided(s, 1) }
func (t dense) mean(s *total, _ *builtin.Call) ([]float32, error) { return t.divided(s, s.count) }
