package replica

import (
	"context"
	"fmt"
	"slices"

	"github.com/jackc/pglogrepl"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// addColumns gives a table the columns that the publisher has added, and maps them all.
func (a *applier) addColumns(ctx context.Context, t *target) error {
	var added []int
	for i, c := range t.relation.Columns {
		if t.table.Find(c.Name) < 0 {
			added = append(added, i)
		}
	}
	if len(added) == 0 {
		t.mapColumns(a.db)
		return nil
	}
	remote, err := dial(ctx, a.def) // the stream's connection takes no queries
	if err != nil {
		return err
	}
	defer remote.close()
	columns, err := remote.columns(ctx, published{oid: t.relation.RelationID})
	if err != nil {
		return err
	}
	mayBeRenamed := t.hasUnsentColumns()
	var unknown []int // the columns in which the rows that are here may have any value
	for _, i := range added {
		sent := t.relation.Columns[i]
		c := remoteColumn{name: sent.Name, typeOID: sent.DataType, modifier: sent.TypeModifier}
		if now := findColumn(columns, c.name); now != nil { // or else it has been dropped since
			if c.missing = now.missing; mayBeRenamed || now.fills && now.missing == "" {
				unknown = append(unknown, i)
			}
		}
		if err := (mirror{remote, a.db}).addColumn(ctx, t.name, c); err != nil {
			return err
		}
	}
	t.table = findTable(a.db, t.name)
	t.mapColumns(a.db)
	for i := 0; i < len(unknown) && err == nil; i++ {
		err = t.backfill(ctx, unknown[i], remote, a.db)
	}
	return err
}

func (t *target) hasUnsentColumns() bool {
	return slices.ContainsFunc(t.table.Columns, func(c catalog.Column) bool {
		isSent := slices.ContainsFunc(t.relation.Columns, func(sent *pglogrepl.RelationMessageColumn) bool { return sent.Name == c.Name })
		return !isSent && c.Generated != catalog.Stored
	})
}

// backfill fetches a new column's values, for which the stream has no changes. They are those
// of now, so a row may be ahead in this column until the stream has caught up.
func (t *target) backfill(ctx context.Context, column int, remote *publisher, db *local) error {
	names, keys := []string{t.columns[column].Name}, []int(nil)
	for i, c := range t.columns {
		if c.isKey && t.unique {
			names, keys = append(names, c.Name), append(keys, i)
		}
	}
	query := fmt.Sprintf("SELECT %s FROM %s", list(names, identifier), t.sql())
	return remote.each(ctx, query, func(row [][]byte) error {
		if len(keys) == 0 || slices.Contains(keys, column) {
			return pgerr.New(pgerr.ObjectNotInPrerequisiteState, "the values of the new column \"%s\" cannot be fetched without a key", names[0]).
				WithHint("Add or rename the column here. Or drop the table, and have it copied again by ALTER SUBSCRIPTION ... REFRESH PUBLICATION.")
		}
		w := t.write.reset(update)
		w.assign(column, &pglogrepl.TupleDataColumn{Data: row[0]})
		for i, key := range keys {
			w.match(key, &pglogrepl.TupleDataColumn{Data: row[i+1]})
		}
		_, err := t.execute(db) // a row that is not here yet will come with its value
		return err
	})
}
