package geom

import "math"

// A Rect is a closed, axis-aligned rectangle. Its bounds may be infinite.
type Rect struct{ MinX, MinY, MaxX, MaxY float64 }

// emptyRect returns the rectangle that holds nothing, from which bounds grow.
func emptyRect() Rect {
	return Rect{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)}
}

// Float32 returns r rounded outwards to float32, which is the box that
// PostGIS's && operator compares.
func (r Rect) Float32() Rect {
	return Rect{floor32(r.MinX), floor32(r.MinY), -floor32(-r.MaxX), -floor32(-r.MaxY)}
}

func floor32(x float64) float64 {
	f := float32(x)
	if float64(f) > x {
		f = math.Nextafter32(f, float32(math.Inf(-1)))
	}
	return float64(f)
}

// Intersects reports whether r and s share a point.
func (r Rect) Intersects(s Rect) bool {
	return r.MinX <= s.MaxX && s.MinX <= r.MaxX && r.MinY <= s.MaxY && s.MinY <= r.MaxY
}

// Contains reports whether every point of s is in r.
func (r Rect) Contains(s Rect) bool {
	return r.MinX <= s.MinX && s.MaxX <= r.MaxX && r.MinY <= s.MinY && s.MaxY <= r.MaxY
}

// Union returns the smallest rectangle that contains r and s.
func (r Rect) Union(s Rect) Rect {
	return Rect{min(r.MinX, s.MinX), min(r.MinY, s.MinY), max(r.MaxX, s.MaxX), max(r.MaxY, s.MaxY)}
}
