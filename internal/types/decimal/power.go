package decimal

import (
	"math"
	"math/big"

	"github.com/cockroachdb/apd/v3"

	"github.com/cgsql/cgsql/internal/pgerr"
)

const (
	// guardDigits are computed beyond the result's scale, and rounded away.
	guardDigits = 12
	// maxInexactMagnitude bounds the results of Exp and of fractional powers.
	maxInexactMagnitude = 2606
)

func (d Decimal) toAPD() *apd.Decimal {
	return apd.NewWithBigInt(new(apd.BigInt).SetMathBigInt(d.bigAt(d.Scale())), -d.scale)
}

// approximate has apd compute a result of about 10^magnitude to the given scale.
func approximate(magnitude, scale int, compute func(c *apd.Context, result *apd.Decimal) (apd.Condition, error)) (Decimal, error) {
	if magnitude >= maxInexactMagnitude {
		return Decimal{}, errOverflow()
	}
	if magnitude+scale < -1 {
		return New(0, scale), nil
	}
	var result apd.Decimal
	if _, err := compute(apd.BaseContext.WithPrecision(uint32(magnitude+scale+guardDigits)), &result); err != nil {
		return Decimal{}, errOverflow()
	}
	c := result.Coeff.MathBigInt()
	if result.Negative {
		c.Neg(c)
	}
	return fromBig(c, -int(result.Exponent)).Round(scale, HalfUp), nil
}

// log10 estimates the logarithm of |d|, which may be beyond a float64's range.
func (d Decimal) log10() float64 {
	power := d.magnitude() - 1
	if f := math.Abs(d.Float64()); f > 1e-300 && f < 1e300 && f != math.Pow10(power) {
		return math.Log10(f)
	}
	return float64(power)
}

func clampMagnitude(f float64) int { return int(max(-2*maxWholeDigits, min(f, 2*maxWholeDigits))) }

// Sqrt returns the square root of d.
func (d Decimal) Sqrt() (Decimal, error) {
	weight, _ := d.leadingGroup()
	return d.SqrtAt(chooseScale(weight*groupDigits/2+1, d, d))
}

// SqrtAt returns the square root of d, rounded to a scale.
func (d Decimal) SqrtAt(scale int) (Decimal, error) {
	switch {
	case d.Sign() < 0:
		return d, pgerr.New(pgerr.InvalidArgumentForPower, "cannot take square root of a negative number")
	case !d.IsFinite():
		return d, nil
	}
	finer := max(scale, d.Scale()) + 1
	return fromBig(new(big.Int).Sqrt(d.bigAt(2*finer)), finer).Round(scale, HalfUp), nil
}

// Exp returns e to the power d.
func (d Decimal) Exp() (Decimal, error) {
	if !d.IsFinite() {
		return FromFloat(math.Exp(d.shadow()), 1), nil
	}
	magnitude := clampMagnitude(d.Float64() * math.Log10E)
	return approximate(magnitude, chooseScale(magnitude, d, d), func(c *apd.Context, r *apd.Decimal) (apd.Condition, error) {
		return c.Exp(r, d.toAPD())
	})
}

// CheckLogarithm returns the error for the logarithm of a number with that sign.
func CheckLogarithm(sign int) error {
	switch {
	case sign == 0:
		return pgerr.New(pgerr.InvalidArgumentForLogarithm, "cannot take logarithm of zero")
	case sign < 0:
		return pgerr.New(pgerr.InvalidArgumentForLogarithm, "cannot take logarithm of a negative number")
	}
	return nil
}

// lnMagnitude estimates the power of ten of ln(d).
func (d Decimal) lnMagnitude() int {
	offset := d.Sub(FromInt(1))
	switch {
	case offset.Sign() == 0:
		return 0
	case offset.Abs().Cmp(New(1, 1)) <= 0:
		return offset.magnitude() - 1
	}
	return int(math.Log10(math.Abs(d.log10() * math.Ln10)))
}

// Ln returns the natural logarithm of d.
func (d Decimal) Ln() (Decimal, error) {
	if err := CheckLogarithm(d.Sign()); err != nil || !d.IsFinite() {
		return d, err
	}
	return d.lnAt(chooseScale(d.lnMagnitude(), d, d))
}

