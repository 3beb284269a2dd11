// Package store is the data directory: the Pebble store in it, and the files beside that.
//
// # Invariants
//
//   - One process has the directory open, and only if it knows its format.
//   - Batches become durable in the order in which they were applied.
//   - Once a batch has been handed to Pebble, a failure leaves it unknown what is
//     on disk. That stops the process, as in PostgreSQL; the next start recovers.
//     A failure in one of our own files fails only the caller.
//
// Start at store.go; batch.go writes, directory.go has our files, and fs.go watches Pebble's.
package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// Config says where a store is and how it behaves.
type Config struct {
	FS         vfs.FS
	Dir        string
	CacheBytes int64
	Log        *slog.Logger
	Halt       func() // stops the process; it must not return
}

// A Store is an open data directory. It is safe for concurrent use.
type Store struct {
	fs      vfs.FS
	dir     string
	log     *slog.Logger
	halt    func()
	lock    io.Closer
	options *pebble.Options
	db      *pebble.DB

	lastTable atomic.Uint64

	mu       sync.Mutex  // held while a write is handed to Pebble
	lazySync *time.Timer // set while an unsynced batch awaits its sync
	closed   bool
}

// Open locks the directory, which it creates if need be, and recovers the store in it.
func Open(c Config) (*Store, error) {
	s := &Store{fs: c.FS, dir: c.Dir, log: c.Log, halt: c.Halt}
	if err := s.claimDirectory(); err != nil {
		return nil, err
	}
	s.options = s.pebbleOptions(c.CacheBytes)
	err := s.prepareDirectory()
	if err == nil {
		s.db, err = pebble.Open(s.path(storeFolder), s.options)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("data directory %s: %w", c.Dir, err), s.lock.Close())
	}
	return s, nil
}

func (s *Store) pebbleOptions(cacheBytes int64) *pebble.Options {
	o := &pebble.Options{
		FS:                          vfs.OnDiskFull(pebbleFS{s.fs, s}, func() { s.Abort(syscall.ENOSPC) }),
		Logger:                      pebbleLogger{s},
		FormatMajorVersion:          pebble.FormatTableFormatV6,
		CacheSize:                   cacheBytes,
		MemTableSize:                32 << 20,
		MemTableStopWritesThreshold: 4,
		L0StopWritesThreshold:       64,
		LBaseMaxBytes:               256 << 20,
		FlushDelayDeleteRange:       10 * time.Second, // so that a dropped table's space comes back while idle
	}
	for i := range o.Levels {
		// Vectors do not compress, and a search fetches its rows one to a block.
		o.Levels[i] = pebble.LevelOptions{
			BlockSize:      4 << 10,
			IndexBlockSize: 512 << 10,
			Compression:    func() *sstable.CompressionProfile { return sstable.NoCompression },
			FilterPolicy:   bloom.FilterPolicy(10),
		}
		o.TargetFileSizes[i] = min(int64(16<<20)<<i, TableBytes)
	}
	o.Levels[len(o.Levels)-1].FilterPolicy = pebble.NoFilterPolicy // Pebble never asks the last level's
	o.EnsureDefaults()
	return o
}

// Snapshot returns the state after the batches applied so far, durable or not.
func (s *Store) Snapshot() *pebble.Snapshot { return s.db.NewSnapshot() }

// Metrics returns Pebble's own figures.
func (s *Store) Metrics() *pebble.Metrics { return s.db.Metrics() }

// Compact merges the files that hold a range of keys, which drops what has been deleted.
func (s *Store) Compact(ctx context.Context, keys codec.Range) error {
	if err := s.db.Compact(ctx, keys.Start, keys.End, false); err != nil {
		return cmp.Or(context.Cause(ctx), error(IOError(err)))
	}
	return nil
}

// IOError gives an error of Pebble or the file system its SQLSTATE.
func IOError(err error) *pgerr.Error {
	switch {
	case errors.Is(err, syscall.ENOSPC):
		return pgerr.New(pgerr.DiskFull, "could not write to the data directory: %v", err)
	case pebble.IsCorruptionError(err):
		return pgerr.New(pgerr.DataCorrupted, "the data directory is damaged: %v", err)
	}
	return pgerr.New(pgerr.IOError, "could not access the data directory: %v", err)
}

// Close makes every batch durable and unlocks the directory. All snapshots must be closed.
func (s *Store) Close() error {
	err := s.Sync()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	if s.lazySync != nil {
		s.lazySync.Stop()
	}
	return errors.Join(err, s.db.Close(), s.lock.Close())
}

// Abort stops the process, which loses nothing that was durable.
func (s *Store) Abort(cause any) {
	s.log.Error("the store cannot go on; remove the cause and restart the server", "error", cause)
	s.halt()
}

type pebbleLogger struct{ *Store }

func (l pebbleLogger) Infof(format string, args ...any)  { l.log.Debug(fmt.Sprintf(format, args...)) }
func (l pebbleLogger) Errorf(format string, args ...any) { l.log.Error(fmt.Sprintf(format, args...)) }
func (l pebbleLogger) Fatalf(format string, args ...any) { l.Abort(fmt.Sprintf(format, args...)) }
