package geom

import (
	"math"
	"slices"

	"github.com/cgsql/cgsql/geom/internal/globe"
)

// onGlobe returns the leaves of g as shapes on the sphere. It keeps those of
// the last geometry that was not a point.
func (c *Comparer) onGlobe(g EWKB) []*globe.Shape {
	if g == c.global {
		return c.leaves
	}
	var leaves []*globe.Shape
	for _, leaf := range g.Leaves() {
		leaves = append(leaves, globe.NewShape(leaf.arcs(), leaf.Kind() == Polygon))
	}
	if g.Kind() != Point {
		c.global, c.leaves = g, leaves
	}
	return leaves
}

// Metres returns the least distance between two geographies. It reports false
// if either is empty.
func (c *Comparer) Metres(m Earth, a, b EWKB) (float64, bool) {
	return c.metresUpTo(m, a, b, math.Inf(1)), !a.IsEmpty() && !b.IsEmpty()
}

// WithinMetres reports whether two geographies are no more than limit apart.
func (c *Comparer) WithinMetres(m Earth, a, b EWKB, limit float64) bool {
	return c.metresUpTo(m, a, b, limit) <= limit && !a.IsEmpty() && !b.IsEmpty()
}

// metresUpTo may give infinity for a distance over the limit. It finds the
// nearest pair of places on the sphere, and measures that pair on the model.
func (c *Comparer) metresUpTo(m Earth, a, b EWKB, limit float64) float64 {
	if lon1, lat1, ok := a.Point(); ok {
		if lon2, lat2, ok := b.Point(); ok {
			return m.PointDistance(lon1, lat1, lon2, lat2)
		}
	}
	const leastRadius = 0.99 * globe.MeanRadius // no radian of the spheroid is shorter
	least, others := math.Inf(1), c.onGlobe(b)
	for _, s := range c.onGlobe(a) {
		for _, t := range others {
			if s.Gap(t)*leastRadius > min(least, limit) {
				continue
			}
			shortest := s.Nearest(t)
			if shortest.From.Angle(shortest.To) == 0 {
				return 0
			}
			lon1, lat1 := shortest.From.LonLat()
			lon2, lat2 := shortest.To.LonLat()
			least = min(least, m.PointDistance(lon1, lat1, lon2, lat2))
		}
	}
	return least
}

// CoversOnGlobe reports whether each part of geography b is covered by a part of a.
func (c *Comparer) CoversOnGlobe(a, b EWKB) bool {
	parts, covers := c.onGlobe(b), c.onGlobe(a)
	for _, t := range parts {
		if !slices.ContainsFunc(covers, func(s *globe.Shape) bool { return s.Covers(t) }) {
			return false
		}
	}
	return parts != nil
}

// BoxesMeetOnGlobe is PostGIS's && between geographies: whether their boxes in
// space meet, once rounded outwards to float32.
func (c *Comparer) BoxesMeetOnGlobe(a, b EWKB) bool {
	leavesA, leavesB := c.onGlobe(a), c.onGlobe(b)
	for axis := range 3 {
		if !extentAlong(leavesA, axis).Intersects(extentAlong(leavesB, axis)) {
			return false
		}
	}
	return true
}

// extentAlong returns a range on an axis through the Earth's centre, as a flat rectangle.
func extentAlong(leaves []*globe.Shape, axis int) Rect {
	r := emptyRect()
	for _, leaf := range leaves {
		low, high := leaf.Extent(axis)
		r = r.Union(Rect{MinX: low, MaxX: high})
	}
	return r.Float32()
}
