package decimal

import (
	"math"
	"strconv"
	"testing"

	"pgregory.net/rapid"
)

func TestQuickFloat32AgreesWithStrconv(t *testing.T) {
	// The middles between float32s are where rounding twice would go wrong.
	middles := rapid.Custom(func(t *rapid.T) string {
		low := rapid.Float32Range(-1e4, 1e4).Draw(t, "low")
		return strconv.FormatFloat((float64(low)+float64(math.Nextafter32(low, 1e9)))/2, 'f', rapid.IntRange(0, 20).Draw(t, "places"), 64)
	})
	quick := 0
	rapid.Check(t, func(t *rapid.T) {
		for _, text := range rapid.SliceOfN(rapid.OneOf(middles, rapid.StringMatching(`-?\d{0,21}\.?\d{0,24}[e. ]?`)), 50, 50).Draw(t, "texts") {
			got, size := QuickFloat32(text + ",1")
			if size == 0 {
				continue
			}
			quick++
			if want, err := strconv.ParseFloat(text, 32); err != nil || size != len(text) || math.Float32bits(got) != math.Float32bits(float32(want)) {
				t.Fatalf("%q: got %v from %d bytes, want %v, %v", text, got, size, want, err)
			}
		}
	})
	if quick < 1000 {
		t.Errorf("only %d texts were read", quick)
	}
}
