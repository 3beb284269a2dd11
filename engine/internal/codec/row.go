package codec

import (
	"encoding/binary"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A stored row is a varint stamp, which differs between any two versions of
// the row, and then a field for each column that the table had: the column's
// ID, a varint size, and the value. The size is one of these, or inline plus
// the length of the value.
const (
	null = iota
	apart
	inline
)

func errDamaged(what string) error {
	return pgerr.New(pgerr.DataCorrupted, "a stored %s is damaged", what)
}

// Stamp returns the stamp of a stored row.
func Stamp(stored []byte) uint64 {
	stamp, _ := binary.Uvarint(stored)
	return stamp
}

// An Encoder turns the rows of one table into their stored form.
type Encoder struct {
	columns []column
	// Apart lists the columns whose values AppendRow leaves to the caller.
	Apart   []ApartColumn
	scratch []byte
}

// An ApartColumn is a column whose values, unless NULL, have keys of their own.
type ApartColumn struct {
	Position int
	Space    Space
	Type     *types.Type
}

type column struct {
	id       catalog.ColumnID
	position int
	typ      *types.Type
	missing  types.Value
}

// NewEncoder returns an encoder for table.
func NewEncoder(table *catalog.Table) *Encoder {
	e := &Encoder{columns: make([]column, len(table.Columns))}
	for i, c := range table.Columns {
		typ := c.DataType()
		e.columns[i] = column{id: c.ID, position: i, typ: typ}
		if typ.StoredApart {
			e.Apart = append(e.Apart, ApartColumn{i, Apart(table.Storage, c.ID), typ})
		}
	}
	return e
}

// AppendRow appends the stored form of row.
func (e *Encoder) AppendRow(dst []byte, stamp uint64, row types.Row) []byte {
	dst = binary.AppendUvarint(dst, stamp)
	for i := range e.columns {
		c := &e.columns[i]
		dst = binary.AppendUvarint(dst, uint64(c.id))
		switch {
		case row[i].IsNull():
			dst = append(dst, null)
		case c.typ.StoredApart:
			dst = append(dst, apart)
		default:
			e.scratch = c.typ.Store(e.scratch[:0], row[i])
			dst = append(binary.AppendUvarint(dst, uint64(inline+len(e.scratch))), e.scratch...)
		}
	}
	return dst
}

// A Getter looks up keys. A value need only last until the next call.
type Getter interface {
	Get(key []byte) (value []byte, found bool, err error)
}

// A Decoder reads some of the columns of one table's stored rows.
type Decoder struct {
	storage catalog.ID
	wanted  []column
	byID    []*column // nil for a column that is not wanted
	arena   arena
	key     [SpaceLen + 8]byte
}

// NewDecoder returns a decoder of the columns at these positions in table.
func NewDecoder(table *catalog.Table, positions []int) (*Decoder, error) {
	d := &Decoder{storage: table.Storage, wanted: make([]column, 0, len(positions))}
	highest := catalog.ColumnID(0)
	for _, position := range positions {
		highest = max(highest, table.Columns[position].ID)
	}
	d.byID = make([]*column, int(highest)+1)
	for _, position := range positions {
		def := &table.Columns[position]
		if d.byID[def.ID] != nil {
			continue
		}
		c := column{id: def.ID, position: position, typ: def.DataType()}
		if def.Missing != nil {
			var err error
			if c.missing, err = c.typ.Load(slices.Clone(def.Missing)); err != nil {
				return nil, err
			}
		}
		d.wanted = append(d.wanted, c)
		d.byID[c.id] = &d.wanted[len(d.wanted)-1]
	}
	return d, nil
}

// Decode fills the wanted positions of row, with values that keep none of the
// caller's memory. It asks source for those that are stored apart.
func (d *Decoder) Decode(row types.Row, id uint64, stored []byte, source Getter) error {
	for i := range d.wanted {
		row[d.wanted[i].position] = d.wanted[i].missing
	}
	_, stored = varint(stored)
	for left := len(d.wanted); left > 0 && len(stored) > 0; {
		var columnID, size uint64
		columnID, stored = varint(stored)
		size, stored = varint(stored)
		length := max(size, inline) - inline
		if length > uint64(len(stored)) {
			return errDamaged("row")
		}
		field := stored[:length]
		stored = stored[length:]
		if columnID >= uint64(len(d.byID)) || d.byID[columnID] == nil {
			continue
		}
		left--
		var err error
		switch c := d.byID[columnID]; size {
		case null:
			row[c.position] = types.Null
		case apart:
			row[c.position], err = d.loadApart(c, id, source)
		default:
			row[c.position], err = d.load(c.typ, field)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// varint returns the number that starts b, and the rest. A damaged number is
// read as one too large for any use.
func varint(b []byte) (uint64, []byte) {
	if len(b) > 0 && b[0] < 0x80 {
		return uint64(b[0]), b[1:]
	}
	n, size := binary.Uvarint(b)
	if size <= 0 {
		return 1 << 63, nil
	}
	return n, b[size:]
}

func (d *Decoder) loadApart(c *column, id uint64, source Getter) (types.Value, error) {
	field, found, err := source.Get(Apart(d.storage, c.id).AppendKey(d.key[:0], id))
	if !found {
		// An update that leaves the value alone does not write it, even if it was the missing one.
		return c.missing, err
	}
	return d.load(c.typ, field)
}

func (d *Decoder) load(typ *types.Type, field []byte) (types.Value, error) {
	if 0 < typ.Len && typ.Len <= 8 {
		if v, err := typ.Load(field); err != nil || v.IsScalar() {
			return v, err
		}
	}
	return typ.Load(d.arena.copy(field))
}

// An arena copies many small values with few allocations. Its chunks start
// small, so that a query for one row stays cheap.
type arena struct {
	free  []byte
	chunk int
}

// copy returns a copy of b, aligned so that it can be read as floats.
func (a *arena) copy(b []byte) []byte {
	const smallest, largest = 128, 16 << 10
	size := (len(b) + 7) &^ 7
	if size > len(a.free) || a.free == nil {
		a.chunk = min(max(2*a.chunk, smallest), largest)
		a.free = make([]byte, max(a.chunk, size))
	}
	copied := a.free[:len(b):len(b)]
	a.free = a.free[size:]
	copy(copied, b)
	return copied
}
