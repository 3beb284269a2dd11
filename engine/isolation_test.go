package engine

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// scenario runs a test on a table of the items 1 to 3.
func scenario(t *testing.T, name string, test func(f *fixture)) {
	t.Run(name, func(t *testing.T) {
		f := newFixture(t, Options{})
		f.load(1, 4)
		test(f)
	})
}

// waits starts do, and returns once it is waiting for a lock.
func (f *fixture) waits(t *Txn, do func() error) <-chan error {
	result := make(chan error, 1)
	go func() { result <- do() }()
	for !t.locks.IsWaiting() {
		select {
		case err := <-result:
			f.Helper()
			f.Fatalf("it did not wait, and gave %v", err)
		case <-time.After(time.Millisecond):
		}
	}
	return result
}

func (f *fixture) sees(t *Txn, amounts ...int64) {
	if got := column(f.all(t), amountColumn); !slices.Equal(got, amounts) {
		f.Helper()
		f.Fatalf("got the amounts %v, want %v", got, amounts)
	}
}

func TestAnomalies(t *testing.T) {
	scenario(t, "no dirty read", func(f *fixture) {
		f.ok(f.add(f.begin(ReadCommitted), 1, 10))
		f.sees(f.begin(ReadCommitted), 1, 2, 3)
	})
	scenario(t, "fuzzy and phantom reads only under ReadCommitted", func(f *fixture) {
		fresh, pinned := f.begin(ReadCommitted), f.begin(RepeatableRead)
		f.sees(fresh, 1, 2, 3)
		f.sees(pinned, 1, 2, 3)
		f.commit(func(t *Txn) { f.ok(errors.Join(f.add(t, 1, 10), f.insert(t, 4, 5))) })
		f.sees(fresh, 11, 2, 3, 4)
		f.sees(pinned, 1, 2, 3)
	})
	scenario(t, "no lost update under ReadCommitted", func(f *fixture) {
		a, b := f.begin(ReadCommitted), f.begin(ReadCommitted)
		f.ok(f.add(a, 1, 10))
		second := f.waits(b, func() error { return f.add(b, 1, 100) })
		f.ok(a.Commit())
		f.ok(<-second)
		f.sees(b, 111, 2, 3)
	})
	scenario(t, "no lost update under RepeatableRead", func(f *fixture) {
		a, b := f.begin(ReadCommitted), f.begin(RepeatableRead)
		f.ok(errors.Join(f.add(a, 1, 10), f.remove(a, 2)))
		second := f.waits(b, func() error { return f.add(b, 1, 100) })
		f.ok(a.Commit())
		f.fails(<-second, pgerr.SerializationFailure)
		f.fails(f.add(b, 2, 100), pgerr.SerializationFailure)
		f.ok(f.add(b, 3, 100))
	})
	scenario(t, "write skew is permitted", func(f *fixture) {
		a, b := f.begin(RepeatableRead), f.begin(RepeatableRead)
		f.sees(a, 1, 2, 3)
		f.sees(b, 1, 2, 3)
		f.ok(errors.Join(f.add(a, 1, -1), f.add(b, 2, -2), a.Commit(), b.Commit()))
		f.sees(f.begin(ReadCommitted), 0, 0, 3)
	})
}

func TestRowStates(t *testing.T) {
	f := newFixture(t, Options{})
	f.load(1, 7)
	a := f.begin(ReadCommitted)
	view := a.View()
	f.commit(func(t *Txn) { f.ok(errors.Join(f.add(t, 2, 0), f.remove(t, 3))) })
	f.ok(errors.Join(f.add(a, 4, 1), f.remove(a, 5), f.add(f.begin(ReadCommitted), 6, 1)))
	for i, want := range []struct {
		state  RowState
		exists bool
	}{{Unchanged, true}, {Changed, true}, {Deleted, false}, {ChangedBySelf, true}, {ChangedBySelf, false}, {Skipped, false}} {
		row, state, err := a.LockRow(t.Context(), view, items(a), RowID(i+1), ForUpdate, SkipLocked)
		if f.ok(err); state != want.state || (row != nil) != want.exists {
			t.Errorf("row %d: got %v and state %d, want %v", i+1, row, state, want)
		}
	}
}

