package number

import (
	"math"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

func init() {
	defineRounding("ceil", "The nearest integer not below.", math.Ceil, decimal.Ceiling)
	defineRounding("ceiling", "The nearest integer not below.", math.Ceil, decimal.Ceiling)
	defineRounding("floor", "The nearest integer not above.", math.Floor, decimal.Floor)
	defineRounding("round", "The nearest integer; at a tie, a numeric goes away from zero and a float to the even one.", math.RoundToEven, decimal.HalfUp)
	defineRounding("trunc", "The nearest integer towards zero.", math.Trunc, decimal.Down)
	builtin.Define("round", "Rounds to a number of decimals.", toDecimals(decimal.HalfUp))
	builtin.Define("trunc", "Truncates to a number of decimals.", toDecimals(decimal.Down))
	builtin.Define("sign", "-1, 0 or 1.", builtin.Pure1(float8, float8, signOfFloat), builtin.Pure1(numeric, numeric, signOfNumeric))

	defineBoth("sqrt", "The square root.", floatSqrt, decimal.Decimal.Sqrt)
	defineBoth("exp", "e raised to a power.", floatExp, decimal.Decimal.Exp)
	defineBoth("ln", "The natural logarithm.", floatLn, decimal.Decimal.Ln)
	for _, name := range []string{"log", "log10"} {
		defineBoth(name, "The logarithm to base 10.", floatLog10,
			func(d decimal.Decimal) (decimal.Decimal, error) { return decimal.Log(decimal.FromInt(10), d) })
	}
	builtin.Define("log", "The logarithm of the second argument to the base of the first.", onNumerics(decimal.Log))
	const docPower = "The first argument raised to the power of the second."
	powers := []builtin.Impl{builtin.Try2(float8, float8, float8, floatPower), onNumerics(decimal.Decimal.Pow)}
	builtin.Overload(builtin.Func{Name: "power", Operator: "^", Doc: docPower}, powers...)
	builtin.Define("pow", docPower, powers...)
	operator{"|/", "sqrt", "The square root."}.define(builtin.Try1(float8, float8, floatSqrt))
	builtin.Declare(builtin.Func{Name: "cbrt", Operator: "||/", Doc: "The cube root.", Impl: builtin.Pure1(float8, float8, math.Cbrt)})

	builtin.Define("width_bucket", "The number of the bucket that holds a value, of count equal ones between two bounds.",
		builtin.StrictN(integer, widthBucket(func(v types.Value) decimal.Decimal { return decimal.FromFloat(v.Float(), -1) }), float8, float8, float8, integer),
		builtin.StrictN(integer, widthBucket(numeric.Get), numeric, numeric, numeric, integer))
}

func defineBoth(name, doc string, ofFloat func(float64) (float64, error), ofNumeric func(decimal.Decimal) (decimal.Decimal, error)) {
	builtin.Define(name, doc, builtin.Try1(float8, float8, ofFloat), builtin.Try1(numeric, numeric, ofNumeric))
}

func defineRounding(name, doc string, ofFloat func(float64) float64, mode decimal.Rounding) {
	builtin.Define(name, doc, builtin.Pure1(float8, float8, ofFloat),
		builtin.Try1(numeric, numeric, func(d decimal.Decimal) (decimal.Decimal, error) { return d.Round(0, mode).Checked() }))
}

func toDecimals(mode decimal.Rounding) builtin.Impl {
	return builtin.Try2(numeric, integer, numeric, func(d decimal.Decimal, decimals int64) (decimal.Decimal, error) {
		return d.Round(int(decimals), mode).Checked()
	})
}

func signOfFloat(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return float64(floatSign(x))
}

func signOfNumeric(d decimal.Decimal) decimal.Decimal {
	if d.IsNaN() {
		return d
	}
	return decimal.FromInt(int64(d.Sign()))
}

func widthBucket(get func(types.Value) decimal.Decimal) func(*builtin.Call, types.Row) (int64, error) {
	return func(_ *builtin.Call, args types.Row) (int64, error) {
		x, low, high, count := get(args[0]), get(args[1]), get(args[2]), args[3].Int()
		direction := high.Cmp(low)
		switch {
		case count <= 0:
			return 0, pgerr.New(pgerr.InvalidArgumentForWidthBucket, "count must be greater than zero")
		case x.IsNaN() || low.IsNaN() || high.IsNaN():
			return 0, pgerr.New(pgerr.InvalidArgumentForWidthBucket, "operand, lower bound, and upper bound cannot be NaN")
		case !low.IsFinite() || !high.IsFinite():
			return 0, pgerr.New(pgerr.InvalidArgumentForWidthBucket, "lower and upper bounds must be finite")
		case direction == 0:
			return 0, pgerr.New(pgerr.InvalidArgumentForWidthBucket, "lower bound cannot equal upper bound")
		case x.Cmp(low) == -direction:
			return 0, nil
		case x.Cmp(high) != -direction:
			return fit(integer.Type, count+1, true)
		}
		below, err := truncatedQuotient(x.Sub(low).Mul(decimal.FromInt(count)), high.Sub(low))
		n, _ := below.Int64()
		return n + 1, err
	}
}
