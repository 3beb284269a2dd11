package engine

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/engine/internal/racetest"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A ledger makes numbered steps, each one commit, so that the rows show which have been made.
type ledger struct {
	*fixture
	counter *catalog.Sequence

	acknowledged atomic.Int64 // the last step known to be durable
	drawn        atomic.Int64 // the last value of counter
	halted       chan struct{}
}

const ledgerWriteSet = 4000 // so that the longer steps spill

func newLedger(t *testing.T, fs vfs.FS) *ledger {
	l := &ledger{halted: make(chan struct{}, 1)}
	halt := func() {
		l.halted <- struct{}{}
		select {}
	}
	l.fixture = newFixture(t, Options{FS: fs, WriteSetBytes: ledgerWriteSet, Halt: halt})
	l.commit(func(t *Txn) {
		l.counter = &catalog.Sequence{Header: header(t, "counter"), Start: 1, Increment: 1, Min: 1, Max: 1 << 40}
		t.Put(l.counter)
		l.createVectorIndex(t)
		l.ok(l.insert(t, 0, 1))
	})
	return l
}

func stepRows(n int64) (from, to int64) { return 100 * n, 100*n + 2 + n%3*n%4*15 }

// step n adds 1 to item 0, inserts some items, and deletes the first of the step before.
func (l *ledger) step(n int64) error {
	t, isSynchronous := l.Begin(), n%4 != 3
	defer t.Rollback()
	t.SetSynchronous(isSynchronous)
	value, err := t.NextValue(l.counter)
	if err != nil {
		return err
	}
	l.drawn.Store(value)
	if n%7 == 0 { // REINDEX
		index := *indexNamed(t, "near")
		index.Storage = t.NewID()
		err = l.build(t, &index)
	}
	from, to := stepRows(n)
	if err == nil {
		err = l.add(t, 0, 1)
	}
	if err == nil && n > 1 {
		err = l.remove(t, from-100)
	}
	if err == nil {
		err = l.insert(t, from, to)
	}
	if err == nil {
		err = t.Commit()
	}
	if err == nil && isSynchronous {
		l.acknowledged.Store(n)
	}
	return err
}

// verify opens what a crash has left, and checks that it holds some first steps, each whole.
func (l *ledger) verify(fs vfs.FS, acknowledged, drawn int64) {
	f := open(l.TB, Options{FS: fs})
	defer f.close()
	rows := f.all(f.Begin())
	steps, want := rows[0][amountColumn].Int(), []int64{0}
	for n := int64(1); n <= steps; n++ {
		from, to := stepRows(n)
		for id := from; id < to; id++ {
			if id > from || n == steps {
				want = append(want, id)
			}
		}
	}
	if got := column(rows, idColumn); steps < acknowledged || !slices.Equal(got, want) || f.RowCount(items(f.Begin())) != int64(len(want)) {
		f.Fatalf("%d steps were acknowledged and %d are there, with the items %v", acknowledged, steps, got)
	}
	if next := must(f.Begin().NextValue(l.counter)); next <= drawn {
		f.Fatalf("the sequence gave %d after %d", next, drawn)
	}
	f.checkIndexes()
	f.checkNothingStray()
	f.load(-3, 0)
}

func TestPowerLoss(t *testing.T) {
	type crash struct {
		fs                  vfs.FS
		acknowledged, drawn int64
	}
	var (
		disk    = vfs.NewCrashableMem()
		random  = rand.New(rand.NewPCG(1, 2))
		mu      sync.Mutex
		running *ledger
		crashes []crash
	)
	setRunning := func(l *ledger) {
		mu.Lock()
		defer mu.Unlock()
		running = l
	}
	l := newLedger(t, errorfs.Wrap(disk, errorfs.InjectorFunc(func(op errorfs.Op) error {
		mu.Lock()
		defer mu.Unlock()
		if running != nil && op.Kind.ReadOrWrite() == errorfs.OpIsWrite && random.IntN(20) == 0 {
			c := crash{acknowledged: running.acknowledged.Load(), drawn: running.drawn.Load()}
			c.fs = disk.CrashClone(vfs.CrashCloneCfg{UnsyncedDataPercent: 50 * random.IntN(3), RNG: random})
			crashes = append(crashes, c)
		}
		return nil
	})))
	setRunning(l)
	for n := range int64(40) {
		l.ok(l.step(n + 1))
		if n%6 == 5 {
			l.restart() // so that there are checkpoints for the log to follow
		}
	}
	setRunning(nil)
	for i, c := range crashes {
		if !racetest.Thinned(i) {
			l.verify(c.fs, c.acknowledged, c.drawn)
		}
	}
	if len(crashes) < 50 {
		t.Errorf("only %d crashes were tried", len(crashes))
	}
}

