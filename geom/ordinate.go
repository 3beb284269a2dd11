package geom

import (
	"math"
	"strconv"
	"strings"
)

// AppendOrdinate appends a number as PostGIS prints it: its shortest exact
// digits, rounded half to even to at most the given number of decimals, and
// with an exponent only if it is tiny or huge.
func AppendOrdinate(dst []byte, f float64, decimals int) []byte {
	size := math.Abs(f)
	switch {
	case math.IsNaN(f):
		return append(dst, "NaN"...)
	case f == 0:
		return append(dst, '0')
	}
	digits, exponent := "Infinity", ""
	switch {
	case size > 1e-8 && size < 1e15:
		digits = roundDecimal(strconv.FormatFloat(size, 'f', -1, 64), decimals)
	case !math.IsInf(f, 0):
		mantissa, power, _ := strings.Cut(strconv.FormatFloat(size, 'e', -1, 64), "e")
		digits, exponent = roundDecimal(mantissa, decimals), "e"+power[:1]+strings.TrimLeft(power[1:], "0")
	}
	if f < 0 && digits != "0" {
		dst = append(dst, '-')
	}
	return append(append(dst, digits...), exponent...)
}

// roundDecimal rounds an unsigned decimal that has no trailing zeros.
func roundDecimal(s string, decimals int) string {
	whole, fraction, _ := strings.Cut(s, ".")
	decimals = max(decimals, 0)
	if len(fraction) <= decimals {
		return s
	}
	kept, dropped := []byte("0"+whole+fraction[:decimals]), fraction[decimals:]
	if last := len(kept) - 1; dropped > "5" || dropped == "5" && kept[last]%2 == 1 {
		for ; kept[last] == '9'; last-- {
			kept[last] = '0'
		}
		kept[last]++
	}
	point := len(kept) - decimals
	whole = strings.TrimPrefix(string(kept[:point]), "0")
	return strings.TrimSuffix(whole+"."+strings.TrimRight(string(kept[point:]), "0"), ".")
}
