package geom

import (
	"math"

	gogeom "github.com/twpayne/go-geom"
)

// A Location says where something lies relative to an area.
type Location uint8

// The three locations.
const (
	Exterior Location = iota
	Boundary
	Interior
)

// An Area is a polygon or multipolygon prepared for many point and box tests.
// It is read-only, and so safe for concurrent use.
//
// A point is inside when a ray from it crosses an odd number of edges. To find
// those edges quickly the area is cut into horizontal bands, each listing the
// edges that reach into it; this takes linear time to build.
type Area struct {
	bounds    Rect
	rectangle bool
	edges     []edge  // band after band; an edge appears in each band it reaches
	starts    []int32 // band i is edges[starts[i]:starts[i+1]]
	bandScale float64 // bands for each unit of y
}

type edge struct{ x0, y0, x1, y1 float64 }

func (e edge) bounds() Rect {
	return Rect{min(e.x0, e.x1), min(e.y0, e.y1), max(e.x0, e.x1), max(e.y0, e.y1)}
}

// PrepareArea prepares a polygon or multipolygon. Any other geometry gives an
// area with nothing in it.
func PrepareArea(g gogeom.T) *Area {
	edges := ringEdges(g)
	a := &Area{bounds: emptyRect()}
	for _, e := range edges {
		a.bounds = a.bounds.Union(e.bounds())
	}
	a.rectangle = isRectangle(edges, a.bounds)
	a.fillBands(edges)
	return a
}

// ringEdges lists the edges of every ring of g.
func ringEdges(g gogeom.T) []edge {
	var endss [][]int
	switch g := g.(type) {
	case *gogeom.Polygon:
		endss = [][]int{g.Ends()}
	case *gogeom.MultiPolygon:
		endss = g.Endss()
	default:
		return nil
	}
	flat, stride := g.FlatCoords(), g.Stride()
	edges := make([]edge, 0, len(flat)/max(stride, 1))
	start := 0
	for _, ends := range endss {
		for _, end := range ends {
			for i := start + stride; i < end; i += stride {
				edges = append(edges, edge{flat[i-stride], flat[i-stride+1], flat[i], flat[i+1]})
			}
			start = end
		}
	}
	return edges
}

// isRectangle reports whether the edges are exactly the four sides of b.
func isRectangle(edges []edge, b Rect) bool {
	if len(edges) != 4 || b.MinX >= b.MaxX || b.MinY >= b.MaxY {
		return false
	}
	missing := map[Rect]bool{
		{b.MinX, b.MinY, b.MaxX, b.MinY}: true, {b.MinX, b.MaxY, b.MaxX, b.MaxY}: true,
		{b.MinX, b.MinY, b.MinX, b.MaxY}: true, {b.MaxX, b.MinY, b.MaxX, b.MaxY}: true,
	}
	for _, e := range edges {
		delete(missing, e.bounds())
	}
	return len(missing) == 0
}

// bandCount picks as many bands as keep the copies of edges to about three each.
func bandCount(edges []edge, height float64) int {
	travel := 0.0
	for _, e := range edges {
		travel += math.Abs(e.y1 - e.y0)
	}
	n := min(2*float64(len(edges))*height/travel, float64(len(edges)/2))
	if len(edges) <= 8 || !(n >= 1) || math.IsInf(n/height, 0) {
		return 1
	}
	return int(n)
}

// fillBands sorts the edges into bands by counting.
func (a *Area) fillBands(edges []edge) {
	height := a.bounds.MaxY - a.bounds.MinY
	n := bandCount(edges, height)
	a.starts = make([]int32, n+1)
	if n == 1 {
		a.edges, a.starts[1] = edges, int32(len(edges))
		return
	}
	a.bandScale = float64(n) / height
	for _, e := range edges {
		for b, last := a.band(min(e.y0, e.y1)), a.band(max(e.y0, e.y1)); b <= last; b++ {
			a.starts[b]++
		}
	}
	for b := range n {
		a.starts[b+1] += a.starts[b]
	}
	a.edges = make([]edge, a.starts[n])
	for _, e := range edges {
		for b, last := a.band(min(e.y0, e.y1)), a.band(max(e.y0, e.y1)); b <= last; b++ {
			a.starts[b]--
			a.edges[a.starts[b]] = e
		}
	}
}

// band returns the band of a y within the bounds. It never falls as y rises,
// so rounding cannot separate a point from an edge that spans it.
func (a *Area) band(y float64) int {
	if a.bandScale == 0 {
		return 0
	}
	return min(int((y-a.bounds.MinY)*a.bandScale), len(a.starts)-2)
}

// Bounds returns the area's bounding box. That of an empty area has MinX > MaxX.
func (a *Area) Bounds() Rect { return a.bounds }

// IsRectangle reports whether the area is exactly its bounding box.
func (a *Area) IsRectangle() bool { return a.rectangle }

// Locate says exactly where a point lies. A NaN coordinate is outside.
func (a *Area) Locate(x, y float64) Location {
	b := a.bounds
	if !b.Contains(Rect{x, y, x, y}) {
		return Exterior
	}
	if a.rectangle {
		if x == b.MinX || x == b.MaxX || y == b.MinY || y == b.MaxY {
			return Boundary
		}
		return Interior
	}
	band := a.band(y)
	return locateAmong(a.edges[a.starts[band]:a.starts[band+1]], x, y)
}

// locateAmong counts the edges crossed by the ray that runs east from the point.
func locateAmong(edges []edge, x, y float64) Location {
	inside := false
	for _, e := range edges {
		if (e.y0 < y && e.y1 < y) || (e.y0 > y && e.y1 > y) || (e.x0 < x && e.x1 < x) {
			continue
		}
		crosses := (e.y0 > y) != (e.y1 > y)
		if e.x0 <= x || e.x1 <= x {
			side := e.side(x, y)
			if side == 0 {
				return Boundary
			}
			crosses = crosses && (side > 0) == (e.y1 > e.y0)
		}
		inside = inside != crosses
	}
	if inside {
		return Interior
	}
	return Exterior
}

// LocateBox returns Interior if all of r is strictly inside the area, Exterior
// if none of r touches it, and otherwise Boundary.
func (a *Area) LocateBox(r Rect) Location {
	b := a.bounds
	if b.MinX > b.MaxX || !b.Intersects(r) {
		return Exterior
	}
	// Clipping makes r finite, and loses no edge that r touches.
	r = Rect{max(r.MinX, b.MinX), max(r.MinY, b.MinY), min(r.MaxX, b.MaxX), min(r.MaxY, b.MaxY)}
	for _, e := range a.edges[a.starts[a.band(r.MinY)]:a.starts[a.band(r.MaxY)+1]] {
		if e.touches(r) {
			return Boundary
		}
	}
	return a.Locate(r.MinX, r.MinY)
}

// touches reports whether the edge shares a point with r: their boxes meet,
// and the corners of r are not all on one side of it.
func (e edge) touches(r Rect) bool {
	if !e.bounds().Intersects(r) {
		return false
	}
	if (e.x1 > e.x0) == (e.y1 > e.y0) {
		return e.side(r.MinX, r.MaxY)*e.side(r.MaxX, r.MinY) <= 0
	}
	return e.side(r.MinX, r.MinY)*e.side(r.MaxX, r.MaxY) <= 0
}
