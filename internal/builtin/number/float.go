package number

import (
	"math"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

func init() {
	for _, a := range floats {
		for _, b := range floats {
			r := wider(a, b)
			plus.define(builtin.Try2(a, b, r, func(x, y float64) (float64, error) { return settle(r, x+y, x, y, true) }))
			minus.define(builtin.Try2(a, b, r, func(x, y float64) (float64, error) { return settle(r, x-y, x, y, true) }))
			times.define(builtin.Try2(a, b, r, func(x, y float64) (float64, error) { return settle(r, x*y, x, y, x == 0 || y == 0) }))
			over.define(builtin.Try2(a, b, r, func(x, y float64) (float64, error) {
				if y == 0 && !math.IsNaN(x) {
					return 0, errDivisionByZero()
				}
				return settle(r, x/y, x, y, x == 0 || math.IsInf(y, 0))
			}))
		}
		identity.define(builtin.Pure1(a, a, same))
		negation.define(builtin.Pure1(a, a, func(x float64) float64 { return -x }))
		defineAbs(builtin.Pure1(a, a, math.Abs))
	}
}

// settle rounds the result f of operands x and y to type t. It is an error if
// finite operands gave an infinity, or f is a zero that should not be.
func settle(t types.Of[float64], f, x, y float64, mayBeZero bool) (float64, error) {
	if t.Len == 4 {
		f = float64(float32(f))
	}
	switch {
	case math.IsInf(f, 0) && !math.IsInf(x, 0) && !math.IsInf(y, 0):
		return 0, pgerr.New(pgerr.NumericValueOutOfRange, "value out of range: overflow")
	case f == 0 && !mayBeZero:
		return 0, pgerr.New(pgerr.NumericValueOutOfRange, "value out of range: underflow")
	}
	return f, nil
}

// floatSign counts NaN as positive.
func floatSign(x float64) int { return types.CompareFloats(x, 0) }

func floatSqrt(x float64) (float64, error) {
	if x < 0 {
		return 0, pgerr.New(pgerr.InvalidArgumentForPower, "cannot take square root of a negative number")
	}
	return math.Sqrt(x), nil
}

func floatExp(x float64) (float64, error) {
	return settle(float8, math.Exp(x), x, x, math.IsInf(x, -1))
}

func floatLn(x float64) (float64, error) { return math.Log(x), decimal.CheckLogarithm(floatSign(x)) }

// floatLog10 is exact at the powers of ten, which Go's is not.
func floatLog10(x float64) (float64, error) {
	log := math.Log(x) / math.Ln10
	if whole := math.Round(log); math.Abs(whole) < 400 && math.Pow10(int(whole)) == x {
		log = whole
	}
	return log, decimal.CheckLogarithm(floatSign(x))
}

func floatPower(x, y float64) (float64, error) {
	if err := decimal.CheckPower(floatSign(x), floatSign(y), y == math.Floor(y) || math.IsNaN(y)); err != nil {
		return 0, err
	}
	return settle(float8, math.Pow(x, y), x, y, x == 0 || math.IsInf(x, 0) || math.IsInf(y, 0))
}
