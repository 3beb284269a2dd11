package engine

import (
	"bytes"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/engine/internal/indexed"
	"github.com/cgsql/cgsql/engine/internal/writeset"
	"github.com/cgsql/cgsql/internal/types"
)

// A vectorWriter notes a transaction's changes to a cubegraph index in its
// write set, under the index's space and the row's ID. They never reach the
// store: a commit applies them to the index, and logs only the IDs.
type vectorWriter struct {
	indexed.Keyer
	layout   indexed.Layout
	space    codec.Space
	old, new []byte
}

func (t *Txn) newVectorWriter(k indexed.Keyer, def *catalog.Index) *vectorWriter {
	if !slices.ContainsFunc(t.indexed, func(x *catalog.Index) bool { return x.Storage == def.Storage }) {
		t.indexed = append(t.indexed, def)
	}
	return &vectorWriter{Keyer: k, layout: indexed.NewLayout(def), space: codec.Main(def.Storage)}
}

// replace moves a row's entry from the old version to the new. Either may be nil.
func (x *vectorWriter) replace(w *Writer, id RowID, oldRow, newRow types.Row) (err error) {
	if x.old, err = x.appendEntry(x.old[:0], id, oldRow); err != nil {
		return err
	}
	if x.new, err = x.appendEntry(x.new[:0], id, newRow); err != nil || bytes.Equal(x.old, x.new) {
		return err
	}
	w.key = x.space.AppendKey(w.key[:0], uint64(id))
	if len(x.new) == 0 {
		return w.txn.writable().Delete(w.key)
	}
	return w.txn.writable().Put(w.key, x.new)
}

// appendEntry appends the entry of row, if the index has one.
func (x *vectorWriter) appendEntry(dst []byte, id RowID, row types.Row) ([]byte, error) {
	if row == nil {
		return dst, nil
	}
	keys, covered, err := x.Keys(row)
	if !covered || err != nil {
		return dst, err
	}
	entry, err := x.layout.Entry(uint64(id), keys)
	return x.layout.Append(dst, &entry), err
}

// eachPending calls visit for the rows whose entries a write set changes, in
// order of ID. The entry is nil for a row that leaves the index, and lasts for the call.
func (v *vectorIndex) eachPending(changes *writeset.Set, visit func(id uint64, entry *cubegraph.Entry) error) error {
	pending := changes.Scan(v.space())
	defer pending.Close()
	var entry cubegraph.Entry
	buffer := make([]float32, v.layout.Config.Dims)
	for pending.Next() {
		var current *cubegraph.Entry
		if !pending.Deleted {
			entry, current = v.layout.Read(pending.Value, buffer), &entry
		}
		if err := visit(codec.LastNumber(pending.Key), current); err != nil {
			return err
		}
	}
	return pending.Err()
}
