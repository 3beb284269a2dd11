package engine

import (
	"errors"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/engine/internal/writeset"
	"github.com/cgsql/cgsql/internal/types"
)

// A RowID names a row within its table. It starts at 1, survives updates, and is never reused.
type RowID uint64

// A View is what one statement reads: a snapshot, and the changes that its
// transaction had made when the view was opened.
//
// Its methods take the positions in the table of the columns that are wanted,
// and fill only those in a row as wide as the table. The values never change,
// and outlast the view.
type View struct {
	txn      *Txn
	snapshot *snapshot // nil once the view is closed
	reader   writeset.Reader
	readers  []*rowReader
	standIns map[catalog.ID]*writeset.Reader // for the ordered indexes that it predates
	cursors  []interface{ Close() }          // those still open
}

// View opens a view. The caller has locked the tables that it will read.
// Several may be open at once; the end of the transaction closes them all.
func (t *Txn) View() *View {
	if t.isolation == ReadCommitted {
		return t.LatestView()
	}
	if t.pinned == nil {
		t.pinned = t.engine.snapshots.acquire()
	}
	t.pinned.users.Add(1)
	return t.openView(t.pinned, t.changes.Freeze())
}

// LatestView is View with the latest snapshot, whatever the isolation level.
// Constraints are checked against it.
func (t *Txn) LatestView() *View { return t.openView(t.engine.snapshots.acquire(), t.changes.Freeze()) }

func (t *Txn) openView(s *snapshot, changes *writeset.Set) *View {
	v := &View{txn: t, snapshot: s, reader: writeset.Reader{Snapshot: s.data, Changes: changes, Spares: &s.spares}}
	t.views = append(t.views, v)
	return v
}

// Close closes the view and its cursors. It may be called twice.
func (v *View) Close() {
	if v.snapshot == nil {
		return
	}
	for len(v.cursors) > 0 {
		v.cursors[len(v.cursors)-1].Close()
	}
	v.reader.Close()
	v.txn.engine.snapshots.release(v.snapshot)
	v.snapshot = nil
	v.txn.forget(v)
}

// forget is called by a cursor that has closed.
func (v *View) forget(cursor interface{ Close() }) {
	if i := slices.Index(v.cursors, cursor); i >= 0 {
		v.cursors = slices.Delete(v.cursors, i, i+1)
	}
}

var errClosed = errors.New("engine: use of a closed view or cursor")

// Fetch reads one row, and reports whether the view has it.
func (v *View) Fetch(table *catalog.Table, id RowID, columns []int, row types.Row) (bool, error) {
	rows, err := v.rows(table, columns)
	if err != nil {
		return false, err
	}
	stamp, err := rows.fetch(id, row)
	return stamp != absent, err
}

// A rowReader reads some columns of one table's rows in one view.
type rowReader struct {
	table   *catalog.Table
	columns []int
	decoder *codec.Decoder
	source  *writeset.Reader
	key     [codec.SpaceLen + 8]byte
}

// rows returns a reader, which is kept because a nested loop asks again for every outer row.
func (v *View) rows(table *catalog.Table, columns []int) (*rowReader, error) {
	if v.snapshot == nil {
		return nil, errClosed
	}
	for _, r := range v.readers {
		if r.table == table && slices.Equal(r.columns, columns) {
			return r, nil
		}
	}
	decoder, err := codec.NewDecoder(table, columns)
	if err != nil {
		return nil, err
	}
	r := &rowReader{table: table, columns: slices.Clone(columns), decoder: decoder, source: &v.reader}
	v.readers = append(v.readers, r)
	return r, nil
}

// indexedRows is rows for the table of an index.
func (v *View) indexedRows(index *catalog.Index, columns []int) (*rowReader, error) {
	table := v.txn.Catalog().Table(index.Table)
	if table == nil {
		return nil, errNoTable(index)
	}
	return v.rows(table, columns)
}

// predates reports whether an index was built from rows newer than the view's.
func (v *View) predates(index *catalog.Index) bool {
	return v.snapshot.commit < v.txn.engine.storage(index.Storage).builtAt.Load()
}

// absent is the stamp of a row that does not exist.
const absent = 0

// fetch reads a row, and returns the stamp of its version.
func (r *rowReader) fetch(id RowID, row types.Row) (uint64, error) {
	stored, found, err := r.source.Get(codec.Main(r.table.Storage).AppendKey(r.key[:0], uint64(id)))
	if !found {
		return absent, err
	}
	return codec.Stamp(stored), r.decoder.Decode(row, uint64(id), stored, r.source)
}

// fetchIndexed reads a row that an index has named.
func (r *rowReader) fetchIndexed(index *catalog.Index, id RowID, row types.Row) error {
	if len(r.columns) == 0 {
		return nil
	}
	stamp, err := r.fetch(id, row)
	if stamp == absent && err == nil {
		return errCorruptIndex(index, "It has an entry for row %d, which does not exist.", id)
	}
	return err
}

func allColumns(table *catalog.Table) []int {
	columns := make([]int, len(table.Columns))
	for i := range columns {
		columns[i] = i
	}
	return columns
}
