package postgis

import (
	"math"
	"slices"
	"strings"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// maxAddedVertices keeps a tiny segment length from using up the memory.
const maxAddedVertices = 10_000_000

func init() {
	define("st_segmentize", "With each edge cut into equal parts of at most a length.", builtin.Try2(geometry, float8, geometry, segmentize))
	define("st_removerepeatedpoints", "Without the vertices of lines and rings that repeat the one before.", builtin.Pure1(geometry, geometry, geom.EWKB.WithoutRepeats))
	define("st_forcepolygonccw", "With outer rings anticlockwise and holes clockwise, as GeoJSON has them.", builtin.Try1(geometry, geometry, orienter(true)))
	define("st_forcepolygoncw", "With outer rings clockwise and holes anticlockwise.", builtin.Try1(geometry, geometry, orienter(false)))
	for name, anticlockwise := range map[string]bool{"ccw": true, "cw": false} {
		define("st_ispolygon"+name, "Whether ST_ForcePolygon"+strings.ToUpper(name)+" would leave it as it is.", builtin.Try1(geometry, boolean, func(g geom.EWKB) (bool, error) {
			oriented, err := orienter(anticlockwise)(g)
			return oriented == g, err
		}))
	}
	define("st_affine", "With x and y replaced by ax + by + xoff and dx + ey + yoff.", mover(func(v []float64, by types.Row) {
		v[0], v[1] = by[0].Float()*v[0]+by[1].Float()*v[1]+by[4].Float(), by[2].Float()*v[0]+by[3].Float()*v[1]+by[5].Float()
	}, float8, float8, float8, float8, float8, float8))
	define("st_forcerhr", "The same as ST_ForcePolygonCW.", builtin.Try1(geometry, geometry, orienter(false)))
	define("st_shiftlongitude", "With longitudes from -180 to 0 moved to between 180 and 360, and back.",
		builtin.Pure1(geometry, geometry, func(g geom.EWKB) geom.EWKB { return g.Map(shiftLongitude) }))
	define("st_rotate", "Turned anticlockwise about the origin, by an angle in radians.",
		builtin.Pure2(geometry, float8, geometry, func(g geom.EWKB, angle float64) geom.EWKB {
			sin, cos := math.Sincos(angle)
			return g.Map(func(v []float64) { v[0], v[1] = cos*v[0]-sin*v[1], sin*v[0]+cos*v[1] })
		}))
	define("st_unaryunion", "The union of its own parts.", builtin.Try1(geometry, geometry, func(g geom.EWKB) (geom.EWKB, error) {
		if g.IsEmpty() {
			return g, nil
		}
		union, err := geom.Union(g.Leaves()...)
		if err != nil {
			return "", err
		}
		return union.WithSRID(g.SRID()), nil
	}))
	define("st_orderingequals", "Whether they have the same vertices in the same order.",
		builtin.Pure2(geometry, geometry, boolean, func(a, b geom.EWKB) bool { return a == b }))
	define("st_hasz", "Whether it has a Z ordinate.", builtin.Pure1(geometry, boolean, func(g geom.EWKB) bool { return g.Layout().ZIndex() >= 0 }))
	define("st_hasm", "Whether it has an M ordinate.", builtin.Pure1(geometry, boolean, func(g geom.EWKB) bool { return g.Layout().MIndex() >= 0 }))
	define("st_issimple", "Whether no line crosses or touches itself.", builtin.Try1(geometry, boolean, geom.EWKB.IsSimple))
	define("st_isvalidreason", "Why it is not valid, in words of its own, or else Valid Geometry.", builtin.Pure1(geometry, text, func(g geom.EWKB) string {
		if err := g.Validate(); err != nil {
			return pgerr.From(err).Message
		}
		return "Valid Geometry"
	}))
}

func shiftLongitude(v []float64) {
	if v[0] < 0 {
		v[0] += 360
	} else if v[0] > 180 {
		v[0] -= 360
	}
}

// rebuild returns g with each of its parts of one kind changed. The rings of a polygon are lines.
func rebuild(g geom.EWKB, kind geom.Kind, change func(geom.EWKB) (geom.EWKB, error)) (out geom.EWKB, err error) {
	switch {
	case g.IsEmpty() || g.Kind() < kind:
		return g, nil
	case g.Kind() == kind:
		out, err = change(g)
	default:
		parts := g.Parts()
		for i := range parts {
			if parts[i], err = rebuild(parts[i], kind, change); err != nil {
				return "", err
			}
		}
		out, err = geom.Compose(g.Kind(), g.Layout(), parts)
	}
	if err != nil {
		return "", err
	}
	return out.WithSRID(g.SRID()), nil
}

func segmentize(g geom.EWKB, longest float64) (geom.EWKB, error) {
	if !(longest > 0) || !((g.Length()+g.Perimeter())/longest < maxAddedVertices) {
		return "", errArgument("ST_Segmentize: the length %g is too small", longest)
	}
	return rebuild(g, geom.LineString, func(line geom.EWKB) (geom.EWKB, error) {
		n, v := line.Layout().Stride(), line.Coords()
		var coords []float64
		for ; len(v) > n; v = v[n:] {
			steps := max(1, math.Ceil(math.Hypot(v[n]-v[0], v[n+1]-v[1])/longest))
			for step := 0.0; step < steps; step++ {
				for i := range n {
					coords = append(coords, v[i]+(v[n+i]-v[i])*step/steps)
				}
			}
		}
		return geom.NewLine(line.Layout(), slices.Concat(coords, v)), nil
	})
}

func orienter(anticlockwise bool) func(geom.EWKB) (geom.EWKB, error) {
	return func(g geom.EWKB) (geom.EWKB, error) {
		return rebuild(g, geom.Polygon, func(polygon geom.EWKB) (geom.EWKB, error) {
			rings := polygon.Parts()
			for i, ring := range rings {
				turnsLeft := gogeom.NewLinearRingFlat(ring.Layout(), ring.Coords()).Area() > 0
				if turnsLeft != (anticlockwise == (i == 0)) {
					rings[i] = ring.Reverse()
				}
			}
			return geom.Compose(geom.Polygon, polygon.Layout(), rings)
		})
	}
}
