package geom

import (
	"bytes"
	"encoding/binary"
	"math"

	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// maxDepth bounds the nesting of collections, and so every recursion here.
const maxDepth = 200

// ParseWKB reads ISO or extended well-known binary in either byte order. Like
// PostGIS, it refuses lines of one point and rings that are short or open.
func ParseWKB(b []byte) (EWKB, error) {
	r := wkbReader{in: b, out: make([]byte, 0, len(b))}
	if err := r.geometry(AnyKind, 0); err != nil {
		return "", err
	}
	return EWKB(r.out), nil
}

// A wkbReader copies its input to canonical form, checking it on the way.
type wkbReader struct {
	in, out   []byte
	bigEndian bool
	layout    gogeom.Layout
}

func errInvalid(format string, args ...any) *pgerr.Error {
	return pgerr.New(pgerr.InvalidTextRepresentation, format, args...)
}

func errTruncated() error { return errInvalid("WKB structure does not match expected size!") }
func errTooDeep() error   { return errInvalid("Geometry has too many chained curves or collections") }

func errMixedDimensions() error {
	return pgerr.New(pgerr.InvalidParameterValue, "can not mix dimensionality in a geometry")
}

func (r *wkbReader) word() (uint32, error) {
	if len(r.in) < countSize {
		return 0, errTruncated()
	}
	b := r.in
	r.in = r.in[countSize:]
	if r.bigEndian {
		return binary.BigEndian.Uint32(b), nil
	}
	return little.Uint32(b), nil
}

func (r *wkbReader) count() (int, error) {
	n, err := r.word()
	r.out = little.AppendUint32(r.out, n)
	return int(n), err
}

func (r *wkbReader) header() (kind Kind, layout gogeom.Layout, srid int, err error) {
	if len(r.in) == 0 {
		return 0, 0, 0, errTruncated()
	}
	if r.in[0] > 1 {
		return 0, 0, 0, errInvalid("Invalid endian flag value encountered.")
	}
	r.bigEndian, r.in = r.in[0] == 0, r.in[1:]
	word, err := r.word()
	if err != nil {
		return 0, 0, 0, err
	}
	// ISO marks Z, M and ZM by adding 1000, 2000 and 3000 to the kind.
	code := word &^ (flagZ | flagM | flagSRID)
	switch base := code % 1000; {
	case code >= 4000 || base == 0 || base > 17:
		return 0, 0, 0, errInvalid("Unknown WKB type (%d)!", code)
	case base > uint32(Collection):
		return 0, 0, 0, pgerr.Unsupported("a curve or surface geometry")
	}
	layout = layoutOf(word | [...]uint32{0, flagZ, flagM, flagZ | flagM}[code/1000])
	var id uint32
	if word&flagSRID != 0 {
		id, err = r.word()
	}
	return Kind(code % 1000), layout, int(int32(id)), err
}

func (r *wkbReader) geometry(parent Kind, depth int) error {
	kind, layout, srid, err := r.header()
	switch {
	case err != nil:
		return err
	case depth == 0:
		r.layout = layout
	case depth > maxDepth:
		return errTooDeep()
	case layout != r.layout:
		return errMixedDimensions()
	case parent != Collection && kind.Multi() != parent:
		return errInvalid("%s cannot contain %s element", parent, kind)
	default:
		srid = 0
	}
	r.out = appendHeader(r.out, kind, layout, srid)
	if kind == Point {
		return r.point()
	}
	if kind == LineString {
		return r.line(false)
	}
	n, err := r.count()
	for ; n > 0 && err == nil; n-- {
		if kind == Polygon {
			err = r.line(true)
		} else {
			err = r.geometry(kind, depth+1)
		}
	}
	return err
}

// vertices copies n vertices and returns the copy.
func (r *wkbReader) vertices(n int) ([]byte, error) {
	size, start := n*r.layout.Stride()*floatSize, len(r.out)
	if size > len(r.in) {
		return nil, errTruncated()
	}
	r.out, r.in = append(r.out, r.in[:size]...), r.in[size:]
	copied := r.out[start:]
	for at := 0; r.bigEndian && at < size; at += floatSize {
		little.PutUint64(copied[at:], binary.BigEndian.Uint64(copied[at:]))
	}
	return copied, nil
}

func (r *wkbReader) point() error {
	v, err := r.vertices(1)
	if err == nil && math.IsNaN(floatIn(v)) && math.IsNaN(floatIn(v[floatSize:])) {
		copy(v, Empty(Point, r.layout)[headerSize:])
	}
	return err
}

func (r *wkbReader) line(ring bool) error {
	n, err := r.count()
	if err != nil {
		return err
	}
	v, err := r.vertices(n)
	switch {
	case err != nil:
		return err
	case n == 1 || ring && n < 4:
		return errInvalid("geometry requires more points")
	case ring && !samePlace(v, v[len(v)-len(v)/n:]):
		return errInvalid("geometry contains non-closed rings")
	}
	return nil
}

func floatIn(b []byte) float64 { return math.Float64frombits(little.Uint64(b)) }

// samePlace compares X and Y as numbers, for the two zeros, and as bits, for NaN.
func samePlace(a, b []byte) bool {
	return floatIn(a) == floatIn(b) && floatIn(a[floatSize:]) == floatIn(b[floatSize:]) ||
		bytes.Equal(a[:2*floatSize], b[:2*floatSize])
}

// AppendWKB appends g as ISO well-known binary, which has no SRID.
func (g EWKB) AppendWKB(dst []byte, order binary.AppendByteOrder) []byte {
	return g.appendBinary(dst, order, true)
}

// AppendEWKB appends g as extended well-known binary.
func (g EWKB) AppendEWKB(dst []byte, order binary.AppendByteOrder) []byte {
	return g.appendBinary(dst, order, false)
}

func (g EWKB) appendBinary(dst []byte, order binary.AppendByteOrder, iso bool) []byte {
	word := g.word(1)
	if iso {
		word = uint32(g.Kind()) + [...]uint32{0, 2000, 1000, 3000}[word>>30]
	}
	// The order's own rendering of 1 starts with its marker.
	dst = order.AppendUint16(dst, 1)[:len(dst)+1]
	dst = order.AppendUint32(dst, word)
	if word&flagSRID != 0 {
		dst = order.AppendUint32(dst, uint32(g.SRID()))
	}
	if g.Kind() <= LineString {
		return g.appendVertices(dst, order, g.Layout())
	}
	parts := g.Parts()
	dst = order.AppendUint32(dst, uint32(len(parts)))
	for _, part := range parts {
		if g.Kind() == Polygon {
			dst = part.appendVertices(dst, order, g.Layout())
		} else {
			dst = part.appendBinary(dst, order, iso)
		}
	}
	return dst
}

// AppendHex appends g in upper-case hexadecimal, its text form in SQL.
func (g EWKB) AppendHex(dst []byte) []byte {
	const digits = "0123456789ABCDEF"
	for i := range len(g) {
		dst = append(dst, digits[g[i]>>4], digits[g[i]&15])
	}
	return dst
}
