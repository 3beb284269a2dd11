package geom

import (
	"encoding/binary"
	"math"

	gogeom "github.com/twpayne/go-geom"
	"github.com/twpayne/go-geom/encoding/ewkb"

	"github.com/cgsql/cgsql/internal/pgerr"
)

const (
	maxSRID = 999999
	// reservedSRID is where PostGIS folds ids that are too large.
	reservedSRID = 999000
	// emptyOrdinate is the NaN that fills an empty point.
	emptyOrdinate = 0x7FF8000000000000
)

var little = binary.LittleEndian

func appendHeader(dst []byte, kind Kind, layout gogeom.Layout, srid int) []byte {
	word := uint32(kind)
	if layout.ZIndex() >= 0 {
		word |= flagZ
	}
	if layout.MIndex() >= 0 {
		word |= flagM
	}
	if srid <= 0 {
		return little.AppendUint32(append(dst, 1), word)
	}
	if srid > maxSRID {
		srid = reservedSRID + srid%(maxSRID-reservedSRID)
	}
	return little.AppendUint32(little.AppendUint32(append(dst, 1), word|flagSRID), uint32(srid))
}

func appendFloats(dst []byte, coords []float64) []byte {
	for _, f := range coords {
		dst = little.AppendUint64(dst, math.Float64bits(f))
	}
	return dst
}

// NewPoint returns the point with the given ordinates, which must be as many
// as the layout has.
func NewPoint(layout gogeom.Layout, coords ...float64) EWKB {
	var buf [headerSize + 4*floatSize]byte
	return EWKB(appendFloats(appendHeader(buf[:0], Point, layout, 0), coords[:layout.Stride()]))
}

// NewLine returns the line string through the vertices in coords. Like PostGIS's
// ST_MakeLine, and unlike the parsers, it allows just one.
func NewLine(layout gogeom.Layout, coords []float64) EWKB {
	n := len(coords) / layout.Stride()
	buf := little.AppendUint32(appendHeader(nil, LineString, layout, 0), uint32(n))
	return EWKB(appendFloats(buf, coords[:n*layout.Stride()]))
}

// Empty returns the geometry of the given kind that has no vertices.
func Empty(kind Kind, layout gogeom.Layout) EWKB {
	if kind == Point {
		nan := math.Float64frombits(emptyOrdinate)
		return NewPoint(layout, nan, nan, nan, nan)
	}
	return EWKB(little.AppendUint32(appendHeader(nil, kind, layout, 0), 0))
}

// Polygon returns the rectangle as a polygon, clockwise from its lower left corner.
func (r Rect) Polygon() EWKB {
	return polygonOf([]float64{r.MinX, r.MinY, r.MinX, r.MaxY, r.MaxX, r.MaxY, r.MaxX, r.MinY, r.MinX, r.MinY})
}

// polygonOf returns the polygon inside a closed ring of XY vertices.
func polygonOf(ring []float64) EWKB {
	buf := little.AppendUint32(appendHeader(nil, Polygon, gogeom.XY, 0), 1)
	return EWKB(appendFloats(little.AppendUint32(buf, uint32(len(ring)/2)), ring))
}

// Compose is the inverse of [EWKB.Parts]: it makes a polygon from closed line
// strings, or a multi-geometry or collection from its members.
func Compose(kind Kind, layout gogeom.Layout, parts []EWKB) (EWKB, error) {
	buf := little.AppendUint32(appendHeader(nil, kind, layout, 0), uint32(len(parts)))
	for _, part := range parts {
		switch {
		case part.Layout() != layout:
			return "", errMixedDimensions()
		case kind != Polygon:
			buf = append(buf, part.WithSRID(0)...)
		case part.Kind() != LineString:
			return "", pgerr.New(pgerr.InvalidParameterValue, "a ring must be a LineString, not a %s", part.Kind())
		default:
			buf = append(buf, part[part.body():]...)
		}
	}
	return ParseWKB(buf)
}

// Encode converts from go-geom's model, and validates the result.
func Encode(t gogeom.T) (EWKB, error) {
	if c, ok := t.(*gogeom.GeometryCollection); ok {
		return encodeCollection(c)
	}
	b, err := ewkb.Marshal(t, little)
	if err != nil {
		return "", pgerr.New(pgerr.InvalidParameterValue, "invalid geometry: %v", err)
	}
	return ParseWKB(b)
}

