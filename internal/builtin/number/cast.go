package number

import (
	"math"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

func init() {
	implicit := func(impl builtin.Impl) { builtin.DeclareCast(builtin.Implicit, builtin.Immutable, impl) }
	assignment := func(impl builtin.Impl) { builtin.DeclareCast(builtin.Assignment, builtin.Immutable, impl) }
	for i, t := range integers {
		for _, larger := range integers[i+1:] {
			builtin.DeclareRelabel(builtin.Implicit, t.Type, larger.Type)
			assignment(builtin.Try1(larger, t, func(n int64) (int64, error) { return fit(t.Type, n, true) }))
		}
		implicit(builtin.Pure1(t, float4, func(n int64) float64 { return float64(float32(n)) }))
		implicit(builtin.Pure1(t, float8, func(n int64) float64 { return float64(n) }))
		implicit(builtin.Pure1(t, numeric, decimal.FromInt))
		implicit(builtin.Try1(t, types.OID, func(n int64) (uint32, error) { return toOID(t, n) }))
		for _, f := range floats {
			assignment(builtin.Try1(f, t, func(x float64) (int64, error) {
				x = math.RoundToEven(x)
				return fit(t.Type, int64(x), x >= math.MinInt64 && x < -math.MinInt64)
			}))
		}
		assignment(builtin.Try1(numeric, t, func(d decimal.Decimal) (int64, error) { return numericToInteger(t.Type, d) }))
	}
	builtin.DeclareRelabel(builtin.Implicit, float4.Type, float8.Type)
	assignment(builtin.Try1(float8, float4, func(x float64) (float64, error) { return settle(float4, x, x, x, x == 0) }))
	assignment(builtin.Pure1(float4, numeric, func(x float64) decimal.Decimal { return decimal.FromFloat(x, 6) }))
	assignment(builtin.Pure1(float8, numeric, func(x float64) decimal.Decimal { return decimal.FromFloat(x, 15) }))
	for _, f := range floats {
		implicit(builtin.Try1(numeric, f, func(d decimal.Decimal) (float64, error) { return numericToFloat(f, d) }))
	}
	assignment(builtin.Pure1(types.OID, integer, func(oid uint32) int64 { return int64(int32(oid)) }))
	builtin.DeclareRelabel(builtin.Assignment, types.OID.Type, bigint.Type)
	builtin.DeclareRelabel(builtin.Explicit, types.Bool.Type, integer.Type)
	builtin.DeclareCast(builtin.Explicit, builtin.Immutable, builtin.Pure1(integer, types.Bool, func(n int64) bool { return n != 0 }))
}

func toOID(from types.Of[int64], n int64) (uint32, error) {
	if from.Type == bigint.Type && int64(uint32(n)) != n {
		return 0, pgerr.New(pgerr.NumericValueOutOfRange, "OID out of range")
	}
	return uint32(n), nil
}

func numericToInteger(t *types.Type, d decimal.Decimal) (int64, error) {
	switch {
	case d.IsNaN():
		return 0, pgerr.New(pgerr.FeatureNotSupported, "cannot convert NaN to %s", t)
	case !d.IsFinite():
		return 0, pgerr.New(pgerr.FeatureNotSupported, "cannot convert infinity to %s", t)
	}
	n, ok := d.Int64()
	return fit(t, n, ok)
}

func numericToFloat(t types.Of[float64], d decimal.Decimal) (float64, error) {
	f, err := settle(t, d.Float64(), 0, 0, d.Sign() == 0)
	if err != nil { // the parser accepts an infinity, and words the error
		v, err := t.Parse(nil, d.String())
		return v.Float(), err
	}
	return f, nil
}
