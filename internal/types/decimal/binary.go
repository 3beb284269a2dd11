package decimal

import (
	"bytes"
	"encoding/binary"
	"math/big"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// PostgreSQL holds a number in groups of four digits, aligned at the point.
// Its wire format and its choice of scales both depend on that.
const (
	groupDigits = 4
	groupBase   = 10000

	signNegative = 0x4000
	signNaN      = 0xC000
	signPlusInf  = 0xD000
	signMinusInf = 0xF000
)

// groups returns the groups from the first to the last that is not zero, and
// the power of groupBase of the first.
func (d Decimal) groups() (weight int, groups []uint16) {
	if !d.IsFinite() || d.Sign() == 0 {
		return 0, nil
	}
	digits := d.appendDigits(nil)
	first := len(digits) - d.Scale() - 1 // the power of ten of the first digit
	weight, digits = first>>2, bytes.TrimRight(digits, "0")
	groups = make([]uint16, weight-(first-len(digits)+1)>>2+1)
	for i, digit := range digits {
		power := first - i
		groups[weight-power>>2] += uint16(digit-'0') * uint16(powers[power&3])
	}
	return weight, groups
}

// leadingGroup returns the first of the groups, and its weight.
func (d Decimal) leadingGroup() (weight, group int) {
	if !d.IsFinite() || d.Sign() == 0 {
		return 0, 0
	}
	var buf [20 + groupDigits]byte
	digits := d.appendDigits(buf[:0])
	first := len(digits) - d.Scale() - 1
	for _, digit := range append(digits, "000"...)[:first&3+1] {
		group = 10*group + int(digit-'0')
	}
	return first >> 2, group
}

// AppendWire appends d in PostgreSQL's binary format.
func (d Decimal) AppendWire(dst []byte) []byte {
	sign := [...]uint16{signMinusInf, 0, signPlusInf, signNaN}[d.form-minusInfinity]
	if d.IsFinite() && d.Sign() < 0 {
		sign = signNegative
	}
	weight, groups := d.groups()
	for _, word := range append([]uint16{uint16(len(groups)), uint16(weight), sign, uint16(d.scale)}, groups...) {
		dst = binary.BigEndian.AppendUint16(dst, word)
	}
	return dst
}

// ParseWire undoes AppendWire.
func ParseWire(b []byte) (Decimal, error) {
	invalid := func(what string) (Decimal, error) {
		return Decimal{}, pgerr.New(pgerr.InvalidBinaryRepresentation, "invalid %s in external \"numeric\" value", what)
	}
	word := func(i int) int { return int(binary.BigEndian.Uint16(b[2*i:])) }
	if len(b) < 8 || len(b) != 8+2*word(0) {
		return invalid("length")
	}
	count, weight, sign, scale := word(0), int(int16(word(1))), word(2), word(3)
	switch {
	case sign == signNaN:
		return NaN(), nil
	case sign == signPlusInf:
		return Inf(1), nil
	case sign == signMinusInf:
		return Inf(-1), nil
	case sign != 0 && sign != signNegative:
		return invalid("sign")
	case scale > maxScale:
		return invalid("scale")
	}
	c, base := new(big.Int), big.NewInt(groupBase)
	for i := range count {
		if word(4+i) >= groupBase {
			return invalid("digit")
		}
		c.Add(c.Mul(c, base), big.NewInt(int64(word(4+i))))
	}
	if sign == signNegative {
		c.Neg(c)
	}
	return fromBig(c, groupDigits*(count-1-weight)).Round(scale, Down), nil
}

// AppendKey appends bytes that order as Cmp does: the class of the number,
// then its magnitude and significant digits, inverted if it is negative.
func (d Decimal) AppendKey(dst []byte) []byte {
	dst = append(dst, byte(2+int(d.form)+d.Sign()))
	if !d.IsFinite() || d.Sign() == 0 {
		return dst
	}
	start := len(dst)
	dst = d.appendDigits(binary.BigEndian.AppendUint32(dst, uint32(d.magnitude())^1<<31))
	dst = append(bytes.TrimRight(dst, "0"), 0)
	for i := start; d.Sign() < 0 && i < len(dst); i++ {
		dst[i] = ^dst[i]
	}
	return dst
}
