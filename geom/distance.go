package geom

import (
	"math"

	sf "github.com/peterstace/simplefeatures/geom"
	gogeom "github.com/twpayne/go-geom"
)

// Distance returns the least distance in the plane between a and b. It reports
// false if either is empty.
func (c *Comparer) Distance(a, b EWKB) (float64, bool, error) {
	if err := CheckSRIDs(a, b); err != nil {
		return 0, false, err
	}
	if a.Kind() != Point {
		a, b = b, a
	}
	x, y, isPoint := a.Point()
	if bx, by, ok := b.Point(); ok && isPoint {
		return length(bx-x, by-y), true, nil
	}
	if a.IsEmpty() || b.IsEmpty() {
		return 0, false, nil
	}
	if isPoint && b.Kind() != Collection {
		if b.isArea() && c.prepare(b).Locate(x, y) != Exterior {
			return 0, true, nil
		}
		nearest := math.Inf(1)
		b.eachEdge(func(e edge) { nearest = min(nearest, e.distance(x, y)) })
		return nearest, true, nil
	}
	d, err := withFeatures(a, b, func(a, b sf.Geometry) (float64, error) {
		d, _ := sf.Distance(a, b)
		return d, nil
	})
	return d, err == nil, err
}

// length rounds each product, as PostGIS does; the conversions forbid a fused
// multiply-add.
func length(dx, dy float64) float64 { return math.Sqrt(float64(dx*dx) + float64(dy*dy)) }

// eachEdge visits every segment of g. A point is a segment of no length.
func (g EWKB) eachEdge(visit func(edge)) {
	size := g.Layout().Stride() * floatSize
	g.eachRun(0, func(at, n int) {
		x, y := g.float(at), g.float(at+floatSize)
		for i := min(1, n-1); i < n; i++ {
			e := edge{x, y, g.float(at + i*size), g.float(at + i*size + floatSize)}
			visit(e)
			x, y = e.x1, e.y1
		}
	})
}

// nearest returns the point of e that is nearest to the given one.
func (e edge) nearest(x, y float64) (float64, float64) {
	dx, dy := e.x1-e.x0, e.y1-e.y0
	along := ((x-e.x0)*dx + (y-e.y0)*dy) / (dx*dx + dy*dy)
	switch {
	case !(along > 0):
		return e.x0, e.y0
	case along >= 1:
		return e.x1, e.y1
	case e.side(x, y) == 0:
		return x, y
	}
	return e.x0 + along*dx, e.y0 + along*dy
}

func (e edge) distance(x, y float64) float64 {
	nx, ny := e.nearest(x, y)
	return length(x-nx, y-ny)
}

// ShortestLine returns the line from the point of a that is nearest to b, to
// the point of b that is nearest to a. It is empty if either is.
func ShortestLine(a, b EWKB) (EWKB, error) {
	shared, err := Intersection(a, b)
	if err != nil {
		return "", err
	}
	if !shared.IsEmpty() {
		v := shared.Coords()
		return NewLine(gogeom.XY, []float64{v[0], v[1], v[0], v[1]}).WithSRID(a.SRID()), nil
	}
	// Shapes that do not meet are nearest at a vertex of one of them.
	var ends []float64
	least := math.Inf(1)
	try := func(x0, y0, x1, y1 float64) {
		if d := length(x1-x0, y1-y0); d < least {
			least, ends = d, []float64{x0, y0, x1, y1}
		}
	}
	a.eachEdge(func(e edge) {
		b.eachEdge(func(f edge) {
			for _, v := range [...][2]float64{{f.x0, f.y0}, {f.x1, f.y1}} {
				x, y := e.nearest(v[0], v[1])
				try(x, y, v[0], v[1])
			}
			for _, v := range [...][2]float64{{e.x0, e.y0}, {e.x1, e.y1}} {
				x, y := f.nearest(v[0], v[1])
				try(v[0], v[1], x, y)
			}
		})
	})
	return NewLine(gogeom.XY, ends).WithSRID(a.SRID()), nil
}

// Length returns the length in the plane of the lines in g.
func (g EWKB) Length() float64 { return g.sumEdges(LineString, edge.length) }

// Perimeter returns the length in the plane of the rings in g.
func (g EWKB) Perimeter() float64 { return g.sumEdges(Polygon, edge.length) }

func (e edge) length() float64 { return length(e.x1-e.x0, e.y1-e.y0) }

// sumEdges adds up a measure over the edges of the leaves of one kind.
func (g EWKB) sumEdges(kind Kind, measure func(edge) float64) float64 {
	sum := 0.0
	for _, leaf := range g.Leaves() {
		if leaf.Kind() == kind {
			leaf.eachEdge(func(e edge) { sum += measure(e) })
		}
	}
	return sum
}

// Area returns the area in the plane of the polygons in g.
func (g EWKB) Area() float64 {
	return g.sumRings(func(ring EWKB) float64 {
		// Measuring from the first vertex keeps the products small.
		x := ring.float(ring.body() + countSize)
		return math.Abs(ring.sumEdges(LineString, func(e edge) float64 {
			return ((e.x0 - x) + (e.x1 - x)) * (e.y1 - e.y0)
		})) / 2
	})
}

// sumRings adds up the areas of the shells in g, less those of the holes.
func (g EWKB) sumRings(area func(ring EWKB) float64) float64 {
	sum := 0.0
	for _, leaf := range g.Leaves() {
		for i, ring := range leaf.Parts() {
			if i == 0 {
				sum += area(ring)
			} else {
				sum -= area(ring)
			}
		}
	}
	return sum
}
