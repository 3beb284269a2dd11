package engine

import (
	"context"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/indexed"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/progress"
	"github.com/cgsql/cgsql/internal/types"
)

// newKeyer returns what finds the values that an index keeps for a row.
func (e *Engine) newKeyer(schema *catalog.Snapshot, index *catalog.Index) (indexed.Keyer, error) {
	table := schema.Table(index.Table)
	switch {
	case table == nil:
		return indexed.Keyer{}, errNoTable(index)
	case index.Predicate == "" && !slices.ContainsFunc(index.Keys, func(key catalog.Key) bool { return key.Column == 0 }):
		return indexed.ByColumns(table, index).Stored(index), nil
	case e.options.Compiler == nil:
		return indexed.Keyer{}, pgerr.Unsupported("an index with expressions or a predicate")
	}
	keys, err := e.options.Compiler.CompileIndex(schema, index)
	return indexed.Keyer{Table: table, Columns: allColumns(table), Keys: keys}.Stored(index), err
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
	rows := v.Scan(k.Table, k.Columns)
	defer rows.Close()
	row := make(types.Row, len(k.Table.Columns))
	for meter := progress.Of(ctx); ctx.Err() == nil; meter.Step() {
		id, ok, err := rows.Next(row)
		if !ok {
			return err
		}
		values, covered, err := k.Keys(row)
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
