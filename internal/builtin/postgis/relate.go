package postgis

import (
	"cmp"
	"math"
	"strings"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	for _, f := range []struct {
		name, doc    string
		predicate    geom.Predicate
		hasGeography bool
	}{
		{"st_intersects", "Whether the two share a point.", geom.Intersects, true},
		{"st_disjoint", "Whether the two share no point.", geom.Disjoint, false},
		{"st_contains", "Whether the second lies in the first, and not only on its boundary.", geom.Contains, false},
		{"st_containsproperly", "Whether the second lies in the interior of the first.", geom.ContainsProperly, false},
		{"st_within", "Whether the first lies in the second, and not only on its boundary.", geom.Within, false},
		{"st_covers", "Whether no point of the second is outside the first.", geom.Covers, true},
		{"st_coveredby", "Whether no point of the first is outside the second.", geom.CoveredBy, true},
		{"st_touches", "Whether the two meet, but their interiors do not.", geom.Touches, false},
		{"st_crosses", "Whether the interiors meet in something of a lower dimension.", geom.Crosses, false},
		{"st_overlaps", "Whether two of one dimension overlap, and neither covers the other.", geom.Overlaps, false},
		{"st_equals", "Whether the two are the same set of points.", geom.Equals, false},
	} {
		impl := builtin.Strict2(geometry, geometry, boolean, func(c *builtin.Call, a, b geom.EWKB) (bool, error) {
			return comparer(c).Test(f.predicate, a, b)
		})
		if define(f.name, f.doc, impl); f.hasGeography {
			define(f.name, f.doc, onText(impl),
				builtin.Strict2(geography, geography, boolean, func(c *builtin.Call, a, b geom.EWKB) (bool, error) {
					return onGlobe(comparer(c), f.predicate, a, b), geom.CheckSRIDs(a, b)
				}))
		}
	}
	define("st_relate", "The DE-9IM matrix.", builtin.Try2(geometry, geometry, text, geom.Relate))
	define("st_relate", "Whether the DE-9IM matrix matches a pattern.", builtin.Try3(geometry, geometry, text, boolean, relateMatches))

	measured := builtin.Strict2(geometry, geometry, float8, distance)
	define("st_distance", "The least distance, in the units of the coordinates.", measured, onText(measured))
	defineOperator("geometry_distance_centroid", "<->", "The least distance, in the units of the coordinates.", measured)
	near := builtin.Strict3(geometry, geometry, float8, boolean, func(c *builtin.Call, a, b geom.EWKB, limit float64) (bool, error) {
		if limit < 0 {
			return false, errArgument("Tolerance cannot be less than zero")
		}
		d, ok, err := comparer(c).Distance(a, b)
		return ok && d <= limit, err
	})
	define("st_dwithin", "Whether the two are within a distance, inclusive.", near, onText(near))

	defineMeasure("st_area", "The area; in square metres for a geography.", geom.EWKB.Area, geom.Earth.Area)
	defineMeasure("st_length", "The length of the lines; in metres for a geography.", geom.EWKB.Length, geom.Earth.Length)
	defineMeasure("st_perimeter", "The length of the rings; in metres for a geography.", geom.EWKB.Perimeter, geom.Earth.Perimeter)
	define("st_azimuth", "The direction from one point to another, in radians clockwise from north.",
		azimuth(geography, geom.Azimuth), azimuth(geometry, func(x0, y0, x1, y1 float64) float64 {
			return math.Mod(math.Atan2(x1-x0, y1-y0)+2*math.Pi, 2*math.Pi)
		}))
}

// comparer returns the call site's own, which keeps a polygon prepared from row to row.
func comparer(c *builtin.Call) *geom.Comparer {
	kept, _ := builtin.Cached(c, "", func() (*geom.Comparer, error) { return new(geom.Comparer), nil })
	return kept
}

func distance(c *builtin.Call, a, b geom.EWKB) (float64, error) {
	d, ok, err := comparer(c).Distance(a, b)
	return d, cmp.Or(err, builtin.NullUnless(ok))
}

func relateMatches(a, b geom.EWKB, pattern string) (bool, error) {
	matrix, err := geom.Relate(a, b)
	if err != nil {
		return false, err
	}
	if len(pattern) != len(matrix) {
		return false, errArgument("a DE-9IM pattern must have 9 characters")
	}
	for i, want := range []byte(strings.NewReplacer("t", "T", "f", "F").Replace(pattern)) {
		if want != '*' && want != matrix[i] && (want != 'T' || matrix[i] == 'F') {
			return false, nil
		}
	}
	return true, nil
}

func defineMeasure(name, doc string, planar func(geom.EWKB) float64, global func(geom.Earth, geom.EWKB) float64) {
	impl := builtin.Pure1(geometry, float8, planar)
	define(name, doc, impl, onText(impl))
	defineOnEarth(name, doc, builtin.Pure2(geography, boolean, float8, func(g geom.EWKB, spheroid bool) float64 {
		return global(earth(spheroid), g)
	}), "geog")
}

func azimuth(t types.Of[geom.EWKB], compute func(x0, y0, x1, y1 float64) float64) builtin.Impl {
	return builtin.Try2(t, t, float8, func(a, b geom.EWKB) (float64, error) {
		if a.Kind() != geom.Point || b.Kind() != geom.Point {
			return 0, errArgument("Argument must be POINT geometries")
		}
		x0, y0, okA := a.Point()
		x1, y1, okB := b.Point()
		return compute(x0, y0, x1, y1), cmp.Or(geom.CheckSRIDs(a, b), builtin.NullUnless(okA && okB && (x0 != x1 || y0 != y1)))
	})
}
