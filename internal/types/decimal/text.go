package decimal

import (
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// Parse reads a number as PostgreSQL's numeric does, keeping its scale.
func Parse(text string) (Decimal, error) {
	s := strings.ToLower(strings.TrimSpace(text))
	if s == "nan" {
		return NaN(), nil
	}
	s, negative := strings.CutPrefix(s, "-")
	if !negative {
		s = strings.TrimPrefix(s, "+")
	}
	d, err := parseUnsigned(s)
	switch {
	case errors.Is(err, strconv.ErrSyntax):
		return d, pgerr.New(pgerr.InvalidTextRepresentation, "invalid input syntax for type numeric: \"%s\"", text)
	case err != nil:
		return d, errOverflow()
	case negative:
		d = d.Neg()
	}
	return d.Checked()
}

func parseUnsigned(s string) (Decimal, error) {
	switch {
	case s == "inf" || s == "infinity":
		return Inf(1), nil
	case len(s) > 4*maxWholeDigits:
		return Decimal{}, strconv.ErrRange
	case len(s) > 2 && s[0] == '0' && strings.IndexByte("xob", s[1]) >= 0:
		c, ok := new(big.Int).SetString(s, 0)
		if !ok {
			return Decimal{}, strconv.ErrSyntax
		}
		return fromBig(c, 0), nil
	}
	mantissa, power, hasPower := strings.Cut(withoutSeparators(s), "e")
	whole, fraction, _ := strings.Cut(mantissa, ".")
	digits, scale := whole+fraction, len(fraction)
	if digits == "" || strings.ContainsFunc(digits, func(r rune) bool { return r < '0' || r > '9' }) {
		return Decimal{}, strconv.ErrSyntax
	}
	if hasPower {
		exponent, err := strconv.ParseInt(power, 10, 32)
		if err != nil {
			return Decimal{}, err
		}
		scale -= int(exponent)
	}
	if scale > maxScale || scale < -maxWholeDigits {
		return Decimal{}, strconv.ErrRange
	}
	if n, err := strconv.ParseInt(digits, 10, 64); err == nil && scale >= 0 {
		return New(n, scale), nil
	}
	c, _ := new(big.Int).SetString(digits, 10)
	return fromBig(c, scale), nil
}

// withoutSeparators drops the underscores if each stands between two digits.
func withoutSeparators(s string) string {
	isDigit := func(i int) bool { return i >= 0 && i < len(s) && '0' <= s[i] && s[i] <= '9' }
	for i := range len(s) {
		if s[i] == '_' && (!isDigit(i-1) || !isDigit(i+1)) {
			return s
		}
	}
	return strings.ReplaceAll(s, "_", "")
}

// appendDigits appends the coefficient without its sign.
func (d Decimal) appendDigits(dst []byte) []byte {
	if d.big != nil {
		return append(dst, strings.TrimPrefix(d.big.String(), "-")...)
	}
	return strconv.AppendUint(dst, magnitudeOf(d.small), 10)
}

// Append appends d with all the decimals of its scale.
func (d Decimal) Append(dst []byte) []byte {
	if d.Sign() < 0 {
		dst = append(dst, '-')
	}
	switch {
	case d.IsNaN():
		return append(dst, "NaN"...)
	case !d.IsFinite():
		return append(dst, "Infinity"...)
	case d.scale == 0:
		return d.appendDigits(dst)
	}
	var buf [20]byte
	digits := d.appendDigits(buf[:0])
	if whole := len(digits) - d.Scale(); whole > 0 {
		return append(append(append(dst, digits[:whole]...), '.'), digits[whole:]...)
	}
	dst = append(dst, "0."...)
	for range d.Scale() - len(digits) {
		dst = append(dst, '0')
	}
	return append(dst, digits...)
}

func (d Decimal) String() string { return string(d.Append(nil)) }

// FromFloat returns f rounded to that many significant digits.
func FromFloat(f float64, digits int) Decimal {
	d, _ := Parse(strconv.FormatFloat(f, 'g', digits, 64)) // every float64 is in range
	return d
}

// Float64 returns the nearest float64, which is infinite if d is too large.
func (d Decimal) Float64() float64 {
	if c, ok := d.Small(); ok && magnitudeOf(c) < 1<<53 && d.Scale() < len(powers) {
		return float64(c) / math.Pow10(d.Scale()) // both are exact, so this rounds once
	}
	f, _ := strconv.ParseFloat(d.String(), 64)
	return f
}
