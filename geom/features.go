package geom

import (
	"cmp"
	"math"

	sf "github.com/peterstace/simplefeatures/geom"
	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// withFeatures runs a computation of simplefeatures on two geometries. That
// library panics on some invalid shapes, which SQL can store, so a panic here
// is the input's fault.
func withFeatures[T any](a, b EWKB, compute func(a, b sf.Geometry) (T, error)) (result T, err error) {
	if err := CheckSRIDs(a, b); err != nil {
		return result, err
	}
	defer func() {
		if r := recover(); r != nil {
			err = errTopology(r)
		}
	}()
	var features [2]sf.Geometry
	for i, g := range [...]EWKB{a, b} {
		if r, ok := g.Bounds(); ok && !(r.MaxX-r.MinX+r.MaxY-r.MinY < math.Inf(1)) {
			return result, errTopology("a coordinate is not finite")
		}
		if features[i], err = sf.UnmarshalWKB(g.WithLayout(gogeom.XY).AppendWKB(nil, little), sf.NoValidate{}); err != nil {
			return result, errTopology(err)
		}
	}
	if result, err = compute(features[0], features[1]); err != nil {
		return result, errTopology(err)
	}
	return result, nil
}

func errTopology(cause any) error {
	return pgerr.New(pgerr.InvalidParameterValue, "invalid geometry: %v", cause)
}

func withFeature[T any](g EWKB, compute func(sf.Geometry) (T, error)) (T, error) {
	return withFeatures(g, Empty(Point, gogeom.XY).WithSRID(g.SRID()),
		func(g, _ sf.Geometry) (T, error) { return compute(g) })
}

func overlay(a, b EWKB, compute func(a, b sf.Geometry) (sf.Geometry, error)) (EWKB, error) {
	feature, err := withFeatures(a, b, compute)
	if err != nil {
		return "", err
	}
	g, err := ParseWKB(feature.AsBinary())
	if err != nil {
		return "", err
	}
	return g.WithSRID(a.SRID()), nil
}

func derive(g EWKB, compute func(sf.Geometry) sf.Geometry) (EWKB, error) {
	return overlay(g, Empty(Point, gogeom.XY).WithSRID(g.SRID()),
		func(g, _ sf.Geometry) (sf.Geometry, error) { return compute(g), nil })
}

// clockwise orients the rings of an overlay's result as PostGIS does.
func clockwise(compute func(a, b sf.Geometry) (sf.Geometry, error)) func(a, b sf.Geometry) (sf.Geometry, error) {
	return func(a, b sf.Geometry) (sf.Geometry, error) {
		g, err := compute(a, b)
		return g.ForceCW(), err
	}
}

// Union returns the points in any of the shapes. Joining them by halves keeps
// the operands of most overlays small.
func Union(shapes ...EWKB) (EWKB, error) {
	switch len(shapes) {
	case 0:
		return Empty(Collection, gogeom.XY), nil
	case 1:
		return shapes[0], nil
	}
	a, errA := Union(shapes[:len(shapes)/2]...)
	b, errB := Union(shapes[len(shapes)/2:]...)
	if err := cmp.Or(errA, errB); err != nil {
		return "", err
	}
	return overlay(a, b, clockwise(sf.Union))
}

// Intersection returns the points in both a and b.
func Intersection(a, b EWKB) (EWKB, error) {
	g, err := overlay(a, b, clockwise(sf.Intersection))
	return typedIfEmpty(g, min(a.Dimension(), b.Dimension())), err
}

// typedIfEmpty gives an empty result the kind of the dimension that it would have had.
func typedIfEmpty(g EWKB, dimension int) EWKB {
	if g == "" || !g.IsEmpty() {
		return g
	}
	return Empty(Point+Kind(dimension), gogeom.XY).WithSRID(g.SRID())
}

// Difference returns the points in a but not in b.
func Difference(a, b EWKB) (EWKB, error) {
	g, err := overlay(a, b, clockwise(sf.Difference))
	return typedIfEmpty(g, a.Dimension()), err
}

// SymmetricDifference returns the points in exactly one of a and b.
func SymmetricDifference(a, b EWKB) (EWKB, error) {
	g, err := overlay(a, b, clockwise(sf.SymmetricDifference))
	return typedIfEmpty(g, max(a.Dimension(), b.Dimension())), err
}

// Centroid returns the centre of mass of the parts of highest dimension.
func (g EWKB) Centroid() (EWKB, error) {
	return derive(g, func(f sf.Geometry) sf.Geometry { return f.Centroid().AsGeometry() })
}

// PointOnSurface returns a point that lies in g.
func (g EWKB) PointOnSurface() (EWKB, error) {
	return derive(g, func(f sf.Geometry) sf.Geometry { return f.PointOnSurface().AsGeometry() })
}

// ConvexHull returns the smallest convex geometry that covers g.
func (g EWKB) ConvexHull() (EWKB, error) {
	return derive(g, func(f sf.Geometry) sf.Geometry { return f.ConvexHull().ForceCW() })
}

// Boundary returns the rings of an area or the ends of a line.
func (g EWKB) Boundary() (EWKB, error) {
	boundary, err := derive(g, sf.Geometry.Boundary)
	if err == nil && boundary.Kind() == MultiLineString && len(boundary.Parts()) == 1 {
		return boundary.Parts()[0].WithSRID(g.SRID()), nil
	}
	return typedIfEmpty(boundary, max(g.Dimension()-1, 0)), err
}

// Validate returns an error unless g is valid as OGC defines it: no ring
// crosses itself or another, and so on.
func (g EWKB) Validate() error {
	_, err := withFeature(g, func(f sf.Geometry) (bool, error) { return true, f.Validate() })
	return err
}

// IsSimple reports whether g has no repeated point, and no line that crosses or touches itself.
func (g EWKB) IsSimple() (bool, error) {
	for _, part := range g.Parts() {
		if g.Kind() != Collection && g.Dimension() < 2 {
			break
		}
		if simple, err := part.IsSimple(); !simple {
			return false, err
		}
	}
	return withFeature(g, func(f sf.Geometry) (bool, error) {
		simple, defined := f.IsSimple()
		return simple || !defined, nil
	})
}
