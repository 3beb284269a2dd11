package postgis

import (
	"cmp"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	defineOperator("geometry_overlaps", "&&", "Whether the bounding boxes meet, once rounded outwards to real.", boxTest(geom.Rect.Intersects))
	defineOperator("geometry_contains", "~", "Whether the first bounding box holds the second.", boxTest(geom.Rect.Contains))
	defineOperator("geometry_within", "@", "Whether the second bounding box holds the first.", boxTest(geom.Rect.Contains).Swapped())
	defineOperator("geometry_same", "~=", "Whether the bounding boxes are the same.", boxTest(func(a, b geom.Rect) bool { return a == b }))
	left := boxTest(func(a, b geom.Rect) bool { return a.MaxX < b.MinX })
	below := boxTest(func(a, b geom.Rect) bool { return a.MaxY < b.MinY })
	defineOperator("geometry_left", "<<", "Whether the first bounding box is wholly left of the second.", left)
	defineOperator("geometry_right", ">>", "Whether the first bounding box is wholly right of the second.", left.Swapped())
	defineOperator("geometry_below", "<<|", "Whether the first bounding box is wholly below the second.", below)
	defineOperator("geometry_above", "|>>", "Whether the first bounding box is wholly above the second.", below.Swapped())

	define("st_envelope", "The bounding box as a geometry.", builtin.Pure1(geometry, geometry, func(g geom.EWKB) geom.EWKB {
		if r, ok := g.Bounds(); ok {
			return boxShape(r).WithSRID(g.SRID())
		}
		return g
	}))
	defineBound("st_xmin", "The least x.", func(r geom.Rect) float64 { return r.MinX })
	defineBound("st_ymin", "The least y.", func(r geom.Rect) float64 { return r.MinY })
	defineBound("st_xmax", "The greatest x.", func(r geom.Rect) float64 { return r.MaxX })
	defineBound("st_ymax", "The greatest y.", func(r geom.Rect) float64 { return r.MaxY })
	define("st_makebox2d", "The box with two points as corners.",
		builtin.Try2(geometry, geometry, box2d, func(a, b geom.EWKB) (geom.Rect, error) {
			if a.Kind() != geom.Point || b.Kind() != geom.Point {
				return geom.Rect{}, errArgument("BOX2D_construct: arguments must be points")
			}
			boxA, errA := bounds(a)
			boxB, errB := bounds(b)
			return boxA.Union(boxB), cmp.Or(geom.CheckSRIDs(a, b), errA, errB)
		}))
	const docExpand = "The bounding box grown by a distance, or by one for x and one for y."
	define("st_expand", docExpand, builtin.StrictN(box2d, func(_ *builtin.Call, args types.Row) (geom.Rect, error) {
		return expand(box2d.Get(args[0]), args[1:]), nil
	}, box2d, float8, float8).Prefixes(2)...)
	define("st_expand", docExpand, builtin.StrictN(geometry, func(_ *builtin.Call, args types.Row) (geom.EWKB, error) {
		g := geometry.Get(args[0])
		if r, ok := g.Bounds(); ok {
			g = expand(r, args[1:]).Polygon().WithSRID(g.SRID())
		}
		return g, nil
	}, geometry, float8, float8).Prefixes(2)...)
	define("st_extent", "The bounding box of all the geometries.", builtin.Fold(box2d, (*extent).add, (*extent).result, geometry))
}

func bounds(g geom.EWKB) (geom.Rect, error) {
	r, ok := g.Bounds()
	return r, builtin.NullUnless(ok)
}

// boxShape returns a box as a polygon, or as a line or point if it has no area.
func boxShape(r geom.Rect) geom.EWKB {
	switch thin, flat := r.MinX == r.MaxX, r.MinY == r.MaxY; {
	case thin && flat:
		return geom.NewPoint(gogeom.XY, r.MinX, r.MinY)
	case thin || flat:
		return geom.NewLine(gogeom.XY, []float64{r.MinX, r.MinY, r.MaxX, r.MaxY})
	}
	return r.Polygon()
}

func cuboidShape(c types.Cuboid) (geom.EWKB, error) {
	if c.MinZ != c.MaxZ {
		return "", pgerr.Unsupported("a box3d with height as a geometry")
	}
	return boxShape(c.Rect).WithLayout(gogeom.XYZ).Map(func(v []float64) { v[2] = c.MinZ }), nil
}

func boxTest(test func(a, b geom.Rect) bool) builtin.Impl {
	return builtin.Pure2(geometry, geometry, boolean, func(a, b geom.EWKB) bool {
		boxA, okA := a.Bounds()
		boxB, okB := b.Bounds()
		return okA && okB && test(boxA.Float32(), boxB.Float32())
	})
}

func defineBound(name, doc string, get func(geom.Rect) float64) {
	define(name, doc, builtin.Pure1(box2d, float8, get))
}

func expand(r geom.Rect, distances types.Row) geom.Rect {
	dx, dy := distances[0].Float(), distances[len(distances)-1].Float()
	return geom.Rect{MinX: r.MinX - dx, MinY: r.MinY - dy, MaxX: r.MaxX + dx, MaxY: r.MaxY + dy}
}

type extent struct {
	box  geom.Rect
	seen bool
}

func (e *extent) add(_ *builtin.Call, args types.Row) error {
	switch r, ok := geometry.Get(args[0]).Bounds(); {
	case ok && e.seen:
		e.box = e.box.Union(r)
	case ok:
		e.box, e.seen = r, true
	}
	return nil
}

func (e *extent) result(*builtin.Call) (geom.Rect, error) { return e.box, builtin.NullUnless(e.seen) }
