package store

import (
	"bufio"
	"cmp"
	"context"
	"fmt"

	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// TableBytes is the size of the store's largest tables. They are large because
// a lookup pays for each move from one to another.
const TableBytes = 128 << 20

// A Table is a temporary file of sorted changes, in the form that the store
// can adopt without copying. It is used by one goroutine at a time.
type Table struct {
	First, Last []byte // its lowest and highest keys
	Bytes       int    // of its keys and values

	store  *Store
	path   string
	reader *sstable.Reader
}

// A TableWriter writes a Table. It keeps its first error for Finish.
type TableWriter struct {
	Table
	writer *sstable.Writer
	err    error
}

// NewTable starts a table.
func (s *Store) NewTable() *TableWriter {
	w := &TableWriter{Table: Table{store: s, path: s.path(tempFolder, fmt.Sprintf("%d.sst", s.lastTable.Add(1)))}}
	var file vfs.File
	if file, w.err = s.create(w.path); w.err == nil {
		options := s.options.MakeWriterOptions(len(s.options.Levels)-1, s.db.TableFormat())
		options.WritingToLowestLevel = false // or its deletions would be marked as having nothing to hide
		w.writer = sstable.NewWriter(tableFile{file, bufio.NewWriterSize(file, tableBuffer)}, options)
	}
	return w
}

const tableBuffer = 256 << 10

// A tableFile stands in for Pebble's own, which makes a system call for every block.
type tableFile struct {
	file   vfs.File
	buffer *bufio.Writer
}

func (f tableFile) Write(p []byte) error {
	_, err := f.buffer.Write(p)
	return err
}

func (f tableFile) Finish() error { return cmp.Or(f.buffer.Flush(), f.file.Sync(), f.file.Close()) }

func (f tableFile) Abort() { _ = f.file.Close() } // the caller has an error already

// Add appends a change, whose key must be above all before it.
func (w *TableWriter) Add(key, value []byte, deleted bool) {
	switch {
	case w.err != nil:
	case deleted:
		w.err = w.writer.Delete(key)
	default:
		w.err = w.writer.Set(key, value)
	}
	if w.First == nil {
		w.First = append(w.First, key...)
	}
	w.Last = append(w.Last[:0], key...)
	w.Bytes += len(key) + len(value)
}

// Finish makes the table durable and returns it, or else removes it.
func (w *TableWriter) Finish() (*Table, error) {
	if w.writer != nil {
		w.err = cmp.Or(w.err, w.writer.Close())
	}
	if w.err != nil {
		w.Remove()
		return nil, IOError(w.err)
	}
	return new(w.Table), nil
}

func (t *Table) open() error {
	if t.reader != nil {
		return nil
	}
	file, err := t.store.fs.Open(t.path)
	if err != nil {
		return IOError(err)
	}
	readable, err := sstable.NewSimpleReadable(file)
	if err == nil {
		t.reader, err = sstable.NewReader(context.Background(), readable, t.store.options.MakeReaderOptions())
	}
	if err != nil {
		_ = file.Close()
		return IOError(err)
	}
	return nil
}

// NewIter returns an iterator over the keys from start up to end; nil is no bound.
func (t *Table) NewIter(start, end []byte) (sstable.Iterator, error) {
	if err := t.open(); err != nil {
		return nil, err
	}
	iter, err := t.reader.NewIter(sstable.NoTransforms, start, end, sstable.AssertNoBlobHandles)
	if err != nil {
		return nil, IOError(err)
	}
	return iter, nil
}

// Remove deletes the file, unless the store has adopted it. Its iterators must be closed.
func (t *Table) Remove() {
	if t.reader != nil {
		_ = t.reader.Close()
	}
	_ = t.store.fs.Remove(t.path) // what is left is removed at the next start
}
