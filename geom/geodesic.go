package geom

import (
	"math"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom/internal/globe"
)

// An Earth is a model on which longitudes (X) and latitudes (Y) are measured in
// metres. On both models an edge is a great-circle arc, as in PostGIS.
type Earth uint8

// The models.
const (
	Spheroid Earth = iota // WGS 84
	Sphere                // of radius EarthRadius
)

// EarthRadius is the mean radius of the WGS 84 spheroid, in metres.
const EarthRadius = globe.MeanRadius

// PointDistance returns the metres between two places.
func (m Earth) PointDistance(lon1, lat1, lon2, lat2 float64) float64 {
	if m == Sphere {
		return EarthRadius * globe.At(lon1, lat1).Angle(globe.At(lon2, lat2))
	}
	metres, _ := globe.Inverse(lon1, lat1, lon2, lat2)
	return metres
}

// Azimuth returns the direction from one place to another on the spheroid, in
// radians clockwise from north.
func Azimuth(lon1, lat1, lon2, lat2 float64) float64 {
	_, azimuth := globe.Inverse(lon1, lat1, lon2, lat2)
	return math.Mod(azimuth+2*math.Pi, 2*math.Pi)
}

// Project returns the place reached by going some metres from a place on the
// spheroid, setting out at the given azimuth.
func Project(lon, lat, metres, azimuth float64) (toLon, toLat float64) {
	return globe.Direct(lon, lat, metres, azimuth)
}

func (g EWKB) arcs() []globe.Arc {
	var arcs []globe.Arc
	g.eachEdge(func(e edge) {
		arcs = append(arcs, globe.Arc{From: globe.At(e.x0, e.y0), To: globe.At(e.x1, e.y1)})
	})
	return arcs
}

// Distance returns the least metres between a and b. It reports false if
// either is empty.
func (m Earth) Distance(a, b EWKB) (float64, bool) {
	if lon1, lat1, ok := a.Point(); ok {
		if lon2, lat2, ok := b.Point(); ok {
			return m.PointDistance(lon1, lat1, lon2, lat2), true
		}
	}
	least, found := math.Inf(1), false
	others := b.Leaves()
	for _, leaf := range a.Leaves() {
		for _, other := range others {
			least, found = min(least, m.leafDistance(leaf, other)), true
		}
	}
	return least, found
}

// leafDistance finds the nearest pair of places on the sphere, and measures
// that pair on the model.
func (m Earth) leafDistance(a, b EWKB) float64 {
	arcsA, arcsB := a.arcs(), b.arcs()
	if a.Kind() == Polygon && globe.Encloses(arcsA, arcsB[0].From) ||
		b.Kind() == Polygon && globe.Encloses(arcsB, arcsA[0].From) {
		return 0
	}
	var nearest globe.Arc
	least := math.Inf(1)
	try := func(p globe.Vec, e globe.Arc) {
		q := e.Nearest(p)
		if angle := p.Angle(q); angle < least {
			least, nearest = angle, globe.Arc{From: p, To: q}
		}
	}
	for _, e := range arcsA {
		for _, f := range arcsB {
			try(e.From, f)
			try(e.To, f)
			try(f.From, e)
			try(f.To, e)
			if least == 0 || e.Crosses(f) {
				return 0
			}
		}
	}
	lon1, lat1 := nearest.From.LonLat()
	lon2, lat2 := nearest.To.LonLat()
	return m.PointDistance(lon1, lat1, lon2, lat2)
}

// Covers reports whether a covers every vertex of b, and no edge of b leaves it.
func (m Earth) Covers(a, b EWKB) bool {
	stride := b.Layout().Stride()
	for coords := b.Coords(); len(coords) > 0; coords = coords[stride:] {
		if d, ok := m.Distance(a, NewPoint(b.Layout(), coords...)); !ok || d > 0 {
			return false
		}
	}
	arcs := a.arcs()
	for _, f := range b.arcs() {
		for _, e := range arcs {
			if e.Crosses(f) && e.Nearest(f.From).Angle(f.From) > 0 && e.Nearest(f.To).Angle(f.To) > 0 {
				return false
			}
		}
	}
	return !b.IsEmpty()
}

func (m Earth) edgeLength(e edge) float64 { return m.PointDistance(e.x0, e.y0, e.x1, e.y1) }

// Length returns the metres along the lines in g.
func (m Earth) Length(g EWKB) float64 { return g.sumEdges(LineString, m.edgeLength) }

// Perimeter returns the metres around the rings in g.
func (m Earth) Perimeter(g EWKB) float64 { return g.sumEdges(Polygon, m.edgeLength) }

// Area returns the square metres in the polygons of g.
func (m Earth) Area(g EWKB) float64 {
	return g.sumRings(func(ring EWKB) float64 {
		radius := EarthRadius
		if m == Spheroid {
			// A short geodesic is very nearly a great circle of the equal-area sphere.
			ring = ring.inShortGeodesics().Map(func(v []float64) { v[1], radius = globe.Authalic(v[1]) })
		}
		return radius * radius * globe.RingArea(ring.arcs())
	})
}

func (g EWKB) inShortGeodesics() EWKB {
	const longest = 10_000 // metres
	var coords []float64
	g.eachEdge(func(e edge) {
		metres, azimuth := globe.Inverse(e.x0, e.y0, e.x1, e.y1)
		coords = append(coords, e.x0, e.y0)
		for along := float64(longest); along < metres; along += longest {
			lon, lat := globe.Direct(e.x0, e.y0, along, azimuth)
			coords = append(coords, lon, lat)
		}
	})
	return NewLine(gogeom.XY, append(coords, coords[:2]...))
}

// BoxesMeetOnGlobe is PostGIS's && between geographies: whether their boxes in
// space meet, once rounded outwards to float32.
func BoxesMeetOnGlobe(a, b EWKB) bool {
	for axis := range 3 {
		if a.IsEmpty() || b.IsEmpty() || !a.extentAlong(axis).Intersects(b.extentAlong(axis)) {
			return false
		}
	}
	return true
}

// extentAlong returns g's range on an axis through the Earth's centre, as a flat rectangle.
func (g EWKB) extentAlong(axis int) Rect {
	r := Rect{MinX: 1, MaxX: -1}
	for _, leaf := range g.Leaves() {
		low, high := globe.Extent(leaf.arcs(), leaf.Kind() == Polygon, axis)
		r.MinX, r.MaxX = min(r.MinX, low), max(r.MaxX, high)
	}
	return r.Float32()
}
