package decimal

import (
	"math/big"
	"testing"

	"pgregory.net/rapid"
)

// drawDecimal favours coefficients at the edge of an int64.
func drawDecimal(t *rapid.T) (Decimal, *big.Rat) {
	c := big.NewInt(rapid.Int64().Draw(t, "coefficient"))
	d := fromBig(c.Lsh(c, rapid.UintRange(0, 2).Draw(t, "shift")), rapid.IntRange(0, 20).Draw(t, "scale"))
	exact, _ := new(big.Rat).SetString(d.String())
	return d, exact
}

func TestSmallAgreesWithBig(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a, x := drawDecimal(t)
		b, y := drawDecimal(t)
		check := func(name string, got Decimal, exact *big.Rat) {
			want, _ := Parse(exact.FloatString(got.Scale())) // this rounds halves away from zero too
			if got.String() != want.String() {
				t.Fatalf("%s of %s and %s: got %s, want %s", name, a, b, got, want)
			}
		}
		check("sum", a.Add(b), new(big.Rat).Add(x, y))
		check("difference", a.Sub(b), new(big.Rat).Sub(x, y))
		check("product", a.Mul(b), new(big.Rat).Mul(x, y))
		check("rounding", a.Round(b.Scale(), HalfUp), x)
		if quotient, err := a.Quo(b); err == nil {
			check("quotient", quotient, new(big.Rat).Quo(x, y))
		}
		if f, _ := x.Float64(); a.Cmp(b) != x.Cmp(y) || a.Float64() != f {
			t.Fatalf("%s against %s: order %d, float %v", a, b, a.Cmp(b), a.Float64())
		}
	})
}
