package cell

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/geom"
)

func holds(spans []Span, n int64) bool {
	return slices.ContainsFunc(spans, func(s Span) bool { return s.Low <= n && n <= s.High })
}

// around draws a box that holds a point, of any size.
func around(t *rapid.T, x, y float64) geom.Rect {
	side := func() float64 {
		return rapid.Float64Range(0, 1).Draw(t, "side") * math.Pow(10, float64(rapid.IntRange(-8, 14).Draw(t, "scale")))
	}
	return geom.Rect{MinX: x - side(), MinY: y - side(), MaxX: x + side(), MaxY: y + side()}
}

func TestCoverFindsEveryShapeThatMeetsTheWindow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		x, y := rapid.Float64Range(-1e13, 1e13).Draw(t, "x"), rapid.Float64Range(-300, 300).Draw(t, "y")
		window := around(t, x, y)
		spans := Cover(false, window)
		if !holds(spans, Of(around(t, x, y))) || !holds(Cover(true, window), Of(geom.Rect{MinX: x, MinY: y, MaxX: x, MaxY: y})) {
			t.Fatal("a shape is lost")
		}
		for i := 1; i < len(spans); i++ {
			if spans[i].Low <= spans[i-1].High {
				t.Fatal("spans overlap, so a row would come twice")
			}
		}
	})
}

func TestCoverIsTight(t *testing.T) {
	spans := Cover(true, geom.Rect{MinX: -0.5, MinY: 51, MaxX: 0.5, MaxY: 52})
	for _, far := range [][2]float64{{-1.1, 51.5}, {1.1, 51.5}, {0, 50.4}, {0, 52.6}} {
		if holds(spans, Of(geom.Rect{MinX: far[0], MinY: far[1], MaxX: far[0], MaxY: far[1]})) {
			t.Errorf("%v is covered", far)
		}
	}
}

func TestAroundOnGlobeHoldsTheWholeCap(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lon, lat := rapid.Float64Range(-180, 180).Draw(t, "lon"), rapid.Float64Range(-89.9, 89.9).Draw(t, "lat")
		metres := rapid.Float64Range(0, 1.5e7).Draw(t, "metres")
		x, y := geom.Project(lon, lat, metres, rapid.Float64Range(0, 2*math.Pi).Draw(t, "azimuth"))
		inside := func(w geom.Rect) bool { return w.Contains(geom.Rect{MinX: x, MinY: y, MaxX: x, MaxY: y}) }
		if !slices.ContainsFunc(AroundOnGlobe(lon, lat, metres/6335400), inside) {
			t.Fatalf("(%v, %v) is lost", x, y)
		}
	})
}
