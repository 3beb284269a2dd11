package engine

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/engine/internal/racetest"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A model is what the table should hold.
type model map[RowID]types.Row

// A history makes random changes to an engine and to a model of it.
type history struct {
	*fixture
	random    *rand.Rand
	committed model
}

const modelKeys = 150

func TestAgreesWithModel(t *testing.T) {
	// The smaller write sets spill every few rows.
	for seed, writeSetBytes := range []int{0, 0, 1500, 8000} {
		if racetest.Thinned(seed) {
			continue
		}
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			h := history{newFixture(t, Options{WriteSetBytes: writeSetBytes}), rand.New(rand.NewPCG(uint64(seed), 1)), model{}}
			h.commit(h.createIndexes)
			for range 6 {
				old, seen := h.Begin(), h.committed
				view := old.View()
				for range 8 {
					h.transaction()
				}
				h.ok(h.Vacuum(t.Context(), items(old)))
				h.compare(old, view, seen)
				old.Rollback()
				if h.random.IntN(2) == 0 {
					h.restart()
				}
				h.checkIndexes()
				if got := h.RowCount(items(h.Begin())); got != int64(len(h.committed)) {
					t.Fatalf("RowCount is %d, want %d", got, len(h.committed))
				}
			}
		})
	}
}

func (h *history) createIndexes(t *Txn) {
	h.createVectorIndex(t)
	h.ok(h.build(t, newIndex(t, "up", catalog.Ordered, amountColumn, idColumn)))
	down := newIndex(t, "down", catalog.Ordered, amountColumn, idColumn)
	down.Keys[0].Descending, down.Keys[0].NullsFirst = true, true
	h.ok(h.build(t, down))
}

func (h *history) transaction() {
	t, now := h.Begin(), maps.Clone(h.committed)
	defer t.Rollback()
	savepoint, saved := t.Savepoint(), maps.Clone(now)
	for range h.random.IntN(8) {
		if h.random.IntN(3) == 0 {
			savepoint, saved = t.Savepoint(), maps.Clone(now)
		}
		view, before := t.View(), maps.Clone(now)
		if !h.statement(t, view, now) || h.random.IntN(8) == 0 {
			t.RollbackTo(savepoint)
			now = maps.Clone(saved)
		}
		h.compare(t, view, before)
		view.Close()
	}
	h.compare(t, t.View(), now)
	if h.random.IntN(5) > 0 {
		h.ok(t.Commit())
		h.committed = now
	}
}

// statement changes some rows, and reports false if it has rightly failed.
func (h *history) statement(t *Txn, view *View, now model) bool {
	w := h.writer(t)
	for range h.random.IntN(12) {
		var id RowID
		var old types.Row
		if len(now) > 0 && h.random.IntN(5) < 3 {
			var err error
			id = slices.Sorted(maps.Keys(now))[h.random.IntN(len(now))]
			old, _, err = t.LockRow(h.Context(), view, items(t), id, ForUpdate, Block)
			h.ok(err)
			h.sameRows("LockRow", []types.Row{old}, []types.Row{now[id]})
		}
		if old != nil && h.random.IntN(3) == 0 {
			h.ok(w.Delete(id, old))
			delete(now, id)
			continue
		}
		row := h.randomRow(old)
		holder := now.find(row[idColumn].Int())
		other, found, err := w.Conflict(indexNamed(t, "items_pkey"), row)
		if h.ok(err); other != holder || found != (holder != 0) {
			h.Fatalf("Conflict gave row %d, want %d", other, holder)
		}
		isDuplicate := found && holder != id
		if isDuplicate && h.random.IntN(10) > 0 {
			continue
		}
		if old == nil {
			id, err = w.Insert(row)
		} else {
			err = w.Update(id, old, row)
		}
		if isDuplicate {
			h.fails(err, pgerr.UniqueViolation)
			return false
		}
		h.ok(err)
		now[id] = row
	}
	return true
}

func (m model) find(key int64) RowID {
	for id, row := range m {
		if row[idColumn].Int() == key {
			return id
		}
	}
	return 0
}

// randomRow returns a row that keeps some of the values of old, if there is one.
func (h *history) randomRow(old types.Row) types.Row {
	row := h.item(h.random.Int64(), h.random.Int64N(20)-10)
	row[idColumn] = types.NewInt(h.random.Int64N(modelKeys))
	for i := range row {
		if old != nil && h.random.IntN(3) > 0 {
			row[i] = old[i]
		} else if i != idColumn && h.random.IntN(8) == 0 {
			row[i] = types.Null
		}
	}
	return row
}

