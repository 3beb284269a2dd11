package number

import (
	"math"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
)

const radiansPerDegree = math.Pi / 180

func init() {
	builtin.Define("pi", "The number π.", builtin.Strict0(float8, func(*builtin.Call) (float64, error) { return math.Pi, nil }))
	defineReal("degrees", "Radians as degrees.", toDegrees)
	defineReal("radians", "Degrees as radians.", func(x float64) float64 { return x * radiansPerDegree })

	cot := func(x float64) float64 { return 1 / math.Tan(x) }
	defineReal("sin", "The sine.", math.Sin)
	defineReal("cos", "The cosine.", math.Cos)
	defineReal("tan", "The tangent.", math.Tan)
	defineReal("cot", "The cotangent.", cot)
	defineReal("sind", "The sine of an angle in degrees.", sind)
	defineReal("cosd", "The cosine of an angle in degrees.", cosd)
	defineReal("tand", "The tangent of an angle in degrees.", func(x float64) float64 { return sind(x)/cosd(x) + 0 })
	defineReal("cotd", "The cotangent of an angle in degrees.", func(x float64) float64 { return cosd(x)/sind(x) + 0 })

	for _, f := range []struct {
		name, of string
		compute  func(float64) float64
	}{{"asin", "sine", math.Asin}, {"acos", "cosine", math.Acos}, {"atan", "tangent", math.Atan}} {
		defineReal(f.name, "The inverse "+f.of+".", f.compute)
		defineReal(f.name+"d", "The inverse "+f.of+", in degrees.", func(x float64) float64 { return snap(toDegrees(f.compute(x))) })
	}
	builtin.Define("atan2", "The inverse tangent of y/x.", builtin.Pure2(float8, float8, float8, math.Atan2))
	builtin.Define("atan2d", "The inverse tangent of y/x, in degrees.",
		builtin.Pure2(float8, float8, float8, func(y, x float64) float64 { return snap(toDegrees(math.Atan2(y, x))) }))

	defineReal("sinh", "The hyperbolic sine.", math.Sinh)
	defineReal("cosh", "The hyperbolic cosine.", math.Cosh)
	defineReal("tanh", "The hyperbolic tangent.", math.Tanh)
	defineReal("asinh", "The inverse hyperbolic sine.", math.Asinh)
	defineReal("acosh", "The inverse hyperbolic cosine.", math.Acosh)
	defineReal("atanh", "The inverse hyperbolic tangent.", math.Atanh)
	defineReal("erf", "The error function.", math.Erf)
	defineReal("erfc", "The complementary error function.", math.Erfc)
}

// defineReal declares a function that is outside its domain wherever it makes a NaN.
func defineReal(name, doc string, compute func(float64) float64) {
	builtin.Define(name, doc, builtin.Try1(float8, float8, func(x float64) (float64, error) {
		y := compute(x)
		if math.IsNaN(y) && !math.IsNaN(x) {
			return 0, pgerr.New(pgerr.NumericValueOutOfRange, "input is out of range")
		}
		return y, nil
	}))
}

func toDegrees(x float64) float64 { return x / radiansPerDegree }

// snap makes the well-known angles, such as 30 and 45 degrees, exact.
func snap(degrees float64) float64 {
	if near := 15 * math.Round(degrees/15); math.Abs(degrees-near) < 1e-15*math.Abs(near) {
		return near
	}
	return degrees
}

// sind is exact wherever the sine is rational.
func sind(degrees float64) float64 {
	x := math.Remainder(degrees, 360)
	if math.Abs(x) > 90 {
		x = math.Copysign(180, x) - x
	}
	if math.Abs(x) == 30 {
		return x / 60
	}
	return math.Sin(x * radiansPerDegree)
}

func cosd(degrees float64) float64 { return sind(90 - math.Abs(math.Remainder(degrees, 360))) }
