package globe

import "math"

// tolerance is the angle, some hundredths of a micrometre on the ground, below
// which two places are the same.
const tolerance = 1e-14

// A Vec is a place on the unit sphere.
type Vec struct{ x, y, z float64 }

// At returns the place at a longitude and latitude.
func At(lon, lat float64) Vec {
	sinLon, cosLon := math.Sincos(lon * radian)
	sinLat, cosLat := math.Sincos(lat * radian)
	return Vec{cosLat * cosLon, cosLat * sinLon, sinLat}
}

// LonLat is the inverse of At.
func (a Vec) LonLat() (lon, lat float64) {
	return math.Atan2(a.y, a.x) / radian, math.Atan2(a.z, math.Hypot(a.x, a.y)) / radian
}

func (a Vec) dot(b Vec) float64         { return a.x*b.x + a.y*b.y + a.z*b.z }
func (a Vec) plus(k float64, b Vec) Vec { return Vec{a.x + k*b.x, a.y + k*b.y, a.z + k*b.z} }
func (a Vec) norm() float64             { return math.Sqrt(a.dot(a)) }
func (a Vec) unit() Vec                 { return Vec{}.plus(1/a.norm(), a) }

func (a Vec) cross(b Vec) Vec {
	return Vec{a.y*b.z - a.z*b.y, a.z*b.x - a.x*b.z, a.x*b.y - a.y*b.x}
}

// chord2 is the square of the straight distance, which orders as Angle does and costs less.
func (a Vec) chord2(b Vec) float64 { return a.plus(-1, b).dot(a.plus(-1, b)) }

// Angle returns the angle between two places, or 0 if they are the same to
// within rounding error.
func (a Vec) Angle(b Vec) float64 {
	angle := math.Atan2(a.cross(b.plus(-1, a)).norm(), a.dot(b))
	if angle < tolerance {
		return 0
	}
	return angle
}

// An Arc is the shorter great-circle path between two places.
type Arc struct{ From, To Vec }

// normal uses the chord, which stays accurate when the ends are close.
func (e Arc) normal() Vec { return e.From.cross(e.To.plus(-1, e.From)) }

// Nearest returns the place on the arc that is nearest to p.
func (e Arc) Nearest(p Vec) Vec {
	n := e.normal()
	if n.cross(e.From).dot(p) > 0 && e.To.cross(n).dot(p) > 0 {
		return p.plus(-p.dot(n)/n.dot(n), n).unit()
	}
	if p.chord2(e.From) <= p.chord2(e.To) {
		return e.From
	}
	return e.To
}

// Crosses reports whether two arcs cross. An end of f that lies on e counts as
// being to its left, so that a path through e crosses it exactly once.
func (e Arc) Crosses(f Arc) bool {
	n, m := e.normal(), f.normal()
	startsLeft := n.dot(f.From) >= 0
	if startsLeft == (n.dot(f.To) >= 0) {
		return false
	}
	from, to := m.dot(e.From), m.dot(e.To)
	if startsLeft {
		return from < 0 && to > 0
	}
	return from > 0 && to < 0
}

// RingArea returns the solid angle inside a closed ring.
func RingArea(ring []Arc) float64 {
	sum, apex := 0.0, ring[0].From
	for _, e := range ring {
		volume := apex.dot(e.From.plus(-1, apex).cross(e.To.plus(-1, apex)))
		sum += 2 * math.Atan2(volume, 1+apex.dot(e.From)+e.From.dot(e.To)+e.To.dot(apex))
	}
	return min(math.Abs(sum), 4*math.Pi-math.Abs(sum))
}
