// Package aggregate declares the general aggregates: counts, sums, extremes,
// statistics and percentiles. Those that build a string, an array, JSON or a
// geometry are with the other functions of their type.
package aggregate

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

var (
	bigint  = types.Int8
	float8  = types.Float8
	numeric = types.Numeric
)

func init() {
	builtin.Define("count", "The number of rows, or of those where the argument is not NULL.",
		builtin.Fold(bigint, count, current[int64], types.Any).Prefixes(0)...)
	builtin.Define("any_value", "One of the values that are not NULL.",
		builtin.Reduce(types.AnyElement, func(_ *builtin.Call, first, _ types.Value) (types.Value, error) { return first, nil }))

	for _, t := range []builtin.Handle{
		types.Int2, types.Int4, bigint, types.Float4, float8, numeric, types.OID, types.Text, types.BPChar, types.Inet,
		types.Date, types.Time, types.TimeTZ, types.Timestamp, types.TimestampTZ, types.Interval, types.AnyArray, types.AnyEnum,
	} {
		builtin.Define("min", "The least value.", extreme(t.Untyped(), -1))
		builtin.Define("max", "The greatest value.", extreme(t.Untyped(), 1))
	}

	all := reduceWith(types.Bool, func(a, b bool) bool { return a && b })
	builtin.Define("bool_and", "Whether every value is true.", all)
	builtin.Define("every", "Whether every value is true.", all)
	builtin.Define("bool_or", "Whether any value is true.", reduceWith(types.Bool, func(a, b bool) bool { return a || b }))
	for _, t := range []types.Of[int64]{types.Int2, types.Int4, bigint} {
		builtin.Define("bit_and", "The bitwise AND of the values.", reduceWith(t, func(a, b int64) int64 { return a & b }))
		builtin.Define("bit_or", "The bitwise OR of the values.", reduceWith(t, func(a, b int64) int64 { return a | b }))
		builtin.Define("bit_xor", "The bitwise exclusive OR of the values.", reduceWith(t, func(a, b int64) int64 { return a ^ b }))
	}
}

func count(n *int64, _ *builtin.Call, _ types.Row) error {
	*n++
	return nil
}

func current[T any](state *T, _ *builtin.Call) (T, error) { return *state, nil }

func reduceWith[T any](t types.Of[T], combine func(a, b T) T) builtin.Impl {
	return builtin.Reduce(t, func(_ *builtin.Call, a, b T) (T, error) { return combine(a, b), nil })
}

// extreme keeps the value furthest in a direction, and of equal ones the last.
func extreme(t *types.Type, direction int) builtin.Impl {
	return builtin.Fold(types.Raw(t), func(best *types.Value, c *builtin.Call, args types.Row) error {
		compare := c.ArgTypes[0].Compare
		if compare == nil {
			return builtin.ErrNoOrder(c.ArgTypes[0])
		}
		if best.IsNull() || compare(args[0], *best)*direction >= 0 {
			*best = args[0]
		}
		return nil
	}, current[types.Value], types.Raw(t))
}
