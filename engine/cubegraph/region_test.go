package cubegraph

import (
	"math"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/geom"
)

// Coordinates come mostly from a coarse lattice, so that they often fall exactly on a border.
var (
	finite     = rapid.OneOf(rapid.Map(rapid.IntRange(-6, 6), func(i int) float64 { return 15 * float64(i) }), rapid.Float64Range(-200, 200))
	coordinate = rapid.OneOf(finite, finite, finite, rapid.SampledFrom([]float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e300}))
	bound      = rapid.Custom(func(t *rapid.T) Bound {
		return Bound{coordinate.Draw(t, "value"), BoundKind(rapid.IntRange(0, 3).Draw(t, "kind"))}
	})
)

func drawPoint(t *rapid.T) Point {
	return Point(rapid.SliceOfN(coordinate, MaxAxes, MaxAxes).Draw(t, "point"))
}

func drawRegion(t *rapid.T, depth int) Region {
	axis, v := rapid.IntRange(0, 2).Draw(t, "axis"), rapid.SliceOfN(finite, 6, 6).Draw(t, "values")
	switch rapid.IntRange(0, 6+4*min(depth, 1)).Draw(t, "kind") {
	case 0:
		return Interval(axis, bound.Draw(t, "lo"), bound.Draw(t, "hi"))
	case 1:
		return Overlaps(axis, v[0], v[1], v[0]+math.Abs(v[2]), v[1]+math.Abs(v[3]))
	case 2:
		return Disc(axis, v[0], v[1], v[2])
	case 3:
		return Cap(axis, v[0], v[1]/2, v[2]*degree*0.99, v[2]*degree)
	case 4:
		return Polygon(axis, area(v...), v[0] > 0)
	case 5:
		return Polygon(axis, area(v[0], v[1], v[2], v[1], v[2], v[3], v[0], v[3]), v[4] > 0)
	case 6:
		return IsNull(axis)
	case 7:
		return Not(drawRegion(t, depth-1))
	case 8:
		return Maybe(drawRegion(t, depth-1))
	case 9:
		return And(drawRegion(t, depth-1), drawRegion(t, depth-1))
	}
	return Or(drawRegion(t, depth-1), drawRegion(t, depth-1))
}

func TestCubeAnswerCoversItsRows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 30 {
			region, cube, rows := drawRegion(t, 2), emptySpan(), Truth(0)
			for range rapid.IntRange(1, 4).Draw(t, "rows") {
				row := at(drawPoint(t))
				one := spanOf(row)
				cube.include(&one)
				rows |= Evaluate(region, row)
			}
			if got := region.overSpan(&cube); got&rows != rows {
				t.Fatalf("%v is %v over %v, but %v on its rows", region, got, cube, rows)
			}
		}
	})
}

func TestHullHoldsEveryMatch(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		for range 100 {
			region, p := drawRegion(t, 2), drawPoint(t)
			hull := region.hull(false)
			for axis, x := range p {
				if x = position(x); region.atPoint(&p)&MayBeTrue != 0 && (x < hull.Min[axis] || x > hull.Max[axis]) {
					t.Fatalf("%v may be true at %v, outside %v", region, p, hull)
				}
			}
		}
	})
}

func TestLogicIsSQLs(t *testing.T) {
	// In this order, AND is the least and OR the greatest.
	values := []Truth{MayBeFalse, MayBeNull, MayBeTrue}
	for a := Truth(1); a < 8; a++ {
		for b := Truth(1); b < 8; b++ {
			var want [3]Truth
			for i, x := range values {
				for j, y := range values {
					if a&x != 0 && b&y != 0 {
						want[0], want[1], want[2] = want[0]|values[min(i, j)], want[1]|values[max(i, j)], want[2]|values[2-i]
					}
				}
			}
			for i, region := range []Region{And(Constant(a), Constant(b)), Or(Constant(a), Constant(b)), Not(Constant(a))} {
				if got := Evaluate(region, Box{}); got != want[i] {
					t.Errorf("%v is %v, want %v", region, got, want[i])
				}
			}
		}
	}
}

