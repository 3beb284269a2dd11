package engine

import (
	"bytes"
	"log/slog"
	"math/rand/v2"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	gogeom "github.com/twpayne/go-geom"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/geom"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// The columns of the table that the tests use.
const (
	idColumn = iota
	amountColumn
	placeColumn
	vectorColumn

	publicSchema = 2200
)

// A fixture is an engine with the table items(id, amount, place, embedding),
// its primary key, and perhaps more indexes.
type fixture struct {
	testing.TB
	*Engine
	options Options
	log     logBuffer
	dims    int

	abandoned bool // the engine has halted, and cannot be closed
}

type logBuffer struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (l *logBuffer) Write(b []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(b)
}

func (l *logBuffer) contains(s string) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return bytes.Contains(l.text.Bytes(), []byte(s))
}

// open opens a store, in memory unless the options say otherwise, and closes it with the test.
func open(tb testing.TB, options Options) *fixture {
	f := &fixture{TB: tb, options: options, dims: 4}
	if options.Dir == "" {
		f.options.Dir, f.options.CacheBytes = "/data", 64<<20
		if options.FS == nil {
			f.options.FS = vfs.NewMem()
		}
	}
	f.options.Logger = slog.New(slog.NewTextHandler(&f.log, nil))
	f.Engine = must(Open(f.options))
	tb.Cleanup(f.close)
	return f
}

func newFixture(tb testing.TB, options Options) *fixture {
	f := open(tb, options)
	f.commit(f.createTable)
	return f
}

func (f *fixture) close() {
	if f.Engine != nil && !f.abandoned {
		if err := f.Close(); err != nil {
			f.Error(err)
		}
		f.Engine = nil
	}
}