func (d Decimal) lnAt(scale int) (Decimal, error) {
	return approximate(d.lnMagnitude(), scale, func(c *apd.Context, r *apd.Decimal) (apd.Condition, error) {
		return c.Ln(r, d.toAPD())
	})
}

// Log returns the logarithm of d to a base.
func Log(base, d Decimal) (Decimal, error) {
	if base.IsNaN() || d.IsNaN() {
		return NaN(), nil
	}
	if err := CheckLogarithm(min(base.Sign(), d.Sign())); err != nil {
		return d, err
	}
	if !base.IsFinite() || !d.IsFinite() {
		return FromFloat(math.Log(d.Float64())/math.Log(base.Float64()), 1), nil
	}
	scale := chooseScale(d.lnMagnitude()-base.lnMagnitude(), base, d)
	finer := scale + guardDigits + min(2*max(-base.lnMagnitude(), 0), maxChosenScale)
	top, err := d.lnAt(finer)
	if err != nil {
		return d, err
	}
	bottom, err := base.lnAt(finer)
	if err != nil {
		return d, err
	}
	return top.QuoAt(bottom, scale, HalfUp)
}

// CheckPower returns the error, if any, for a base and an exponent with those signs.
func CheckPower(baseSign, exponentSign int, wholeExponent bool) error {
	switch {
	case baseSign == 0 && exponentSign < 0:
		return pgerr.New(pgerr.InvalidArgumentForPower, "zero raised to a negative power is undefined")
	case baseSign < 0 && !wholeExponent:
		return pgerr.New(pgerr.InvalidArgumentForPower, "a negative number raised to a non-integer power yields a complex result")
	}
	return nil
}

// Pow returns d to the power e.
func (d Decimal) Pow(e Decimal) (Decimal, error) {
	if err := CheckPower(d.Sign(), e.Sign(), e.IsInteger() || !e.IsFinite()); err != nil {
		return d, err
	}
	switch {
	case !d.IsFinite() || !e.IsFinite():
		return FromFloat(math.Pow(d.Float64(), e.Float64()), 1), nil
	case e.Sign() == 0:
		return FromInt(1).Round(chooseScale(0, d, e), Down), nil
	case d.Sign() == 0:
		return New(0, chooseScale(0, d, e)), nil
	}
	magnitude := clampMagnitude(d.log10() * max(-math.MaxFloat64, min(e.Float64(), math.MaxFloat64)))
	scale := chooseScale(magnitude, d, e)
	if n, ok := e.Int64(); ok && e.IsInteger() && float64(magnitudeOf(n))*float64(d.magnitude()+d.Scale()) <= 2*maxWholeDigits {
		return d.exactPower(n, scale)
	}
	return approximate(magnitude, scale, func(c *apd.Context, r *apd.Decimal) (apd.Condition, error) {
		return c.Pow(r, d.toAPD(), e.toAPD())
	})
}

func (d Decimal) exactPower(n int64, scale int) (Decimal, error) {
	times := new(big.Int).SetUint64(magnitudeOf(n))
	top := new(big.Int).Exp(d.bigAt(d.Scale()), times, nil)
	if float64(d.Scale())*float64(magnitudeOf(n)) > 4*maxWholeDigits {
		if n < 0 {
			return d, errOverflow()
		}
		return New(0, scale), nil
	}
	bottom := new(big.Int).Exp(bigPower(d.Scale()), times, nil)
	if n < 0 {
		top, bottom = bottom, top
	}
	return fromBig(HalfUp.divide(top.Mul(top, bigPower(scale)), bottom), scale).Checked()
}

// Factorial returns n!.
func Factorial(n int64) (Decimal, error) {
	const largest = 32177
	switch {
	case n < 0:
		return Decimal{}, pgerr.New(pgerr.NumericValueOutOfRange, "factorial of a negative number is undefined")
	case n > largest:
		return Decimal{}, errOverflow()
	}
	return fromBig(new(big.Int).MulRange(1, n), 0), nil
}
