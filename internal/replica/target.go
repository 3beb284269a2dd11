package replica

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pglogrepl"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/session"
)

// A verb is a kind of change to a row.
type verb string

const (
	insert verb = "INSERT"
	update verb = "UPDATE"
	remove verb = "DELETE"
)

// fullIdentity is the replica identity under which a change carries the whole of the old row.
const fullIdentity = 'f'

// A target is a published table with its local counterpart.
type target struct {
	name
	relation *pglogrepl.RelationMessage

	schema *catalog.Snapshot // what the rest was worked out from
	table  *catalog.Table    // nil if the subscription does not have it
	from   pglogrepl.LSN

	columns []targetColumn // one for each of the relation's; nil until the first change
	unique  bool           // no two rows agree in the key columns
	prefix  string         // starts the names of the statements for these columns
	write   write
}

type targetColumn struct {
	*catalog.Column
	isKey bool
}

// mapColumns pairs the relation's columns with the table's, and chooses those by which rows are found.
func (t *target) mapColumns(db *local) {
	t.columns, t.unique, t.prefix = nil, t.relation.ReplicaIdentity != fullIdentity, db.newPrefix()
	for _, c := range t.relation.Columns {
		t.columns = append(t.columns, targetColumn{&t.table.Columns[t.table.Find(c.Name)], c.Flags&1 != 0})
	}
	for index := range db.path().Indexes(t.table.ID) {
		if !t.unique && t.identifies(index) {
			t.unique = true
			for i, c := range t.columns {
				t.columns[i].isKey = slices.Contains(index.Columns(), c.ID)
			}
		}
	}
}

// identifies reports whether the columns that are sent find one row in an index, at any moment.
func (t *target) identifies(index *catalog.Index) bool {
	isUnfit := func(id catalog.ColumnID) bool {
		return !slices.ContainsFunc(t.columns, func(c targetColumn) bool { return c.ID == id && c.NotNull })
	}
	return index.Unique && index.Predicate == "" && index.Deferral == "" && !slices.ContainsFunc(index.Columns(), isUnfit)
}

// apply makes one change. An update has an old row only if its key has changed, or under fullIdentity.
func (t *target) apply(db *local, v verb, old, row *pglogrepl.TupleData) error {
	if old == nil {
		old = row
	}
	if len(old.Columns) != len(t.columns) || row != nil && len(row.Columns) != len(t.columns) {
		return pgerr.New(pgerr.ProtocolViolation, "the publisher sent a row that does not have the %d columns that it described", len(t.columns))
	}
	w := t.write.reset(v)
	for i, c := range t.columns {
		if v != insert && c.isKey {
			w.match(i, old.Columns[i])
		}
		if v == remove || c.Generated == catalog.Stored {
			continue
		}
		isFixed := c.Generated == catalog.IdentityAlways // SQL lets no UPDATE assign to it
		switch value := row.Columns[i]; {
		case value.DataType == pglogrepl.TupleDataTypeToast && v == insert:
			return pgerr.New(pgerr.DataException, "the publisher did not send the value of column \"%s\"", c.Name).
				WithHint("A row that enters a publication's row filter needs REPLICA IDENTITY FULL.")
		case value.DataType == pglogrepl.TupleDataTypeToast: // it is unchanged
		case v == update && c.isKey && (t.unique || isFixed) && sameValue(old.Columns[i], value):
		case v == update && !c.isKey && isFixed:
			w.match(i, value)
		default:
			w.assign(i, value)
		}
	}
	if v != insert && !w.has(equals|isNull) {
		return pgerr.New(pgerr.ObjectNotInPrerequisiteState, "the publisher sent no replica identity")
	}
	if v == update && !w.has(assigns) {
		return nil
	}
	rows, err := t.execute(db)
	if err == nil && rows == 0 {
		return pgerr.New(pgerr.NoDataFound, "the row to be changed does not exist").WithDetail("Its key is %s.", t.describeKey(old))
	}
	return err
}

func sameValue(a, b *pglogrepl.TupleDataColumn) bool {
	return a.DataType == b.DataType && bytes.Equal(a.Data, b.Data)
}

func (t *target) describeKey(row *pglogrepl.TupleData) string {
	var names, values []string
	for i, c := range t.columns {
		if !c.isKey {
			continue
		}
		text := "null"
		switch value := row.Columns[i]; value.DataType {
		case pglogrepl.TupleDataTypeText:
			text = fmt.Sprintf("%.64s", value.Data)
		case pglogrepl.TupleDataTypeBinary:
			text = fmt.Sprintf(`\x%.32x`, value.Data)
		}
		names, values = append(names, c.Name), append(values, text)
	}
	return "(" + strings.Join(names, ", ") + ")=(" + strings.Join(values, ", ") + ")"
}

// execute runs t.write, by a statement that serves every write of its shape.
func (t *target) execute(db *local) (rows int, _ error) {
	w := &t.write
	b := session.Binding{Statement: t.prefix + string(w.verb) + string(w.shape), Params: w.params, ParamFormats: w.formats}
	err := db.session.ActAs(t.table, func() (err error) {
		rows, err = db.execute(b, func() (string, []uint32) { return w.sql(t) })
		return err
	})
	return rows, err
}