func TestRestartReplaysTheLog(t *testing.T) {
	disk := vfs.NewCrashableMem()
	f := newFixture(t, Options{FS: disk})
	f.load(0, 500)
	f.commit(f.createVectorIndex)
	f.restart()
	f.load(500, 600)
	f.commit(func(t *Txn) { f.ok(errors.Join(f.remove(t, 7), f.add(t, 8, 1))) })
	crashed := afterCrash(t, disk)
	crashed.checkIndexes()
	if got := crashed.nearest(crashed.Begin(), 550); !slices.Equal(got, f.nearest(f.Begin(), 550)) || got[0] != 550 {
		t.Errorf("a search finds %v", got)
	}
	if f.log.contains("rebuilding") || crashed.log.contains("rebuilding") {
		t.Error("the index was rebuilt")
	}
}

// afterCrash opens what a power loss would leave now.
func afterCrash(t *testing.T, disk *vfs.MemFS) *fixture {
	return open(t, Options{FS: disk.CrashClone(vfs.CrashCloneCfg{})})
}

func TestAsynchronousCommitBecomesDurable(t *testing.T) {
	disk := vfs.NewCrashableMem()
	f := newFixture(t, Options{FS: disk})
	f.commit(func(t *Txn) {
		t.SetSynchronous(false)
		f.ok(f.insert(t, 0, 1))
	})
	for crashed := afterCrash(t, disk); len(crashed.all(crashed.Begin())) == 0; crashed = afterCrash(t, disk) {
		time.Sleep(50 * time.Millisecond)
	}
}

func TestIndexFollowsAStreamOfCommits(t *testing.T) {
	const rows, batch = shortestFullLog + 5000, 1000
	disk := vfs.NewCrashableMem()
	f := newFixture(t, Options{FS: disk})
	f.commit(f.createVectorIndex)
	index := indexNamed(f.Begin(), "near")
	finds := func(id int64, strategy cubegraph.Strategy) bool {
		txn := f.Begin()
		defer txn.Rollback()
		query := cubegraph.Query{Vector: f.item(id, 0)[vectorColumn].Floats(), K: 5, Strategy: strategy}
		found, _, err := must(txn.View().Nearest(t.Context(), index, query, NearestColumns{})).Next(nil)
		return err == nil && found == RowID(id+1)
	}
	for id := int64(0); id < rows; id += batch {
		f.commit(func(t *Txn) {
			w := f.writer(t)
			for i := range int64(batch) {
				row := f.item(id+i, id+i)
				if i > 0 && racetest.Thinned(int(i)) {
					row[vectorColumn] = types.Null // which is logged, but joins no graph
				}
				must(w.Insert(row))
			}
		})
		for _, strategy := range []cubegraph.Strategy{cubegraph.Auto, cubegraph.Scan, cubegraph.Predetermined} {
			if !finds(id, strategy) {
				t.Errorf("%s misses item %d, which was just committed", strategy, id)
			}
		}
	}
	f.ok(f.Vacuum(t.Context(), items(f.Begin())))
	if info := f.IndexInfo(index); info.Rows != rows || info.Unlinked > 0 {
		t.Errorf("after Vacuum: %+v", info)
	}
	for must(f.vectorIndex(index)).logged.Load() >= shortestFullLog { // until a checkpoint has cut the log
		time.Sleep(10 * time.Millisecond)
	}
	crashed := afterCrash(t, disk)
	if crashed.checkIndexes(); crashed.log.contains("rebuilding") {
		t.Error("the index was rebuilt")
	}
}

