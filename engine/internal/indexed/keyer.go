// Package indexed works out what an index holds for a row. It reads no storage and takes no locks.
//
// Builds, writers, recovery and checks all get their entries here, so they cannot disagree.
//
// Start at keyer.go, which finds the values of any index. layout.go makes a
// cubegraph index's entries of those, and held.go reads columns back from them.
package indexed

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/cell"
	"github.com/cgsql/cgsql/internal/tag"
	"github.com/cgsql/cgsql/internal/types"
)

// A Keyer finds the values of an index's keys in the rows of its table.
type Keyer struct {
	Table   *catalog.Table
	Columns []int // those that Keys reads
	// Keys also reports whether the index covers the row. Its values last until its next call.
	Keys func(row types.Row) (values types.Row, covered bool, err error)
}

// ByColumns returns the keyer of an index whose keys are all columns, and that has no predicate.
func ByColumns(table *catalog.Table, index *catalog.Index) Keyer {
	columns, values := make([]int, len(index.Keys)), make(types.Row, len(index.Keys))
	for i, key := range index.Keys {
		columns[i] = table.Position(key.Column)
	}
	return Keyer{table, columns, func(row types.Row) (types.Row, bool, error) {
		for i, position := range columns {
			values[i] = row[position]
		}
		return values, true, nil
	}}
}

// Stored turns a keyer of the keys that an index declares into one of the values that it keeps.
func (k Keyer) Stored(index *catalog.Index) Keyer { return k.byMethod(index).tagged(index) }

// byMethod makes k give what an index's entries hold in place of its keys: for a
// spatial index, the number of a cell, and for an inert one, no entry at all.
func (k Keyer) byMethod(index *catalog.Index) Keyer {
	declared := k.Keys
	switch index.Method {
	case catalog.Inert:
		k.Columns, k.Keys = nil, func(types.Row) (types.Row, bool, error) { return nil, false, nil }
	case catalog.Spatial:
		typ, entry := index.Keys[0].DataType(), make(types.Row, 1)
		k.Keys = func(row types.Row) (types.Row, bool, error) {
			values, covered, err := declared(row)
			if !covered || err != nil || values[0].IsNull() {
				return nil, false, err
			}
			entry[0] = types.NewInt(cell.Of(spatialBounds(typ, values[0])))
			return entry, true, nil
		}
	}
	return k
}

// tagged adds the tags of an index's Tagged columns to the values of its keys, as floats.
// A column that has been dropped counts as NULL.
func (k Keyer) tagged(index *catalog.Index) Keyer {
	if len(index.Tagged) == 0 {
		return k
	}
	positions, kinds := make([]int, len(index.Tagged)), make([]*types.Type, len(index.Tagged))
	k.Columns = slices.Clone(k.Columns)
	for i, id := range index.Tagged {
		if positions[i] = k.Table.Position(id); positions[i] >= 0 {
			k.Columns, kinds[i] = append(k.Columns, positions[i]), k.Table.Column(id).DataType()
		}
	}
	var values types.Row
	keys := k.Keys
	k.Keys = func(row types.Row) (types.Row, bool, error) {
		own, covered, err := keys(row)
		values = append(values[:0], own...)
		for i, position := range positions {
			value := types.Null
			if position >= 0 {
				value = row[position]
			}
			x, _ := tag.Of(kinds[i], value)
			values = append(values, types.NewFloat(x))
		}
		return values, covered, err
	}
	return k
}
