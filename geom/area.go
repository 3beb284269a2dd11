package geom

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
// A point is inside when a ray from it crosses an odd number of edges. The edges are
// grouped into a tree of stretches, which takes one pass to build. A test looks into
// a stretch only if it touches its box: otherwise its two ends tell whether the ray crosses it.
type Area struct {
	bounds    Rect
	rectangle bool
	flat      []float64 // the rings' vertices
	stride    int
	stretches []stretch // each is followed by its parts
}

// A stretch is consecutive edges of one ring, or some whole rings.
type stretch struct {
	Rect
	fromY, toY  float64 // of its ends; equal for whole rings
	first, last int32   // its vertices' offsets in flat, if it has no parts
	next        int32   // the stretch after its parts
}

const stretchEdges = 8 // the most in one without parts

type edge struct{ x0, y0, x1, y1 float64 }

func (a *Area) edgeAt(at int) edge {
	return edge{a.flat[at], a.flat[at+1], a.flat[at+a.stride], a.flat[at+a.stride+1]}
}

// Prepare prepares a polygon or multipolygon. Any other geometry gives an area with nothing in it.
func (g EWKB) Prepare() *Area {
	if !g.isArea() {
		return newArea(nil, 0, nil)
	}
	var ends []int
	stride, end := g.Layout().Stride(), 0
	g.eachRun(0, func(_, n int) {
		end += n * stride
		ends = append(ends, end)
	})
	return newArea(g.Coords(), stride, ends)
}

// newArea takes the offsets in flat at which the rings end.
func newArea(flat []float64, stride int, ends []int) *Area {
	a := &Area{bounds: emptyRect(), flat: flat, stride: stride}
	if len(flat) == 0 {
		return a
	}
	a.stretches = make([]stretch, 0, 4*len(flat)/stride/stretchEdges+2*len(ends))
	a.bounds = a.addRings(0, ends)
	a.rectangle = len(ends) == 1 && len(flat) == 5*stride && a.isRectangle()
	return a
}

// addRings adds the stretch of the rings from an offset on, and returns its box.
func (a *Area) addRings(start int, ends []int) Rect {
	if len(ends) == 1 {
		return a.addEdges(start, ends[0]-a.stride)
	}
	at, half := len(a.stretches), len(ends)/2
	a.stretches = append(a.stretches, stretch{})
	box := a.addRings(start, ends[:half]).Union(a.addRings(ends[half-1], ends[half:]))
	a.stretches[at] = stretch{Rect: box, next: int32(len(a.stretches))}
	return box
}

// addEdges adds the stretch between two vertices of a ring, and returns its box.
func (a *Area) addEdges(first, last int) Rect {
	if last < first {
		return emptyRect()
	}
	at, s := len(a.stretches), stretch{Rect: emptyRect(), fromY: a.flat[first+1], toY: a.flat[last+1]}
	a.stretches = append(a.stretches, s)
	if edges := (last - first) / a.stride; edges > stretchEdges {
		middle := first + (edges/2+stretchEdges-1)/stretchEdges*stretchEdges*a.stride
		s.Rect = a.addEdges(first, middle).Union(a.addEdges(middle, last))
	} else {
		s.first, s.last = int32(first), int32(last)
		for i := first; i <= last; i += a.stride {
			s.Rect = s.Union(Rect{a.flat[i], a.flat[i+1], a.flat[i], a.flat[i+1]})
		}
	}
	s.next = int32(len(a.stretches))
	a.stretches[at] = s
	return s.Rect
}

// isRectangle reports whether the four edges go round the bounds, along each axis in turn.
func (a *Area) isRectangle() bool {
	b, level := a.bounds, a.flat[1] == a.flat[a.stride+1]
	for i := range 4 {
		e := a.edgeAt(i * a.stride)
		across := e.y0 == e.y1 && min(e.x0, e.x1) == b.MinX && max(e.x0, e.x1) == b.MaxX
		upright := e.x0 == e.x1 && min(e.y0, e.y1) == b.MinY && max(e.y0, e.y1) == b.MaxY
		if across != level || upright == level {
			return false
		}
		level = !level
	}
	return true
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
	inside := false // whether the ray that runs east has crossed an odd number of edges
	for i := 0; i < len(a.stretches); i++ {
		s := &a.stretches[i]
		if !s.Contains(Rect{x, y, x, y}) {
			inside, i = inside != (x < s.MinX && (s.fromY > y) != (s.toY > y)), int(s.next)-1
			continue
		}
		for at := int(s.first); at < int(s.last); at += a.stride {
			crosses, holds := a.edgeAt(at).meetsRay(x, y)
			if holds {
				return Boundary
			}
			inside = inside != crosses
		}
	}
	if inside {
		return Interior
	}
	return Exterior
}

// meetsRay reports whether the edge crosses the ray that runs east from a point, and whether it holds the point.
func (e edge) meetsRay(x, y float64) (crosses, holds bool) {
	if (e.y0 < y && e.y1 < y) || (e.y0 > y && e.y1 > y) || (e.x0 < x && e.x1 < x) {
		return false, false
	}
	if crosses = (e.y0 > y) != (e.y1 > y); e.x0 > x && e.x1 > x {
		return crosses, false
	}
	side := e.side(x, y)
	return crosses && (side > 0) == (e.y1 > e.y0), side == 0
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
	for i := 0; i < len(a.stretches); i++ {
		s := &a.stretches[i]
		if !r.Intersects(s.Rect) {
			i = int(s.next) - 1
			continue
		}
		if r.Contains(s.Rect) {
			return Boundary
		}
		for at := int(s.first); at < int(s.last); at += a.stride {
			if a.edgeAt(at).touches(r) {
				return Boundary
			}
		}
	}
	return a.Locate(r.MinX, r.MinY)
}

// touches reports whether the edge shares a point with r: their boxes meet,
// and the corners of r are not all on one side of it.
func (e edge) touches(r Rect) bool {
	if e.x0 < r.MinX && e.x1 < r.MinX || e.x0 > r.MaxX && e.x1 > r.MaxX || e.y0 < r.MinY && e.y1 < r.MinY || e.y0 > r.MaxY && e.y1 > r.MaxY {
		return false
	}
	if (e.x1 > e.x0) == (e.y1 > e.y0) {
		return e.side(r.MinX, r.MaxY)*e.side(r.MaxX, r.MinY) <= 0
	}
	return e.side(r.MinX, r.MinY)*e.side(r.MaxX, r.MaxY) <= 0
}