func TestWaits(t *testing.T) {
	scenario(t, "deadlock", func(f *fixture) {
		a, b := f.begin(ReadCommitted), f.begin(ReadCommitted)
		f.ok(errors.Join(f.add(a, 1, 10), f.add(b, 2, 100)))
		first := f.waits(a, func() error { return f.add(a, 2, 10) })
		f.fails(f.add(b, 1, 100), pgerr.DeadlockDetected)
		b.Rollback()
		f.ok(<-first)
		f.sees(a, 11, 12, 3)
	})
	scenario(t, "giving up", func(f *fixture) {
		a, b := f.begin(ReadCommitted), f.begin(ReadCommitted)
		f.ok(f.add(a, 1, 10))
		_, _, err := f.lock(b, 1, ForShare, NoWait)
		f.fails(err, pgerr.LockNotAvailable)
		f.fails(b.LockTable(f.Context(), items(b).ID, Share, NoWait), pgerr.LockNotAvailable)
		ctx, cancel := context.WithCancelCause(f.Context())
		cancel(pgerr.New(pgerr.QueryCanceled, "canceled"))
		f.fails(b.LockTable(ctx, items(b).ID, Share, Block), pgerr.QueryCanceled)
		b.SetLockTimeout(time.Millisecond)
		f.fails(f.add(b, 1, 1), pgerr.LockNotAvailable)
	})
	scenario(t, "a savepoint releases its locks", func(f *fixture) {
		a, b := f.begin(ReadCommitted), f.begin(ReadCommitted)
		savepoint := a.Savepoint()
		f.ok(f.add(a, 1, 10))
		second := f.waits(b, func() error { return f.add(b, 1, 100) })
		a.RollbackTo(savepoint)
		f.ok(<-second)
		f.sees(b, 101, 2, 3)
	})
	scenario(t, "only a change of key waits for ForKeyShare", func(f *fixture) {
		a, b := f.begin(ReadCommitted), f.begin(ReadCommitted)
		id, old, err := f.lock(a, 1, ForKeyShare, Block)
		f.ok(errors.Join(err, f.add(b, 1, 0)))
		second := f.waits(b, func() error { return f.writer(b).Update(id, old, f.item(9, 9)) })
		a.Rollback()
		f.ok(<-second)
	})
	scenario(t, "names", func(f *fixture) {
		a, b := f.begin(ReadCommitted), f.begin(ReadCommitted)
		f.ok(errors.Join(a.LockName(f.Context(), publicSchema, "x"), b.LockName(f.Context(), publicSchema, "y")))
		second := f.waits(b, func() error { return b.LockName(f.Context(), publicSchema, "x") })
		a.Rollback()
		f.ok(<-second)
	})
}

func TestUniqueKeys(t *testing.T) {
	scenario(t, "an insert waits for another", func(f *fixture) {
		a, b := f.begin(ReadCommitted), f.begin(RepeatableRead)
		f.sees(b, 1, 2, 3)
		f.ok(f.insert(a, 4, 5))
		second := f.waits(b, func() error { return f.insert(b, 4, 5) })
		f.ok(a.Commit())
		want := pgerr.Error{
			Code: pgerr.UniqueViolation, Message: `duplicate key value violates unique constraint "items_pkey"`,
			Detail: "Key (id)=(4) already exists.", Schema: "public", Table: "items", Constraint: "items_pkey",
		}
		if got := pgerr.From(<-second); *got != want {
			f.Fatalf("got %#v", got)
		}
	})
	scenario(t, "an insert waits for a delete", func(f *fixture) {
		a, b := f.begin(ReadCommitted), f.begin(ReadCommitted)
		f.ok(f.remove(a, 1))
		second := f.waits(b, func() error { return f.insert(b, 1, 2) })
		f.ok(a.Commit())
		f.ok(<-second)
	})
	scenario(t, "a conflict holds up no one", func(f *fixture) {
		for range 2 {
			t := f.begin(ReadCommitted)
			t.SetLockTimeout(time.Second)
			id, found, err := f.writer(t).Conflict(indexNamed(t, "items_pkey"), f.item(2, 0))
			if f.ok(err); id != 2 || !found {
				f.Fatalf("got row %d", id)
			}
		}
	})
	scenario(t, "NULLs differ", func(f *fixture) {
		for _, notDistinct := range []bool{false, true} {
			t := f.begin(ReadCommitted)
			for id := range int64(2) {
				must(f.writer(t).Insert(types.Row{types.NewInt(10 + id), types.Null, types.Null, types.Null}))
			}
			index := newIndex(t, "amounts", catalog.Ordered, amountColumn)
			index.Unique, index.NullsNotDistinct = true, notDistinct
			if err := f.build(t, index); !notDistinct {
				f.ok(err)
			} else if detail := pgerr.From(err).Detail; detail != "Key (amount)=(null) is duplicated." {
				f.Fatalf("got %v: %s", err, detail)
			}
			t.Rollback()
		}
	})
}

func TestTransfers(t *testing.T) {
	const accounts, total = 12, 12 * 11 / 2
	f := newFixture(t, Options{})
	f.commit(f.createVectorIndex)
	f.load(0, accounts)
	var group sync.WaitGroup
	for seed := range uint64(8) {
		group.Go(func() {
			random := rand.New(rand.NewPCG(seed, 0))
			for range 200 {
				txn, amount := f.Begin(), random.Int64N(100)
				txn.SetIsolation(Isolation(seed % 2))
				txn.SetSynchronous(random.IntN(2) == 0)
				if got, near := sum(f.all(txn)), f.nearest(txn, 0); got != total || len(near) != accounts {
					t.Errorf("the sum is %d, and a search finds %v", got, near)
				}
				err := f.add(txn, random.Int64N(accounts), -amount)
				if err == nil {
					err = f.add(txn, random.Int64N(accounts), amount)
				}
				if err == nil {
					err = txn.Commit()
				}
				if err != nil && !pgerr.Is(err, pgerr.DeadlockDetected) && !pgerr.Is(err, pgerr.SerializationFailure) {
					t.Error(err)
				}
				txn.Rollback()
			}
		})
	}
	group.Wait()
	f.restart()
	if got := sum(f.all(f.Begin())); got != total {
		t.Errorf("the sum is %d", got)
	}
	f.checkIndexes()
}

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
