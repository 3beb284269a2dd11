package geom

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	gogeom "github.com/twpayne/go-geom"
)

type geoJSON struct {
	Type        string
	Coordinates any
	Geometries  []geoJSON
	CRS         struct{ Properties struct{ Name string } }
}

// ParseGeoJSON reads a GeoJSON geometry object. Its SRID is that of its "crs"
// member, or else 0.
func ParseGeoJSON(s string) (EWKB, error) {
	if nesting(s, '[', ']') > maxDepth {
		return "", errTooDeep()
	}
	var object geoJSON
	if err := json.Unmarshal([]byte(s), &object); err != nil {
		return "", errInvalid("invalid GeoJSON representation")
	}
	// Any position with a height gives one to all, so read in 3D and then drop it.
	var r geoJSONReader
	g, err := r.object(object)
	if err != nil {
		return "", err
	}
	if !r.hasZ {
		g = g.WithLayout(gogeom.XY)
	}
	name := object.CRS.Properties.Name
	if srid, err := strconv.Atoi(name[strings.LastIndexByte(name, ':')+1:]); err == nil {
		g = g.WithSRID(srid)
	}
	return g, nil
}

type geoJSONReader struct{ hasZ bool }

func (r *geoJSONReader) object(o geoJSON) (EWKB, error) {
	for kind := Point; kind < Collection; kind++ {
		if !strings.EqualFold(o.Type, kind.String()) {
			continue
		}
		if o.Coordinates == nil {
			return "", errInvalid("Unable to find 'coordinates' in GeoJSON string")
		}
		return r.coordinates(kind, o.Coordinates)
	}
	if !strings.EqualFold(o.Type, Collection.String()) || o.Geometries == nil {
		return "", errInvalid("invalid GeoJson representation")
	}
	return composeFrom(Collection, o.Geometries, r.object)
}

func composeFrom[T any](kind Kind, items []T, read func(T) (EWKB, error)) (EWKB, error) {
	parts := make([]EWKB, len(items))
	for i, item := range items {
		var err error
		if parts[i], err = read(item); err != nil {
			return "", err
		}
	}
	return Compose(kind, gogeom.XYZ, parts)
}

func (r *geoJSONReader) coordinates(kind Kind, value any) (EWKB, error) {
	items, ok := value.([]any)
	switch {
	case !ok:
		return "", errInvalid("The 'coordinates' in GeoJSON are not sufficiently nested")
	case len(items) == 0:
		return Empty(kind, gogeom.XYZ), nil
	case kind == Point:
		return r.position(items)
	case kind == LineString:
		points, err := r.coordinates(MultiPoint, items)
		if err != nil {
			return "", err
		}
		return ParseWKB([]byte(NewLine(gogeom.XYZ, points.Coords())))
	}
	member := LineString
	if kind != Polygon {
		member = kind - MultiPoint + Point
	}
	return composeFrom(kind, items, func(item any) (EWKB, error) { return r.coordinates(member, item) })
}

func (r *geoJSONReader) position(items []any) (EWKB, error) {
	if len(items) < 2 {
		return "", errInvalid("Too few ordinates in GeoJSON")
	}
	r.hasZ = r.hasZ || len(items) > 2
	var xyz [3]float64
	for i := range min(len(items), len(xyz)) {
		var ok bool
		if xyz[i], ok = items[i].(float64); !ok {
			return "", errInvalid("The 'coordinates' in GeoJSON must be numbers")
		}
	}
	return NewPoint(gogeom.XYZ, xyz[:]...), nil
}

// GeoJSONOptions say how to write GeoJSON.
type GeoJSONOptions struct {
	Decimals int    // the most decimals in a number
	CRS      string // the name of the coordinate system, or "" to leave it out
	BBox     bool   // whether to include the bounding box
}

// GeoJSON returns g as a GeoJSON geometry object. M ordinates are left out.
func (g EWKB) GeoJSON(o GeoJSONOptions) string {
	dst := []byte(`{"type":"` + g.Kind().String() + `",`)
	if o.CRS != "" {
		dst = append(dst, `"crs":{"type":"name","properties":{"name":`+strconv.Quote(o.CRS)+`}},`...)
	}
	if o.BBox && !g.IsEmpty() {
		dst = appendList(append(dst, `"bbox":`...), g.corners(),
			func(dst []byte, f float64) []byte {
				return strconv.AppendFloat(dst, f, 'f', min(max(o.Decimals, 0), 15), 64)
			})
		dst = append(dst, ',')
	}
	if g.Kind() != Collection {
		return string(g.appendPositions(append(dst, `"coordinates":`...), o.Decimals)) + "}"
	}
	return string(appendList(append(dst, `"geometries":`...), g.Parts(), func(dst []byte, part EWKB) []byte {
		return append(dst, part.GeoJSON(GeoJSONOptions{Decimals: o.Decimals})...)
	})) + "}"
}

// corners returns the lowest and then the highest corner of the bounding box, with heights if g has them.
func (g EWKB) corners() []float64 {
	r, _ := g.Bounds()
	z := g.Layout().ZIndex()
	if z < 0 {
		return []float64{r.MinX, r.MinY, r.MaxX, r.MaxY}
	}
	low, high := math.Inf(1), math.Inf(-1)
	for vertex := range slices.Chunk(g.Coords(), g.Layout().Stride()) {
		low, high = min(low, vertex[z]), max(high, vertex[z])
	}
	return []float64{r.MinX, r.MinY, low, r.MaxX, r.MaxY, high}
}

func (g EWKB) appendPositions(dst []byte, decimals int) []byte {
	parts, layout := g.Parts(), g.Layout()
	if g.Kind() == LineString {
		for coords := g.Coords(); len(coords) > 0; coords = coords[layout.Stride():] {
			parts = append(parts, NewPoint(layout, coords...))
		}
	}
	if g.Kind() != Point {
		return appendList(dst, parts, func(dst []byte, part EWKB) []byte { return part.appendPositions(dst, decimals) })
	}
	coords := g.Coords()
	if layout.MIndex() >= 0 && len(coords) > 0 {
		coords = coords[:layout.MIndex()]
	}
	return appendList(dst, coords, func(dst []byte, f float64) []byte { return AppendOrdinate(dst, f, decimals) })
}

func appendList[T any](dst []byte, items []T, appendItem func([]byte, T) []byte) []byte {
	dst = append(dst, '[')
	for i, item := range items {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = appendItem(dst, item)
	}
	return append(dst, ']')
}
