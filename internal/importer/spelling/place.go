package spelling

import (
	"encoding/json"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/geom"
)

// An Axis is latitude or longitude.
type Axis struct {
	Name  string
	Limit float64
	// Names are the usual ones for its column.
	Names              []string
	positive, negative string // the letters of its hemispheres
}

// The axes.
var (
	Latitude  = Axis{"latitude", 90, []string{"latitude", "lat", "lati", "latitud", "breitengrad"}, "N", "S"}
	Longitude = Axis{"longitude", 180, []string{"longitude", "longitud", "longtitude", "long", "lon", "lng", "längengrad", "laengengrad"}, "E", "W"}
)

// degrees matches 52.5°N, N 52.5 and 52°31'12"N.
var degrees = regexp.MustCompile(`^([NSEW]?) *([-−+]?)(\d+(?:[.,]\d+)?) *(?:[°º] *(?:(\d+(?:[.,]\d+)?) *['′’] *(?:(\d+(?:[.,]\d+)?) *(?:["″”]|''))?)?)? *([NSEW]?)$`)

// ParseDegrees reads a coordinate. Either decimal mark will do, since degrees have no thousands.
func (a Axis) ParseDegrees(text string) (float64, bool) {
	decimal := func(text string) (float64, bool) {
		f, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
		return f, err == nil && !math.IsNaN(f) && !math.IsInf(f, 0) && !strings.ContainsAny(text, "_xX")
	}
	if f, ok := decimal(text); ok {
		return f, true
	}
	parts := degrees.FindStringSubmatch(text)
	if parts == nil {
		return 0, false
	}
	whole, _ := decimal(parts[3])
	minutes, _ := decimal(parts[4]) // 0 if there are none
	seconds, _ := decimal(parts[5])
	value, hemisphere := whole+minutes/60+seconds/3600, parts[1]+parts[6]
	if hemisphere == a.negative || parts[2] != "" && parts[2] != "+" {
		value = -value
	}
	return value, minutes < 60 && seconds < 60 && (hemisphere == "" || hemisphere == a.negative || hemisphere == a.positive && value >= 0)
}

// ErrNoShape says that a text does not even start as a shape does.
var ErrNoShape = errors.New("it is not WKT, WKB or GeoJSON")

var wktStart = regexp.MustCompile(`^(?i)(SRID=\d+; *)?((MULTI)?(POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION) *Z?M? *(\(|EMPTY)`)

// ParseShape reads WKT, WKB in hexadecimal, a GeoJSON geometry, or a JSON object of a latitude and a longitude.
func ParseShape(text string) (geom.EWKB, error) {
	const shortestHex = 18
	switch hex := strings.TrimPrefix(strings.TrimPrefix(text, `\x`), "0x"); {
	case len(hex) >= shortestHex && (strings.HasPrefix(hex, "010") || strings.HasPrefix(hex, "01e") || strings.HasPrefix(hex, "01E") || strings.HasPrefix(hex, "00")):
		return geom.Parse(hex)
	case strings.HasPrefix(text, "{'"): // a dictionary, as Python prints it
		return parseObject(strings.NewReplacer("'", `"`, "(", "[", ",)", "]", ")", "]").Replace(text))
	case strings.HasPrefix(text, "{"):
		return parseObject(text)
	case startsWithAny(text, "SPMLGspmlg") && wktStart.MatchString(text[:min(len(text), 64)]):
		return geom.ParseWKT(text)
	}
	return "", ErrNoShape
}

var missingPoint = regexp.MustCompile(`(?i)^POINT *\( *nan +nan *\)$|"coordinates"\s*:\s*\[\s*(null|nan)\s*,\s*(null|nan)\s*\]|^\{(\s*"\w+"\s*:\s*(null|nan)\s*[,}]){2}$`)

// IsMissingPoint reports whether a text that is no shape is how a program writes a point without coordinates.
func IsMissingPoint(text string) bool { return missingPoint.MatchString(text) }

var quotedNumber = regexp.MustCompile(`"(-?\d[\d.eE+-]*)"`)

func parseObject(text string) (geom.EWKB, error) {
	if strings.Contains(text, `"coordinates"`) || strings.Contains(text, `"geometries"`) {
		shape, err := geom.ParseGeoJSON(text)
		if err != nil { // some exports quote the coordinates
			return geom.ParseGeoJSON(quotedNumber.ReplaceAllString(text, "$1"))
		}
		return shape, nil
	}
	const longestPair = 200
	var members map[string]json.Number
	if len(text) > longestPair || json.Unmarshal([]byte(text), &members) != nil || len(members) != 2 {
		return "", ErrNoShape
	}
	var point [2]float64
	for i, axis := range [...]Axis{Longitude, Latitude} {
		found := false
		for key, number := range members {
			if slices.Contains(axis.Names, strings.ToLower(key)) {
				point[i], found = axis.ParseDegrees(string(number))
			}
		}
		if !found {
			return "", ErrNoShape
		}
	}
	return geom.NewPoint(gogeom.XY, point[:]...), nil
}
