package decimal

import "math"

// QuickFloat32 reads a plain decimal number up to a comma or the end of text, and returns the nearest
// float32 and the bytes read. It returns no bytes for anything that it cannot be sure of,
// which strconv.ParseFloat then has to read, at several times the cost.
func QuickFloat32(text string) (f float32, size int) {
	const exactPowers = 22 // of ten, in a float64
	var digits uint64
	sign, point, at := 1.0, -1, 0
	if text != "" && text[0] == '-' {
		sign, at = -1, 1
	}
	first := at
	for ; at < len(text); at++ {
		if c := text[at]; c-'0' < 10 && digits < 1e18 {
			digits = 10*digits + uint64(c-'0')
		} else if c == '.' && point < 0 {
			point = at
		} else {
			break
		}
	}
	places := 0
	if point >= 0 {
		places, first = at-point-1, first+1
	}
	if at == first || places > exactPowers || at < len(text) && text[at] != ',' {
		return 0, 0
	}
	// The quotient errs by a bit or two, which matters only next to the middle between two float32s.
	x := float64(digits) / math.Pow10(places)
	const dropped, middle = 1<<29 - 1, 1 << 28
	if math.Float64bits(x)&dropped-(middle-4) <= 8 {
		return 0, 0
	}
	return float32(sign * x), at
}
