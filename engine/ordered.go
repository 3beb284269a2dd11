package engine

import (
	"bytes"
	"context"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/engine/internal/indexed"
	"github.com/cgsql/cgsql/engine/internal/writeset"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// An orderedWriter keeps one ordered index in step with its table.
type orderedWriter struct {
	indexed.Keyer
	def      *catalog.Index
	codec    codec.Index
	old, new orderedEntry
}

// An orderedEntry is what an index holds for one version of a row.
type orderedEntry struct {
	key    []byte // empty if it holds nothing
	values types.Row
	unique bool
}

// find sets entry to that of row, which may be nil.
func (x *orderedWriter) find(entry *orderedEntry, id RowID, row types.Row) error {
	*entry = orderedEntry{key: entry.key[:0]}
	if row == nil {
		return nil
	}
	values, covered, err := x.Keys(row)
	if covered && err == nil {
		*entry = orderedEntry{x.codec.AppendKey(entry.key, values, uint64(id)), values, x.codec.IsUnique(values)}
	}
	return err
}

// replace moves a row's entry from the old version to the new. Either may be nil.
func (x *orderedWriter) replace(w *Writer, id RowID, oldRow, newRow types.Row) error {
	if err := x.find(&x.old, id, oldRow); err != nil {
		return err
	}
	if err := x.find(&x.new, id, newRow); err != nil || bytes.Equal(x.old.key, x.new.key) {
		return err
	}
	if len(x.old.key) > 0 {
		if err := x.remove(w, id); err != nil {
			return err
		}
	}
	if len(x.new.key) > 0 {
		return x.add(w, id)
	}
	return nil
}

func (x *orderedWriter) remove(w *Writer, id RowID) error {
	if x.old.unique {
		// Others may rely on the row keeping its key, or be waiting to take it.
		if err := w.txn.lockRow(w.ctx, w.table, id, ForUpdate, Block); err != nil {
			return err
		}
		if err := w.txn.lockKey(w.ctx, x.old.key); err != nil {
			return err
		}
	}
	return w.txn.writable().Delete(x.old.key)
}

func (x *orderedWriter) add(w *Writer, id RowID) error {
	if x.new.unique {
		if _, taken, err := x.claim(w); err != nil {
			return err
		} else if taken {
			return violation(w.txn.Catalog(), x.def, x.new.values, `duplicate key value violates unique constraint "%s"`, "already exists")
		}
	}
	w.value = codec.AppendNumbers(w.value[:0], uint64(id))
	return w.txn.writable().Put(x.new.key, w.value)
}

// claim locks the new key, and then looks for a row that has it.
func (x *orderedWriter) claim(w *Writer) (RowID, bool, error) {
	if err := w.txn.lockKey(w.ctx, x.new.key); err != nil {
		return 0, false, err
	}
	var id uint64
	value, found, err := w.txn.latest().reader.Get(x.new.key)
	if found {
		err = codec.ReadNumbers(value, &id)
	}
	return RowID(id), found, err
}

// fillOrdered adds to entries those of every row in the view.
func (v *View) fillOrdered(ctx context.Context, index *catalog.Index, entries *writeset.Set) error {
	var key, value []byte
	x := codec.NewIndex(index)
	return v.eachCovered(ctx, index, func(id RowID, values types.Row) error {
		key, value = x.AppendKey(key[:0], values, uint64(id)), codec.AppendNumbers(value[:0], uint64(id))
		if x.IsUnique(values) {
			if taken, err := entries.Has(key); err != nil {
				return err
			} else if taken {
				return violation(v.txn.Catalog(), index, values, `could not create unique index "%s"`, "is duplicated")
			}
		}
		return entries.Put(key, value)
	})
}

// violation returns 23505 in the words of PostgreSQL, which ORMs read.
func violation(schema *catalog.Snapshot, index *catalog.Index, values types.Row, message, fault string) error {
	table := schema.Table(index.Table)
	names, texts := make([]string, len(values)), make([]string, len(values))
	for i, key := range index.Keys {
		names[i], texts[i] = key.Expr, "null"
		if key.Column != 0 {
			names[i] = parser.QuoteIdentifier(table.Columns[table.Position(key.Column)].Name)
		}
		if !values[i].IsNull() {
			texts[i] = key.DataType().Text(types.DefaultFormat(), values[i])
		}
	}
	err := pgerr.New(pgerr.UniqueViolation, message, index.Name).
		WithDetail("Key (%s)=(%s) %s.", strings.Join(names, ", "), strings.Join(texts, ", "), fault)
	err.Schema, err.Table, err.Constraint = schema.Object(table.Parent).Head().Name, table.Name, index.Name
	return err
}