func (h *history) sameRows(what string, got, want []types.Row) {
	h.Helper()
	columns := items(h.Begin()).Columns
	text := func(rows []types.Row) (out []byte) {
		for _, row := range rows {
			for i, v := range row {
				if out = append(out, '|'); !v.IsNull() {
					out = columns[i].DataType().AppendText(types.DefaultFormat(), out, v)
				}
			}
			out = append(out, '\n')
		}
		return out
	}
	if !slices.Equal(text(got), text(want)) {
		h.Fatalf("%s gave\n%swant\n%s", what, text(got), text(want))
	}
}

// compare reads a view in every way.
func (h *history) compare(t *Txn, view *View, want model) {
	h.Helper()
	var rows []types.Row
	for _, id := range slices.Sorted(maps.Keys(want)) {
		rows = append(rows, want[id])
	}
	got := h.drain(t, view.Scan(items(t), allColumns(items(t))))
	h.sameRows("Scan", got, rows)
	h.compareRange(t, view, slices.Clone(rows))
	h.compareNearest(t, view, rows)
}

func (h *history) randomBound() *KeyBound {
	if h.random.IntN(3) == 0 {
		return nil
	}
	return &KeyBound{types.NewInt(h.random.Int64N(24) - 12), h.random.IntN(2) == 0}
}

func (h *history) compareRange(t *Txn, view *View, rows []types.Row) {
	keys, bounded := KeyRange{Low: h.randomBound(), High: h.randomBound()}, amountColumn
	if h.random.IntN(4) == 0 {
		keys.Prefix, bounded = types.Row{types.NewInt(h.random.Int64N(20) - 10)}, idColumn
	}
	violates := func(v types.Value, b *KeyBound, side int) bool {
		return b != nil && (v.IsNull() || cmp.Compare(v.Int(), b.Value.Int()) == side || v.Int() == b.Value.Int() && !b.Inclusive)
	}
	rows = slices.DeleteFunc(rows, func(row types.Row) bool {
		return keys.Prefix != nil && row[amountColumn] != keys.Prefix[0] ||
			violates(row[bounded], keys.Low, -1) || violates(row[bounded], keys.High, 1)
	})
	name, direction := "up", int64(1)
	if h.random.IntN(2) == 0 {
		name, direction = "down", -1
	}
	rank := func(row types.Row) int64 {
		if row[amountColumn].IsNull() {
			return direction * math.MaxInt32
		}
		return direction * row[amountColumn].Int()
	}
	slices.SortFunc(rows, func(a, b types.Row) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(a[idColumn].Int(), b[idColumn].Int()))
	})
	backward := h.random.IntN(2) == 0
	if backward {
		slices.Reverse(rows)
	}
	got := h.drain(t, view.ScanIndex(indexNamed(t, name), keys, backward, allColumns(items(t))))
	h.sameRows("ScanIndex of "+name, got, rows)
}

func (h *history) compareNearest(t *Txn, view *View, rows []types.Row) {
	const amountAxis = 2
	least := h.random.Int64N(20) - 10
	query := cubegraph.Query{
		Vector: h.item(h.random.Int64(), 0)[vectorColumn].Floats(),
		Region: cubegraph.Interval(amountAxis, cubegraph.Bound{Value: float64(least), Kind: cubegraph.Closed}, cubegraph.Bound{}),
		K:      10,
	}
	rows = slices.DeleteFunc(rows, func(row types.Row) bool { return row[amountColumn].IsNull() || row[amountColumn].Int() < least })
	distance := func(row types.Row) float64 {
		if row[vectorColumn].IsNull() {
			return math.Inf(1)
		}
		return cubegraph.L2.Distance(row[vectorColumn].Floats(), query.Vector)
	}
	byDistance := func(a, b types.Row) int { return cmp.Compare(distance(a), distance(b)) }
	got := h.drain(t, must(view.Nearest(h.Context(), indexNamed(t, "near"), query, reading(allColumns(items(t))...))))
	if !slices.IsSortedFunc(got, byDistance) {
		h.Fatal("Nearest is out of order")
	}
	byID := func(a, b types.Row) int { return cmp.Compare(a[idColumn].Int(), b[idColumn].Int()) }
	slices.SortFunc(got, byID)
	slices.SortFunc(rows, byID)
	h.sameRows("Nearest", got, rows)
}
