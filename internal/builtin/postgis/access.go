package postgis

import (
	"slices"
	"strings"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	for _, t := range []types.Of[geom.EWKB]{geometry, geography} {
		define("st_srid", "The id of the coordinate system.",
			builtin.Pure1(t, int4, func(g geom.EWKB) int64 { return int64(g.SRID()) }))
		define("geometrytype", "The kind, such as POINT.", builtin.Pure1(t, text, func(g geom.EWKB) string {
			if g.Layout() == gogeom.XYM {
				return strings.ToUpper(g.Kind().String()) + "M"
			}
			return strings.ToUpper(g.Kind().String())
		}))
	}
	define("st_geometrytype", "The kind, such as ST_Point.",
		builtin.Pure1(geometry, text, func(g geom.EWKB) string { return "ST_" + g.Kind().String() }))
	define("st_isempty", "Whether there is no vertex.", builtin.Pure1(geometry, boolean, geom.EWKB.IsEmpty))
	define("st_iscollection", "Whether it is a multi-geometry or a collection.",
		builtin.Pure1(geometry, boolean, func(g geom.EWKB) bool { return g.Kind().IsMulti() }))
	define("st_isclosed", "Whether every line ends where it starts.", builtin.Pure1(geometry, boolean, isClosed))
	define("st_isvalid", "Whether it is valid as OGC defines that.",
		builtin.Pure1(geometry, boolean, func(g geom.EWKB) bool { return g.Validate() == nil }))
	define("st_dimension", "0 for points, 1 for lines and 2 for areas.",
		builtin.Pure1(geometry, int4, func(g geom.EWKB) int64 { return int64(g.Dimension()) }))
	ordinates := builtin.Pure1(geometry, types.Int2, func(g geom.EWKB) int64 { return int64(g.Layout().Stride()) })
	define("st_ndims", "The number of ordinates in a vertex.", ordinates)
	define("st_coorddim", "The number of ordinates in a vertex.", ordinates)

	defineOrdinate("X", func(gogeom.Layout) int { return 0 })
	defineOrdinate("Y", func(gogeom.Layout) int { return 1 })
	defineOrdinate("Z", gogeom.Layout.ZIndex)
	defineOrdinate("M", gogeom.Layout.MIndex)

	define("st_npoints", "The number of vertices.",
		builtin.Pure1(geometry, int4, func(g geom.EWKB) int64 { return int64(g.NumVertices()) }))
	define("st_numpoints", "The number of vertices of a line.", builtin.Try1(geometry, int4, func(g geom.EWKB) (int64, error) {
		return int64(g.NumVertices()), builtin.NullUnless(g.Kind() == geom.LineString)
	}))
	define("st_pointn", "A vertex of a line, counted from 1, or from the end if negative.",
		builtin.Try2(geometry, int4, geometry, lineVertex))
	define("st_startpoint", "The first vertex.",
		builtin.Try1(geometry, geometry, func(g geom.EWKB) (geom.EWKB, error) { return nth(g, vertices(g), 1) }))
	define("st_endpoint", "The last vertex of a line.",
		builtin.Try1(geometry, geometry, func(g geom.EWKB) (geom.EWKB, error) { return lineVertex(g, -1) }))

	define("st_numgeometries", "The number of members.",
		builtin.Pure1(geometry, int4, func(g geom.EWKB) int64 { return int64(len(members(g))) }))
	define("st_geometryn", "A member, counted from 1.",
		builtin.Try2(geometry, int4, geometry, func(g geom.EWKB, n int64) (geom.EWKB, error) { return nth(g, members(g), n) }))
	define("st_exteriorring", "The shell of a polygon.",
		builtin.Try1(geometry, geometry, func(g geom.EWKB) (geom.EWKB, error) { return nth(g, rings(g), 1) }))
	define("st_interiorringn", "A hole of a polygon, counted from 1.",
		builtin.Try2(geometry, int4, geometry, func(g geom.EWKB, n int64) (geom.EWKB, error) { return nth(g, holes(g), n) }))
	define("st_nrings", "The number of rings in all the polygons.", builtin.Pure1(geometry, int4, func(g geom.EWKB) (n int64) {
		for _, leaf := range g.Leaves() {
			n += int64(len(rings(leaf)))
		}
		return n
	}))
	numHoles := builtin.Try1(geometry, int4, func(g geom.EWKB) (int64, error) {
		return int64(len(holes(g))), builtin.NullUnless(g.Kind() == geom.Polygon)
	})
	define("st_numinteriorrings", "The number of holes in a polygon.", numHoles)
	define("st_numinteriorring", "The number of holes in a polygon.", numHoles)

	define("st_dump", "Each point, line and polygon, with its path.", dumper(func(g geom.EWKB) ([]geom.EWKB, bool) { return g.Parts(), g.Kind().IsMulti() }))
	define("st_dumppoints", "Each vertex, with its path.", dumper(func(g geom.EWKB) ([]geom.EWKB, bool) {
		if g.Kind() == geom.LineString {
			return vertices(g), true
		}
		return g.Parts(), g.Kind() != geom.Point
	}))
}

