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
	define("st_makepoint", "A point from x, y, and optionally z and m.",
		builtin.StrictN(geometry, func(_ *builtin.Call, args types.Row) (geom.EWKB, error) {
			return point([...]gogeom.Layout{2: gogeom.XY, 3: gogeom.XYZ, 4: gogeom.XYZM}[len(args)], args), nil
		}, float8, float8, float8, float8).Prefixes(2)...)
	define("st_makepointm", "A point from x, y and m.",
		builtin.StrictN(geometry, func(_ *builtin.Call, args types.Row) (geom.EWKB, error) {
			return point(gogeom.XYM, args), nil
		}, float8, float8, float8))
	for _, layout := range []gogeom.Layout{gogeom.XY, gogeom.XYZ, gogeom.XYM, gogeom.XYZM} {
		definePoint(layout)
	}
	defineWith("st_makeenvelope", "A rectangle from its least and greatest x and y, with an SRID if given.", []string{"0"},
		builtin.StrictN(geometry, func(_ *builtin.Call, args types.Row) (geom.EWKB, error) {
			r := geom.Rect{MinX: args[0].Float(), MinY: args[1].Float(), MaxX: args[2].Float(), MaxY: args[3].Float()}
			return r.Polygon().WithSRID(int(args[4].Int())), nil
		}, float8, float8, float8, float8, int4))
	define("st_makepolygon", "A polygon from a closed line, with holes if given.",
		builtin.StrictN(geometry, makePolygon, geometry, geometries).Prefixes(1)...)
	for _, t := range []types.Of[geom.EWKB]{geometry, geography} {
		define("st_setsrid", "The same coordinates under another SRID.",
			builtin.Pure2(t, int4, t, func(g geom.EWKB, srid int64) geom.EWKB { return g.WithSRID(int(srid)) }))
	}
	define("st_multi", "The geometry as a multi-geometry.", builtin.Pure1(geometry, geometry, geom.EWKB.Multi))

	defineCombination("st_makeline", "The line through points and lines, in order.", makeLine)
	defineCombination("st_collect", "A multi-geometry or collection of the geometries.", collect)
	defineCombination("st_union", "The points in any of the geometries.", geom.Union)
}

func point(layout gogeom.Layout, args types.Row) geom.EWKB {
	var coords [4]float64
	for i := range layout.Stride() {
		coords[i] = args[i].Float()
	}
	return geom.NewPoint(layout, coords[:]...)
}

func definePoint(layout gogeom.Layout) {
	letters, n := strings.ToLower(layout.String()), layout.Stride()
	builtin.Declare(builtin.Func{
		Name: "st_point" + letters[2:], Doc: "A point from its ordinates, with an SRID if given.", Extension: extension,
		ArgNames: append(strings.Split(letters, ""), "srid"), Defaults: []string{"0"},
		Impl: builtin.StrictN(geometry, func(_ *builtin.Call, args types.Row) (geom.EWKB, error) {
			return point(layout, args).WithSRID(int(args[n].Int())), nil
		}, append(slices.Repeat([]builtin.Handle{float8}, n), int4)...),
	})
}

// shapes unpacks geometries that must share an SRID, leaving out NULLs.
func shapes(values []types.Value) ([]geom.EWKB, error) {
	var list []geom.EWKB
	for _, v := range values {
		if v.IsNull() {
			continue
		}
		list = append(list, geometry.Get(v))
		if err := geom.CheckSRIDs(list[0], geometry.Get(v)); err != nil {
			return nil, err
		}
	}
	return list, builtin.NullUnless(list != nil)
}

// defineCombination declares a function of two geometries, of an array, and as an aggregate.
func defineCombination(name, doc string, combine func(...geom.EWKB) (geom.EWKB, error)) {
	all := func(_ *builtin.Call, values []types.Value) (geom.EWKB, error) {
		list, err := shapes(values)
		if err != nil {
			return "", err
		}
		return combine(list...)
	}
	pair := builtin.StrictN(types.Raw(geometry.Type), func(c *builtin.Call, args types.Row) (types.Value, error) {
		if null := slices.IndexFunc(args, types.Value.IsNull); null >= 0 {
			return args[1-null], nil
		}
		g, err := all(c, args)
		return geometry.Make(g), err
	}, geometry, geometry)
	pair.Strict = name != "st_collect" // that alone gives the other argument for a NULL
	define(name, doc, pair, builtin.Gather(geometry, all, geometry),
		builtin.Strict1(geometries, geometry, func(c *builtin.Call, a *types.Array) (geom.EWKB, error) { return all(c, a.Elems) }))
}

// compose is geom.Compose with the first part's layout and SRID.
func compose(kind geom.Kind, parts []geom.EWKB) (geom.EWKB, error) {
	g, err := geom.Compose(kind, parts[0].Layout(), parts)
	if err != nil {
		return "", err
	}
	return g.WithSRID(parts[0].SRID()), nil
}

func collect(parts ...geom.EWKB) (geom.EWKB, error) {
	kind := parts[0].Kind()
	if slices.ContainsFunc(parts, func(g geom.EWKB) bool { return g.Kind() != kind }) {
		kind = geom.Collection
	}
	return compose(kind.Multi(), parts)
}

func makeLine(parts ...geom.EWKB) (geom.EWKB, error) {
	layout := gogeom.XY
	for _, part := range parts {
		layout = max(layout, part.Layout())
	}
	var coords []float64
	for _, part := range parts {
		if part.Kind() != geom.Point && part.Kind() != geom.LineString && part.Kind() != geom.MultiPoint {
			return "", errArgument("Input geometries must be points or lines")
		}
		next, n := part.WithLayout(layout).Coords(), layout.Stride()
		// A line that starts where the last part ended does not repeat that vertex.
		if part.Kind() == geom.LineString && len(next) > 0 && len(coords) > 0 && slices.Equal(coords[len(coords)-n:], next[:n]) {
			next = next[n:]
		}
		coords = append(coords, next...)
	}
	return geom.NewLine(layout, coords).WithSRID(parts[0].SRID()), nil
}

func makePolygon(_ *builtin.Call, args types.Row) (geom.EWKB, error) {
	rings, err := shapes(append(args[:1:1], builtin.Optional(args, 1, geometries, &types.Array{}).Elems...))
	if err != nil {
		return "", err
	}
	return compose(geom.Polygon, rings)
}
