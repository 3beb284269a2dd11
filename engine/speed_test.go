// The race detector turns on Pebble's own checks, which allocate.

//go:build !race

package engine

import (
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/cgsql/cgsql/internal/types"
)

func TestReadingAllocatesLittle(t *testing.T) {
	f := newFixture(t, Options{})
	f.load(0, 2000)
	table := items(f.Begin())
	statement := testing.AllocsPerRun(100, func() {
		txn := f.Begin()
		f.ok(txn.LockTable(t.Context(), table.ID, AccessShare, Block))
		txn.View().Close()
		f.ok(txn.Commit())
	})
	rows, row := f.begin(ReadCommitted).View().Scan(table, []int{idColumn, amountColumn}), make(types.Row, 4)
	next := testing.AllocsPerRun(1, func() {
		for range 900 {
			_, _, err := rows.Next(row)
			f.ok(err)
		}
	})
	if statement > 4 || next > 5 {
		t.Errorf("a statement makes %v allocations, and 900 rows make %v", statement, next)
	}
}

// BenchmarkMillionRows loads a table like that of bench/hybridbench in one transaction, and reads it.
func BenchmarkMillionRows(b *testing.B) {
	const count = 1_000_000
	f := open(b, Options{Dir: b.TempDir()})
	f.dims = 128
	f.commit(f.createTable)
	row, columns := f.item(0, 0), []int{idColumn, amountColumn}
	b.Run("load", func(b *testing.B) {
		for b.Loop() {
			f.commit(func(t *Txn) {
				truncate(t)
				w := f.writer(t)
				for id := range int64(count) {
					row[idColumn] = types.NewInt(id)
					must(w.Insert(row))
				}
			})
		}
	})
	table := items(f.Begin())
	b.Run("scan", func(b *testing.B) {
		for b.Loop() {
			t := f.Begin()
			rows := t.View().Scan(table, columns)
			for more := true; more; {
				_, more, _ = rows.Next(row)
			}
			t.Rollback()
		}
	})
	b.Run("fetch 20", func(b *testing.B) {
		random := rand.New(rand.NewPCG(1, 2))
		for b.Loop() {
			t := f.Begin()
			view := t.View()
			for range 20 {
				must(view.Fetch(table, RowID(1+random.IntN(count)), columns, row))
			}
			t.Rollback()
		}
	})
}

func BenchmarkSmallCommits(b *testing.B) {
	f := newFixture(b, Options{Dir: b.TempDir()})
	var lastID atomic.Int64
	insertOne := func() {
		id := lastID.Add(1)
		f.load(id, id+1)
	}
	b.Run("alone", func(b *testing.B) {
		for b.Loop() {
			insertOne()
		}
	})
	b.Run("four for each core", func(b *testing.B) {
		b.SetParallelism(4)
		b.RunParallel(func(pb *testing.PB) {
			for pb.Next() {
				insertOne()
			}
		})
	})
}
