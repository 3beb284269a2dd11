package types

import "math"

// The layout of an IEEE 754 half-precision float.
const (
	halfSign        = 0x8000
	halfInfinity    = 0x7c00
	halfFraction    = 10  // bits
	halfMinExponent = -14 // of a normal number
)

// RoundToHalf returns the nearest half-precision number, which may be infinite.
func RoundToHalf(f float32) float32 { return fromHalf(toHalf(f)) }

func toHalf(f float32) uint16 {
	bits := math.Float32bits(f)
	exponent := max(int(bits>>23&0xff)-127, halfMinExponent)
	// Counting in units of the last place lets a rounded-up fraction carry into the exponent.
	units := math.RoundToEven(math.Ldexp(math.Abs(float64(f)), halfFraction-exponent))
	half := min(float64((exponent-halfMinExponent)<<halfFraction)+units, halfInfinity)
	return uint16(bits>>16)&halfSign | uint16(half)
}

func fromHalf(h uint16) float32 {
	size := int(h &^ halfSign)
	steps := max(size>>halfFraction-1, 0)
	f := math.Ldexp(float64(size-steps<<halfFraction), steps+halfMinExponent-halfFraction)
	if size >= halfInfinity {
		f = math.Inf(1)
	}
	if h&halfSign != 0 {
		f = -f
	}
	return float32(f)
}
