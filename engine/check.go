package engine

import (
	"bytes"
	"cmp"
	"context"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine/internal/codec"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// CheckIndex compares an index with its table, as last committed, and returns
// XX002 if they disagree. The caller holds a lock on the table; writers may go on.
func (e *Engine) CheckIndex(ctx context.Context, index *catalog.Index) error {
	t := e.Begin()
	defer t.Rollback()
	view := t.View()
	committed, _ := view.snapshot.catalog.Object(index.ID).(*catalog.Index)
	if committed == nil || committed.Storage != index.Storage {
		return pgerr.New(pgerr.ObjectNotInPrerequisiteState, `index "%s" cannot be checked until it is committed`, index.Name)
	}
	if index.Method != catalog.CubeGraph {
		return view.checkOrdered(ctx, index)
	}
	err := view.checkVectors(ctx, index)
	if now := view.current(index); now != index { // a REINDEX has freed the graph meanwhile
		return e.CheckIndex(ctx, now)
	}
	return err
}

func errCorruptIndex(index *catalog.Index, detail string, args ...any) error {
	return pgerr.New(pgerr.IndexCorrupted, `index "%s" does not agree with its table`, index.Name).
		WithDetail(detail, args...).WithHint("REINDEX rebuilds it.")
}

// checkOrdered finds the entry of each row, and then makes sure that there are no others.
func (v *View) checkOrdered(ctx context.Context, index *catalog.Index) error {
	x, surplus := codec.NewIndex(index), 0
	err := v.eachCovered(ctx, index, func(id RowID, values types.Row) error {
		surplus--
		value, _, err := v.reader.Get(x.AppendKey(nil, values, uint64(id)))
		if err == nil && !bytes.Equal(value, codec.AppendNumbers(nil, uint64(id))) {
			return errCorruptIndex(index, "It lacks row %d.", id)
		}
		return err
	})
	if err != nil {
		return err
	}
	err = each(&v.reader, codec.Main(index.Storage).Range(), func(_, _ []byte) error {
		surplus++
		return context.Cause(ctx)
	})
	if err == nil && surplus > 0 {
		return errCorruptIndex(index, "It has %d entries without a row.", surplus)
	}
	return err
}

// checkVectors finds the row of each entry, and then makes sure that there are no others.
func (v *View) checkVectors(ctx context.Context, index *catalog.Index) error {
	x, err := v.txn.engine.vectorIndex(index)
	if err != nil {
		return err
	}
	if err := x.graph.Check(); err != nil {
		return errCorruptIndex(index, "%v.", err)
	}
	rows, err := x.newEntryReader(v, index)
	if err != nil {
		return err
	}
	seen := map[RowID]bool{}
	var got, want []byte
	for entry, tagsHold := range x.graph.Entries(v.snapshot.commit) {
		id := RowID(entry.ID)
		expected, found, err := rows.read(id)
		if err := cmp.Or(err, context.Cause(ctx)); err != nil {
			return err
		}
		for i, column := range index.Tagged {
			if !tagsHold || rows.Table.Position(column) < 0 {
				entry.Tags[i] = expected.Tags[i]
			}
		}
		got, want = x.layout.Append(got[:0], &entry), x.layout.Append(want[:0], &expected)
		if !found || seen[id] || !bytes.Equal(got, want) {
			return errCorruptIndex(index, "It has a wrong entry for row %d.", id)
		}
		seen[id] = true
	}
	return v.eachCovered(ctx, index, func(id RowID, _ types.Row) error {
		if !seen[id] {
			return errCorruptIndex(index, "It lacks row %d.", id)
		}
		return nil
	})
}
