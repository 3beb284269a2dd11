package geom

import (
	"math"
	"testing"

	sf "github.com/peterstace/simplefeatures/geom"
	gogeom "github.com/twpayne/go-geom"
	"pgregory.net/rapid"
)

// drawStar draws a valid polygon on a coarse grid, so that probes often land
// on its edges and vertices.
func drawStar(t *rapid.T) EWKB {
	return rapid.Custom(func(t *rapid.T) EWKB {
		n := rapid.IntRange(3, 40).Draw(t, "vertices")
		var ring []float64
		for i := range n {
			sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(n))
			r := float64(rapid.IntRange(8, 16).Draw(t, "radius"))
			ring = append(ring, math.Round(r*cos), math.Round(r*sin))
		}
		rings := []EWKB{NewLine(gogeom.XY, append(ring, ring[:2]...))}
		if rapid.Bool().Draw(t, "hole") {
			rings = append(rings, Rect{-2, -2, 2, 2}.Polygon().Parts()...)
		}
		g, err := Compose(Polygon, gogeom.XY, rings)
		if err != nil {
			t.Fatal(err)
		}
		return g
	}).Filter(func(g EWKB) bool { return g.Validate() == nil }).Draw(t, "star")
}

func drawOrdinate(t *rapid.T) float64 { return float64(rapid.IntRange(-17, 17).Draw(t, "ordinate")) }

func TestLocateAgreesWithOracle(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		star := drawStar(t)
		var c Comparer
		for range 5 {
			point := NewPoint(gogeom.XY, drawOrdinate(t), drawOrdinate(t))
			for _, p := range []Predicate{Intersects, Contains, Covers, Touches} {
				got, _ := c.Test(p, star, point)
				want, err := withFeatures(star, point, generalTests[p])
				if err != nil || got != want {
					t.Fatalf("predicate %d of %s and %s: got %v, want %v, %v", p, star.WKT(0), point.WKT(0), got, want, err)
				}
			}
			got, _, _ := c.Distance(star, point)
			want, _ := withFeatures(star, point, func(a, b sf.Geometry) (float64, error) {
				d, _ := sf.Distance(a, b)
				return d, nil
			})
			if math.Abs(got-want) > 1e-12 {
				t.Fatalf("distance: got %v, want %v", got, want)
			}
		}
	})
}

func TestLocateBoxIsSafe(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		a := drawStar(t).Prepare()
		x, y, size := drawOrdinate(t), drawOrdinate(t), float64(rapid.IntRange(0, 5).Draw(t, "size"))
		where := a.LocateBox(Rect{x, y, x + size, y + size})
		for dx := 0.0; dx <= size && where != Boundary; dx += 0.5 {
			for dy := 0.0; dy <= size; dy += 0.5 {
				if got := a.Locate(x+dx, y+dy); got != where {
					t.Fatalf("the box is at %d, but a point in it is at %d", where, got)
				}
			}
		}
	})
}

func TestLocateBox(t *testing.T) {
	inf := math.Inf(1)
	a := Rect{0, 0, 4, 4}.Polygon().Prepare()
	if !a.IsRectangle() || mustParse(t, "POLYGON((0 0,4 4,4 0,0 4,0 0))").Prepare().IsRectangle() {
		t.Error("IsRectangle cannot tell a rectangle from a bow tie")
	}
	for box, want := range map[Rect]Location{
		{1, 1, 2, 2}: Interior, {1, 1, 4, 2}: Boundary, {-inf, -inf, inf, inf}: Boundary, {5, -inf, inf, inf}: Exterior,
	} {
		if got := a.LocateBox(box); got != want {
			t.Errorf("%v: got %d, want %d", box, got, want)
		}
	}
}