func TestDeadRowsGoAfterTheirLastReader(t *testing.T) {
	f := newFixture(t, Options{})
	f.load(0, 3)
	f.commit(f.createVectorIndex)
	reader := f.begin(RepeatableRead)
	index := indexNamed(reader, "near")
	reader.View()
	f.commit(func(t *Txn) { f.ok(errors.Join(f.remove(t, 0), f.remove(t, 1))) })
	time.Sleep(4 * gatherDelay) // the upkeep that this commit started finds the rows still in use
	if got := f.nearest(reader, 0); len(got) != 3 {
		t.Errorf("the reader finds %v", got)
	}
	for reader.Rollback(); f.IndexInfo(index).Dead > 0; {
		time.Sleep(10 * time.Millisecond)
	}
}

func TestUpdateBesideTheIndexLogsNothing(t *testing.T) {
	f := newFixture(t, Options{})
	f.load(1, 4)
	f.commit(f.createVectorIndex)
	f.commit(func(t *Txn) {
		id, old, err := f.lock(t, 1, ForUpdate, Block)
		row := old.Clone()
		row[idColumn] = f.item(9, 9)[idColumn]
		f.ok(errors.Join(err, f.writer(t).Update(id, old, row)))
	})
	txn := f.begin(ReadCommitted)
	index := indexNamed(txn, "near")
	if logged := must(must(f.vectorIndex(index)).loggedRows(txn.View())); len(logged) > 0 || f.IndexInfo(index).Dead > 0 {
		t.Errorf("the rows %v were logged", logged)
	}
}

func rewrite(fs vfs.FS, path string, change func([]byte) []byte) error {
	old := must(fs.Open(path))
	content := change(must(io.ReadAll(old)))
	file := must(fs.Create(path, vfs.WriteCategoryUnspecified))
	_, err := file.Write(content)
	return errors.Join(err, old.Close(), file.Close())
}

func TestDamagedCheckpoint(t *testing.T) {
	for name, damage := range map[string]func(vfs.FS, string) error{
		"missing": vfs.FS.Remove,
		"cut short": func(fs vfs.FS, path string) error {
			return rewrite(fs, path, func(b []byte) []byte { return b[:len(b)-1] })
		},
		"one bit": func(fs vfs.FS, path string) error {
			return rewrite(fs, path, func(b []byte) []byte { b[len(b)/2] ^= 1; return b })
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t, Options{})
			f.load(0, 300)
			f.commit(f.createVectorIndex)
			path := fmt.Sprintf("/data/indexes/%d.cubegraph", indexNamed(f.Begin(), "near").Storage)
			f.close()
			f.ok(damage(f.options.FS, path))
			f.restart()
			if f.checkIndexes(); !f.log.contains("rebuilding an index") {
				t.Error("nothing was logged")
			}
		})
	}
}

func TestDirectoryIsRefused(t *testing.T) {
	refused := func(options Options, reason string) {
		t.Helper()
		if _, err := Open(options); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
	f := newFixture(t, Options{Dir: t.TempDir()})
	refused(f.options, "in use by another cgsql server")
	f.close()
	refused(Options{Dir: f.options.Dir + "/store"}, "not a cgsql data directory")
	f.ok(rewrite(vfs.Default, f.options.Dir+"/FORMAT", func([]byte) []byte { return []byte("cgsql data directory, format 2\n") }))
	refused(f.options, "it has format 2")
}

func TestLargeTransactionSpills(t *testing.T) {
	const rows = 80_000 // enough for its key locks to escalate
	f := newFixture(t, Options{Dir: t.TempDir(), WriteSetBytes: 1 << 20})
	spilled := func() int { return len(must(vfs.Default.List(f.options.Dir + "/tmp"))) }
	a := f.begin(ReadCommitted)
	f.ok(f.insert(a, 0, rows))
	savepoint := a.Savepoint()
	f.fails(f.insert(a, 17, 18), pgerr.UniqueViolation)
	a.RollbackTo(savepoint)
	if f.ok(f.add(a, 5, 1)); spilled() == 0 || a.locks.Mark() >= rows {
		t.Errorf("there are %d files and %d locks", spilled(), a.locks.Mark())
	}
	if f.ok(a.Commit()); spilled() > 0 {
		t.Error("temporary files are left")
	}
	f.restart()
	if got := sum(f.all(f.Begin())); got != rows*(rows-1)/2+1 {
		t.Errorf("the sum is %d", got)
	}
	f.checkIndexes()
}
