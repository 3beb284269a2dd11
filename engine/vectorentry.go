package engine

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/engine/internal/writeset"
	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A vectorLayout turns the keys of a cubegraph index into its entries.
type vectorLayout struct {
	config cubegraph.Config
	axes   []*types.Type // of the keys after the vector; one without a Coordinate is spatial
}

var metrics = map[catalog.Metric]cubegraph.Metric{
	catalog.L2:           cubegraph.L2,
	catalog.Cosine:       cubegraph.Cosine,
	catalog.InnerProduct: cubegraph.InnerProduct,
	catalog.L1:           cubegraph.L1,
}

func newVectorLayout(index *catalog.Index) vectorLayout {
	l := vectorLayout{config: cubegraph.Config{Dims: int(index.Keys[0].Modifier), Metric: metrics[index.Metric]}}
	for _, key := range index.Keys[1:] {
		typ := key.DataType()
		l.axes = append(l.axes, typ)
		if l.config.Axes++; typ.Coordinate == nil {
			l.config.Axes++
		}
	}
	return l
}

func (l *vectorLayout) entry(id RowID, keys types.Row) (cubegraph.Entry, error) {
	e := cubegraph.Entry{ID: uint64(id)}
	if !keys[0].IsNull() {
		if e.Vector = keys[0].Floats(); len(e.Vector) != l.config.Dims {
			return e, pgerr.New(pgerr.DataException, "expected %d dimensions, not %d", l.config.Dims, len(e.Vector))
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
	if !known && typ.Name == "geometry" {
		bounds, known = shape.Bounds()
	}
	if known && bounds.MinX <= bounds.MaxX && bounds.MinY <= bounds.MaxY { // false for NaN, which would read as NULL
		return bounds
	}
	return geom.Rect{MinX: math.Inf(-1), MinY: math.Inf(-1), MaxX: math.Inf(1), MaxY: math.Inf(1)}
}

// appendEntry appends the form in which an entry waits in a write set. It is never empty.
func (l *vectorLayout) appendEntry(dst []byte, e *cubegraph.Entry) []byte {
	dst = binary.LittleEndian.AppendUint64(dst, e.ID)
	for axis := range l.config.Axes {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(e.Bounds.Min[axis]))
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(e.Bounds.Max[axis]))
	}
	for _, x := range e.Vector {
		dst = binary.LittleEndian.AppendUint32(dst, math.Float32bits(x))
	}
	return dst
}

// readEntry undoes appendEntry, putting the vector in buffer.
func (l *vectorLayout) readEntry(b []byte, buffer []float32) cubegraph.Entry {
	e := cubegraph.Entry{ID: binary.LittleEndian.Uint64(b)}
	b = b[8:]
	for axis := range l.config.Axes {
		e.Bounds.Min[axis] = math.Float64frombits(binary.LittleEndian.Uint64(b))
		e.Bounds.Max[axis] = math.Float64frombits(binary.LittleEndian.Uint64(b[8:]))
		b = b[16:]
	}
	if len(b) > 0 {
		e.Vector = buffer
		for i := range buffer {
			buffer[i] = math.Float32frombits(binary.LittleEndian.Uint32(b[4*i:]))
		}
	}
	return e
}

// A vectorWriter notes a transaction's changes to a cubegraph index in its
// write set, under the index's space and the row's ID. They never reach the
// store: a commit applies them to the index, and logs only the IDs.
type vectorWriter struct {
	keyer
	layout   vectorLayout
	space    codec.Space
	old, new []byte
}

func (t *Txn) newVectorWriter(k keyer, def *catalog.Index) *vectorWriter {
	if !slices.ContainsFunc(t.indexed, func(x *catalog.Index) bool { return x.Storage == def.Storage }) {
		t.indexed = append(t.indexed, def)
	}
	return &vectorWriter{keyer: k, layout: newVectorLayout(def), space: codec.Main(def.Storage)}
}

// replace moves a row's entry from the old version to the new. Either may be nil.
func (x *vectorWriter) replace(w *Writer, id RowID, oldRow, newRow types.Row) (err error) {
	if x.old, err = x.appendEntry(x.old[:0], id, oldRow); err != nil {
		return err
	}
	if x.new, err = x.appendEntry(x.new[:0], id, newRow); err != nil || bytes.Equal(x.old, x.new) {
		return err
	}
	w.key = x.space.AppendKey(w.key[:0], uint64(id))
	if len(x.new) == 0 {
		return w.txn.writable().Delete(w.key)
	}
	return w.txn.writable().Put(w.key, x.new)
}

// appendEntry appends the entry of row, if the index has one.
func (x *vectorWriter) appendEntry(dst []byte, id RowID, row types.Row) ([]byte, error) {
	if row == nil {
		return dst, nil
	}
	keys, covered, err := x.keys(row)
	if !covered || err != nil {
		return dst, err
	}
	entry, err := x.layout.entry(id, keys)
	return x.layout.appendEntry(dst, &entry), err
}

// eachPending calls visit for the rows whose entries a write set changes, in
// order of ID. The entry is nil for a row that leaves the index, and lasts for the call.
func (v *vectorIndex) eachPending(changes *writeset.Set, visit func(id uint64, entry *cubegraph.Entry) error) error {
	pending := changes.Scan(v.space())
	defer pending.Close()
	var entry cubegraph.Entry
	buffer := make([]float32, v.config.Dims)
	for pending.Next() {
		var current *cubegraph.Entry
		if !pending.Deleted {
			entry, current = v.readEntry(pending.Value, buffer), &entry
		}
		if err := visit(codec.LastNumber(pending.Key), current); err != nil {
			return err
		}
	}
	return pending.Err()
}
