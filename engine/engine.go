package engine

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"os"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/lock"
	"github.com/cgsql/cgsql/engine/internal/store"
	"github.com/cgsql/cgsql/internal/types"
)

// Options say where and how an engine keeps its data. Only Dir must be set.
type Options struct {
	Dir      string
	FS       vfs.FS       // the operating system's by default
	Logger   *slog.Logger // slog.Default by default
	Compiler IndexCompiler

	// CacheBytes is the most memory that caches blocks of the store: 1 GiB by default.
	CacheBytes int64
	// WriteSetBytes is the memory that a transaction's changes may fill before
	// they spill to files: 32 MiB by default. It holds twice that while they do.
	WriteSetBytes int
	// Halt is called, and must not return, once a failed write to the store has
	// been logged. By default the process exits.
	Halt func()
}

// An IndexCompiler evaluates the SQL in an index that has expressions or a predicate.
type IndexCompiler interface {
	// CompileIndex returns a function of a row of the index's table. It gives
	// the values of the index's keys, which need only last until its next call,
	// and whether the row passes the predicate. One goroutine at a time calls it.
	CompileIndex(*catalog.Snapshot, *catalog.Index) (func(row types.Row) (keys types.Row, covered bool, err error), error)
}

// An Engine is an open data directory.
type Engine struct {
	options   Options
	store     *store.Store
	locks     lock.Table
	snapshots snapshots
	commits   commitQueue

	storages  sync.Map // catalog.ID to *storage
	sequences sync.Map // catalog.ID to *sequence
	lastID    atomic.Uint32
	lastStamp atomic.Uint64 // of a row's version
}

// Open locks a data directory and recovers what was committed in it. A new or
// empty directory starts with the objects of [catalog.Bootstrap].
func Open(options Options) (*Engine, error) {
	options.FS = cmp.Or(options.FS, vfs.Default)
	options.Logger = cmp.Or(options.Logger, slog.Default())
	options.CacheBytes = cmp.Or(options.CacheBytes, 1<<30)
	options.WriteSetBytes = cmp.Or(options.WriteSetBytes, 32<<20)
	if options.Halt == nil {
		options.Halt = func() { os.Exit(1) }
	}
	s, err := store.Open(store.Config{FS: options.FS, Dir: options.Dir, CacheBytes: options.CacheBytes, Log: options.Logger, Halt: options.Halt})
	if err != nil {
		return nil, err
	}
	e := &Engine{options: options, store: s}
	if err := e.recoverState(); err != nil {
		return nil, errors.Join(err, e.release())
	}
	return e, nil
}

// Close checkpoints the indexes and unlocks the directory. Every transaction must have ended.
func (e *Engine) Close() error {
	err := e.saveSequences()
	for v := range e.vectorIndexes {
		v.stop()
		err = cmp.Or(err, v.checkpointIfChanged())
	}
	return cmp.Or(err, e.release())
}

func (e *Engine) release() error {
	for v := range e.vectorIndexes {
		v.close()
	}
	e.snapshots.close()
	return e.store.Close()
}

// Catalog returns the latest committed schema.
func (e *Engine) Catalog() *catalog.Snapshot { return e.snapshots.current.Load().catalog }

// RowCount returns the number of committed rows in a table.
func (e *Engine) RowCount(table *catalog.Table) int64 {
	if s, ok := e.storages.Load(table.Storage); ok {
		return s.(*storage).rows.Load()
	}
	return 0
}

// A storage is what the engine keeps in memory about the storage of a table or index.
type storage struct {
	lastRow atomic.Uint64
	rows    atomic.Int64

	// builtAt is the first commit whose snapshot the index can serve.
	builtAt atomic.Uint64
	vectors atomic.Pointer[vectorIndex]
}

// storage returns the state of a storage, which starts as that of an empty one.
func (e *Engine) storage(id catalog.ID) *storage {
	s, ok := e.storages.Load(id)
	if !ok {
		s, _ = e.storages.LoadOrStore(id, new(storage))
	}
	return s.(*storage)
}

func (e *Engine) vectorIndexes(yield func(*vectorIndex) bool) {
	for _, s := range e.storages.Range {
		if v := s.(*storage).vectors.Load(); v != nil && !yield(v) {
			return
		}
	}
}

// Backup writes a tar archive of a data directory that holds every commit up
// to one moment of the call. Commits pause only while its files are linked, and
// not while they are written. The last file is the one that makes the directory valid.
func (e *Engine) Backup(ctx context.Context, w io.Writer) error { return e.store.Backup(ctx, w) }
