package postgis

import (
	"cmp"
	"math"
	"slices"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
)

func init() {
	defineWith("st_addpoint", "A line with a point put in at a position, counted from 0, or at its end.", []string{"-1"},
		builtin.Try3(geometry, geometry, int4, geometry, addPoint))
	define("st_makevalid", "A valid geometry as it is. Repairing an invalid one is not supported.",
		builtin.Try1(geometry, geometry, func(g geom.EWKB) (geom.EWKB, error) {
			if g.Validate() != nil {
				return "", pgerr.Unsupported("repairing an invalid geometry")
			}
			return g, nil
		}))
	define("st_linelocatepoint", "How far along a line, from 0 to 1, it comes nearest to a point.", builtin.Try2(geometry, geometry, float8, locateOnLine))
	define("st_linesubstring", "The part of a line between two fractions of its length.", builtin.Try3(geometry, float8, float8, geometry, lineSubstring))
	define("st_simplifypreservetopology", "As ST_Simplify, but with a smaller tolerance where that would lose a part or make it invalid.",
		builtin.Pure2(geometry, float8, geometry, simplifySafely))
	define("st_collectionextract", "The points (1), lines (2) or polygons (3) within a geometry.", builtin.Try2(geometry, int4, geometry, extractKind))
	define("st_tileenvelope", "The square of a web map's tile, by its zoom, column and row, in SRID 3857.",
		builtin.Try3(int4, int4, int4, geometry, tileEnvelope))
}

func addPoint(line, point geom.EWKB, position int64) (geom.EWKB, error) {
	if position == -1 {
		position = int64(line.NumVertices())
	}
	switch {
	case line.Kind() != geom.LineString || point.Kind() != geom.Point:
		return "", errArgument("ST_AddPoint takes a LINESTRING and a POINT")
	case position < 0 || position > int64(line.NumVertices()):
		return "", errArgument("Invalid offset")
	}
	layout := line.Layout()
	coords := slices.Insert(line.Coords(), int(position)*layout.Stride(), point.WithLayout(layout).Coords()...)
	return geom.NewLine(layout, coords).WithSRID(line.SRID()), nil
}

func tileEnvelope(zoom, column, row int64) (geom.EWKB, error) {
	const half, webMercator = 20037508.342789244, 3857
	if zoom < 0 || zoom >= 32 || min(column, row) < 0 || max(column, row) >= 1<<zoom {
		return "", errArgument("Invalid tile %d/%d/%d", zoom, column, row)
	}
	size, x, y := math.Ldexp(2*half, -int(zoom)), float64(column), float64(row)
	return geom.Rect{MinX: -half + size*x, MinY: half - size*(y+1), MaxX: -half + size*(x+1), MaxY: half - size*y}.Polygon().WithSRID(webMercator), nil
}

func locateOnLine(line, point geom.EWKB) (float64, error) {
	x, y, isPoint := point.Point()
	if line.Kind() != geom.LineString || !isPoint {
		return 0, errArgument("ST_LineLocatePoint takes a LINESTRING and a POINT")
	}
	nearest, position, passed := math.Inf(1), 0.0, 0.0
	for n, v := line.Layout().Stride(), line.Coords(); len(v) > n; v = v[n:] {
		dx, dy := v[n]-v[0], v[n+1]-v[1]
		length := math.Hypot(dx, dy)
		share := max(0, min(1, ((x-v[0])*dx+(y-v[1])*dy)/(length*length))) // NaN, and so never nearest, for a repeated vertex
		if distance := math.Hypot(v[0]+share*dx-x, v[1]+share*dy-y); distance < nearest {
			nearest, position = distance, passed+share*length
		}
		passed += length
	}
	return position / cmp.Or(passed, 1), geom.CheckSRIDs(line, point)
}

func lineSubstring(line geom.EWKB, from, to float64) (geom.EWKB, error) {
	start, startErr := interpolate(line, from)
	end, endErr := interpolate(line, to)
	if err := cmp.Or(startErr, endErr); err != nil || from == to {
		return start, err
	}
	if from > to {
		return "", errArgument("2nd arg must be smaller than 3rd arg")
	}
	coords, length, passed := start.Coords(), line.Length(), 0.0
	for n, v := line.Layout().Stride(), line.Coords(); len(v) > 2*n; v = v[n:] {
		if passed += math.Hypot(v[n]-v[0], v[n+1]-v[1]); from*length < passed && passed < to*length {
			coords = append(coords, v[n:2*n]...)
		}
	}
	return geom.NewLine(line.Layout(), append(coords, end.Coords()...)).WithSRID(line.SRID()), nil
}

func simplifySafely(g geom.EWKB, tolerance float64) geom.EWKB {
	rings := func(g geom.EWKB) (count int) {
		for _, leaf := range g.Leaves() {
			count += max(1, len(leaf.Parts()))
		}
		return count
	}
	const tries = 12
	for range tries {
		if simpler, ok := g.Simplify(tolerance); ok && rings(simpler) == rings(g) && simpler.Validate() == nil {
			return simpler
		}
		tolerance /= 2
	}
	return g
}

func extractKind(g geom.EWKB, number int64) (geom.EWKB, error) {
	if number < 1 || number > 3 {
		return "", errArgument("ST_CollectionExtract: only point, linestring and polygon may be extracted")
	}
	kind := [...]geom.Kind{geom.Point, geom.LineString, geom.Polygon}[number-1]
	switch {
	case g.Kind() == kind:
		return g, nil
	case g.Kind() <= geom.Polygon:
		return geom.Empty(kind, g.Layout()).WithSRID(g.SRID()), nil
	}
	parts := slices.DeleteFunc(g.Leaves(), func(leaf geom.EWKB) bool { return leaf.Kind() != kind })
	extracted, err := geom.Compose(kind.Multi(), g.Layout(), parts)
	if err != nil {
		return "", err
	}
	return extracted.WithSRID(g.SRID()), nil
}
