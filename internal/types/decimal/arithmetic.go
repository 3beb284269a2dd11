package decimal

import (
	"math"
	"math/big"
	"math/bits"
)

// significantDigits is the least precision of an inexact result.
const significantDigits = 16

func magnitudeOf(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

func multiply(a, b int64) (int64, bool) {
	high, low := bits.Mul64(magnitudeOf(a), magnitudeOf(b))
	return a * b, high == 0 && low <= math.MaxInt64
}

// Neg returns -d.
func (d Decimal) Neg() Decimal {
	if !d.IsFinite() && !d.IsNaN() {
		return Inf(-d.Sign())
	}
	return d.Mul(FromInt(-1))
}

// Abs returns d without its sign.
func (d Decimal) Abs() Decimal {
	if d.Sign() < 0 {
		return d.Neg()
	}
	return d
}

// Add returns d + e, at the larger of their scales.
func (d Decimal) Add(e Decimal) Decimal {
	if !d.IsFinite() || !e.IsFinite() {
		return FromFloat(d.shadow()+e.shadow(), 1)
	}
	scale := max(d.Scale(), e.Scale())
	a, okA := d.smallAt(scale)
	b, okB := e.smallAt(scale)
	if sum := a + b; okA && okB && (sum > a) == (b > 0) {
		return New(sum, scale)
	}
	sum := d.bigAt(scale)
	return fromBig(sum.Add(sum, e.bigAt(scale)), scale)
}

// Sub returns d - e.
func (d Decimal) Sub(e Decimal) Decimal { return d.Add(e.Neg()) }

// Mul returns d * e, at the sum of their scales.
func (d Decimal) Mul(e Decimal) Decimal {
	if !d.IsFinite() || !e.IsFinite() {
		return FromFloat(d.shadow()*e.shadow(), 1)
	}
	scale := d.Scale() + e.Scale()
	if product, ok := multiply(d.small, e.small); ok && d.big == nil && e.big == nil && scale <= maxScale {
		return New(product, scale)
	}
	product := d.bigAt(d.Scale())
	return fromBig(product.Mul(product, e.bigAt(e.Scale())), scale).Round(min(scale, maxScale), HalfUp)
}

// Quo returns d / e with at least 16 significant digits, and no fewer decimals
// than either has.
func (d Decimal) Quo(e Decimal) (Decimal, error) {
	weightD, leadD := d.leadingGroup()
	weightE, leadE := e.leadingGroup()
	weight := weightD - weightE
	if leadD <= leadE {
		weight--
	}
	return d.QuoAt(e, chooseScale(groupDigits*weight, d, e), HalfUp)
}

// chooseScale returns the scale for an inexact result of about 10^magnitude.
func chooseScale(magnitude int, a, b Decimal) int {
	return min(max(significantDigits-magnitude, a.Scale(), b.Scale()), maxChosenScale)
}

// QuoAt returns d / e rounded to a scale that is not negative.
func (d Decimal) QuoAt(e Decimal, scale int, mode Rounding) (Decimal, error) {
	switch {
	case e.Sign() == 0 && !d.IsNaN():
		return d, errDivisionByZero()
	case !d.IsFinite() || !e.IsFinite():
		return FromFloat(d.shadow()/e.shadow(), 1), nil
	}
	common := max(d.Scale()-scale, e.Scale())
	if quotient, ok := smallQuotient(d, e, common+scale-d.Scale(), common, mode); ok {
		return New(quotient, scale), nil
	}
	return fromBig(mode.divide(d.bigAt(common+scale), e.bigAt(common)), scale), nil
}

// smallQuotient divides d's coefficient times 10^shift by e's at a scale, in
// 128 bits. It reports false if that is not enough.
func smallQuotient(d, e Decimal, shift, scale int, mode Rounding) (int64, bool) {
	last := min(shift, len(powers)-1)
	top, okTop := d.smallAt(d.Scale() + shift - last)
	bottom, okBottom := e.smallAt(scale)
	high, low := bits.Mul64(magnitudeOf(top), uint64(powers[last]))
	if !okTop || !okBottom || high >= magnitudeOf(bottom) {
		return 0, false
	}
	quotient, rest := bits.Div64(high, low, magnitudeOf(bottom))
	sign := d.Sign() * e.Sign()
	step := mode.step(sign*int(min(rest, 1)), 2*rest >= magnitudeOf(bottom))
	return int64(sign)*int64(quotient) + step, quotient < math.MaxInt64
}

// Mod returns the remainder of d / e, which has d's sign.
func (d Decimal) Mod(e Decimal) (Decimal, error) {
	if d.IsFinite() && !e.IsFinite() && !e.IsNaN() {
		return d, nil
	}
	quotient, err := d.QuoAt(e, 0, Down)
	return d.Sub(quotient.Mul(e)), err
}

// GCD returns the greatest common divisor of d and e.
func (d Decimal) GCD(e Decimal) Decimal {
	if !d.IsFinite() || !e.IsFinite() {
		return NaN()
	}
	scale := max(d.Scale(), e.Scale())
	return fromBig(new(big.Int).GCD(nil, nil, d.bigAt(scale), e.bigAt(scale)), scale)
}

// A Rounding says which way to go when digits are dropped.
type Rounding uint8

// The roundings.
const (
	HalfUp Rounding = iota // to the nearest, and away from zero at a tie
	Down                   // towards zero
	Ceiling
	Floor
)

// step returns what to add to a truncated quotient, given the sign of the part
// dropped and whether that is a half or more.
func (mode Rounding) step(sign int, half bool) int64 {
	if mode == HalfUp && half || mode == Ceiling && sign > 0 || mode == Floor && sign < 0 {
		return int64(sign)
	}
	return 0
}

func (mode Rounding) divide(a, b *big.Int) *big.Int {
	quotient, rest := new(big.Int).QuoRem(a, b, new(big.Int))
	step := mode.step(rest.Sign()*b.Sign(), rest.Lsh(rest, 1).CmpAbs(b) >= 0)
	return quotient.Add(quotient, big.NewInt(step))
}

// Round returns d with exactly that many decimals. A negative scale rounds to
// tens, hundreds and so on.
func (d Decimal) Round(scale int, mode Rounding) Decimal {
	scale = max(min(scale, maxScale), -maxWholeDigits-1)
	dropped := d.Scale() - scale
	switch {
	case !d.IsFinite() || dropped == 0:
		return d
	case dropped < 0:
		return d.Add(New(0, scale))
	case d.big == nil && dropped < len(powers) && scale >= 0:
		unit := powers[dropped]
		rest := d.small % unit
		return New(d.small/unit+mode.step(FromInt(rest).Sign(), 2*magnitudeOf(rest) >= uint64(unit)), scale)
	}
	return fromBig(mode.divide(d.bigAt(d.Scale()), bigPower(dropped)), scale)
}

// Trim returns d at the least scale that loses nothing.
func (d Decimal) Trim() Decimal {
	if d.Sign() == 0 {
		return Decimal{}
	}
	digits, scale := d.appendDigits(nil), d.Scale()
	for ; scale > 0 && digits[len(digits)-1] == '0'; scale-- {
		digits = digits[:len(digits)-1]
	}
	return d.Round(scale, Down)
}
