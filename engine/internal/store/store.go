// Package store is the data directory: the Pebble store in it, and the files beside that.
//
// # Invariants
//
//   - One process has the directory open, and only if it knows its format.
//   - Batches become durable in the order in which they were applied.
//   - After a write has failed, what is on disk is unknown, so every later
//     write fails too. Reading goes on, and opening the store again recovers.
//
// Start at store.go; batch.go writes, and directory.go has the files.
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

// A Store is an open data directory. It is safe for concurrent use.
type Store struct {
	fs      vfs.FS
	dir     string
	log     *slog.Logger
	lock    io.Closer
	options *pebble.Options
	db      *pebble.DB

	// mu is held while a write is handed to Pebble, so that none can enter
	// behind one that has failed with Pebble's locks held.
	mu        sync.Mutex
	wedged    bool        // Pebble has panicked, and cannot even be closed
	lazySync  *time.Timer // set while an unsynced batch awaits its sync
	closed    bool
	failure   atomic.Pointer[error]
	lastTable atomic.Uint64
}

// Open locks the directory, which it creates if need be, and recovers the store in it.
func Open(fs vfs.FS, dir string, cacheBytes int64, log *slog.Logger) (*Store, error) {
	s := &Store{fs: fs, dir: dir, log: log}
	if err := s.claimDirectory(); err != nil {
		return nil, err
	}
	s.options = s.pebbleOptions(cacheBytes)
	err := s.prepareDirectory()
	if err == nil {
		s.db, err = pebble.Open(s.path(storeFolder), s.options)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("data directory %s: %w", dir, err), s.lock.Close())
	}
	return s, nil
}

func (s *Store) pebbleOptions(cacheBytes int64) *pebble.Options {
	o := &pebble.Options{
		FS:                          s.fs,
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

// Compact merges the files that hold a range of keys, which drops what has been deleted.
func (s *Store) Compact(ctx context.Context, keys codec.Range) error {
	if err := s.Err(); err != nil {
		return err
	}
	if err := s.db.Compact(ctx, keys.Start, keys.End, false); err != nil {
		return cmp.Or(context.Cause(ctx), error(IOError(err)))
	}
	return nil
}

// Err returns the error of every write since one has failed, or nil.
func (s *Store) Err() error {
	cause := s.failure.Load()
	if cause == nil {
		return nil
	}
	return IOError(*cause).WithHint("No more writes are accepted. Remove the cause and restart the server.")
}

// Fail stops all writing, and returns the error that writers now get.
func (s *Store) Fail(cause error) error {
	if s.failure.CompareAndSwap(nil, &cause) {
		s.log.Error("a write has failed; no more are accepted until a restart", "error", cause)
	}
	return s.Err()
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
	if !s.wedged {
		err = errors.Join(err, s.db.Close())
	}
	return errors.Join(err, s.lock.Close())
}

type pebbleLogger struct{ *Store }

func (l pebbleLogger) Infof(format string, args ...any)  { l.log.Debug(fmt.Sprintf(format, args...)) }
func (l pebbleLogger) Errorf(format string, args ...any) { l.log.Error(fmt.Sprintf(format, args...)) }

// Fatalf must not return. In a commit the panic fails that commit. In one of
// Pebble's own goroutines it ends the process, which loses nothing.
func (l pebbleLogger) Fatalf(format string, args ...any) {
	panic(l.Fail(fmt.Errorf(format, args...)))
}
