package store

import (
	"bytes"
	"context"
	"slices"
	"time"

	"github.com/cockroachdb/pebble/v2"

	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// syncDelay is the longest that a batch applied without a sync goes without one.
const syncDelay = 200 * time.Millisecond

// A Batch is a group of changes that take effect together or not at all.
// It is applied, waited for and closed, in that order.
type Batch struct {
	store   *Store
	records *pebble.Batch
	tables  []string
	syncing bool
}

// NewBatch returns an empty batch.
func (s *Store) NewBatch() *Batch { return &Batch{store: s, records: s.db.NewBatch()} }

// Pebble's batches fail only if they are indexed, which ours are not.

// Set gives key a value.
func (b *Batch) Set(key, value []byte) { _ = b.records.Set(key, value, nil) }

// Delete removes key.
func (b *Batch) Delete(key []byte) { _ = b.records.Delete(key, nil) }

// DeleteRange removes a range of keys. It is not for a batch with tables.
func (b *Batch) DeleteRange(keys codec.Range) { _ = b.records.DeleteRange(keys.Start, keys.End, nil) }

// AddTable adds the changes in a finished table. The tables of a batch must
// not overlap each other, nor the range of its other changes, whose keys must differ.
func (b *Batch) AddTable(t *Table) { b.tables = append(b.tables, t.path) }

// Apply makes the batch visible to new snapshots. With sync, it also starts to
// make it durable, sharing the work with other batches. If it fails, nothing has changed.
func (b *Batch) Apply(sync bool) error {
	s := b.store
	if len(b.tables) > 0 {
		return b.ingest()
	}
	return s.write(func() error {
		if !sync {
			s.syncSoon()
			return s.db.Apply(b.records, pebble.NoSync)
		}
		b.syncing = true
		return s.db.ApplyNoSyncWait(b.records, pebble.Sync)
	})
}

// Wait returns once the sync that Apply started, if any, is done.
func (b *Batch) Wait() {
	if !b.syncing {
		return
	}
	if err := b.records.SyncWait(); err != nil {
		b.store.Abort(err)
	}
}

// Close frees the batch.
func (b *Batch) Close() { _ = b.records.Close() } // fails only the second time

// Commit applies the batch, waits for it and closes it.
func (b *Batch) Commit(sync bool) error {
	defer b.Close()
	if err := b.Apply(sync); err != nil {
		return err
	}
	b.Wait()
	return nil
}

// Sync makes every batch applied so far durable.
func (s *Store) Sync() error {
	b := s.NewBatch()
	_ = b.records.LogData(nil, nil)
	return b.Commit(true)
}

func (s *Store) syncSoon() {
	if s.lazySync != nil {
		return
	}
	s.lazySync = time.AfterFunc(syncDelay, func() {
		s.mu.Lock()
		s.lazySync = nil
		s.mu.Unlock()
		_ = s.Sync() // fails only if the store has been closed, which syncs
	})
}

// write hands one write to Pebble, which reports some failures by panicking.
func (s *Store) write(apply func() error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return pgerr.New(pgerr.AdminShutdown, "the database system is shutting down")
	}
	defer func() {
		if fault := recover(); fault != nil {
			s.Abort(fault)
		}
	}()
	if err := apply(); err != nil {
		s.Abort(err)
	}
	return nil
}

// ingest links the batch's tables into the store, with one more for its other changes.
func (b *Batch) ingest() error {
	s := b.store
	table, err := b.recordsAsTable()
	if err != nil {
		return err
	}
	defer table.Remove()
	// Tables bypass the log, so they could otherwise outlive an earlier batch.
	if err := s.Sync(); err != nil {
		return err
	}
	return s.write(func() error { return s.db.Ingest(context.Background(), append(b.tables, table.path)) })
}

func (b *Batch) recordsAsTable() (*Table, error) {
	type record struct {
		key, value []byte
		deleted    bool
	}
	var records []record
	for reader := b.records.Reader(); len(reader) > 0; {
		kind, key, value, _, err := reader.Next()
		if err != nil {
			return nil, err
		}
		records = append(records, record{key, value, kind == pebble.InternalKeyKindDelete})
	}
	slices.SortFunc(records, func(a, b record) int { return bytes.Compare(a.key, b.key) })
	w := b.store.NewTable()
	for _, r := range records {
		w.Add(r.key, r.value, r.deleted)
	}
	return w.Finish()
}
