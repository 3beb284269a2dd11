package geom

import (
	"fmt"
	"math"
	"strings"

	gogeom "github.com/twpayne/go-geom"
	"github.com/twpayne/go-geom/encoding/ewkb"
)

// An EWKB is a geometry in PostGIS's extended well-known binary form:
// little-endian, with an SRID only at the top and only if it is not 0.
// Convert a string to an EWKB only if it was one before.
type EWKB string

// The flags in an EWKB's type word, and the sizes of its fields.
const (
	flagZ    = 0x80000000
	flagM    = 0x40000000
	flagSRID = 0x20000000

	headerSize = 5
	countSize  = 4
	floatSize  = 8
)

func (g EWKB) word(at int) uint32 {
	s := g[at : at+4]
	return uint32(s[0]) | uint32(s[1])<<8 | uint32(s[2])<<16 | uint32(s[3])<<24
}

func (g EWKB) float(at int) float64 {
	return math.Float64frombits(uint64(g.word(at)) | uint64(g.word(at+4))<<32)
}

// body returns the offset of what follows the header and the SRID.
func (g EWKB) body() int {
	if g.word(1)&flagSRID != 0 {
		return headerSize + countSize
	}
	return headerSize
}

// Kind returns the geometry's type.
func (g EWKB) Kind() Kind { return Kind(g[1]) }

// SRID returns the id of the coordinate system, or 0 if it is unknown.
func (g EWKB) SRID() int {
	if g.word(1)&flagSRID == 0 {
		return 0
	}
	return int(g.word(headerSize))
}

// Layout says which ordinates each vertex has.
func (g EWKB) Layout() gogeom.Layout { return layoutOf(g.word(1)) }

func layoutOf(typeWord uint32) gogeom.Layout {
	return [...]gogeom.Layout{gogeom.XY, gogeom.XYM, gogeom.XYZ, gogeom.XYZM}[typeWord>>30]
}

// Point returns the coordinates of a point. It reports false for an empty
// point and for any other kind.
func (g EWKB) Point() (x, y float64, ok bool) {
	if g.Kind() != Point {
		return 0, 0, false
	}
	at := g.body()
	x, y = g.float(at), g.float(at+floatSize)
	return x, y, !math.IsNaN(x) || !math.IsNaN(y)
}

// eachRun calls visit with the offset and vertex count of every point, line
// and ring that is not empty. It returns the length of the geometry that starts
// at offset start.
func (g EWKB) eachRun(start int, visit func(at, n int)) int {
	part := g[start:]
	at, vertexSize := start+part.body(), part.Layout().Stride()*floatSize
	kind, runs := part.Kind(), 1
	if kind == Point {
		if _, _, ok := part.Point(); ok {
			visit(at, 1)
		}
		return at + vertexSize - start
	}
	if kind != LineString {
		runs = int(g.word(at))
		at += countSize
	}
	for range runs {
		if kind.IsMulti() {
			at += g.eachRun(at, visit)
			continue
		}
		n := int(g.word(at))
		if n > 0 {
			visit(at+countSize, n)
		}
		at += countSize + n*vertexSize
	}
	return at - start
}

// NumVertices counts the vertices, the closing one of each ring included.
func (g EWKB) NumVertices() int {
	total := 0
	g.eachRun(0, func(_, n int) { total += n })
	return total
}

// IsEmpty reports whether the geometry has no vertex.
func (g EWKB) IsEmpty() bool { return g.NumVertices() == 0 }

// Dimension returns 0 for points, 1 for lines and 2 for areas, and for a
// collection the highest of its members'.
func (g EWKB) Dimension() int {
	if g.Kind() != Collection {
		return int(g.Kind()-Point) % 3
	}
	highest := 0
	for _, part := range g.Parts() {
		highest = max(highest, part.Dimension())
	}
	return highest
}

// Bounds returns the bounding box, or false for an empty geometry. A NaN
// coordinate makes the bounds of its axis NaN.
func (g EWKB) Bounds() (Rect, bool) {
	if x, y, ok := g.Point(); ok {
		return Rect{x, y, x, y}, true
	}
	r, found := emptyRect(), false
	vertexSize := g.Layout().Stride() * floatSize
	g.eachRun(0, func(at, n int) {
		found = true
		for i := range n {
			x, y := g.float(at+i*vertexSize), g.float(at+i*vertexSize+floatSize)
			r = r.Union(Rect{x, y, x, y})
		}
	})
	return r, found
}

// Coords returns the ordinates of every vertex in order, Layout().Stride() for each.
func (g EWKB) Coords() []float64 {
	stride := g.Layout().Stride()
	coords := make([]float64, 0, g.NumVertices()*stride)
	g.eachRun(0, func(at, n int) {
		for i := range n * stride {
			coords = append(coords, g.float(at+i*floatSize))
		}
	})
	return coords
}

// Parts returns the members of a multi-geometry or collection, or the rings of
// a polygon as line strings. They have no SRID. Points and lines have no parts.
func (g EWKB) Parts() []EWKB {
	if g.Kind() < Polygon {
		return nil
	}
	at := g.body()
	parts := make([]EWKB, g.word(at))
	at += countSize
	ringHeader := EWKB(appendHeader(nil, LineString, g.Layout(), 0))
	for i := range parts {
		var size int
		if g.Kind() == Polygon {
			size = countSize + int(g.word(at))*g.Layout().Stride()*floatSize
			parts[i] = ringHeader + g[at:at+size]
		} else {
			size = g.eachRun(at, func(int, int) {})
			parts[i] = g[at : at+size]
		}
		at += size
	}
	return parts
}

// Leaves returns the points, lines and polygons that make up g, at any depth,
// leaving out the empty ones.
func (g EWKB) Leaves() []EWKB {
	if g.IsEmpty() {
		return nil
	}
	if !g.Kind().IsMulti() {
		return []EWKB{g}
	}
	var leaves []EWKB
	for _, part := range g.Parts() {
		leaves = append(leaves, part.Leaves()...)
	}
	return leaves
}

// Decode returns the geometry in go-geom's model.
func (g EWKB) Decode() gogeom.T {
	t, err := ewkb.Read(strings.NewReader(string(g)))
	if err != nil {
		panic(fmt.Sprintf("geom: a string that is not an EWKB was converted to one: %v", err))
	}
	return t
}
