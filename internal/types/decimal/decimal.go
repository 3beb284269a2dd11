// Package decimal is the arithmetic of SQL's numeric: exact decimals that keep
// their scale, with NaN and the infinities, and PostgreSQL's rules for the
// scale of each result.
//
// A coefficient that fits an int64 is always held in one, so everyday sums and
// products allocate nothing (TestSmallAgreesWithBig).
//
// Start at decimal.go; arithmetic.go and power.go compute, and text.go and
// binary.go convert.
package decimal

import (
	"cmp"
	"math"
	"math/big"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Decimal is coefficient / 10^scale. The zero value is 0.
type Decimal struct {
	small int64
	big   *big.Int // the coefficient if it does not fit small; never changed
	scale int32    // not negative
	form  form
}

// A form ranks the special values around the finite ones.
type form int8

const (
	minusInfinity form = iota - 1
	finite
	plusInfinity
	notANumber
)

// The limits of the format.
const (
	maxWholeDigits = 131072
	maxScale       = 16383
	// maxChosenScale bounds the scale that division and the like choose.
	maxChosenScale = 1000
)

// NaN returns the value that is not a number.
func NaN() Decimal { return Decimal{form: notANumber} }

// Inf returns the infinity with that sign.
func Inf(sign int) Decimal { return Decimal{form: form(cmp.Compare(sign, 0))} }

// New returns coefficient / 10^scale, for a scale that is not negative.
func New(coefficient int64, scale int) Decimal {
	return Decimal{small: coefficient, scale: int32(scale)}
}

// FromInt returns n with scale 0.
func FromInt(n int64) Decimal { return Decimal{small: n} }

// fromBig takes ownership of c. A negative scale is multiplied out.
func fromBig(c *big.Int, scale int) Decimal {
	if scale < 0 {
		c, scale = c.Mul(c, bigPower(-scale)), 0
	}
	if c.IsInt64() {
		return New(c.Int64(), scale)
	}
	return Decimal{big: c, scale: int32(scale)}
}

var powers = func() (p [19]int64) {
	p[0] = 1
	for i := 1; i < len(p); i++ {
		p[i] = 10 * p[i-1]
	}
	return p
}()

func bigPower(n int) *big.Int {
	if n < len(powers) {
		return big.NewInt(powers[n])
	}
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(n)), nil)
}

// bigAt returns a new copy of the coefficient at a scale no less than d's.
func (d Decimal) bigAt(scale int) *big.Int {
	c := bigPower(scale - d.Scale())
	if d.big != nil {
		return c.Mul(c, d.big)
	}
	return c.Mul(c, big.NewInt(d.small))
}

// smallAt is bigAt for a result that fits an int64.
func (d Decimal) smallAt(scale int) (int64, bool) {
	shift := scale - d.Scale()
	if d.big != nil || shift >= len(powers) {
		return 0, false
	}
	if shift == 0 {
		return d.small, true
	}
	return multiply(d.small, powers[shift])
}

// Small undoes New. It reports false for a large or special value.
func (d Decimal) Small() (coefficient int64, ok bool) { return d.small, d.big == nil && d.IsFinite() }

// Scale returns the number of digits after the point.
func (d Decimal) Scale() int { return int(d.scale) }

// Size estimates the bytes that d keeps alive.
func (d Decimal) Size() int {
	if d.big == nil {
		return 24
	}
	return 56 + d.big.BitLen()/8
}

// IsFinite reports whether d is neither NaN nor infinite.
func (d Decimal) IsFinite() bool { return d.form == finite }

// IsNaN reports whether d is NaN.
func (d Decimal) IsNaN() bool { return d.form == notANumber }

// Sign returns -1, 0 or 1. NaN is positive.
func (d Decimal) Sign() int {
	switch {
	case !d.IsFinite():
		return min(int(d.form), 1)
	case d.big != nil:
		return d.big.Sign()
	}
	return cmp.Compare(d.small, 0)
}

// Cmp orders as SQL does: NaN equals itself and is above everything else.
func (d Decimal) Cmp(e Decimal) int {
	if !d.IsFinite() || !e.IsFinite() {
		return cmp.Compare(d.form, e.form)
	}
	scale := max(d.Scale(), e.Scale())
	a, okA := d.smallAt(scale)
	b, okB := e.smallAt(scale)
	if okA && okB {
		return cmp.Compare(a, b)
	}
	return d.bigAt(scale).Cmp(e.bigAt(scale))
}

// Int64 rounds d to an integer. It reports false if that does not fit.
func (d Decimal) Int64() (int64, bool) { return d.Round(0, HalfUp).Small() }

// IsInteger reports whether d is finite and has no fraction.
func (d Decimal) IsInteger() bool { return d.IsFinite() && d.Round(0, Down).Cmp(d) == 0 }

// Checked returns d, or an error if it has more digits than the format holds.
func (d Decimal) Checked() (Decimal, error) {
	if d.big != nil && d.big.BitLen() > 3*maxWholeDigits && d.magnitude() > maxWholeDigits {
		return Decimal{}, errOverflow()
	}
	return d, nil
}

// magnitude returns the m for which 10^(m-1) <= |d| < 10^m, for d other than 0.
func (d Decimal) magnitude() int {
	var buf [20]byte
	return len(d.appendDigits(buf[:0])) - d.Scale()
}

// Fit rounds d to a column's scale, and checks it against the precision.
func (d Decimal) Fit(precision, scale int) (Decimal, error) {
	d = d.Round(scale, HalfUp)
	if d.IsNaN() || d.IsFinite() && (d.Sign() == 0 || d.magnitude() <= precision-scale) {
		return d, nil
	}
	err := pgerr.New(pgerr.NumericValueOutOfRange, "numeric field overflow")
	const field = "A field with precision %d, scale %d "
	switch {
	case !d.IsFinite():
		return d, err.WithDetail(field+"cannot hold an infinite value.", precision, scale)
	case precision == scale:
		return d, err.WithDetail(field+"must round to an absolute value less than 1.", precision, scale)
	}
	return d, err.WithDetail(field+"must round to an absolute value less than 10^%d.", precision, scale, precision-scale)
}

// shadow is a float64 that behaves as d does in an operation with a special value.
func (d Decimal) shadow() float64 {
	switch {
	case d.IsNaN():
		return math.NaN()
	case !d.IsFinite():
		return math.Inf(d.Sign())
	}
	return float64(d.Sign())
}

func errOverflow() error {
	return pgerr.New(pgerr.NumericValueOutOfRange, "value overflows numeric format")
}

func errDivisionByZero() error { return pgerr.New(pgerr.DivisionByZero, "division by zero") }
