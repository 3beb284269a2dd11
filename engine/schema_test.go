package engine

import (
	"math"
	"slices"
	"testing"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func TestSchemaChangesAreTransactional(t *testing.T) {
	f := newFixture(t, Options{})
	has := func(s *catalog.Snapshot, name string) bool { return s.Relation(publicSchema, name) != nil }
	a, b := f.begin(ReadCommitted), f.begin(ReadCommitted)
	a.Put(&catalog.Sequence{Header: header(a, "kept")})
	savepoint := a.Savepoint()
	a.Put(&catalog.Sequence{Header: header(a, "undone")})
	b.Put(&catalog.Sequence{Header: header(b, "other")})
	if before := a.Catalog(); before != a.Catalog() || has(before, "other") || has(f.Catalog(), "kept") {
		t.Fatal("uncommitted changes are visible, or the snapshot is unstable")
	}
	a.RollbackTo(savepoint)
	f.ok(b.Commit())
	if !has(a.Catalog(), "other") {
		t.Fatal("a committed change is not visible")
	}
	f.ok(a.Commit())
	highest := f.Begin().NewID() - 1
	f.restart()
	if s := f.Catalog(); !has(s, "kept") || !has(s, "other") || has(s, "undone") || f.Begin().NewID() <= highest {
		t.Fatal("the restart has changed the schema, or IDs repeat")
	}
}

// checkNothingStray fails if the store has keys or checkpoints that no object uses.
func (f *fixture) checkNothingStray() {
	f.Helper()
	t := f.Begin()
	defer t.Rollback()
	used := spacesIn(slices.Collect(f.Catalog().Objects()))
	t.Put(items(t)) // a commit, so that the snapshot shows what was freed after the last
	f.ok(t.Commit())
	unused := must(unusedSpaces(t.View(), used))
	for _, id := range must(f.store.Checkpoints()) {
		if !used[codec.Main(id)] {
			unused = append(unused, codec.Main(id))
		}
	}
	if len(unused) > 0 {
		f.Fatalf("the spaces %x were not freed", unused)
	}
}

func truncate(t *Txn) {
	table := *items(t)
	table.Storage = t.NewID()
	t.Put(&table)
	for index := range t.Catalog().Indexes(table.ID) {
		emptied := *index
		emptied.Storage = t.NewID()
		t.Put(&emptied)
	}
}

func TestNewStorageReplacesOld(t *testing.T) {
	f := newFixture(t, Options{})
	f.commit(f.createVectorIndex)
	f.load(1, 4)
	f.restart()

	a := f.begin(ReadCommitted)
	savepoint := a.Savepoint()
	truncate(a)
	f.ok(f.insert(a, 7, 8))
	f.sees(a, 7)
	a.RollbackTo(savepoint)
	f.sees(a, 1, 2, 3)
	f.checkIndexes()

	truncate(a)
	f.ok(f.insert(a, 2, 3))
	f.ok(a.Commit())
	if got := f.nearest(f.Begin(), 1); !slices.Equal(got, []int64{2}) || f.RowCount(items(f.Begin())) != 1 {
		t.Errorf("after truncating, a search finds %v", got)
	}
	f.checkNothingStray()
	f.checkIndexes()
}

func TestColumnsChangeWithoutRewriting(t *testing.T) {
	f := newFixture(t, Options{})
	f.load(1, 3)
	f.commit(func(t *Txn) {
		table, vector := *items(t), typeNamed("vector", 1)
		table.Columns = append(slices.Clone(table.Columns[:placeColumn]),
			catalog.Column{ID: 5, Name: "note", Type: typeNamed("text", -1), Missing: []byte{}},
			catalog.Column{ID: 6, Name: "v", Type: vector, Missing: vector.DataType().Store(nil, types.NewFloats([]float32{7}))},
			catalog.Column{ID: 7, Name: "n", Type: typeNamed("int4", -1)})
		t.Put(&table)
		f.ok(f.add(t, 2, 10))
		must(f.writer(t).Insert(types.Row{types.NewInt(3), types.NewInt(3), types.Null, types.Null, types.NewInt(1)}))
	})
	f.checkNothingStray()
	f.restart()
	f.sees(f.Begin(), 1, 12, 3)
	rows := f.all(f.Begin())
	for _, row := range rows[:2] {
		if row[2].Str() != "" || row[3].Floats()[0] != 7 || !row[4].IsNull() {
			t.Errorf("an old row is %v", row)
		}
	}
	if row := rows[2]; !row[2].IsNull() || !row[3].IsNull() || row[4].Int() != 1 {
		t.Errorf("the new row is %v", row)
	}
}

func TestIndexNewerThanSnapshot(t *testing.T) {
	f := newFixture(t, Options{})
	f.load(1, 4)
	f.commit(func(t *Txn) { f.ok(f.add(t, 1, 2)) })
	old := f.begin(RepeatableRead)
	f.sees(old, 3, 2, 3)
	f.commit(func(t *Txn) {
		f.ok(f.remove(t, 1))
		f.ok(f.insert(t, 4, 5))
		f.createVectorIndex(t)
		unique := newIndex(t, "amounts", catalog.Ordered, amountColumn)
		unique.Unique = true
		f.ok(f.build(t, unique))
	})
	for txn, want := range map[*Txn][]int64{old: {2, 1, 3}, f.begin(ReadCommitted): {2, 3, 4}} {
		rows := f.drain(txn, txn.View().ScanIndex(indexNamed(txn, "amounts"), KeyRange{}, false, []int{idColumn}))
		near := f.nearest(txn, 2)
		if !slices.Equal(column(rows, idColumn), want) || near[0] != 2 || !slices.Equal(slices.Sorted(slices.Values(near)), slices.Sorted(slices.Values(want))) {
			t.Errorf("got %v and %v, want %v", column(rows, idColumn), near, want)
		}
	}
	f.checkIndexes()
}

// oddRemainders stands for an index on (amount % 10) WHERE id % 2 = 1.
type oddRemainders struct{}

func (oddRemainders) CompileIndex(*catalog.Snapshot, *catalog.Index) (func(types.Row) (types.Row, bool, error), error) {
	return func(row types.Row) (types.Row, bool, error) {
		return types.Row{types.NewInt(row[amountColumn].Int() % 10)}, row[idColumn].Int()%2 == 1, nil
	}, nil
}

func TestPartialIndexOnAnExpression(t *testing.T) {
	f := newFixture(t, Options{Compiler: oddRemainders{}})
	f.load(1, 5)
	f.commit(func(t *Txn) {
		index := newIndex(t, "odd", catalog.Ordered)
		index.Keys = []catalog.Key{{Expr: "amount % 10", Type: typeNamed("int4", -1)}}
		index.Unique, index.Predicate = true, "id % 2 = 1"
		f.ok(f.build(t, index))
	})
	f.load(12, 13)
	f.checkIndexes()
	if err := pgerr.From(f.insert(f.begin(ReadCommitted), 13, 14)); err.Detail != "Key (amount % 10)=(3) already exists." {
		t.Errorf("got %#v", err)
	}
}

func TestCheckIndexFindsFaults(t *testing.T) {
	for _, change := range []func(f *fixture, w *Writer) error{
		func(f *fixture, w *Writer) error { return w.Delete(1, f.item(1, 1)) },
		func(f *fixture, w *Writer) error { return w.Update(1, f.item(1, 1), f.item(9, 9)) },
		func(f *fixture, w *Writer) error { return w.replace(9, nil, f.item(9, 9)) },
	} {
		f := newFixture(t, Options{})
		f.commit(f.createVectorIndex)
		f.load(1, 4)
		f.commit(func(t *Txn) {
			w := f.writer(t)
			w.ordered, w.vectors = nil, nil // the indexes miss the change
			f.ok(change(f, w))
		})
		for index := range f.Catalog().Indexes(items(f.Begin()).ID) {
			f.fails(f.CheckIndex(t.Context(), index), pgerr.IndexCorrupted)
		}
	}
}

func TestSequences(t *testing.T) {
	f := newFixture(t, Options{})
	for _, c := range []struct {
		def  catalog.Sequence
		want []int64
	}{
		{catalog.Sequence{Start: 2, Increment: 2, Min: 1, Max: 5, Cycle: true}, []int64{2, 4, 1, 3, 5, 1}},
		{catalog.Sequence{Start: -1, Increment: -1, Min: -2, Max: -1}, []int64{-1, -2}},
		{catalog.Sequence{Start: math.MaxInt64 - 3, Increment: 2, Min: 1, Max: math.MaxInt64}, []int64{math.MaxInt64 - 3, math.MaxInt64 - 1}},
	} {
		f.commit(func(t *Txn) {
			c.def.Header = header(t, "s")
			t.Put(&c.def)
		})
		for _, want := range c.want {
			if got := must(f.Begin().NextValue(&c.def)); got != want {
				t.Fatalf("%+v gave %d, want %d", c.def, got, want)
			}
			f.restart()
		}
		txn := f.Begin()
		if _, err := txn.NextValue(&c.def); !c.def.Cycle {
			f.fails(err, pgerr.SequenceLimitExceeded)
		}
		f.fails(txn.SetValue(&c.def, 0, true), pgerr.NumericValueOutOfRange)
		f.ok(txn.SetValue(&c.def, c.def.Start, false))
		if value, called := txn.LastValue(&c.def); called || value != must(txn.NextValue(&c.def)) {
			t.Errorf("after SetValue, the last value is %d, %t", value, called)
		}
		f.commit(func(t *Txn) { t.Drop(&c.def) })
	}
}
