package engine

import (
	"context"
	"errors"
	"iter"
	"math"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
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
	l := vectorLayout{config: cubegraph.Config{Dims: int(index.Keys[0].Modifier), Tags: len(index.Tagged), Metric: metrics[index.Metric]}}
	for _, key := range index.Keys[1:] {
		typ := key.DataType()
		l.axes = append(l.axes, typ)
		l.config.Axes += axesOf(typ)
	}
	return l
}

func axesOf(key *types.Type) int {
	if key.Coordinate == nil {
		return 2
	}
	return 1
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
	if !known && typ.Name == "geometry" {
		bounds, known = shape.Bounds()
	}
	if known && bounds.MinX <= bounds.MaxX && bounds.MinY <= bounds.MaxY { // false for NaN, which would read as NULL
		return bounds
	}
	return geom.Rect{MinX: math.Inf(-1), MinY: math.Inf(-1), MaxX: math.Inf(1), MaxY: math.Inf(1)}
}

// entries yields what an index should hold for the rows of a view.
func (l *vectorLayout) entries(ctx context.Context, view *View, def *catalog.Index) iter.Seq2[cubegraph.Entry, error] {
	return func(yield func(cubegraph.Entry, error) bool) {
		stopped := errors.New("stopped")
		err := view.eachCovered(ctx, def, func(id RowID, keys types.Row) error {
			entry, err := l.entry(id, keys)
			if err == nil && !yield(entry, nil) {
				return stopped
			}
			return err
		})
		if err != nil && !errors.Is(err, stopped) {
			yield(cubegraph.Entry{}, err)
		}
	}
}

// An entryReader works out the entries of single rows of a view.
type entryReader struct {
	keyer
	layout *vectorLayout
	rows   *rowReader
	row    types.Row
}

func (l *vectorLayout) newEntryReader(view *View, def *catalog.Index) (*entryReader, error) {
	k, err := view.txn.engine.newKeyer(view.txn.Catalog(), def)
	if err != nil {
		return nil, err
	}
	rows, err := view.rows(k.table, k.columns)
	return &entryReader{k, l, rows, make(types.Row, len(k.table.Columns))}, err
}

// read reports whether the row exists and the index covers it.
func (r *entryReader) read(id RowID) (entry cubegraph.Entry, found bool, err error) {
	if stamp, err := r.rows.fetch(id, r.row); stamp == absent || err != nil {
		return entry, false, err
	}
	keys, covered, err := r.keys(r.row)
	if !covered || err != nil {
		return entry, false, err
	}
	entry, err = r.layout.entry(id, keys)
	return entry, err == nil, err
}
