package aggregate

import (
	"math"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

func init() {
	const docSum, docAvg = "The sum of the values.", "The mean of the values."
	for _, t := range []types.Of[int64]{types.Int2, types.Int4} {
		builtin.Define("sum", docSum, builtin.Fold(bigint, (*exactSum).addInteger, (*exactSum).integer, t))
		builtin.Define("avg", docAvg, builtin.Fold(numeric, (*exactSum).addInteger, (*exactSum).mean, t))
	}
	builtin.Define("sum", docSum,
		builtin.Fold(numeric, (*exactSum).addInteger, (*exactSum).total, bigint),
		builtin.Fold(numeric, (*exactSum).addNumeric, (*exactSum).total, numeric),
		builtin.Reduce(types.Float4, func(_ *builtin.Call, a, b float64) (float64, error) { return checkSum(float64(float32(a+b)), a, b) }),
		builtin.Fold(float8, (*floatSum).add, (*floatSum).total, float8),
		builtin.Fold(types.Interval, (*intervalSum).add, (*intervalSum).total, types.Interval))
	builtin.Define("avg", docAvg,
		builtin.Fold(numeric, (*exactSum).addInteger, (*exactSum).mean, bigint),
		builtin.Fold(numeric, (*exactSum).addNumeric, (*exactSum).mean, numeric),
		builtin.Fold(float8, (*floatSum).add, (*floatSum).mean, types.Float4),
		builtin.Fold(float8, (*floatSum).add, (*floatSum).mean, float8),
		builtin.Fold(types.Interval, (*intervalSum).add, (*intervalSum).mean, types.Interval))
}

// An exactSum adds integers in a machine word, and empties that into a decimal before it overflows.
type exactSum struct {
	count, word int64
	rest        decimal.Decimal
}

func (s *exactSum) addInteger(_ *builtin.Call, args types.Row) error {
	n := args[0].Int()
	if (s.word+n > s.word) != (n > 0) {
		s.rest, s.word = s.sum(), 0
	}
	s.count, s.word = s.count+1, s.word+n
	return nil
}

func (s *exactSum) addNumeric(_ *builtin.Call, args types.Row) error {
	s.count, s.rest = s.count+1, s.rest.Add(numeric.Get(args[0]))
	return nil
}

func (s *exactSum) sum() decimal.Decimal { return s.rest.Add(decimal.FromInt(s.word)) }

func (s *exactSum) integer(*builtin.Call) (int64, error) {
	n, ok := s.sum().Small()
	if !ok {
		return 0, pgerr.New(pgerr.NumericValueOutOfRange, "bigint out of range")
	}
	return n, builtin.NullUnless(s.count > 0)
}

func (s *exactSum) total(*builtin.Call) (decimal.Decimal, error) {
	if s.count == 0 {
		return s.rest, builtin.ErrNull
	}
	return s.sum().Checked()
}

func (s *exactSum) mean(*builtin.Call) (decimal.Decimal, error) {
	if s.count == 0 {
		return s.rest, builtin.ErrNull
	}
	return s.sum().Quo(decimal.FromInt(s.count))
}

type floatSum struct{ count, sum float64 }

func checkSum(sum, a, b float64) (float64, error) {
	if math.IsInf(sum, 0) && !math.IsInf(a, 0) && !math.IsInf(b, 0) {
		return 0, pgerr.New(pgerr.NumericValueOutOfRange, "value out of range: overflow")
	}
	return sum, nil
}

func (s *floatSum) add(_ *builtin.Call, args types.Row) (err error) {
	s.count++
	s.sum, err = checkSum(s.sum+args[0].Float(), s.sum, args[0].Float())
	return err
}

func (s *floatSum) total(*builtin.Call) (float64, error) {
	return s.sum, builtin.NullUnless(s.count > 0)
}

func (s *floatSum) mean(*builtin.Call) (float64, error) {
	return s.sum / s.count, builtin.NullUnless(s.count > 0)
}

type intervalSum struct {
	count float64
	sum   datetime.Interval
}

func (s *intervalSum) add(_ *builtin.Call, args types.Row) (err error) {
	s.count++
	s.sum, err = s.sum.Add(types.Interval.Get(args[0]))
	return err
}

func (s *intervalSum) total(*builtin.Call) (datetime.Interval, error) {
	return s.sum, builtin.NullUnless(s.count > 0)
}

func (s *intervalSum) mean(*builtin.Call) (datetime.Interval, error) {
	if s.count == 0 {
		return s.sum, builtin.ErrNull
	}
	return s.sum.Div(s.count)
}
