package postgis

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// defaultQuadrantSegments is how many sides stand for a quarter circle in a buffer.
const defaultQuadrantSegments = 8

func init() {
	intersection := builtin.Try2(geometry, geometry, geometry, geom.Intersection)
	define("st_intersection", "The points in both.", intersection, onText(intersection))
	define("st_difference", "The points in the first but not the second.", builtin.Try2(geometry, geometry, geometry, geom.Difference))
	define("st_symdifference", "The points in exactly one of the two.",
		builtin.Try2(geometry, geometry, geometry, geom.SymmetricDifference))
	define("st_convexhull", "The smallest convex geometry that covers it.", builtin.Try1(geometry, geometry, geom.EWKB.ConvexHull))
	define("st_pointonsurface", "A point that lies in it.", builtin.Try1(geometry, geometry, geom.EWKB.PointOnSurface))
	define("st_boundary", "The rings of an area or the ends of a line.", builtin.Try1(geometry, geometry, geom.EWKB.Boundary))
	centroid := builtin.Try1(geometry, geometry, geom.EWKB.Centroid)
	define("st_centroid", "The centre of mass.", centroid, onText(centroid),
		builtin.Try1(geography, geography, func(g geom.EWKB) (geom.EWKB, error) { return inLocalPlane(g, geom.EWKB.Centroid) }))
	const docBuffer = "The points within a distance; a third argument gives the sides in a quarter circle."
	for _, t := range []types.Of[geom.EWKB]{geometry, geography} {
		define("st_buffer", docBuffer, builtin.StrictN(t, buffer, t, float8, int4).Prefixes(2)...)
		define("st_buffer", docBuffer, builtin.StrictN(t, buffer, t, float8, text))
	}
	define("st_buffer", docBuffer, onText(builtin.StrictN(geometry, buffer, geometry, float8)))
	define("st_transform", "The geometry in another coordinate system: 4326, 3857 or a UTM zone.",
		builtin.Try2(geometry, int4, geometry, func(g geom.EWKB, srid int64) (geom.EWKB, error) { return g.Transform(int(srid)) }))

	define("st_shortestline", "The shortest line from the first to the second.",
		builtin.Try2(geometry, geometry, geometry, func(a, b geom.EWKB) (geom.EWKB, error) {
			line, err := geom.ShortestLine(a, b)
			return line, cmp.Or(err, builtin.NullUnless(!a.IsEmpty() && !b.IsEmpty()))
		}))
	define("st_closestpoint", "The point of the first that is nearest to the second.",
		builtin.Try2(geometry, geometry, geometry, func(a, b geom.EWKB) (geom.EWKB, error) {
			line, err := geom.ShortestLine(a, b)
			if err != nil {
				return "", err
			}
			return lineVertex(line, 1)
		}))
	define("st_lineinterpolatepoint", "The point a fraction of the way along a line.",
		builtin.Try2(geometry, float8, geometry, interpolate))

	define("st_reverse", "With the vertices of each line and ring in the opposite order.",
		builtin.Pure1(geometry, geometry, geom.EWKB.Reverse))
	define("st_force2d", "Without Z and M.",
		builtin.Pure1(geometry, geometry, func(g geom.EWKB) geom.EWKB { return g.WithLayout(gogeom.XY) }))
	define("st_force3d", "With a Z, which is 0 if it was missing.",
		builtin.Pure1(geometry, geometry, func(g geom.EWKB) geom.EWKB { return g.WithLayout(gogeom.XYZ) }))
	define("st_flipcoordinates", "With x and y swapped.", mover(func(v []float64, _ types.Row) { v[0], v[1] = v[1], v[0] }))
	define("st_translate", "Moved along x and y.", mover(func(v []float64, by types.Row) { v[0], v[1] = v[0]+by[0].Float(), v[1]+by[1].Float() }, float8, float8))
	define("st_scale", "With x and y multiplied.", mover(func(v []float64, by types.Row) { v[0], v[1] = v[0]*by[0].Float(), v[1]*by[1].Float() }, float8, float8))
	define("st_snaptogrid", "With its vertices on a grid of one size, or of one for x and one for y.",
		builtin.StrictN(geometry, snapToGrid, geometry, float8, float8).Prefixes(2)...)
	define("st_simplify", "Without the vertices that are within a tolerance of the line through the rest.",
		builtin.Try2(geometry, float8, geometry, func(g geom.EWKB, tolerance float64) (geom.EWKB, error) {
			g, ok := g.Simplify(tolerance)
			return g, builtin.NullUnless(ok)
		}))
}

func mover(move func(vertex []float64, args types.Row), args ...builtin.Handle) builtin.Impl {
	return builtin.StrictN(geometry, func(_ *builtin.Call, args types.Row) (geom.EWKB, error) {
		return geometry.Get(args[0]).Map(func(v []float64) { move(v, args[1:]) }), nil
	}, append([]builtin.Handle{geometry}, args...)...)
}

func snapToGrid(_ *builtin.Call, args types.Row) (geom.EWKB, error) {
	sizes := [...]float64{args[1].Float(), args[len(args)-1].Float()}
	return geometry.Get(args[0]).Map(func(v []float64) {
		for i, size := range sizes {
			if size > 0 {
				v[i] = math.RoundToEven(v[i]/size) * size
			}
		}
	}).WithoutRepeats(), nil
}

func buffer(c *builtin.Call, args types.Row) (geom.EWKB, error) {
	segments := defaultQuadrantSegments
	switch {
	case len(args) < 3:
	case c.ArgTypes[2] == int4.Type:
		segments = int(args[2].Int())
	default:
		for option := range strings.FieldsSeq(args[2].Str()) {
			if _, err := fmt.Sscanf(option, "quad_segs=%d", &segments); err != nil && option != "endcap=round" && option != "join=round" {
				return "", pgerr.Unsupported("the buffer style %q", option)
			}
		}
	}
	grow := func(g geom.EWKB) (geom.EWKB, error) { return g.Buffer(args[1].Float(), segments) }
	if c.ArgTypes[0] == geography.Type {
		return inLocalPlane(geography.Get(args[0]), grow)
	}
	return grow(geometry.Get(args[0]))
}

func interpolate(line geom.EWKB, fraction float64) (geom.EWKB, error) {
	switch {
	case line.Kind() != geom.LineString:
		return "", errArgument("line_interpolate_point: 1st arg isn't a line")
	case !(fraction >= 0 && fraction <= 1):
		return "", errArgument("line_interpolate_point: 2nd arg isn't within [0,1]")
	}
	n, left := line.Layout().Stride(), fraction*line.Length()
	for v := line.Coords(); len(v) > n; v = v[n:] {
		step := math.Hypot(v[n]-v[0], v[n+1]-v[1])
		if left < step {
			for i := range n {
				v[i] += (v[n+i] - v[i]) * (left / step)
			}
			return geom.NewPoint(line.Layout(), v...).WithSRID(line.SRID()), nil
		}
		left -= step
	}
	return lineVertex(line, -1)
}
