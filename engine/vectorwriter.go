package engine

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/engine/internal/writeset"
	"github.com/cgsql/cgsql/internal/types"
)

// A vectorWriter notes a transaction's changes to a cubegraph index in its
// write set, under the index's space and the row's ID. They never reach the
// store: a commit applies them to the index, and logs only the IDs.
type vectorWriter struct {
	keyer
	layout   vectorLayout
	space    codec.Space
	old, new []byte
}

func (t *Txn) newVectorWriter(k keyer, def *catalog.Index) *vectorWriter {
	if !slices.ContainsFunc(t.indexed, func(x *catalog.Index) bool { return x.Storage == def.Storage }) {
		t.indexed = append(t.indexed, def)
	}
	return &vectorWriter{keyer: k, layout: newVectorLayout(def), space: codec.Main(def.Storage)}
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
	keys, covered, err := x.keys(row)
	if !covered || err != nil {
		return dst, err
	}
	entry, err := x.layout.entry(id, keys)
	return x.layout.appendEntry(dst, &entry), err
}

// eachPending calls visit for the rows whose entries a write set changes, in
// order of ID. The entry is nil for a row that leaves the index, and lasts for the call.
func (v *vectorIndex) eachPending(changes *writeset.Set, visit func(id uint64, entry *cubegraph.Entry) error) error {
	pending := changes.Scan(v.space())
	defer pending.Close()
	var entry cubegraph.Entry
	buffer := make([]float32, v.config.Dims)
	for pending.Next() {
		var current *cubegraph.Entry
		if !pending.Deleted {
			entry, current = v.readEntry(pending.Value, buffer), &entry
		}
		if err := visit(codec.LastNumber(pending.Key), current); err != nil {
			return err
		}
	}
	return pending.Err()
}

// appendEntry appends the form in which an entry waits in a write set. It is never empty.
func (l *vectorLayout) appendEntry(dst []byte, e *cubegraph.Entry) []byte {
	dst = binary.LittleEndian.AppendUint64(dst, e.ID)
	for axis := range l.config.Axes {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(e.Bounds.Min[axis]))
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(e.Bounds.Max[axis]))
	}
	for _, x := range e.Tags[:l.config.Tags] {
		dst = binary.LittleEndian.AppendUint64(dst, math.Float64bits(x))
	}
	for _, x := range e.Vector {
		dst = binary.LittleEndian.AppendUint32(dst, math.Float32bits(x))
	}
	return dst
}

// readEntry undoes appendEntry, putting the vector in buffer.
func (l *vectorLayout) readEntry(b []byte, buffer []float32) cubegraph.Entry {
	e := cubegraph.Entry{ID: binary.LittleEndian.Uint64(b)}
	b = b[8:]
	for axis := range l.config.Axes {
		e.Bounds.Min[axis] = math.Float64frombits(binary.LittleEndian.Uint64(b))
		e.Bounds.Max[axis] = math.Float64frombits(binary.LittleEndian.Uint64(b[8:]))
		b = b[16:]
	}
	for tag := range l.config.Tags {
		e.Tags[tag], b = math.Float64frombits(binary.LittleEndian.Uint64(b)), b[8:]
	}
	if len(b) > 0 {
		e.Vector = buffer
		for i := range buffer {
			buffer[i] = math.Float32frombits(binary.LittleEndian.Uint32(b[4*i:]))
		}
	}
	return e
}
