package globe

import (
	"math"
	"math/cmplx"
)

// A Projection converts between longitude and latitude, and a map's coordinates.
type Projection interface {
	Forward(lon, lat float64) (x, y float64)
	Inverse(x, y float64) (lon, lat float64)
}

// ProjectionOf returns the projection with an EPSG code, or nil.
func ProjectionOf(code int) Projection {
	switch zone := code % 100; {
	case code == 4326:
		return lonLat{}
	case code == 3857 || code == 900913:
		return webMercator{}
	case zone < 1 || zone > 60:
		return nil
	case code/100 == 326:
		return utm{meridian: float64(6*zone - 183)}
	case code/100 == 327:
		return utm{meridian: float64(6*zone - 183), falseNorthing: 1e7}
	}
	return nil
}

type lonLat struct{}

func (lonLat) Forward(lon, lat float64) (x, y float64) { return lon, lat }
func (lonLat) Inverse(x, y float64) (lon, lat float64) { return x, y }

type webMercator struct{}

func (webMercator) Forward(lon, lat float64) (x, y float64) {
	return equatorialRadius * (lon * radian), equatorialRadius * math.Asinh(math.Tan(lat*radian))
}

func (webMercator) Inverse(x, y float64) (lon, lat float64) {
	return x / equatorialRadius / radian, math.Atan(math.Sinh(y/equatorialRadius)) / radian
}

// A utm is one zone's transverse Mercator map, by Krüger's series in the third
// flattening n. To the fourth order it is good to a micrometre within the zone.
type utm struct{ meridian, falseNorthing float64 }

const (
	n            = flattening / (2 - flattening)
	falseEasting = 5e5
	utmRadius    = 0.9996 * equatorialRadius / (1 + n) * (1 + n*n/4 + n*n*n*n/64)
)

var (
	eccentricity = math.Sqrt(flattening * (2 - flattening))

	toMap = [...]float64{
		n/2 - 2*n*n/3 + 5*n*n*n/16 + 41*n*n*n*n/180, 13*n*n/48 - 3*n*n*n/5 + 557*n*n*n*n/1440,
		61*n*n*n/240 - 103*n*n*n*n/140, 49561 * n * n * n * n / 161280,
	}
	fromMap = [...]float64{
		-n/2 + 2*n*n/3 - 37*n*n*n/96 + n*n*n*n/360, -n*n/48 - n*n*n/15 + 437*n*n*n*n/1440,
		-17*n*n*n/480 + 37*n*n*n*n/840, -4397 * n * n * n * n / 161280,
	}
)

// krueger sums the series at a point whose real part is north and imaginary part east.
func krueger(z complex128, coefficients [4]float64) complex128 {
	sum := z
	for i, c := range coefficients {
		sum += complex(c, 0) * cmplx.Sin(complex(float64(2*i+2), 0)*z)
	}
	return sum
}

func (u utm) Forward(lon, lat float64) (x, y float64) {
	sinLat := math.Sin(lat * radian)
	tan := math.Sinh(math.Atanh(sinLat) - eccentricity*math.Atanh(eccentricity*sinLat))
	sin, cos := math.Sincos((lon - u.meridian) * radian)
	z := krueger(complex(math.Atan2(tan, cos), math.Asinh(sin/math.Hypot(tan, cos))), toMap)
	return falseEasting + utmRadius*imag(z), u.falseNorthing + utmRadius*real(z)
}

func (u utm) Inverse(x, y float64) (lon, lat float64) {
	z := krueger(complex((y-u.falseNorthing)/utmRadius, (x-falseEasting)/utmRadius), fromMap)
	isometric := math.Atanh(math.Sin(real(z)) / math.Cosh(imag(z)))
	spherical := isometric
	for range 8 {
		spherical = isometric + eccentricity*math.Atanh(eccentricity*math.Tanh(spherical))
	}
	return u.meridian + math.Atan2(math.Sinh(imag(z)), math.Cos(real(z)))/radian, math.Atan(math.Sinh(spherical)) / radian
}
