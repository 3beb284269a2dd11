package engine

import (
	"slices"
	"testing"

	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/types"
)

func TestNearestMergesOwnRows(t *testing.T) {
	const k = 5
	f := newFixture(t, Options{})
	f.load(0, 2000)
	f.commit(f.createVectorIndex)
	txn := f.begin(ReadCommitted)
	query := cubegraph.Query{Vector: f.item(7, 0)[vectorColumn].Floats(), K: k, Strategy: cubegraph.Scan}
	take := func(count int) (ids []int64, distances int) {
		c, row := must(txn.View().Nearest(t.Context(), indexNamed(txn, "near"), query, reading(idColumn))), f.item(0, 0)
		defer c.Close()
		for range count {
			_, _, err := c.Next(row)
			f.ok(err)
			ids = append(ids, row[idColumn].Int())
		}
		return ids, c.Stats().Distances
	}
	empty := f.item(-1, 0)
	empty[vectorColumn] = types.Null
	must(f.writer(txn).Insert(empty))

	ids, work := take(k)
	if _, firstRound := take(1); work != firstRound || ids[0] != 7 || slices.Contains(ids, -1) {
		t.Errorf("the rows %v took %d distances, and the first took %d", ids, work, firstRound)
	}
	query.NullsFirst = true
	if ids, _ := take(2); !slices.Equal(ids, []int64{-1, 7}) {
		t.Errorf("with NULLs first, the rows are %v", ids)
	}
}
