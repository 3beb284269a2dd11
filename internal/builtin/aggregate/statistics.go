package aggregate

import (
	"math"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

// A spread is one of the variances or standard deviations.
type spread struct {
	lost int64 // degrees of freedom: 1 for a sample
	root bool
}

func init() {
	for _, f := range []struct {
		name, doc string
		spread
	}{
		{"var_pop", "The population variance.", spread{0, false}},
		{"var_samp", "The sample variance.", spread{1, false}},
		{"variance", "The sample variance.", spread{1, false}},
		{"stddev_pop", "The population standard deviation.", spread{0, true}},
		{"stddev_samp", "The sample standard deviation.", spread{1, true}},
		{"stddev", "The sample standard deviation.", spread{1, true}},
	} {
		for _, t := range []builtin.Handle{types.Int2, types.Int4, bigint, numeric} {
			builtin.Define(f.name, f.doc, builtin.Fold(numeric, (*exactMoments).add, f.ofExact, t))
		}
		for _, t := range []builtin.Handle{types.Float4, float8} {
			builtin.Define(f.name, f.doc, builtin.Fold(float8, (*moments).add, f.ofFloats, t))
		}
	}

	builtin.Define("regr_count", "The number of rows where neither y nor x is NULL.",
		builtin.Fold(bigint, count, current[int64], float8, float8))
	definePaired("regr_avgx", "The mean of x.", func(m *moments) (float64, bool) { return m.x / m.n, true })
	definePaired("regr_avgy", "The mean of y.", func(m *moments) (float64, bool) { return m.y / m.n, true })
	definePaired("regr_sxx", "The sum of the squared deviations of x.", func(m *moments) (float64, bool) { return m.xx, true })
	definePaired("regr_syy", "The sum of the squared deviations of y.", func(m *moments) (float64, bool) { return m.yy, true })
	definePaired("regr_sxy", "The sum of the products of the deviations.", func(m *moments) (float64, bool) { return m.xy, true })
	definePaired("covar_pop", "The population covariance.", func(m *moments) (float64, bool) { return m.xy / m.n, true })
	definePaired("covar_samp", "The sample covariance.", func(m *moments) (float64, bool) { return m.xy / (m.n - 1), m.n > 1 })
	definePaired("corr", "The correlation coefficient.", func(m *moments) (float64, bool) {
		return m.xy / math.Sqrt(m.xx*m.yy), m.xx != 0 && m.yy != 0
	})
	definePaired("regr_slope", "The slope of the least-squares line.", func(m *moments) (float64, bool) { return m.xy / m.xx, m.xx != 0 })
	definePaired("regr_intercept", "Where the least-squares line crosses x = 0.", func(m *moments) (float64, bool) {
		return (m.y - m.x*m.xy/m.xx) / m.n, m.xx != 0
	})
	definePaired("regr_r2", "The square of the correlation coefficient.", func(m *moments) (float64, bool) {
		if m.yy == 0 {
			return 1, m.xx != 0
		}
		return m.xy * m.xy / (m.xx * m.yy), m.xx != 0
	})
}

func definePaired(name, doc string, compute func(*moments) (float64, bool)) {
	builtin.Define(name, doc, builtin.Fold(float8, (*moments).add, func(m *moments, _ *builtin.Call) (float64, error) {
		f, ok := compute(m)
		return f, builtin.NullUnless(ok && m.n > 0)
	}, float8, float8))
}

// moments keeps sums of products of deviations, updated as Youngs and Cramer
// do, which does not cancel as sums of squares would.
type moments struct{ n, x, y, xx, yy, xy float64 }

// add takes y and then x, or one value as both.
func (m *moments) add(_ *builtin.Call, args types.Row) error {
	y, x := args[0].Float(), args[len(args)-1].Float()
	m.n, m.x, m.y = m.n+1, m.x+x, m.y+y
	dx, dy, weight := x*m.n-m.x, y*m.n-m.y, max(m.n*(m.n-1), 1)
	m.xx, m.yy, m.xy = m.xx+dx*dx/weight, m.yy+dy*dy/weight, m.xy+dx*dy/weight
	return nil
}

func (s spread) ofFloats(m *moments, _ *builtin.Call) (float64, error) {
	variance := m.xx / (m.n - float64(s.lost))
	if s.root {
		variance = math.Sqrt(variance)
	}
	return variance, builtin.NullUnless(m.n > float64(s.lost))
}

type exactMoments struct {
	n            int64
	sum, squares decimal.Decimal
}

func (m *exactMoments) add(c *builtin.Call, args types.Row) error {
	x := decimal.FromInt(args[0].Int())
	if c.ArgTypes[0] == numeric.Type {
		x = numeric.Get(args[0])
	}
	m.n, m.sum, m.squares = m.n+1, m.sum.Add(x), m.squares.Add(x.Mul(x))
	return nil
}

func (s spread) ofExact(m *exactMoments, _ *builtin.Call) (decimal.Decimal, error) {
	n := decimal.FromInt(m.n)
	top := n.Mul(m.squares).Sub(m.sum.Mul(m.sum))
	if m.n <= s.lost || top.Sign() == 0 {
		return decimal.Decimal{}, builtin.NullUnless(m.n > s.lost)
	}
	variance, err := top.Quo(n.Mul(decimal.FromInt(m.n - s.lost)))
	if err != nil || !s.root {
		return variance, err
	}
	return variance.SqrtAt(variance.Scale())
}
