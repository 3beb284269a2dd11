// Package globe does geometry on the Earth: geodesics on the WGS 84 spheroid
// (spheroid.go), arcs and shapes on the unit sphere (sphere.go, shape.go), and
// map projections (projection.go).
// Longitudes and latitudes are in degrees, and other angles in radians.
package globe

import "math"

// The WGS 84 spheroid, in metres.
const (
	equatorialRadius = 6378137.0
	flattening       = 1 / 298.257223563
	polarRadius      = equatorialRadius * (1 - flattening)

	// MeanRadius is the radius of the sphere that stands in for the spheroid.
	MeanRadius = (2*equatorialRadius + polarRadius) / 3

	radian = math.Pi / 180
)

// An arc is a geodesic as it appears on Bessel's auxiliary sphere, from which
// Vincenty's series give its length and its longitude to a tenth of a millimetre.
type arc struct {
	sinAlpha float64 // the sine of its azimuth at the equator
	sigma    float64 // its angular length
	cosMid   float64 // the cosine of twice the angle from the equator to its midpoint
}

// lag returns how much less longitude the arc spans on the spheroid than on the sphere.
func (a arc) lag() float64 {
	cos2 := 1 - a.sinAlpha*a.sinAlpha
	c := flattening / 16 * cos2 * (4 + flattening*(4-3*cos2))
	sin, cos := math.Sincos(a.sigma)
	return (1 - c) * flattening * a.sinAlpha * (a.sigma + c*sin*(a.cosMid+c*cos*(2*a.cosMid*a.cosMid-1)))
}

// series returns the terms of: metres = scale * (sigma - shift).
func (a arc) series() (scale, shift float64) {
	const eccentricity2 = equatorialRadius*equatorialRadius/(polarRadius*polarRadius) - 1
	root := math.Sqrt(1 + (1-a.sinAlpha*a.sinAlpha)*eccentricity2)
	k := (root - 1) / (root + 1)
	b := k * (1 - 3*k*k/8)
	sin, cos := math.Sincos(a.sigma)
	m := a.cosMid
	shift = b * sin * (m + b/4*(cos*(2*m*m-1)-b/6*m*(4*sin*sin-3)*(4*m*m-3)))
	return polarRadius * (1 + k*k/4) / (1 - k), shift
}

func (a arc) metres() float64 {
	scale, shift := a.series()
	return scale * (a.sigma - shift)
}

// reduced returns the sine and cosine of a latitude on the auxiliary sphere.
func reduced(lat float64) (sin, cos float64) {
	sin, cos = math.Sincos(lat * radian)
	sin *= 1 - flattening
	h := math.Hypot(sin, cos)
	return sin / h, cos / h
}

// Inverse returns the length in metres of the shortest path between two
// places, and its azimuth at the first, clockwise from north.
func Inverse(lon1, lat1, lon2, lat2 float64) (metres, azimuth float64) {
	sin1, cos1 := reduced(lat1)
	sin2, cos2 := reduced(lat2)
	span := math.Remainder(lon2-lon1, 360) * radian
	omega := span
	for range 20 {
		sinOmega, cosOmega := math.Sincos(omega)
		east, north := cos2*sinOmega, cos1*sin2-sin1*cos2*cosOmega
		sinSigma, cosSigma := math.Hypot(east, north), sin1*sin2+cos1*cos2*cosOmega
		if cosSigma < -0.99 {
			break
		}
		if sinSigma == 0 {
			return 0, 0
		}
		a := arc{sinAlpha: cos1 * east / sinSigma, sigma: math.Atan2(sinSigma, cosSigma)}
		if rest := 1 - a.sinAlpha*a.sinAlpha; rest > 0 {
			a.cosMid = max(-1, min(1, cosSigma-2*sin1*sin2/rest))
		}
		next := span + a.lag()
		if math.Abs(next-omega) <= 1e-15*math.Abs(omega) {
			return a.metres(), math.Atan2(east, north)
		}
		omega = next
	}
	return bisect(span, lat1, lat2)
}

// bisect solves the inverse problem for nearly opposite places, where the
// iteration does not converge. With the first place in the south, no nearer
// the equator than the second and to its west, the longitude reached grows with
// the azimuth.
func bisect(span, lat1, lat2 float64) (metres, azimuth float64) {
	if lat1 == 0 && lat2 == 0 && math.Abs(span) <= (1-flattening)*math.Pi {
		return equatorialRadius * math.Abs(span), math.Copysign(math.Pi/2, span)
	}
	swapped := math.Abs(lat2) > math.Abs(lat1)
	if swapped {
		lat1, lat2, span = lat2, lat1, -span
	}
	flip := -math.Copysign(1, lat1)
	sin1, cos1 := reduced(lat1 * flip)
	sin2, cos2 := reduced(lat2 * flip)
	var a arc
	var north1, north2 float64
	low, high := 0.0, math.Pi
	for range 60 {
		mid := (low + high) / 2
		a.sinAlpha, north1 = math.Sin(mid)*cos1, math.Cos(mid)*cos1
		north2 = math.Sqrt(max(0, north1*north1+(cos2-cos1)*(cos2+cos1)))
		sigma1, sigma2 := math.Atan2(sin1, north1), math.Atan2(sin2, north2)
		a.sigma, a.cosMid = sigma2-sigma1, math.Cos(sigma1+sigma2)
		omega := math.Atan2(a.sinAlpha*sin2, north2) - math.Atan2(a.sinAlpha*sin1, north1)
		if omega-a.lag() < math.Abs(span) {
			low = mid
		} else {
			high = mid
		}
	}
	east := math.Copysign(a.sinAlpha, span)
	if swapped {
		return a.metres(), math.Atan2(-east, -north2*flip)
	}
	return a.metres(), math.Atan2(east, north1*flip)
}

// Direct returns the place reached by going some metres along the geodesic
// that leaves a place at the given azimuth.
func Direct(lon, lat, metres, azimuth float64) (float64, float64) {
	sin1, cos1 := reduced(lat)
	sinAz, cosAz := math.Sincos(azimuth)
	sigma1 := math.Atan2(sin1, cos1*cosAz)
	a := arc{sinAlpha: cos1 * sinAz}
	for range 8 {
		scale, shift := a.series()
		a.sigma = metres/scale + shift
		a.cosMid = math.Cos(2*sigma1 + a.sigma)
	}
	sin, cos := math.Sincos(a.sigma)
	lat2 := math.Atan2(sin1*cos+cos1*sin*cosAz, (1-flattening)*math.Hypot(a.sinAlpha, sin1*sin-cos1*cos*cosAz))
	omega := math.Atan2(sin*sinAz, cos1*cos-sin1*sin*cosAz)
	return math.Remainder(lon+(omega-a.lag())/radian, 360), lat2 / radian
}

// Authalic maps a latitude to the sphere that preserves the spheroid's areas,
// and returns that sphere's radius too.
func Authalic(lat float64) (authalicLat, radius float64) {
	e := eccentricity
	q := func(sin float64) float64 { return (1 - e*e) * (sin/(1-e*e*sin*sin) + math.Atanh(e*sin)/e) }
	return math.Asin(q(math.Sin(lat*radian))/q(1)) / radian, equatorialRadius * math.Sqrt(q(1)/2)
}
