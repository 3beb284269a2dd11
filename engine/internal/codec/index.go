package codec

import (
	"encoding/binary"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
)

// Each column of an index key starts with one of these bytes.
const (
	nullFirst = iota
	notNull
	nullLast
)

// An Index makes the entries of an ordered index. An entry's value is the ID
// of its row. Its key ends with that ID too, unless it has to be unique.
type Index struct {
	def   *catalog.Index
	types []*types.Type
}

// NewIndex returns the codec of def.
func NewIndex(def *catalog.Index) Index {
	x := Index{def, make([]*types.Type, len(def.Keys))}
	for i, key := range def.Keys {
		x.types[i] = key.DataType()
	}
	if def.Method == catalog.Spatial {
		x.types[0] = types.Int8.Type // the number of a cell
	}
	return x
}

// IsUnique reports whether no two rows may have these values.
func (x Index) IsUnique(values types.Row) bool {
	return x.def.Unique && x.def.Deferral == "" && (x.def.NullsNotDistinct || !slices.ContainsFunc(values, types.Value.IsNull))
}

// AppendKey appends the key of the entry of a row with these values.
func (x Index) AppendKey(dst []byte, values types.Row, id uint64) []byte {
	dst = x.appendPrefix(dst, values)
	if x.IsUnique(values) {
		return dst
	}
	return binary.BigEndian.AppendUint64(dst, id)
}

func (x Index) appendPrefix(dst []byte, values types.Row) []byte {
	dst = Main(x.def.Storage).Append(dst)
	for i, v := range values {
		dst = x.appendColumn(dst, i, v)
	}
	return dst
}

func (x Index) appendColumn(dst []byte, i int, v types.Value) []byte {
	switch {
	case v.IsNull() && x.def.Keys[i].NullsFirst:
		return append(dst, nullFirst)
	case v.IsNull():
		return append(dst, nullLast)
	}
	start := len(dst) + 1
	dst = x.types[i].AppendKey(append(dst, notNull), v)
	if x.def.Keys[i].Descending {
		for j := start; j < len(dst); j++ {
			dst[j] = ^dst[j]
		}
	}
	return dst
}

// A Bound is one end of a range of values.
type Bound struct {
	Value     types.Value
	Inclusive bool
}

// Range returns the keys whose first columns equal prefix and whose next lies
// between the bounds that are not nil. As in SQL, no comparison with NULL is true.
func (x Index) Range(prefix types.Row, low, high *Bound) Range {
	key, next := x.appendPrefix(make([]byte, 0, 32), prefix), len(prefix)
	if slices.ContainsFunc(prefix, types.Value.IsNull) || low != nil && low.Value.IsNull() || high != nil && high.Value.IsNull() {
		return Range{key, key}
	}
	if low == nil && high == nil {
		return WithPrefix(key)
	}
	if x.def.Keys[next].Descending {
		low, high = high, low
	}
	key = slices.Clip(key)
	keys := WithPrefix(append(key, notNull))
	if low != nil {
		if keys.Start = x.appendColumn(key, next, low.Value); !low.Inclusive {
			keys.Start = after(keys.Start)
		}
	}
	if high != nil {
		if keys.End = x.appendColumn(key, next, high.Value); high.Inclusive {
			keys.End = after(keys.End)
		}
	}
	return keys
}
