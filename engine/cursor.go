package engine

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/engine/internal/writeset"
	"github.com/cgsql/cgsql/internal/types"
)

// A Cursor reads rows of a table, in order of their IDs or of an ordered index.
// An error in opening it is returned by Next.
type Cursor struct {
	view    *View
	rows    *rowReader
	index   *catalog.Index // nil if entries are the rows themselves
	entries *writeset.Iterator
	only    []byte // without entries, the key of the one that is yet to be looked up
	err     error
}

// Scan opens a cursor over all the rows of a table.
func (v *View) Scan(table *catalog.Table, columns []int) *Cursor {
	c := &Cursor{view: v}
	if c.rows, c.err = v.rows(table, columns); c.err == nil {
		c.open(&v.reader, codec.Main(table.Storage).Range(), false)
	}
	return c
}

// A KeyRange selects the entries of an ordered index whose first keys equal
// Prefix, and whose next key lies within the bounds. The values are of the
// keys' type families. As in SQL, a comparison with NULL selects nothing.
type KeyRange struct {
	Prefix    types.Row
	Low, High *KeyBound // by value, however the key is sorted; nil for no bound
}

// A KeyBound is one end of a KeyRange.
type KeyBound struct {
	Value     types.Value
	Inclusive bool
}

// ScanIndex opens a cursor over a range of an ordered index, in its order or the reverse.
func (v *View) ScanIndex(index *catalog.Index, keys KeyRange, backward bool, columns []int) *Cursor {
	index = v.current(index)
	c := &Cursor{view: v, index: index}
	if c.rows, c.err = v.indexedRows(index, columns); c.err != nil {
		return c
	}
	entries, keyCodec := &v.reader, codec.NewIndex(index)
	if v.predates(index) {
		if entries, c.err = v.standIn(index); c.err != nil {
			return c
		}
	} else if len(keys.Prefix) == len(index.Keys) && keyCodec.IsUnique(keys.Prefix) && !slices.ContainsFunc(keys.Prefix, types.Value.IsNull) {
		c.only = keyCodec.AppendKey(make([]byte, 0, 32), keys.Prefix, 0)
		return c
	}
	c.open(entries, keyCodec.Range(keys.Prefix, (*codec.Bound)(keys.Low), (*codec.Bound)(keys.High)), backward)
	return c
}

// standIn returns the entries that an index would have had if it had existed for the view.
func (v *View) standIn(index *catalog.Index) (*writeset.Reader, error) {
	if entries := v.standIns[index.Storage]; entries != nil {
		return entries, nil
	}
	// The rows may not have been unique back then, so every key gets its row's ID.
	plain := *index
	plain.Unique = false
	entries := writeset.New(&v.txn.files)
	if err := v.fillOrdered(context.Background(), &plain, entries); err != nil {
		return nil, err
	}
	if v.standIns == nil {
		v.standIns = map[catalog.ID]*writeset.Reader{}
	}
	v.standIns[index.Storage] = &writeset.Reader{Changes: entries}
	return v.standIns[index.Storage], nil
}

func (c *Cursor) open(source *writeset.Reader, keys codec.Range, backward bool) {
	c.entries = source.Scan(keys, backward)
	c.view.cursors = append(c.view.cursors, c)
}

// Next reads the next row into row, and reports whether there was one.
func (c *Cursor) Next(row types.Row) (RowID, bool, error) {
	if c.err != nil {
		return 0, false, c.err
	}
	value, ok, err := c.advance()
	if !ok {
		return 0, false, err
	}
	var id uint64
	if c.index == nil {
		id = codec.LastNumber(c.entries.Key)
		c.err = c.rows.decoder.Decode(row, id, value, c.rows.source)
	} else if c.err = codec.ReadNumbers(value, &id); c.err == nil {
		c.err = c.rows.fetchIndexed(c.index, RowID(id), row)
	}
	return RowID(id), c.err == nil, c.err
}

// advance returns the value of the next entry.
func (c *Cursor) advance() (value []byte, ok bool, err error) {
	switch key := c.only; {
	case c.entries != nil && c.entries.Next():
		return c.entries.Value, true, nil
	case c.entries != nil:
		return nil, false, c.entries.Err()
	case c.view.snapshot == nil:
		return nil, false, errClosed
	case key != nil:
		c.only = nil
		return c.view.reader.Get(key)
	}
	return nil, false, nil
}

// Close frees the cursor. It may be called twice.
func (c *Cursor) Close() {
	if c.entries != nil {
		c.entries.Close()
		c.view.forget(c)
	}
	c.entries, c.err = nil, errClosed
}

// Sample returns a column's values in up to count rows from all over a table.
// The same rows give the same sample, so that plans can be repeated.
func (v *View) Sample(table *catalog.Table, column, count int) ([]types.Value, error) {
	rows, err := v.rows(table, []int{column})
	if err != nil {
		return nil, err
	}
	all := codec.Main(table.Storage).Range()
	first, err := v.firstID(all, false)
	if err != nil || first == 0 {
		return nil, err
	}
	last, err := v.firstID(all, true)
	if err != nil {
		return nil, err
	}
	// One ID is drawn from each stretch. Those of deleted rows are lost, which keeps the sample fair.
	stretch, random := (last-first)/uint64(count)+1, rand.New(rand.NewPCG(first, last))
	var sample []types.Value
	row := make(types.Row, len(table.Columns))
	for id := first; id <= last; id += stretch {
		stamp, err := rows.fetch(RowID(id+random.Uint64N(stretch)), row)
		if err != nil {
			return nil, err
		}
		if stamp != absent {
			sample = append(sample, row[column])
		}
	}
	return sample, nil
}

// firstID returns the ID of the first row in one direction, or 0.
func (v *View) firstID(rows codec.Range, backward bool) (uint64, error) {
	entries := v.reader.Scan(rows, backward)
	defer entries.Close()
	if !entries.Next() {
		return 0, entries.Err()
	}
	return codec.LastNumber(entries.Key), nil
}
