package lock

import (
	"context"
	"errors"
	"math/rand/v2"
	"runtime"
	"sync"
	"testing"
	"time"
)

var a, b = Resource{Space: 1}, Resource{Space: 2}

func owners() (x, y, z *Owner) {
	table := new(Table)
	return &Owner{Table: table}, &Owner{Table: table}, &Owner{Table: table}
}

func want(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

// queue starts a request, and returns once it is waiting.
func queue(ctx context.Context, o *Owner, r Resource, mode Mode) <-chan error {
	result := make(chan error, 1)
	go func() { result <- o.Acquire(ctx, r, mode, true) }()
	for !o.IsWaiting() {
		runtime.Gosched()
	}
	return result
}

func TestConflictsAreThoseOfPostgreSQL(t *testing.T) {
	for first, matrix := range map[Mode][]string{
		AccessShare: {".......X", "......XX", "....XXXX", "...XXXXX", "..XX.XXX", "..XXXXXX", ".XXXXXXX", "XXXXXXXX"},
		ForKeyShare: {"...X", "..XX", ".XXX", "XXXX"},
	} {
		for i, row := range matrix {
			for j, cell := range row {
				if conflicts := (first<<i).conflicts()&(first<<j) != 0; conflicts != (cell == 'X') {
					t.Errorf("%b against %b: got %t", first<<i, first<<j, conflicts)
				}
			}
		}
	}
}

func TestWaitersAreServedInOrder(t *testing.T) {
	x, y, z := owners()
	want(t, x.Acquire(t.Context(), a, AccessShare, true), nil)
	writer := queue(t.Context(), y, a, AccessExclusive)
	want(t, z.Acquire(t.Context(), a, AccessShare, false), ErrBusy)
	want(t, x.Acquire(t.Context(), a, RowExclusive, false), nil)
	x.ReleaseTo(0)
	want(t, <-writer, nil)
}

func TestAbandonedWaitLetsOthersGo(t *testing.T) {
	x, y, z := owners()
	want(t, x.Acquire(t.Context(), a, AccessShare, true), nil)
	ctx, cancel := context.WithCancel(t.Context())
	writer := queue(ctx, y, a, AccessExclusive)
	reader := queue(t.Context(), z, a, AccessShare)
	cancel()
	want(t, <-writer, context.Canceled)
	want(t, <-reader, nil)
	y.Timeout = time.Millisecond
	want(t, y.Acquire(t.Context(), a, AccessExclusive, true), ErrTimeout)
}

func TestDeadlock(t *testing.T) {
	x, y, _ := owners()
	want(t, x.Acquire(t.Context(), a, Exclusive, true), nil)
	want(t, y.Acquire(t.Context(), b, Exclusive, true), nil)
	first := queue(t.Context(), x, b, Exclusive)
	want(t, y.Acquire(t.Context(), a, Exclusive, true), ErrDeadlock)
	y.ReleaseTo(0)
	want(t, <-first, nil)
}

func TestCycleThroughAQueueIsNoDeadlock(t *testing.T) {
	x, y, z := owners()
	want(t, x.Acquire(t.Context(), a, AccessShare, true), nil)
	want(t, z.Acquire(t.Context(), b, Exclusive, true), nil)
	writer := queue(t.Context(), y, a, AccessExclusive)
	holder := queue(t.Context(), x, b, Exclusive)
	want(t, z.Acquire(t.Context(), a, AccessShare, true), nil)
	z.ReleaseTo(0)
	want(t, <-holder, nil)
	x.ReleaseTo(0)
	want(t, <-writer, nil)
}

func TestEscalation(t *testing.T) {
	x, y, _ := owners()
	lockItems := func(from, to uint64) {
		for item := from; item < to; item++ {
			want(t, x.AcquireItem(t.Context(), 1, item, ForNoKeyUpdate, false), nil)
		}
	}
	const far = 1 << 40
	want(t, y.AcquireItem(t.Context(), 1, far, ForUpdate, false), nil)
	lockItems(0, escalateEvery+1)
	want(t, x.AcquireItem(t.Context(), 1, far, ForNoKeyUpdate, false), ErrBusy)
	y.ReleaseTo(0)

	mark := x.Mark()
	lockItems(escalateEvery+1, 4*escalateEvery)
	if len(x.held) > 2*escalateEvery+2 {
		t.Errorf("%d locks are held", len(x.held))
	}
	want(t, y.AcquireItem(t.Context(), 1, far, ForUpdate, false), ErrBusy)
	want(t, y.AcquireItem(t.Context(), 1, far, ForKeyShare, false), nil)
	x.ReleaseTo(mark)
	want(t, y.AcquireItem(t.Context(), 1, far, ForUpdate, false), nil)
	want(t, y.AcquireItem(t.Context(), 1, 0, ForUpdate, false), ErrBusy)
}

// The race detector sees a failure of exclusion; a missed deadlock hangs.
func TestExclusion(t *testing.T) {
	var table Table
	var counters [4]int
	var group sync.WaitGroup
	for seed := range uint64(8) {
		group.Go(func() {
			random, o := rand.New(rand.NewPCG(seed, 0)), &Owner{Table: &table}
			for range 2000 {
				item, mode := random.Uint64N(4), []Mode{ForShare, ForUpdate}[random.IntN(2)]
				err := o.AcquireItem(t.Context(), 1, item, mode, true)
				if err == nil {
					before := counters[item]
					runtime.Gosched()
					if counters[item] != before {
						t.Error("a locked item changed")
					}
					if mode == ForUpdate {
						counters[item]++
					}
				}
				if err != nil || random.IntN(3) == 0 {
					o.ReleaseTo(0)
				}
			}
			o.ReleaseTo(0)
		})
	}
	group.Wait()
	if len(table.entries) != 0 {
		t.Errorf("%d entries are left", len(table.entries))
	}
}
