package vector

import (
	"slices"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func cast(context builtin.CastContext, impl builtin.Impl) {
	builtin.DeclareCast(context, builtin.Immutable, impl).Func.Extension = extension
}

func init() {
	for _, t := range denseTypes {
		defineFromArrays(t.Of, t.checked)
	}
	defineFromArrays(types.Sparsevec, types.NewSparse)
	cast(builtin.Implicit, builtin.Pure1(types.Vector, types.ArrayOf(types.Float4), toArray))
	cast(builtin.Assignment, builtin.Pure1(types.Halfvec, types.ArrayOf(types.Float4), toArray))
	cast(builtin.Implicit, builtin.Try1(types.Vector, types.Halfvec, func(v []float32) ([]float32, error) {
		return dense{types.Halfvec}.checked(slices.Clone(v))
	}))
	builtin.DeclareRelabel(builtin.Assignment, types.Halfvec.Type, types.Vector.Type).Func.Extension = extension
	for _, t := range denseTypes {
		cast(builtin.Implicit, builtin.Try1(t.Of, types.Sparsevec, types.NewSparse))
		cast(builtin.Assignment, builtin.Try1(types.Sparsevec, t.Of, func(s *types.Sparse) ([]float32, error) {
			// One element too many is enough to be refused.
			v := make([]float32, min(s.Dims, types.MaxVectorDims+1))
			for i := 0; s.Dims == len(v) && i < len(s.Indexes); i++ {
				v[s.Indexes[i]] = s.Values[i]
			}
			return t.checked(v)
		}))
	}
}

func defineFromArrays[T any](to types.Of[T], finish func([]float32) (T, error)) {
	for elem, get := range map[*types.Type]func(types.Value) float64{
		int4.Type:          func(v types.Value) float64 { return float64(v.Int()) },
		types.Float4.Type:  types.Value.Float,
		float8.Type:        types.Value.Float,
		types.Numeric.Type: func(v types.Value) float64 { return types.Numeric.Get(v).Float64() },
	} {
		cast(builtin.Assignment, builtin.Try1(types.ArrayOf(types.Raw(elem)), to, func(a *types.Array) (none T, _ error) {
			if len(a.Dims) > 1 {
				return none, pgerr.New(pgerr.DataException, "array must be 1-D")
			}
			v := make([]float32, len(a.Elems))
			for i, e := range a.Elems {
				if e.IsNull() {
					return none, pgerr.New(pgerr.NullValueNotAllowed, "array must not contain nulls")
				}
				v[i] = float32(get(e))
			}
			return finish(v)
		}))
	}
}

func toArray(v []float32) *types.Array {
	elems := make([]types.Value, len(v))
	for i, x := range v {
		elems[i] = types.NewFloat(float64(x))
	}
	return types.NewList(elems)
}