func defineOrdinate(letter string, index func(gogeom.Layout) int) {
	define("st_"+strings.ToLower(letter), "The "+letter+" of a point.",
		builtin.Try1(geometry, float8, func(g geom.EWKB) (float64, error) {
			switch i := index(g.Layout()); {
			case g.Kind() != geom.Point:
				return 0, errArgument("Argument to ST_%s() must have type POINT", letter)
			case i < 0 || g.IsEmpty():
				return 0, builtin.ErrNull
			default:
				return g.Coords()[i], nil
			}
		}))
}

func isClosed(g geom.EWKB) bool {
	return !g.IsEmpty() && !slices.ContainsFunc(g.Leaves(), func(leaf geom.EWKB) bool {
		v := vertices(leaf)
		return leaf.Kind() == geom.LineString && v[0] != v[len(v)-1]
	})
}

func vertices(g geom.EWKB) []geom.EWKB {
	var points []geom.EWKB
	for coords := range slices.Chunk(g.Coords(), g.Layout().Stride()) {
		points = append(points, geom.NewPoint(g.Layout(), coords...))
	}
	return points
}

func members(g geom.EWKB) []geom.EWKB {
	if g.Kind().IsMulti() && !g.IsEmpty() {
		return g.Parts()
	}
	return g.Leaves()
}

func rings(g geom.EWKB) []geom.EWKB {
	if g.Kind() != geom.Polygon {
		return nil
	}
	return g.Parts()
}

func holes(g geom.EWKB) []geom.EWKB {
	all := rings(g)
	return all[min(len(all), 1):]
}

// nth returns one of the parts of g, counted from 1, with g's SRID.
func nth(g geom.EWKB, parts []geom.EWKB, n int64) (geom.EWKB, error) {
	if n < 1 || n > int64(len(parts)) {
		return "", builtin.ErrNull
	}
	return parts[n-1].WithSRID(g.SRID()), nil
}

func lineVertex(g geom.EWKB, n int64) (geom.EWKB, error) {
	if g.Kind() != geom.LineString {
		return "", builtin.ErrNull
	}
	if n < 0 {
		n += int64(g.NumVertices()) + 1
	}
	return nth(g, vertices(g), n)
}

// dumper makes a function that takes a geometry apart for as long as split says it can.
func dumper(split func(geom.EWKB) ([]geom.EWKB, bool)) builtin.Impl {
	path := types.ArrayOf(int4)
	columns := []types.Field{{Name: "path", Type: path.Type}, {Name: "geom", Type: geometry.Type}}
	return builtin.TableOf(columns, func(_ *builtin.Call, args types.Row) (builtin.Rows, error) {
		whole := geometry.Get(args[0])
		var values []types.Value
		var visit func(g geom.EWKB, steps []types.Value)
		visit = func(g geom.EWKB, steps []types.Value) {
			parts, ok := split(g)
			if !ok {
				values = append(values, path.Make(types.NewList(steps)), geometry.Make(g.WithSRID(whole.SRID())))
				return
			}
			for i, part := range parts {
				visit(part, append(slices.Clip(steps), types.NewInt(int64(i+1))))
			}
		}
		if !whole.IsEmpty() {
			visit(whole, nil)
		}
		return builtin.RowsOf(len(columns), values), nil
	}, geometry)
}
