package cubegraph

import (
	"fmt"
	"math"

	"github.com/cgsql/cgsql/geom"
)

// A figure is a part of the plane or the sphere. It never sees a NULL.
type figure interface {
	at(x, y float64) Truth
	over(r geom.Rect) Truth
	bounds() geom.Rect // of the points where it may be true
	String() string
}

// A shape is the region of a figure, on the axes x and x+1.
type shape struct {
	x int
	figure
}

func newShape(xAxis int, f figure) Region { return &shape{checkAxis(xAxis, 2), f} }

func (h *shape) atPoint(p *Point) Truth {
	x, y := p[h.x], p[h.x+1]
	if math.IsNaN(x) || math.IsNaN(y) {
		return MayBeNull
	}
	return h.at(x, y)
}

func (h *shape) overSpan(s *span) (t Truth) {
	x, y := h.x, h.x+1
	if s.hasNull(x) || s.hasNull(y) {
		t = MayBeNull
	}
	switch {
	case !s.hasValue(x) || !s.hasValue(y):
		return t
	case s.isUnknown(x) || s.isUnknown(y):
		return t | undecided
	}
	return t | h.over(geom.Rect{MinX: s.Min[x], MinY: s.Min[y], MaxX: s.Max[x], MaxY: s.Max[y]})
}

func (h *shape) String() string {
	return fmt.Sprintf("(%s, %s) in %s", axisName(h.x), axisName(h.x+1), h.figure)
}

// A rectangle holds the points of inside, and is shown as the box it was made from.
type rectangle struct{ inside, shown geom.Rect }

// Overlaps returns the region of PostGIS's && operator, which rounds both boxes outwards to float32.
func Overlaps(xAxis int, minX, minY, maxX, maxY float64) Region {
	// A coordinate rounds onto an edge until it reaches the next float32 beyond it.
	reach := func(edge, outwards float64) float64 {
		if edge == outwards {
			return edge
		}
		return math.Nextafter(float64(math.Nextafter32(float32(edge), float32(outwards))), edge)
	}
	box := geom.Rect{MinX: minX, MinY: minY, MaxX: maxX, MaxY: maxY}
	return newShape(xAxis, &rectangle{moveEdges(box.Float32(), reach), box})
}

// moveEdges maps each edge of r, given the infinity that lies outwards of it.
func moveEdges(r geom.Rect, move func(edge, outwards float64) float64) geom.Rect {
	down, up := math.Inf(-1), math.Inf(1)
	return geom.Rect{MinX: move(r.MinX, down), MinY: move(r.MinY, down), MaxX: move(r.MaxX, up), MaxY: move(r.MaxY, up)}
}

func (r *rectangle) at(x, y float64) Truth {
	return r.over(geom.Rect{MinX: x, MinY: y, MaxX: x, MaxY: y})
}

func (r *rectangle) over(box geom.Rect) Truth {
	return truthOf(r.inside.Intersects(box), !r.inside.Contains(box))
}

func (r *rectangle) String() string { return "box" + corners(r.shown) }

func corners(r geom.Rect) string {
	return fmt.Sprintf("(%s %s, %s %s)", number(r.MinX), number(r.MinY), number(r.MaxX), number(r.MaxY))
}

type polygon struct {
	area         *geom.Area
	withBoundary bool
}

// Polygon returns the region inside an area, with or without its boundary.
func Polygon(xAxis int, area *geom.Area, withBoundary bool) Region {
	if !area.IsRectangle() {
		return newShape(xAxis, &polygon{area, withBoundary})
	}
	inside := area.Bounds()
	if withBoundary {
		return newShape(xAxis, &rectangle{inside, inside})
	}
	inside = moveEdges(inside, func(edge, outwards float64) float64 { return math.Nextafter(edge, -outwards) })
	return newShape(xAxis, &rectangle{inside, area.Bounds()})
}

func (p *polygon) at(x, y float64) Truth {
	where := p.area.Locate(x, y)
	inside := where == geom.Interior || (where == geom.Boundary && p.withBoundary)
	return truthOf(inside, !inside)
}

func (p *polygon) over(r geom.Rect) Truth {
	where := p.area.LocateBox(r)
	return truthOf(where != geom.Exterior, where != geom.Interior)
}

func (p *polygon) String() string { return "polygon within " + corners(p.area.Bounds()) }

// A disc is sure of squared distances under inner and over outer.
type disc struct{ x, y, radius, inner, outer float64 }

// Disc returns the region within radius of a point, rim included.
// It is unsure of rows so near the rim that rounding could decide.
func Disc(xAxis int, x, y, radius float64) Region {
	const underflow = 1e-300
	slack := 1e-14 * (math.Abs(x) + math.Abs(y) + math.Abs(radius))
	signedSquare := func(r float64) float64 { return r * math.Abs(r) }
	return newShape(xAxis, &disc{x, y, radius, signedSquare(radius-slack) - underflow, signedSquare(radius+slack) + underflow})
}

// between answers for squared distances from near to far. A NaN leaves it undecided.
func (d *disc) between(near, far float64) Truth {
	outside, inside := near > d.outer, far < d.inner
	return truthOf(!outside, !inside)
}

func (d *disc) at(x, y float64) Truth {
	squared := (x-d.x)*(x-d.x) + (y-d.y)*(y-d.y)
	return d.between(squared, squared)
}

func (d *disc) over(r geom.Rect) Truth {
	nearX, nearY := max(r.MinX-d.x, d.x-r.MaxX, 0), max(r.MinY-d.y, d.y-r.MaxY, 0)
	farX, farY := max(d.x-r.MinX, r.MaxX-d.x), max(d.y-r.MinY, r.MaxY-d.y)
	return d.between(nearX*nearX+nearY*nearY, farX*farX+farY*farY)
}

func (d *disc) String() string {
	return fmt.Sprintf("disc(%s %s, %s)", number(d.x), number(d.y), number(d.radius))
}
