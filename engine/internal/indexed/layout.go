package indexed

import (
	"encoding/binary"
	"math"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A Layout turns the keys of a cubegraph index into its entries.
type Layout struct {
	Config cubegraph.Config
	axes   []*types.Type // of the keys after the vector; one without a Coordinate is spatial
}

var metrics = map[catalog.Metric]cubegraph.Metric{
	catalog.L2:           cubegraph.L2,
	catalog.Cosine:       cubegraph.Cosine,
	catalog.InnerProduct: cubegraph.InnerProduct,
	catalog.L1:           cubegraph.L1,
}

// NewLayout returns the layout of a cubegraph index.
func NewLayout(index *catalog.Index) Layout {
	l := Layout{Config: cubegraph.Config{Dims: int(index.Keys[0].Modifier), Tags: len(index.Tagged), Metric: metrics[index.Metric]}}
	for _, key := range index.Keys[1:] {
		typ := key.DataType()
		l.axes = append(l.axes, typ)
		l.Config.Axes += axesOf(typ)
	}
	return l
}

func axesOf(key *types.Type) int {
	if key.Coordinate == nil {
		return 2
	}
	return 1
}

// Entry returns the entry of a row, given what a stored [Keyer] has found in it.
func (l *Layout) Entry(id uint64, keys types.Row) (cubegraph.Entry, error) {
	e := cubegraph.Entry{ID: id}
	if !keys[0].IsNull() {
		if e.Vector = keys[0].Floats(); len(e.Vector) != l.Config.Dims {
			return e, pgerr.New(pgerr.DataException, "expected %d dimensions, not %d", l.Config.Dims, len(e.Vector))
		}
	}
	low, high := e.Bounds.Min[:0], e.Bounds.Max[:0]
	for i, typ := range l.axes {
		value := keys[i+1]
		if typ.Coordinate == nil {
			r := spatialBounds(typ, value)
			low, high = append(low, r.MinX, r.MinY), append(high, r.MaxX, r.MaxY)
			continue
		}
		x := math.NaN()
		if !value.IsNull() {
			x, _ = typ.Coordinate(value)
		}
		low, high = append(low, x), append(high, x)
	}
	for i, x := range keys[1+len(l.axes):] {
		e.Tags[i] = x.Float()
	}
	return e, nil
}

// spatialBounds returns the place of a geometry or geography. The edges of a
// geography bulge out of the box of its vertices, so only its points have one.
func spatialBounds(typ *types.Type, value types.Value) geom.Rect {
	if value.IsNull() {
		return geom.Rect{MinX: math.NaN(), MinY: math.NaN(), MaxX: math.NaN(), MaxY: math.NaN()}
	}
	shape := geom.EWKB(value.Str())
	x, y, known := shape.Point()
	bounds := geom.Rect{MinX: x, MinY: y, MaxX: x, MaxY: y}
	if !known && typ == types.Geometry.Type {
		bounds, known = shape.Bounds()
	}
	if known && bounds.MinX <= bounds.MaxX && bounds.MinY <= bounds.MaxY { // false for NaN, which would read as NULL
		return bounds
	}
	return geom.Rect{MinX: math.Inf(-1), MinY: math.Inf(-1), MaxX: math.Inf(1), MaxY: math.Inf(1)}
}

// Append appends the form in which an entry waits in a write set. It is never empty.
func (l *Layout) Append(dst []byte, e *cubegraph.Entry) []byte {
	dst = binary.LittleEndian.AppendUint64(dst, e.ID)
	for axis := range l.Config.Axes {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(e.Bounds.Min[axis]))
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(e.Bounds.Max[axis]))
	}
	for _, x := range e.Tags[:l.Config.Tags] {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
	}
	for _, x := range e.Vector {
		dst = binary.LittleEndian.AppendUint32(dst, math.Float32bits(x))
	}
	return dst
}

// Read undoes Append, putting the vector in buffer.
func (l *Layout) Read(b []byte, buffer []float32) cubegraph.Entry {
	e := cubegraph.Entry{ID: binary.LittleEndian.Uint64(b)}
	b = b[8:]
	for axis := range l.Config.Axes {
		e.Bounds.Min[axis] = math.Float64frombits(binary.LittleEndian.Uint64(b))
		e.Bounds.Max[axis] = math.Float64frombits(binary.LittleEndian.Uint64(b[8:]))
		b = b[16:]
	}
	for tag := range l.Config.Tags {
		e.Tags[tag], b = math.Float64frombits(binary.LittleEndian.Uint64(b)), b[8:]
	}
	if len(b) > 0 {
		e.Vector = buffer
		for i := range buffer {
			buffer[i] = math.Float32frombits(binary.LittleEndian.Uint32(b[4*i:]))
		}
	}
	return e
}
