package engine

import (
	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/cell"
	"github.com/cgsql/cgsql/internal/types"
)

// stored makes k give what an index's entries hold in place of its keys: for a
// spatial index, the number of a cell, and for an inert one, no entry at all.
func (k keyer) stored(index *catalog.Index) keyer {
	declared := k.keys
	switch index.Method {
	case catalog.Inert:
		k.columns, k.keys = nil, func(types.Row) (types.Row, bool, error) { return nil, false, nil }
	case catalog.Spatial:
		typ, entry := index.Keys[0].DataType(), make(types.Row, 1)
		k.keys = func(row types.Row) (types.Row, bool, error) {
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
