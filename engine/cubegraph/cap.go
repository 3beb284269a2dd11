package cubegraph

import (
	"fmt"
	"math"

	"github.com/cgsql/cgsql/geom"
)

const degree = math.Pi / 180

// A sphericalCap compares angles by their haversines, which stay precise when they are small.
type sphericalCap struct {
	lon, lat, sinLat, cosLat float64
	inner, outer             float64 // haversines
	reach                    float64 // the greatest gap in longitude to a point of the cap
	radius                   float64 // the outer one, in degrees
}

// Cap returns the region around a point of a sphere whose axes are longitude and
// latitude in degrees. It is true within the inner angle, false beyond the outer,
// and unsure between: that band is how a sphere stands in for a spheroid.
// It is also unsure of coordinates that are not on the sphere.
func Cap(xAxis int, lon, lat, innerRadians, outerRadians float64) Region {
	const slack = 1e-12
	c := &sphericalCap{lon: lon, lat: lat, radius: (outerRadians + slack) / degree}
	c.sinLat, c.cosLat = math.Sincos(lat * degree)
	c.reach = 180
	if c.radius >= 0 && math.Abs(lat)+c.radius < 89 {
		c.reach = math.Asin(math.Sin(c.radius*degree)/c.cosLat)/degree + 1e-9
	}
	c.inner, c.outer = limitHaversine(innerRadians-slack)*(1-slack), limitHaversine(outerRadians+slack)*(1+slack)
	return newShape(xAxis, c)
}

// limitHaversine keeps rising outside [0, π], where the haversine itself turns back.
func limitHaversine(radians float64) float64 {
	if radians < 0 || radians > math.Pi {
		return radians
	}
	return haversine(radians / degree)
}

func haversine(degrees float64) float64 {
	sin := math.Sin(degrees * degree / 2)
	return sin * sin
}

// onSphere allows longitudes one turn out of range, beyond which the slack would not cover rounding.
func onSphere(lon, lat float64) bool { return math.Abs(lon) <= 540 && math.Abs(lat) <= 90 }

// to returns the haversine of the angle from latitude from, which is the
// centre's or its antipode's, to latitude lat on a meridian gap degrees away.
func (c *sphericalCap) to(from, lat, gap float64) float64 {
	return haversine(lat-from) + c.cosLat*math.Cos(lat*degree)*haversine(gap)
}

func (c *sphericalCap) at(lon, lat float64) Truth {
	if !onSphere(lon, lat) || !onSphere(c.lon, c.lat) {
		return undecided
	}
	gap := lonGap(c.lon, lon)
	if math.Abs(lat-c.lat) > c.radius || gap > c.reach {
		return MayBeFalse
	}
	h := c.to(c.lat, lat, gap)
	outside, inside := h > c.outer, h < c.inner
	return truthOf(!outside, !inside)
}

func (c *sphericalCap) over(r geom.Rect) Truth {
	if !onSphere(r.MinX, r.MinY) || !onSphere(r.MaxX, r.MaxY) || !onSphere(c.lon, c.lat) {
		return undecided
	}
	// The nearest and the farthest point lie on the nearest and the farthest meridian.
	middle, half := lonGap(c.lon, (r.MinX+r.MaxX)/2), (r.MaxX-r.MinX)/2
	near, far := max(0, middle-half), min(180, middle+half)
	switch {
	case r.MinY-c.lat > c.radius || c.lat-r.MaxY > c.radius || near > c.reach:
		return MayBeFalse
	case near > 0 && c.nearest(r, near, 1) > c.outer:
		return MayBeFalse
	case r.MaxY-c.lat > c.radius || c.lat-r.MinY > c.radius || far > c.reach:
		return undecided
	}
	// The farthest point from the centre is the nearest to its antipode.
	inside := 1-c.nearest(r, 180-far, -1)+1e-14 < c.inner
	return truthOf(true, !inside)
}

func lonGap(a, b float64) float64 { return math.Abs(a - b - 360*math.RoundToEven((a-b)/360)) }

// nearest returns the least haversine to r's latitudes on a meridian gap degrees away,
// from the centre if side is 1 and from its antipode if side is -1.
func (c *sphericalCap) nearest(r geom.Rect, gap, side float64) float64 {
	from := side * c.lat
	if gap >= 90 { // the meridian's nearest point lies over a pole, so it is one of the ends
		return min(c.to(from, r.MinY, gap), c.to(from, r.MaxY, gap))
	}
	closest := math.Atan2(side*c.sinLat, c.cosLat*math.Cos(gap*degree)) / degree
	return c.to(from, max(r.MinY, min(r.MaxY, closest)), gap)
}

func (c *sphericalCap) String() string {
	return fmt.Sprintf("cap(%s %s, %.6g degrees)", number(c.lon), number(c.lat), c.radius)
}
