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
	Sphere                // of the spheroid's mean radius
)

// PointDistance returns the metres between two places.
func (m Earth) PointDistance(lon1, lat1, lon2, lat2 float64) float64 {
	if m == Sphere {
		return globe.MeanRadius * globe.At(lon1, lat1).Angle(globe.At(lon2, lat2))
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

func (m Earth) edgeLength(e edge) float64 { return m.PointDistance(e.x0, e.y0, e.x1, e.y1) }

// Length returns the metres along the lines in g.
func (m Earth) Length(g EWKB) float64 { return g.sumEdges(LineString, m.edgeLength) }

// Perimeter returns the metres around the rings in g.
func (m Earth) Perimeter(g EWKB) float64 { return g.sumEdges(Polygon, m.edgeLength) }

// Area returns the square metres in the polygons of g.
func (m Earth) Area(g EWKB) float64 {
	return g.sumRings(func(ring EWKB) float64 {
		radius := globe.MeanRadius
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
