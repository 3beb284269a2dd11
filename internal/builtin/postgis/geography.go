package postgis

import (
	"cmp"
	"math"
	"regexp"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// defineOnEarth declares a function whose last argument is use_spheroid.
func defineOnEarth(name, doc string, impl builtin.Impl, argNames ...string) {
	builtin.Declare(builtin.Func{Name: name, Doc: doc, Extension: extension, Impl: impl,
		ArgNames: append(argNames, "use_spheroid"), Defaults: []string{"true"}})
}

var wgs84Axes = regexp.MustCompile(`, *6378137(\.0*)? *, *298\.25722`) // GRS 80 is within a millimetre of it

// checkSpheroid accepts the text of the one spheroid that distances are measured on.
func checkSpheroid(text string) error {
	if !wgs84Axes.MatchString(text) {
		return pgerr.Unsupported("a spheroid other than that of WGS 84")
	}
	return nil
}

func earth(spheroid bool) geom.Earth {
	if spheroid {
		return geom.Spheroid
	}
	return geom.Sphere
}

func init() {
	defineOnEarth("st_distance", "The least distance in metres, on the spheroid unless the third argument is false.",
		builtin.Strict3(geography, geography, boolean, float8, roundedMetres), "geog1", "geog2")
	defineOperator("geography_distance_knn", "<->", "The least distance in metres, on the sphere.",
		builtin.Strict2(geography, geography, float8, func(c *builtin.Call, a, b geom.EWKB) (float64, error) { return metres(c, a, b, false) }))
	defineOperator("geography_overlaps", "&&", "Whether the bounding boxes in space meet.",
		builtin.Strict2(geography, geography, boolean, func(c *builtin.Call, a, b geom.EWKB) (bool, error) { return comparer(c).BoxesMeetOnGlobe(a, b), nil }))
	define("st_distancesphere", "The least distance in metres between longitudes and latitudes, on the sphere.",
		builtin.Strict2(geometry, geometry, float8, func(c *builtin.Call, a, b geom.EWKB) (float64, error) { return roundedMetres(c, a, b, false) }))
	define("st_distancespheroid", "The least distance in metres between longitudes and latitudes, on the spheroid.",
		builtin.Strict2(geometry, geometry, float8, func(c *builtin.Call, a, b geom.EWKB) (float64, error) { return metres(c, a, b, true) }),
		builtin.Strict3(geometry, geometry, types.Text, float8, func(c *builtin.Call, a, b geom.EWKB, spheroid string) (float64, error) {
			if err := checkSpheroid(spheroid); err != nil {
				return 0, err
			}
			return metres(c, a, b, true)
		}))
	defineOnEarth("st_dwithin", "Whether the two are within some metres, inclusive.",
		builtin.StrictN(boolean, func(c *builtin.Call, args types.Row) (bool, error) {
			a, b := geography.Get(args[0]), geography.Get(args[1])
			return comparer(c).WithinMetres(earth(args[3].Bool()), a, b, args[2].Float()), geom.CheckSRIDs(a, b)
		}, geography, geography, float8, boolean), "geog1", "geog2", "tolerance")
	define("st_project", "The point some metres away, at an azimuth in radians.",
		builtin.Try3(geography, float8, float8, geography, project))
}

func metres(c *builtin.Call, a, b geom.EWKB, spheroid bool) (float64, error) {
	d, ok := comparer(c).Metres(earth(spheroid), a, b)
	return d, cmp.Or(geom.CheckSRIDs(a, b), builtin.NullUnless(ok))
}

// roundedMetres rounds to ten nanometres, as PostGIS does to hide noise.
func roundedMetres(c *builtin.Call, a, b geom.EWKB, spheroid bool) (float64, error) {
	d, err := metres(c, a, b, spheroid)
	return math.Round(d*1e8) / 1e8, err
}

func onGlobe(c *geom.Comparer, p geom.Predicate, a, b geom.EWKB) bool {
	switch p {
	case geom.Covers:
		return c.CoversOnGlobe(a, b)
	case geom.CoveredBy:
		return c.CoversOnGlobe(b, a)
	default:
		const tolerance = 1e-5 // metres
		return c.WithinMetres(geom.Sphere, a, b, tolerance)
	}
}

func project(g geom.EWKB, metres, azimuth float64) (geom.EWKB, error) {
	if g.Kind() != geom.Point {
		return "", errArgument("ST_Project(geography) is only valid for point inputs")
	}
	return g.Map(func(v []float64) { v[0], v[1] = geom.Project(v[0], v[1], metres, azimuth) }), builtin.NullUnless(!g.IsEmpty())
}

// inLocalPlane runs a planar computation on a geography, in metres east and
// north on the azimuthal equidistant map that is centred on its first vertex.
func inLocalPlane(g geom.EWKB, compute func(geom.EWKB) (geom.EWKB, error)) (geom.EWKB, error) {
	if g.IsEmpty() {
		return compute(g)
	}
	centre := g.Coords()
	lon, lat := centre[0], centre[1]
	result, err := compute(g.Map(func(v []float64) {
		d := geom.Spheroid.PointDistance(lon, lat, v[0], v[1])
		sin, cos := math.Sincos(geom.Azimuth(lon, lat, v[0], v[1]))
		v[0], v[1] = d*sin, d*cos
	}))
	if err != nil {
		return "", err
	}
	return result.Map(func(v []float64) {
		x, y := geom.Project(lon, lat, math.Hypot(v[0], v[1]), math.Atan2(v[0], v[1]))
		v[0], v[1] = math.Round(x*1e13)/1e13, math.Round(y*1e13)/1e13 // what is below that is noise
	}), nil
}
