package engine

import (
	"context"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/progress"
	"github.com/cgsql/cgsql/internal/types"
)

// A keyer finds the values of an index's keys in the rows of its table.
type keyer struct {
	table   *catalog.Table
	columns []int // those that keys reads
	// keys also reports whether the index covers the row. Its values last until its next call.
	keys func(row types.Row) (values types.Row, covered bool, err error)
}

func (e *Engine) newKeyer(schema *catalog.Snapshot, index *catalog.Index) (keyer, error) {
	k := keyer{table: schema.Table(index.Table)}
	if k.table == nil {
		return k, errNoTable(index)
	}
	if index.Predicate != "" || slices.ContainsFunc(index.Keys, func(key catalog.Key) bool { return key.Column == 0 }) {
		if e.options.Compiler == nil {
			return k, pgerr.Unsupported("an index with expressions or a predicate")
		}
		var err error
		k.columns = allColumns(k.table)
		k.keys, err = e.options.Compiler.CompileIndex(schema, index)
		return k.stored(index).tagged(index), err
	}
	columns, values := make([]int, len(index.Keys)), make(types.Row, len(index.Keys))
	for i, key := range index.Keys {
		columns[i] = k.table.Position(key.Column)
	}
	k.columns = columns
	k.keys = func(row types.Row) (types.Row, bool, error) {
		for i, position := range columns {
			values[i] = row[position]
		}
		return values, true, nil
	}
	return k.stored(index).tagged(index), nil
}

func errNoTable(index *catalog.Index) error {
	return pgerr.New(pgerr.UndefinedTable, `the table of index "%s" does not exist`, index.Name)
}

// eachCovered calls visit with the key values of every row that an index should hold.
func (v *View) eachCovered(ctx context.Context, index *catalog.Index, visit func(RowID, types.Row) error) error {
	k, err := v.txn.engine.newKeyer(v.txn.Catalog(), index)
	if err != nil {
		return err
	}
	rows := v.Scan(k.table, k.columns)
	defer rows.Close()
	row := make(types.Row, len(k.table.Columns))
	for meter := progress.Of(ctx); ctx.Err() == nil; meter.Step() {
		id, ok, err := rows.Next(row)
		if !ok {
			return err
		}
		values, covered, err := k.keys(row)
		if covered && err == nil {
			err = visit(id, values)
		}
		if err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// current returns an index with the storage that it has now. REINDEX does not
// wait for readers, so it may have freed the storage that a running plan names.
func (v *View) current(index *catalog.Index) *catalog.Index {
	if now, ok := v.txn.Catalog().Object(index.ID).(*catalog.Index); ok && now.Storage != index.Storage {
		return now
	}
	return index
}
