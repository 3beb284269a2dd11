package engine

import (
	"math/rand/v2"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/internal/types"
)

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