func (f *fixture) restart() {
	f.close()
	f.Engine = must(Open(f.options))
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (f *fixture) ok(err error) {
	if err != nil {
		f.Helper()
		f.Fatal(err)
	}
}

func (f *fixture) fails(err error, code pgerr.Code) {
	if !pgerr.Is(err, code) {
		f.Helper()
		f.Fatalf("got %v, want %s", err, code)
	}
}

// begin starts a transaction that ends with the test at the latest.
func (f *fixture) begin(level Isolation) *Txn {
	t := f.Begin()
	t.SetIsolation(level)
	f.Cleanup(t.Rollback)
	return t
}

func (f *fixture) commit(do func(*Txn)) {
	f.Helper()
	t := f.Begin()
	defer t.Rollback()
	do(t)
	f.ok(t.Commit())
}

func header(t *Txn, name string) catalog.Header {
	return catalog.Header{ID: t.NewID(), Parent: publicSchema, Name: name}
}

func typeNamed(name string, modifier int) catalog.Type {
	return catalog.Type{TypeOID: types.ByName(name).OID, Modifier: int32(modifier)}
}

func (f *fixture) createTable(t *Txn) {
	t.Put(&catalog.Table{Header: header(t, "items"), Storage: t.NewID(), NextColumnID: 5, Columns: []catalog.Column{
		{ID: 1, Name: "id", Type: typeNamed("int8", -1)},
		{ID: 2, Name: "amount", Type: typeNamed("int4", -1)},
		{ID: 3, Name: "place", Type: typeNamed("geometry", -1)},
		{ID: 4, Name: "embedding", Type: typeNamed("vector", f.dims)},
	}})
	key := newIndex(t, "items_pkey", catalog.Ordered, idColumn)
	key.Unique = true
	t.Put(key)
}

func items(t *Txn) *catalog.Table {
	return t.Catalog().Relation(publicSchema, "items").(*catalog.Table)
}

func indexNamed(t *Txn, name string) *catalog.Index {
	return t.Catalog().Relation(publicSchema, name).(*catalog.Index)
}

func newIndex(t *Txn, name string, method catalog.Method, columns ...int) *catalog.Index {
	index := &catalog.Index{Header: header(t, name), Table: items(t).ID, Storage: t.NewID(), Method: method}
	for _, position := range columns {
		column := items(t).Columns[position]
		index.Keys = append(index.Keys, catalog.Key{Column: column.ID, Type: column.Type})
	}
	return index
}

func (f *fixture) build(t *Txn, index *catalog.Index) error {
	t.Put(index)
	return t.BuildIndex(f.Context(), index)
}

func (f *fixture) createVectorIndex(t *Txn) {
	index := newIndex(t, "near", catalog.CubeGraph, vectorColumn, placeColumn, amountColumn)
	index.Metric = catalog.L2
	f.ok(f.build(t, index))
}

func (f *fixture) checkIndexes() {
	f.Helper()
	t := f.Begin()
	for index := range t.Catalog().Indexes(items(t).ID) {
		f.ok(f.CheckIndex(f.Context(), index))
	}
}

// item returns a row whose place and vector follow from its ID.
func (f *fixture) item(id, amount int64) types.Row {
	random := rand.New(rand.NewPCG(uint64(id), 0))
	vector := make([]float32, f.dims)
	for i := range vector {
		vector[i] = random.Float32()
	}
	place := geom.NewPoint(gogeom.XY, random.Float64(), random.Float64())
	return types.Row{types.NewInt(id), types.NewInt(amount), types.NewString(string(place)), types.NewFloats(vector)}
}

func (f *fixture) writer(t *Txn) *Writer { return must(t.Writer(f.Context(), items(t))) }

// insert adds the items from one ID up to another, each with its ID as its amount.
func (f *fixture) insert(t *Txn, from, to int64) error {
	w := f.writer(t)
	for id := from; id < to; id++ {
		if _, err := w.Insert(f.item(id, id)); err != nil {
			return err
		}
	}
	return nil
}

func (f *fixture) load(from, to int64) { f.commit(func(t *Txn) { f.ok(f.insert(t, from, to)) }) }

type rowSource interface {
	Next(types.Row) (RowID, bool, error)
	Close()
}

func (f *fixture) drain(t *Txn, c rowSource) (rows []types.Row) {
	defer c.Close()
	for {
		row := make(types.Row, len(items(t).Columns))
		_, ok, err := c.Next(row)
		if f.ok(err); !ok {
			return rows
		}
		rows = append(rows, row)
	}
}

// all returns every row that a new view of t sees.
func (f *fixture) all(t *Txn) []types.Row {
	view := t.View()
	defer view.Close()
	rows := f.drain(t, view.Scan(items(t), allColumns(items(t))))
	return rows
}

// lock finds an item by its primary key, as a statement would, and locks it.
func (f *fixture) lock(t *Txn, id int64, mode RowLockMode, wait Wait) (RowID, types.Row, error) {
	view := t.View()
	defer view.Close()
	rowID, found, err := view.ScanIndex(indexNamed(t, "items_pkey"), KeyRange{Prefix: types.Row{types.NewInt(id)}}, false, nil).Next(nil)
	if !found {
		return 0, nil, err
	}
	row, _, err := t.LockRow(f.Context(), view, items(t), rowID, mode, wait)
	return rowID, row, err
}

// add changes the amount of an item, if it exists.
func (f *fixture) add(t *Txn, id, amount int64) error {
	rowID, old, err := f.lock(t, id, ForNoKeyUpdate, Block)
	if old == nil || err != nil {
		return err
	}
	row := old.Clone()
	row[amountColumn] = types.NewInt(old[amountColumn].Int() + amount)
	return f.writer(t).Update(rowID, old, row)
}

func (f *fixture) remove(t *Txn, id int64) error {
	rowID, old, err := f.lock(t, id, ForUpdate, Block)
	if old == nil || err != nil {
		return err
	}
	return f.writer(t).Delete(rowID, old)
}

// nearest returns the IDs of all items, by their distance from the one with this ID.
func (f *fixture) nearest(t *Txn, id int64) []int64 {
	view := t.View()
	defer view.Close()
	query := cubegraph.Query{Vector: f.item(id, 0)[vectorColumn].Floats(), K: 10}
	rows := f.drain(t, must(view.Nearest(f.Context(), indexNamed(t, "near"), query, reading(idColumn))))
	return column(rows, idColumn)
}

func column(rows []types.Row, position int) []int64 {
	values := make([]int64, len(rows))
	for i, row := range rows {
		values[i] = row[position].Int()
	}
	return values
}

func sum(rows []types.Row) (total int64) {
	for _, amount := range column(rows, amountColumn) {
		total += amount
	}
	return total
}

func reading(columns ...int) NearestColumns {
	return NearestColumns{Sure: columns, Unsure: columns}
}
