package spelling

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// numpyScalars are what numpy 2 wraps around each number when a list of them is printed.
var numpyScalars = strings.NewReplacer("np.float16(", "", "np.float32(", "", "np.float64(", "", "np.int32(", "", "np.int64(", "", ")", "")

// vectorBody returns the numbers of a vector without what encloses them, and with points for decimal marks.
func vectorBody(text string) (body string, ok bool) {
	if strings.HasPrefix(text, "array(") || strings.HasPrefix(text, "tensor(") {
		text = text[strings.IndexByte(text, '(')+1 : max(strings.LastIndexByte(text, ']'), strings.IndexByte(text, '('))+1]
	}
	for range 2 { // a matrix of one row has two pairs
		if text = strings.TrimSpace(text); len(text) >= 2 && slices.Contains([]string{"[]", "{}", "()"}, text[:1]+text[len(text)-1:]) {
			text = text[1 : len(text)-1]
		}
	}
	if strings.HasPrefix(text, "np.") {
		text = numpyScalars.Replace(text)
	}
	if (strings.HasPrefix(text, `"`) || strings.HasPrefix(text, "'")) && strings.Contains(text, ".") {
		text = strings.ReplaceAll(text, text[:1], "") // numbers that were saved as strings
	}
	if strings.Contains(text, ";") || !strings.Contains(text, ".") && hasDecimalCommas(text) {
		text = strings.ReplaceAll(strings.ReplaceAll(text, ",", "."), ";", ",")
	}
	text = strings.TrimSpace(text)
	return text, text == "" || isDigit(text[0]) || startsWithAny(text, "-+.nN")
}

// hasDecimalCommas reports whether spaces alone part some numbers that have commas.
func hasDecimalCommas(text string) bool {
	for i := 1; i < len(text)-1; i++ {
		if text[i] == ' ' && isDigit(text[i-1]) && !strings.HasPrefix(strings.TrimLeft(text[i:], " "), ",") {
			return strings.Contains(text, ",")
		}
	}
	return false
}

const (
	inElement = iota + 1
	between
)

var vectorBytes = func() (classes [256]uint8) {
	for _, c := range "0123456789.+-eEnNaAiIf" {
		classes[c] = inElement
	}
	for _, c := range ", \t\n" {
		classes[c] = between
	}
	return classes
}()

// CountVector returns how many elements a text has if it may be a vector, or
// else -1. It is much quicker than [ParseVector], which may still refuse the text.
func CountVector(text string) (count int) {
	body, ok := vectorBody(text)
	if !ok {
		return -1
	}
	previous := uint8(between)
	for i := range len(body) {
		class := vectorBytes[body[i]]
		if class == 0 {
			return -1
		}
		count, previous = count+int(class&(previous>>1)), class // 1 for inElement after between
	}
	return count
}

// ErrShortened is the fault of a vector with an ellipsis.
var ErrShortened = errors.New(`the vector was cut short with "..." when it was printed; save it as a list, or as Parquet or .npy`)

// ParseVector appends the numbers of [1,2], {1,2}, (1,2), numpy's [1. 2.] or a bare 1,2.
func ParseVector(dst []float32, text string) ([]float32, error) {
	const spaces = " \t\n"
	body, ok := vectorBody(text)
	if !ok {
		return dst, errors.New("it is not a vector")
	}
	for hasCommas := strings.Contains(body, ","); body != ""; {
		size := 0
		isPlain := true // Go would take 1_000 and 0x1p3
		for ; size < len(body) && vectorBytes[body[size]] != between; size++ {
			isPlain = isPlain && vectorBytes[body[size]] == inElement
		}
		element := body[:size]
		f, err := strconv.ParseFloat(element, 32)
		if element == "..." {
			return dst, ErrShortened
		}
		if err != nil || !isPlain || math.IsNaN(f) || math.IsInf(f, 0) {
			return dst, fmt.Errorf("element %d of the vector, %.20q, is not a finite number", len(dst)+1, element)
		}
		dst, body = append(dst, float32(f)), strings.TrimLeft(body[size:], spaces)
		if rest, ok := strings.CutPrefix(body, ","); ok {
			body = strings.TrimLeft(rest, spaces)
		} else if hasCommas && body != "" {
			return dst, fmt.Errorf("a comma is missing after element %d of the vector", len(dst))
		}
	}
	return dst, nil
}
