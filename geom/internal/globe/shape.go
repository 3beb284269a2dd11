package globe

import (
	"math"
	"slices"
)

// A Shape is a point, a line or a polygon on the sphere, prepared for many tests.
type Shape struct {
	arcs    []Arc // a point is one arc of no length
	polygon bool
	outside Vec // a place that the polygon does not cover

	// The shape lies within an angle of its centre.
	centre Vec
	radius float64
}

// NewShape prepares some arcs, of which there is at least one. For a polygon
// they form closed rings, and inside is the side that their centre is on.
func NewShape(arcs []Arc, polygon bool) *Shape {
	s := &Shape{arcs: arcs, polygon: polygon, centre: arcs[0].From}
	var sum Vec
	for _, e := range arcs {
		sum = sum.plus(e.From.Angle(e.To), e.From.plus(1, e.To))
	}
	if sum.norm() > 0 {
		s.centre = sum.unit()
	}
	for _, e := range arcs {
		s.radius = max(s.radius, s.centre.Angle(e.From), s.centre.Angle(e.To))
	}
	if s.radius > math.Pi/2-0.1 { // only a cap within a hemisphere holds the arcs between its points
		s.radius = math.Pi
	}
	// The nudge keeps a ray to there defined when it starts at the centre itself.
	s.outside = Vec{1e-3, 2e-3, 3e-3}.plus(-1, s.centre).unit()
	return s
}

// Gap returns an angle that the distance between two shapes is not below.
func (s *Shape) Gap(t *Shape) float64 {
	return s.centre.Angle(t.centre) - s.radius - t.radius - tolerance
}

func (s *Shape) encloses(p Vec) bool {
	if !s.polygon || s.centre.Angle(p) > s.radius {
		return false
	}
	ray, inside := Arc{p, s.outside}, false
	for _, e := range s.arcs {
		inside = inside != ray.Crosses(e)
	}
	return inside
}

// Nearest returns the shortest arc from s to t, which has no length if they meet.
func (s *Shape) Nearest(t *Shape) (shortest Arc) {
	if s.encloses(t.arcs[0].From) || t.encloses(s.arcs[0].From) {
		return Arc{s.centre, s.centre}
	}
	least := math.Inf(1)
	try := func(p Vec, e Arc) {
		if q := e.Nearest(p); p.chord2(q) < least {
			least, shortest = p.chord2(q), Arc{p, q}
		}
	}
	for _, e := range s.arcs {
		for _, f := range t.arcs {
			switch {
			case e.From == e.To:
				try(e.From, f)
			case f.From == f.To:
				try(f.From, e)
			case e.Crosses(f):
				return Arc{s.centre, s.centre}
			default:
				try(e.From, f)
				try(e.To, f)
				try(f.From, e)
				try(f.To, e)
			}
		}
	}
	return shortest
}

// Covers reports whether s holds every vertex of t, and no arc of t leaves it.
func (s *Shape) Covers(t *Shape) bool {
	holds := func(p Vec) bool {
		return s.centre.Angle(p) <= s.radius+tolerance &&
			(s.encloses(p) || slices.ContainsFunc(s.arcs, func(e Arc) bool { return e.holds(p) }))
	}
	for _, f := range t.arcs {
		leaves := func(e Arc) bool { return e.Crosses(f) && !e.holds(f.From) && !e.holds(f.To) }
		if !holds(f.From) || f.From != f.To && (!holds(f.To) || slices.ContainsFunc(s.arcs, leaves)) {
			return false
		}
	}
	return true
}

func (e Arc) holds(p Vec) bool { return e.Nearest(p).chord2(p) < tolerance*tolerance }

// Extent returns the shape's range on the x, y or z axis.
func (s *Shape) Extent(axis int) (low, high float64) {
	reach := func(pole Vec) float64 {
		if s.encloses(pole) {
			return 1
		}
		furthest := -1.0
		for _, e := range s.arcs {
			furthest = max(furthest, e.Nearest(pole).dot(pole))
		}
		return furthest
	}
	pole := [...]Vec{{x: 1}, {y: 1}, {z: 1}}[axis]
	return -reach(Vec{}.plus(-1, pole)), reach(pole)
}
