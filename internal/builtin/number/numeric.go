package number

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

func init() {
	for o, compute := range map[operator]func(a, b decimal.Decimal) decimal.Decimal{
		plus: decimal.Decimal.Add, minus: decimal.Decimal.Sub, times: decimal.Decimal.Mul,
	} {
		o.define(onNumerics(func(a, b decimal.Decimal) (decimal.Decimal, error) { return compute(a, b), nil }))
	}
	over.define(onNumerics(decimal.Decimal.Quo))
	remainder.define(onNumerics(decimal.Decimal.Mod))
	identity.define(builtin.Pure1(numeric, numeric, same))
	negation.define(builtin.Pure1(numeric, numeric, decimal.Decimal.Neg))
	defineAbs(builtin.Pure1(numeric, numeric, decimal.Decimal.Abs))

	builtin.Define("mod", docMod, onNumerics(decimal.Decimal.Mod))
	builtin.Define("div", "The quotient, truncated to an integer.", onNumerics(truncatedQuotient))
	builtin.Define("gcd", docGCD, builtin.Pure2(numeric, numeric, numeric, decimal.Decimal.GCD))
	builtin.Define("lcm", docLCM, onNumerics(numericLCM))
	builtin.Define("factorial", "The product of the integers from 1 to n.", builtin.Try1(bigint, numeric, decimal.Factorial))
	builtin.Define("scale", "The number of decimals.", builtin.Try1(numeric, integer, scale))
	builtin.Define("min_scale", "The least number of decimals that holds the value.",
		builtin.Try1(numeric, integer, func(d decimal.Decimal) (int64, error) { return scale(d.Trim()) }))
	builtin.Define("trim_scale", "The value without trailing zeros.", builtin.Pure1(numeric, numeric, decimal.Decimal.Trim))
}

func onNumerics(compute func(a, b decimal.Decimal) (decimal.Decimal, error)) builtin.Impl {
	return builtin.Try2(numeric, numeric, numeric, func(a, b decimal.Decimal) (decimal.Decimal, error) {
		d, err := compute(a, b)
		if err != nil {
			return d, err
		}
		return d.Checked()
	})
}

func scale(d decimal.Decimal) (int64, error) {
	return int64(d.Scale()), builtin.NullUnless(d.IsFinite())
}

func truncatedQuotient(a, b decimal.Decimal) (decimal.Decimal, error) {
	return a.QuoAt(b, 0, decimal.Down)
}

func numericLCM(a, b decimal.Decimal) (decimal.Decimal, error) {
	divisor := a.GCD(b)
	if divisor.Sign() == 0 {
		return divisor, nil
	}
	factor, err := truncatedQuotient(a, divisor)
	return factor.Mul(b).Abs().Round(divisor.Scale(), decimal.Down), err
}
