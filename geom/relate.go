package geom

import (
	sf "github.com/peterstace/simplefeatures/geom"

	"github.com/cgsql/cgsql/geom/internal/globe"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Predicate is a named spatial relationship between two geometries.
type Predicate uint8

// The predicates, with the meanings of PostGIS's functions of the same names.
const (
	Intersects Predicate = iota
	Disjoint
	Contains
	ContainsProperly
	Within
	Covers
	CoveredBy
	Touches
	Crosses
	Overlaps
	Equals
)

// generalTests decide each predicate for shapes of any kind.
var generalTests = [...]func(a, b sf.Geometry) (bool, error){
	Intersects: func(a, b sf.Geometry) (bool, error) { return sf.Intersects(a, b), nil },
	Contains:   sf.Contains, Covers: sf.Covers, Touches: sf.Touches,
	Crosses: sf.Crosses, Overlaps: sf.Overlaps, Equals: sf.Equals,
	ContainsProperly: func(a, b sf.Geometry) (bool, error) {
		matrix, err := sf.Relate(a, b)
		if err != nil {
			return false, err
		}
		return sf.RelateMatches(matrix, "T**FF*FF*")
	},
}

// CheckSRIDs returns an error unless a and b are in the same coordinate system.
func CheckSRIDs(a, b EWKB) error {
	if a.SRID() == b.SRID() {
		return nil
	}
	return pgerr.New(pgerr.InvalidParameterValue, "Operation on mixed SRID geometries (%s, %d) != (%s, %d)",
		a.Kind(), a.SRID(), b.Kind(), b.SRID())
}

// A Comparer relates and measures pairs of geometries, in the plane or on the
// globe. It keeps the last large shape it met prepared, so that testing many
// points against one polygon is fast. The zero value is ready, for use by one goroutine.
type Comparer struct {
	shape EWKB
	area  *Area

	global EWKB
	leaves []*globe.Shape
}

func (g EWKB) isArea() bool { return g.Kind() == Polygon || g.Kind() == MultiPolygon }

func (c *Comparer) prepare(g EWKB) *Area {
	if g != c.shape {
		c.area = g.Prepare()
	}
	c.shape = g // the same memory next time compares equal at once
	return c.area
}

// Test reports whether a stands in relation p to b.
func (c *Comparer) Test(p Predicate, a, b EWKB) (bool, error) {
	if err := CheckSRIDs(a, b); err != nil {
		return false, err
	}
	switch p {
	case Disjoint:
		meet, err := c.Test(Intersects, a, b)
		return !meet, err
	case Within:
		p, a, b = Contains, b, a
	case CoveredBy:
		p, a, b = Covers, b, a
	case Intersects, Touches:
		if b.isArea() {
			a, b = b, a
		}
	}
	if x, y, ok := b.Point(); ok && a.isArea() {
		return holdsAt(p, c.prepare(a).Locate(x, y)), nil
	}
	boxA, okA := a.Bounds()
	boxB, okB := b.Bounds()
	switch {
	case !okA || !okB:
		return p == Equals && okA == okB, nil
	case !boxA.Intersects(boxB), (p == Contains || p == Covers) && !boxA.Contains(boxB):
		return false, nil
	}
	return withFeatures(a, b, generalTests[p])
}

// holdsAt decides p between an area and a point at the given location in it.
func holdsAt(p Predicate, where Location) bool {
	switch p {
	case Intersects, Covers:
		return where != Exterior
	case Contains, ContainsProperly:
		return where == Interior
	case Touches:
		return where == Boundary
	default:
		return false
	}
}

// Relate returns the DE-9IM matrix of a and b.
func Relate(a, b EWKB) (string, error) { return withFeatures(a, b, sf.Relate) }
