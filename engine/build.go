package engine

import (
	"bytes"
	"cmp"
	"context"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/internal/progress"
	"github.com/cgsql/cgsql/internal/types"
)

// BuildIndex fills the new storage of an index from the latest rows of its
// table, the transaction's own included. It takes a Share lock on the table,
// so readers go on and writers wait. Duplicates in a unique index give 23505.
func (t *Txn) BuildIndex(ctx context.Context, index *catalog.Index) error {
	if err := t.LockTable(ctx, index.Table, Share, Block); err != nil {
		return err
	}
	view := t.LatestView()
	defer view.Close()
	return t.fill(ctx, view, index)
}

// BuildIndexConcurrently is BuildIndex for a transaction that has not changed the
// table's rows. Writers go on while it builds, and while it catches up with what they did.
// It takes the Share lock only to catch up a second time, with far fewer changes.
func (t *Txn) BuildIndexConcurrently(ctx context.Context, index *catalog.Index) error {
	if err := t.LockTable(ctx, index.Table, ShareUpdateExclusive, Block); err != nil {
		return err
	}
	view := t.LatestView()
	defer func() { view.Close() }()
	if err := t.fill(ctx, view, index); err != nil {
		return err
	}
	for _, mode := range []LockMode{ShareUpdateExclusive, Share} {
		progress.Of(ctx).Begin("waiting for writers before validation", 0)
		if err := t.LockTable(ctx, index.Table, mode, Block); err != nil {
			return err
		}
		progress.Of(ctx).Begin("index validation: scanning table", 0)
		before := view
		view = t.LatestView()
		err := t.catchUp(ctx, index, before, view)
		if before.Close(); err != nil {
			return err
		}
	}
	return nil
}

func (t *Txn) fill(ctx context.Context, view *View, index *catalog.Index) error {
	s := t.engine.storage(index.Storage)
	s.builtAt.Store(view.snapshot.commit)
	t.schema.touched, t.schema.built = append(t.schema.touched, index), append(t.schema.built, s)
	table := t.Catalog().Table(index.Table)
	progress.Of(ctx).Begin("building index: scanning table", t.engine.RowCount(table)+t.rowDeltas[table.Storage])
	if index.Method == catalog.CubeGraph {
		return t.engine.buildVectorIndex(ctx, view, index)
	}
	return view.fillOrdered(ctx, index, t.writable())
}

// catchUp takes an index that is being built from the rows of one view to those of a later one.
func (t *Txn) catchUp(ctx context.Context, index *catalog.Index, before, after *View) error {
	if before.snapshot == after.snapshot {
		return nil
	}
	k, err := t.engine.newKeyer(t.Catalog(), index)
	if err != nil {
		return err
	}
	changed, err := changedRows(ctx, k.Table, before, after)
	if err != nil {
		return err
	}
	if index.Method == catalog.CubeGraph {
		return t.engine.builtVectorIndex(index).refresh(ctx, after, changed)
	}
	// Every old entry goes before any new one comes, since rows may have traded unique keys.
	w, x := &Writer{ctx: ctx, txn: t, table: k.Table}, &orderedWriter{Keyer: k, def: index, codec: codec.NewIndex(index)}
	err = before.eachOf(ctx, k.Table, changed, func(id RowID, row types.Row) error {
		if err := x.find(&x.old, id, row); err != nil || len(x.old.key) == 0 {
			return err
		}
		return t.writable().Delete(x.old.key)
	})
	if err != nil {
		return err
	}
	return after.eachOf(ctx, k.Table, changed, func(id RowID, row types.Row) error { return x.replace(w, id, nil, row) })
}

// changedRows returns the rows that only one of two views has, or whose versions differ.
func changedRows(ctx context.Context, table *catalog.Table, a, b *View) (ids []RowID, _ error) {
	keys := codec.Main(table.Storage).Range()
	left, right := a.reader.Scan(keys, false), b.reader.Scan(keys, false)
	defer left.Close()
	defer right.Close()
	for inLeft, inRight := left.Next(), right.Next(); (inLeft || inRight) && ctx.Err() == nil; {
		switch order := bytes.Compare(left.Key, right.Key); {
		case !inRight || inLeft && order < 0:
			ids = append(ids, RowID(codec.LastNumber(left.Key)))
			inLeft = left.Next()
		case !inLeft || order > 0:
			ids = append(ids, RowID(codec.LastNumber(right.Key)))
			inRight = right.Next()
		default:
			if codec.Stamp(left.Value) != codec.Stamp(right.Value) {
				ids = append(ids, RowID(codec.LastNumber(left.Key)))
			}
			inLeft, inRight = left.Next(), right.Next()
		}
	}
	return ids, cmp.Or(left.Err(), right.Err(), context.Cause(ctx))
}

// eachOf calls visit for those of some rows that the view has.
func (v *View) eachOf(ctx context.Context, table *catalog.Table, ids []RowID, visit func(RowID, types.Row) error) error {
	columns, row := allColumns(table), make(types.Row, len(table.Columns))
	for _, id := range ids {
		found, err := v.Fetch(table, id, columns, row)
		if found && err == nil {
			err = visit(id, row)
		}
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
	}
	return nil
}
