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
	// Splitting off the power of two keeps the logarithm's rounding error small.
	const log10Of2 = math.Ln2 / math.Ln10
	const high = float64(float32(log10Of2))
	fraction, power := math.Frexp(x)
	if fraction < math.Sqrt2/2 {
		fraction, power = 2*fraction, power-1
	}
	log := float64(power)*high + (float64(power)*(log10Of2-high) + math.Log(fraction)*math.Log10E)
	if whole := math.Round(log); math.Abs(whole) < 400 && math.Pow10(int(whole)) == x {
		log = whole
	}
	return log, decimal.CheckLogarithm(floatSign(x))
}

func floatPower(x, y float64) (float64, error) {
	if err := decimal.CheckPower(floatSign(x), floatSign(y), y == math.Floor(y) || math.IsNaN(y)); err != nil {
		return 0, err
	}
	return settle(float8, pow(x, y), x, y, x == 0 || math.IsInf(x, 0) || math.IsInf(y, 0))
}

// pow rounds a whole power only once, as C's library does; Go's rounds at every step.
func pow(x, y float64) float64 {
	rough := math.Pow(x, y)
	if y != math.Trunc(y) || !(math.Abs(rough) > 1e-290 && math.Abs(rough) < 1e290) || math.Abs(y) > 1<<20 {
		return rough
	}
	result, square := double{1, 0}, double{x, 0}
	for n := int(math.Abs(y)); n > 0; n, square = n>>1, square.times(square) {
		if n&1 != 0 {
			result = result.times(square)
		}
	}
	if y >= 0 {
		return result.high
	}
	q := 1 / result.high
	return q + q*(math.FMA(-q, result.high, 1)-q*result.low)
}

// A double is a number of twice a float64's precision: the sum of two.
type double struct{ high, low float64 }

func (a double) times(b double) double {
	product := float64(a.high * b.high)
	rest := math.FMA(a.high, b.high, -product) + (a.high*b.low + a.low*b.high)
	high := product + rest
	return double{high, rest - (high - product)}
}
