package geom

import (
	"math"
	"testing"

	gogeom "github.com/twpayne/go-geom"
	"pgregory.net/rapid"
)

// The expected distances are PostGIS's.
func TestSpheroidDistance(t *testing.T) {
	for _, c := range []struct {
		a, b string
		want float64
	}{
		{"POINT(0 0)", "POINT(1 0)", 111319.49079327},
		{"POINT(7 45)", "POINT(7.0001 45.0001)", 13.62610904},
		{"POINT(179.9 10)", "POINT(-179.9 10)", 21927.87247794},
		{"POINT(0 89.5)", "POINT(180 89.5)", 111693.95089655},
		{"POINT(0 90)", "POINT(0 -90)", 20003931.45862545},
		{"POINT(0 0)", "POINT(180 0)", 20003931.45862545},
		{"POINT(20 10)", "POINT(-160.2 -10.1)", 19989724.58465871},
		{"POINT(10.7522 59.9139)", "POINT(178.4419 -18.1416)", 15262409.76983327},
		{"POINT(15 80)", "POLYGON((0 72, 90 72, 180 72, -90 72, 0 72))", 0},
		{"POINT(178 -18)", "POLYGON((170 -25, -165 -25, -165 -10, 170 -10, 170 -25))", 0},
		{"LINESTRING(0 -1, 0 1)", "LINESTRING(-1 0, 1 0)", 0},
		{"POINT(1 0)", "POLYGON((0 -1, 0 1, -1 0, 0 -1))", 111319.49079327},
	} {
		if got, _ := new(Comparer).Metres(Spheroid, mustParse(t, c.a), mustParse(t, c.b)); math.Abs(got-c.want) > 1e-4 {
			t.Errorf("%s to %s: got %.8f, want %.8f", c.a, c.b, got, c.want)
		}
	}
}

func TestProjectUndoesDistanceAndAzimuth(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func(limit int) float64 { return float64(rapid.IntRange(-limit, limit).Draw(t, "tenths")) / 10 }
		lon1, lat1, lon2, lat2 := draw(1800), draw(899), draw(1800), draw(899)
		if rapid.Bool().Draw(t, "nearly opposite") {
			lon2, lat2 = lon1+180+draw(20), -lat1*(1-math.Abs(draw(3))/100)
		}
		lon, lat := Project(lon1, lat1, Spheroid.PointDistance(lon1, lat1, lon2, lat2), Azimuth(lon1, lat1, lon2, lat2))
		if miss := Sphere.PointDistance(lon, lat, lon2, lat2); !(miss < 0.01) {
			t.Fatalf("missed by %v m", miss)
		}
	})
}

// The short cuts of WithinMetres and CoversOnGlobe must not change their answers.
func TestGlobalTestsAgreeWithMetres(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		lon, lat := float64(rapid.IntRange(-180, 180).Draw(t, "lon")), float64(rapid.IntRange(-70, 70).Draw(t, "lat"))
		move := func(v []float64) { v[0], v[1] = v[0]+lon, v[1]+lat }
		star, point := drawStar(t).Map(move), NewPoint(gogeom.XY, drawOrdinate(t), drawOrdinate(t)).Map(move)
		var c Comparer
		d, _ := c.Metres(Spheroid, point, star)
		if !c.WithinMetres(Spheroid, star, point, d+1e-6) || c.WithinMetres(Spheroid, star, point, d-1e-6) || c.CoversOnGlobe(star, point) != (d == 0) {
			t.Fatalf("%s is %v m from %s", point.WKT(3), d, star.WKT(3))
		}
	})
}
