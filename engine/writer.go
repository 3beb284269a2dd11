package engine

import (
	"bytes"
	"cmp"
	"context"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A Writer changes the rows of one table, for one statement, and keeps every
// index in step. It enforces unique indexes (23505); the other constraints are
// the caller's. Rows have every column of the table, and are not kept.
type Writer struct {
	ctx     context.Context
	txn     *Txn
	table   *catalog.Table
	storage *storage
	encoder *codec.Encoder
	ordered []*orderedWriter
	vectors []*vectorWriter

	key, value, oldValue []byte
}

// Writer takes a RowExclusive lock on a table and returns a writer, whose waits end with ctx.
func (t *Txn) Writer(ctx context.Context, table *catalog.Table) (*Writer, error) {
	if err := t.LockTable(ctx, table.ID, RowExclusive, Block); err != nil {
		return nil, err
	}
	w := &Writer{ctx: ctx, txn: t, table: table, storage: t.engine.storage(table.Storage), encoder: codec.NewEncoder(table)}
	schema := t.Catalog()
	for index := range schema.Indexes(table.ID) {
		k, err := t.engine.newKeyer(schema, index)
		if err != nil {
			return nil, err
		}
		if index.Method == catalog.CubeGraph {
			w.vectors = append(w.vectors, t.newVectorWriter(k, index))
		} else {
			w.ordered = append(w.ordered, &orderedWriter{Keyer: k, def: index, codec: codec.NewIndex(index)})
		}
	}
	return w, nil
}

// Insert adds a row.
func (w *Writer) Insert(row types.Row) (RowID, error) {
	id := RowID(w.storage.lastRow.Add(1))
	w.txn.countRows(w.table.Storage, 1)
	return id, w.replace(id, nil, row)
}

// Update replaces a row. The caller has locked it ForNoKeyUpdate or more, and
// old is what [Txn.LockRow] returned. Changing a unique key locks it ForUpdate.
func (w *Writer) Update(id RowID, old, row types.Row) error { return w.replace(id, old, row) }

// Delete removes a row. The caller has locked it ForUpdate, and old is what [Txn.LockRow] returned.
func (w *Writer) Delete(id RowID, old types.Row) error {
	w.txn.countRows(w.table.Storage, -1)
	return w.replace(id, old, nil)
}

// Conflict looks for the row that keeps row out of a unique index, in the
// latest state, after waiting for any transaction that is writing its key.
//
// If there is none, the key stays locked, so an Insert cannot fail on it. If
// there is one, nothing stays locked: should [Txn.LockRow] then find it Changed
// or Deleted, it may have lost the key, and the caller asks again.
// Under RepeatableRead, a row that is newer than the snapshot gives 40001.
func (w *Writer) Conflict(index *catalog.Index, row types.Row) (RowID, bool, error) {
	for _, x := range w.ordered {
		if x.def.ID != index.ID {
			continue
		}
		if err := x.find(&x.new, 0, row); err != nil || !x.new.unique {
			return 0, false, err
		}
		mark := w.txn.locks.Mark()
		id, found, err := x.claim(w)
		if found {
			err = cmp.Or(err, w.txn.checkSeen(w.table, id))
			w.txn.locks.ReleaseTo(mark)
		}
		return id, found, err
	}
	return 0, false, pgerr.New(pgerr.InternalError, `"%s" is not an ordered index of table "%s"`, index.Name, w.table.Name)
}

// replace writes the step from one version of a row to the next. Either may be nil.
func (w *Writer) replace(id RowID, old, row types.Row) error {
	for _, x := range w.ordered {
		if err := x.replace(w, id, old, row); err != nil {
			return err
		}
	}
	for _, x := range w.vectors {
		if err := x.replace(w, id, old, row); err != nil {
			return err
		}
	}
	for _, column := range w.encoder.Apart {
		if err := w.replaceApart(column, id, valueAt(old, column.Position), valueAt(row, column.Position)); err != nil {
			return err
		}
	}
	w.key = codec.Main(w.table.Storage).AppendKey(w.key[:0], uint64(id))
	if row == nil {
		return w.txn.writable().Delete(w.key)
	}
	w.value = w.encoder.AppendRow(w.value[:0], w.txn.engine.lastStamp.Add(1), row)
	return w.txn.writable().Put(w.key, w.value)
}

func (w *Writer) replaceApart(column codec.ApartColumn, id RowID, old, value types.Value) error {
	w.key = column.Space.AppendKey(w.key[:0], uint64(id))
	switch {
	case value.IsNull() && old.IsNull():
		return nil
	case value.IsNull():
		return w.txn.writable().Delete(w.key)
	}
	w.value = column.Type.Store(w.value[:0], value)
	if !old.IsNull() {
		if w.oldValue = column.Type.Store(w.oldValue[:0], old); bytes.Equal(w.value, w.oldValue) {
			return nil
		}
	}
	return w.txn.writable().Put(w.key, w.value)
}

func valueAt(row types.Row, position int) types.Value {
	if row == nil {
		return types.Null
	}
	return row[position]
}