// encodeCollection copes with empty collections, to which go-geom may give no layout.
func encodeCollection(c *gogeom.GeometryCollection) (EWKB, error) {
	parts := make([]EWKB, c.NumGeoms())
	for i, member := range c.Geoms() {
		var err error
		if parts[i], err = Encode(member); err != nil {
			return "", err
		}
	}
	g, err := Compose(Collection, max(c.Layout(), gogeom.XY), parts)
	if err != nil {
		return "", err
	}
	return g.WithSRID(c.SRID()), nil
}

// WithSRID returns g labelled with another coordinate system. An id below 1
// means unknown.
func (g EWKB) WithSRID(srid int) EWKB {
	if srid == g.SRID() {
		return g
	}
	var buf [headerSize + countSize]byte
	return EWKB(appendHeader(buf[:0], g.Kind(), g.Layout(), srid)) + g[g.body():]
}

// Map returns g with each vertex changed in place by move.
func (g EWKB) Map(move func(vertex []float64)) EWKB {
	out := []byte(g)
	vertex := make([]float64, g.Layout().Stride())
	g.eachRun(0, func(at, n int) {
		for range n {
			for i := range vertex {
				vertex[i] = g.float(at + i*floatSize)
			}
			move(vertex)
			at = len(appendFloats(out[:at], vertex))
		}
	})
	return EWKB(out)
}

// WithLayout returns g with Z and M ordinates dropped, or added as 0.
func (g EWKB) WithLayout(layout gogeom.Layout) EWKB {
	if g.Layout() == layout {
		return g
	}
	return EWKB(g.appendWithLayout(nil, layout)).WithSRID(g.SRID())
}

func (g EWKB) appendWithLayout(dst []byte, to gogeom.Layout) []byte {
	if g.Kind() == Point && g.IsEmpty() {
		return append(dst, Empty(Point, to)...)
	}
	dst = appendHeader(dst, g.Kind(), to, 0)
	if g.Kind() <= LineString {
		return g.appendVertices(dst, little, to)
	}
	parts := g.Parts()
	dst = little.AppendUint32(dst, uint32(len(parts)))
	for _, part := range parts {
		if g.Kind() == Polygon {
			dst = part.appendVertices(dst, little, to)
		} else {
			dst = part.appendWithLayout(dst, to)
		}
	}
	return dst
}

// appendVertices writes the body of a point or line string.
func (g EWKB) appendVertices(dst []byte, order binary.AppendByteOrder, to gogeom.Layout) []byte {
	from, at, n := g.Layout(), g.body(), uint32(1)
	if g.Kind() == LineString {
		n = g.word(at)
		dst, at = order.AppendUint32(dst, n), at+countSize
	}
	sources := []int{0, 1}
	if to.ZIndex() >= 0 {
		sources = append(sources, from.ZIndex())
	}
	if to.MIndex() >= 0 {
		sources = append(sources, from.MIndex())
	}
	for range n {
		for _, i := range sources {
			f := 0.0
			if i >= 0 {
				f = g.float(at + i*floatSize)
			}
			dst = order.AppendUint64(dst, math.Float64bits(f))
		}
		at += from.Stride() * floatSize
	}
	return dst
}

// Multi returns a point, line string or polygon as a multi-geometry of one
// member, and any other geometry as it is.
func (g EWKB) Multi() EWKB {
	switch {
	case g.Kind().IsMulti():
		return g
	case g.IsEmpty():
		return Empty(g.Kind().Multi(), g.Layout()).WithSRID(g.SRID())
	}
	return EWKB(little.AppendUint32(appendHeader(nil, g.Kind().Multi(), g.Layout(), g.SRID()), 1)) + g.WithSRID(0)
}

// Reverse returns g with the vertices of each line and ring in the opposite order.
func (g EWKB) Reverse() EWKB {
	out, size := []byte(g), g.Layout().Stride()*floatSize
	g.eachRun(0, func(at, n int) {
		for i := range n {
			copy(out[at+i*size:], g[at+(n-1-i)*size:][:size])
		}
	})
	return EWKB(out)
}
