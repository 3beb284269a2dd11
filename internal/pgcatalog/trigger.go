package pgcatalog

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

func (db *database) triggers() (found []*catalog.Trigger) {
	for _, r := range db.userRelations() {
		found = slices.AppendSeq(found, db.Triggers(r.ID))
	}
	return found
}

// events is in the order of the bits of tgtype, from the third.
var events = []catalog.Event{catalog.OnInsert, catalog.OnDelete, catalog.OnUpdate, catalog.OnTruncate}

func triggerType(t *catalog.Trigger) int {
	bits := either(t.EachRow, 1, 0) | either(t.Before, 2, 0) | either(t.Instead, 64, 0)
	for i, event := range events {
		bits |= either(slices.Contains(t.Events, event), 4<<i, 0)
	}
	return bits
}

func (db *database) triggerDefinition(t *catalog.Trigger, pretty bool) string {
	table, _ := db.relation(t.Parent)
	var fires []string
	for _, event := range events {
		if slices.Contains(t.Events, event) {
			fires = append(fires, string(event)+either(event == catalog.OnUpdate && len(t.Columns) > 0, " OF "+columnList(table.table, t.Columns), ""))
		}
	}
	return fmt.Sprintf("CREATE %sTRIGGER %s %s %s ON %s %sFOR EACH %s %sEXECUTE FUNCTION %s(%s)", either(t.Constraint, "CONSTRAINT ", ""), parser.QuoteIdentifier(t.Name),
		t.Timing(), strings.Join(fires, " OR "), either(pretty, table.sqlName(), fullName(table.schema, table.Name)), triggerClauses(t),
		either(t.EachRow, "ROW", "STATEMENT"), either(t.When == "", "", "WHEN ("+db.triggerCondition(t, pretty)+") "), db.routineName(t.Function), strings.Join(each(t.Args, parser.QuoteLiteral), ", "))
}

// triggerClauses returns what stands before FOR EACH.
func triggerClauses(t *catalog.Trigger) string {
	if t.Constraint {
		return either(t.Deferral == "", "NOT ", "") + "DEFERRABLE INITIALLY " + either(t.Deferral == catalog.InitiallyDeferred, "DEFERRED ", "IMMEDIATE ")
	}
	tables := either(t.OldTable == "", "", "OLD TABLE AS "+parser.QuoteIdentifier(t.OldTable)+" ") + either(t.NewTable == "", "", "NEW TABLE AS "+parser.QuoteIdentifier(t.NewTable)+" ")
	return either(tables == "", "", "REFERENCING "+tables)
}

// triggerConstraints lists the constraint triggers as constraints.
func (db *database) triggerConstraints() (found []constraint) {
	for _, t := range db.triggers() {
		if of, _ := db.relation(t.Parent); t.Constraint {
			found = append(found, constraint{Header: catalog.Header{ID: t.ID | keyBit, Name: t.Name}, of: of, kind: "t", deferral: t.Deferral})
		}
	}
	return found
}

func (db *database) triggerCondition(t *catalog.Trigger, pretty bool) string {
	if t.When == "" {
		return ""
	}
	return db.env.Session.ShowCondition(t, pretty)
}

var _ = steady(virtual("pg_trigger", pgTrigger, (*database).triggers,
	id("oid", func(t *catalog.Trigger) catalog.ID { return t.ID }),
	id("tgrelid", func(t *catalog.Trigger) catalog.ID { return t.Parent }),
	fixed("tgparentid oid 0"),
	ident("tgname", func(t *catalog.Trigger) string { return t.Name }),
	id("tgfoid", func(t *catalog.Trigger) catalog.ID { return t.Function }),
	small("tgtype", triggerType),
	char("tgenabled", func(t *catalog.Trigger) string {
		return either(t.Disabled, "D", either(t.Always, "A", either(t.OnlyInReplica, "R", "O")))
	}),
	fixed("tgisinternal bool f, tgconstrrelid oid 0, tgconstrindid oid 0"),
	id("tgconstraint", func(t *catalog.Trigger) catalog.ID { return either(t.Constraint, t.ID|keyBit, 0) }),
	flag("tgdeferrable", func(t *catalog.Trigger) bool { return t.Deferral != "" }),
	flag("tginitdeferred", func(t *catalog.Trigger) bool { return t.Deferral == catalog.InitiallyDeferred }),
	small("tgnargs", func(t *catalog.Trigger) int { return len(t.Args) }),
	vector("tgattr", types.Int2Vector, func(t *catalog.Trigger) []catalog.ColumnID { return t.Columns }),
	col("tgargs", types.Bytea, func(t *catalog.Trigger) string { return strings.Join(append(slices.Clip(t.Args), ""), "\x00") }),
	str("tgqual", types.NodeTree, func(t *catalog.Trigger) string { return nodeTree(0, t.When) }),
	ident("tgoldtable", func(t *catalog.Trigger) string { return t.OldTable }),
	ident("tgnewtable", func(t *catalog.Trigger) string { return t.NewTable })))
