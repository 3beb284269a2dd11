// Package spelling reads the ways in which people and programs write numbers,
// times, vectors and places.
//
// It judges one value at a time. Where a spelling has several readings, such as
// 1,234 or 03/04/2025, it returns them all, and the caller weighs the column.
//
// Each kind of value has a file of its name; number.go is the simplest.
package spelling

import (
	"strconv"
	"strings"
)

// A Mark is a set of the characters that may start a number's fraction.
type Mark uint8

// The decimal marks. Whichever is not the mark may stand between thousands.
const (
	Point Mark = 1 << iota
	Comma
)

// A Number is the readings of a text as one.
type Number struct {
	Marks Mark // those under which it is a number
	// IsCode is set for what is more likely a label: 007, +4930123456 or 12E34.
	IsCode bool
	plain  [2]string
}

// Plain returns the number under one of its marks, as Go and SQL spell it.
func (n Number) Plain(mark Mark) string { return n.plain[mark/Comma] }

// IsAmbiguous reports whether the number has two values.
func (n Number) IsAmbiguous() bool { return n.Marks == Point|Comma && n.plain[0] != n.plain[1] }

// ParseNumber reads a text that has no spaces around it.
func ParseNumber(text string) Number {
	const longest = 1000
	sign, digits := cutSign(text)
	switch {
	case digits == "" || len(digits) > longest:
		return Number{}
	case strings.EqualFold(digits, "inf") || strings.EqualFold(digits, "infinity"):
		return Number{Marks: Point | Comma, plain: [2]string{sign + "Infinity", sign + "Infinity"}}
	case !isDigit(digits[0]) && digits[0] != '.':
		return Number{}
	}
	var n Number
	for i, marks := range [...]string{".,", ",."} {
		if plain, ok := unsignedPlain(digits, marks[:1], marks[1:]); ok {
			n.Marks, n.plain[i] = n.Marks|Point<<i, sign+plain
		}
	}
	const shortestPhone = 8
	whole, power, hasPower := strings.Cut(digits, "E")
	n.IsCode = len(digits) > 1 && digits[0] == '0' && isDigit(digits[1]) || hasPower && allDigits(whole) && allDigits(power) ||
		text[0] == '+' && len(digits) >= shortestPhone && allDigits(digits)
	return n
}

func cutSign(text string) (sign, rest string) {
	for _, minus := range [...]string{"-", "−"} {
		if rest, ok := strings.CutPrefix(text, minus); ok {
			return "-", rest
		}
	}
	return "", strings.TrimPrefix(text, "+")
}

func unsignedPlain(text, mark, thousands string) (string, bool) {
	mantissa, exponent := text, ""
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		mantissa, exponent = text[:at], text[at:]
	}
	whole, fraction, hasMark := strings.Cut(mantissa, mark)
	if whole+fraction == "" || fraction != "" && !allDigits(fraction) || hasMark && mark == "," && (whole == "" || fraction == "") {
		return "", false
	}
	if isGrouped := whole != "" && !allDigits(whole); isGrouped || hasMark && mark != "." {
		if isGrouped {
			if whole = ungroup(whole, thousands, hasMark); whole == "" {
				return "", false
			}
		}
		if text = whole + exponent; hasMark {
			text = whole + "." + fraction + exponent
		}
	}
	if exponent == "" {
		return text, true
	}
	f, err := strconv.ParseFloat(text, 64)
	return text, err == nil && !strings.Contains(exponent, "_") && (f != 0 || strings.Trim(mantissa, "0.,") == "")
}

// ungroup takes the separators from between thousands, or returns "". A plain
// space counts only before a fraction, since telephone numbers have them too.
func ungroup(text, thousands string, hasFraction bool) string {
	for _, separator := range [...]string{thousands, "\u00a0", "\u202f", "\u2009", "'", "’", " "} {
		if !strings.Contains(text, separator) || separator == " " && !hasFraction {
			continue
		}
		groups := strings.Split(text, separator)
		for i, group := range groups {
			if !allDigits(group) || len(group) > 3 || i > 0 && len(group) < 3 || i == 0 && group[0] == '0' {
				return ""
			}
		}
		return strings.Join(groups, "")
	}
	return ""
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// startsWithAny reports whether the first byte of a text is in a set.
func startsWithAny(text, set string) bool { return text != "" && strings.IndexByte(set, text[0]) >= 0 }

func countDigits(text string) (count int) {
	for count < len(text) && isDigit(text[count]) {
		count++
	}
	return count
}

func allDigits(text string) bool { return text != "" && countDigits(text) == len(text) }

// IsMissing reports whether a text is one of the words for no value. They mean that only where text is not expected.
func IsMissing(text string) bool {
	const longest = len("#N/A N/A")
	if len(text) > longest || text != "" && isDigit(text[0]) {
		return false
	}
	switch strings.ToLower(text) {
	case "", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "-nan", "nat", "null", "(null)", "nil", "none":
		return true
	}
	return false
}