func TestOverlapsRoundsBothBoxes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		edge := finite.Draw(t, "edge")
		x := edge * (1 + 1e-8*float64(rapid.IntRange(-30, 30).Draw(t, "offset")))
		box, point := geom.Rect{MinX: edge, MaxX: edge}, geom.Rect{MinX: x, MaxX: x}
		want := box.Float32().Intersects(point.Float32())
		if got := Evaluate(Overlaps(0, edge, 0, edge, 0), at(Point{x})); got != truthOf(want, !want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestCapAgreesWithVectors(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	angle := func(lon0, lat0, lon1, lat1 float64) float64 {
		return math.Acos(math.Sin(lat0*degree)*math.Sin(lat1*degree) + math.Cos(lat0*degree)*math.Cos(lat1*degree)*math.Cos((lon0-lon1)*degree))
	}
	place := func() Point { return Point{360*random.Float64() - 180, 180*random.Float64() - 90} }
	for range 3000 {
		centre, radius, box := place(), math.Pi*random.Float64(), spanOf(Box{place(), place()}).Box
		region, nearest, farthest := Cap(0, centre[0], centre[1], radius, radius), math.Pi, 0.0
		for i := range 21 * 21 {
			p := Point{box.Min[0] + (box.Max[0]-box.Min[0])*float64(i/21)/20, box.Min[1] + (box.Max[1]-box.Min[1])*float64(i%21)/20.0001}
			a := angle(centre[0], centre[1], p[0], p[1])
			if got := Evaluate(region, at(p)); got != truthOf(a < radius, a > radius) {
				t.Fatalf("%v is %v at %v", region, got, p)
			}
			nearest, farthest = min(nearest, a), max(farthest, a)
		}
		// The box's answer must be safe, and no looser than the gaps between the samples.
		const gap = 11 * degree
		got, least, most := Evaluate(region, box), truthOf(nearest < radius, farthest > radius), truthOf(nearest-gap < radius, farthest+gap > radius)
		if got&least != least || got|most != most {
			t.Fatalf("%v is %v over %v, which lies from %v to %v degrees away", region, got, box, nearest/degree, farthest/degree)
		}
	}
}

func TestRegionCases(t *testing.T) {
	inf, square := math.Inf(1), area(0, 0, 2, 0, 2, 2, 0, 2)
	unknown := Box{Point{-inf, -inf}, Point{inf, inf}}
	for _, c := range []struct {
		region Region
		name   string
		row    Box
		want   Truth
	}{
		{between(0, 1, 2), "axis0 in [1, 2)", at(Point{1}), MayBeTrue},
		{between(0, 1, 2), "axis0 in [1, 2)", at(Point{2}), MayBeFalse},
		{Not(between(0, 1, 2)), "NOT axis0 in [1, 2)", at(Point{math.NaN()}), MayBeNull},
		{Interval(1, Bound{1 << 60, Unsure}, Bound{}), "axis1 in [~1152921504606847000, )", at(Point{0, 1 << 60}), undecided},
		{Interval(0, Bound{inf, Open}, Bound{}), "axis0 in (+Inf, )", at(Point{inf}), MayBeFalse},
		{Interval(0, Bound{}, Bound{1e-9, Closed}), "axis0 in (, 1e-09]", at(Point{-inf}), MayBeTrue},
		{Polygon(0, square, true), "(axis0, axis1) in box(0 0, 2 2)", at(Point{2, 1}), MayBeTrue},
		{Polygon(0, square, false), "(axis0, axis1) in box(0 0, 2 2)", at(Point{2, 1}), MayBeFalse},
		{Polygon(0, area(0, 0, 4, 0, 0, 4), false), "(axis0, axis1) in polygon within (0 0, 4 4)", at(Point{2, 2}), MayBeFalse},
		{Polygon(0, square, true), "(axis0, axis1) in box(0 0, 2 2)", Box{Point{1, 1}, Point{3, 1}}, undecided},
		{Disc(0, 0, 0, 5), "(axis0, axis1) in disc(0 0, 5)", at(Point{3, 4}), undecided},
		{Disc(0, 0, 0, 5), "(axis0, axis1) in disc(0 0, 5)", at(Point{3, 3.999999}), MayBeTrue},
		{Cap(0, 179, 0, 3*degree, 4*degree), "(axis0, axis1) in cap(179 0, 4 degrees)", at(Point{-179, 0}), MayBeTrue},
		{Cap(0, 0, 89, degree, 4*degree), "(axis0, axis1) in cap(0 89, 4 degrees)", at(Point{180, 89}), undecided},
		{Overlaps(0, -inf, -inf, inf, inf), "(axis0, axis1) in box(-Inf -Inf, +Inf +Inf)", unknown, undecided},
		{Maybe(Or(IsNull(2), And())), "maybe (axis2 IS NULL OR true)", Box{}, undecided},
	} {
		if got := Evaluate(c.region, c.row); got != c.want || c.region.String() != c.name {
			t.Errorf("%v is %v on %v; want %s to be %v", c.region, got, c.row, c.name, c.want)
		}
	}
}
