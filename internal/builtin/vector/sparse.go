package vector

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	t := types.Sparsevec
	defineDistances(t.Name, func(m measure) builtin.Impl {
		return builtin.Try2(t, t, float8, func(a, b *types.Sparse) (float64, error) {
			if a.Dims != b.Dims {
				return 0, errDims(t.Type, a.Dims, b.Dims)
			}
			return m(a.Align(b)), nil
		})
	})
	define("l2_norm", "", docNorm, builtin.Pure1(t, float8, func(s *types.Sparse) float64 { return norm(s.Values) }))
	define("l2_normalize", "", docNormalize, builtin.Pure1(t, t, func(s *types.Sparse) *types.Sparse {
		unit := &types.Sparse{Dims: s.Dims}
		for i, x := range normalize(s.Values) {
			unit.Add(s.Indexes[i], x)
		}
		return unit
	}))
}
