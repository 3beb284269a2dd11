package number

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

func init() {
	const doc = "The numbers from start to stop, a step apart; the step is 1 by default."
	for _, t := range integers[1:] {
		builtin.Define("generate_series", doc, builtin.SetOf(t, integerSeries, t, t, t).Prefixes(2)...)
	}
	builtin.Define("generate_series", doc, builtin.SetOf(numeric, numericSeries, numeric, numeric, numeric).Prefixes(2)...)
}

func integerSeries(_ *builtin.Call, args types.Row) (builtin.Rows, error) {
	start, stop, step := args[0].Int(), args[1].Int(), builtin.Optional(args, 2, bigint, 1)
	if step == 0 {
		return nil, builtin.ErrZeroStep()
	}
	within := func(n int64) bool { return step > 0 && n <= stop || step < 0 && n >= stop }
	return builtin.Series(bigint, start, within(start), func(n int64) (int64, bool, error) {
		n, ok := add(n, step)
		return n, ok && within(n), nil
	}), nil
}

func numericSeries(_ *builtin.Call, args types.Row) (builtin.Rows, error) {
	for i, arg := range args {
		if !numeric.Get(arg).IsFinite() {
			return nil, pgerr.New(pgerr.InvalidParameterValue, "%s cannot be %s",
				[...]string{"start value", "stop value", "step size"}[i], numeric.Get(arg))
		}
	}
	start, stop, step := numeric.Get(args[0]), numeric.Get(args[1]), builtin.Optional(args, 2, numeric, decimal.FromInt(1))
	if step.Sign() == 0 {
		return nil, builtin.ErrZeroStep()
	}
	return builtin.Series(numeric, start, start.Cmp(stop) != step.Sign(), func(d decimal.Decimal) (decimal.Decimal, bool, error) {
		d = d.Add(step)
		return d, d.Cmp(stop) != step.Sign(), nil
	}), nil
}
