package pgcatalog

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

const pgEventTrigger catalog.ID = 3466

func (db *database) eventTriggers() []*catalog.EventTrigger {
	return slices.Collect(db.EventTriggers(db.DatabaseID))
}

var _ = virtual("pg_event_trigger", pgEventTrigger, (*database).eventTriggers,
	id("oid", func(t *catalog.EventTrigger) catalog.ID { return t.ID }),
	ident("evtname", func(t *catalog.EventTrigger) string { return t.Name }),
	fixed("evtevent name sql_drop"),
	id("evtowner", func(t *catalog.EventTrigger) catalog.ID { return cmp.Or(t.Owner, catalog.Superuser) }),
	id("evtfoid", func(t *catalog.EventTrigger) catalog.ID { return t.Function }),
	char("evtenabled", func(t *catalog.EventTrigger) string { return either(t.Disabled, "D", "O") }),
	fixed("evttags _text"))

var droppedFields = []types.Field{
	{Name: "classid", Type: types.OID.Type}, {Name: "objid", Type: types.OID.Type}, {Name: "objsubid", Type: types.Int4.Type},
	{Name: "original", Type: types.Bool.Type}, {Name: "normal", Type: types.Bool.Type}, {Name: "is_temporary", Type: types.Bool.Type},
	{Name: "object_type", Type: types.Text.Type}, {Name: "schema_name", Type: types.Text.Type}, {Name: "object_name", Type: types.Text.Type},
	{Name: "object_identity", Type: types.Text.Type}, {Name: "address_names", Type: types.Text.Array}, {Name: "address_args", Type: types.Text.Array},
}

func init() {
	builtin.DefineStable("pg_event_trigger_dropped_objects", "In an event trigger, what the statement has dropped.", builtin.TableOf(droppedFields, droppedRows))
}

func droppedRows(c *builtin.Call, _ types.Row) (builtin.Rows, error) {
	dropped := c.Session.Dropped()
	if dropped == nil {
		return nil, pgerr.New(pgerr.EventTriggerProtocolViolated, "pg_event_trigger_dropped_objects() can only be called in a sql_drop event trigger function")
	}
	var values []types.Value
	for _, d := range dropped {
		db := open(c.Env)
		db.Snapshot, db.Names = d.Schema, nil // with no search path, types have their schemas
		who := db.identify(d)
		values = append(values, types.NewInt(int64(who.class)), types.NewInt(int64(who.object)), types.NewInt(int64(who.column)),
			types.NewBool(d.Asked), types.NewBool(d.Cascaded), types.NewBool(who.isTemporary),
			types.NewString(who.kind), orNull(who.schema), orNull(who.name), types.NewString(who.text), textArray(who.names), textArray(who.args))
	}
	return builtin.RowsOf(len(droppedFields), values), nil
}

func textArray(list []string) types.Value {
	array := &types.Array{Elems: each(list, types.NewString)}
	if len(list) > 0 {
		array.Dims = []types.Dim{{Lower: 1, Len: len(list)}}
	}
	return types.NewObject(array)
}

// An identity is the ways in which an event trigger is told which object is meant.
type identity struct {
	address
	kind, schema, text string
	name               string // empty unless the schema and it alone tell the object
	names, args        []string
	isTemporary        bool
}

func dotted(names []string) string { return strings.Join(each(names, parser.QuoteIdentifier), ".") }

func (db *database) identifyObject(object catalog.Object) identity {
	head := object.Head()
	who := identity{address: db.address(catalog.Ref{Object: head.ID}), kind: access.KindOf(object), name: head.Name, names: []string{head.Name}}
	if schema := db.SchemaOf(object); schema != nil {
		who.schema, who.isTemporary = either(schema.Temporary, "pg_temp", schema.Name), schema.Temporary
		who.names = []string{who.schema, head.Name}
	}
	who.text = dotted(who.names)
	return who
}

// member identifies a constraint or trigger of a table.
func (db *database) member(table catalog.ID, class catalog.ID, head catalog.Header) identity {
	who := db.identifyObject(db.Object(table))
	who.address, who.kind, who.name = address{class, head.ID, 0}, either(class == pgTrigger, "trigger", "table constraint"), ""
	who.text, who.names = parser.QuoteIdentifier(head.Name)+" on "+who.text, append(who.names, head.Name)
	return who
}

func (db *database) identify(d builtin.Dropped) identity {
	who := db.identifyObject(db.Object(d.Object))
	switch o := db.Object(d.Object).(type) {
	case *catalog.Extension:
		who.class = pgExtension
	case *catalog.DefaultPrivileges:
		who.class, who.kind = tableByName[[2]string{systemSchema, "pg_default_acl"}].described.ID, "default acl"
	case *catalog.Trigger:
		return db.member(o.Parent, pgTrigger, o.Header)
	case *catalog.ForeignKey:
		return db.member(o.Parent, pgConstraint, o.Header)
	case *catalog.Index:
		if o.Constraint != "" {
			return db.member(o.Table, pgConstraint, keyHeader(o))
		}
	case *catalog.Function:
		who.args = each(o.Inputs(), func(p catalog.Param) string { return TypeName(db.Path, p.DataType(), types.NoModifier) })
		who.name, who.text = "", who.text+"("+strings.Join(who.args, ",")+")"
	case *catalog.Table:
		return db.identifyPart(who, o, d)
	}
	return who
}

// identifyPart narrows the identity of a table to the part that was dropped, if it was not all of it.
func (db *database) identifyPart(who identity, table *catalog.Table, d builtin.Dropped) identity {
	if i := slices.IndexFunc(table.Checks, func(c catalog.Check) bool { return c.Name == d.Check }); i >= 0 {
		return db.member(table.ID, pgConstraint, catalog.Header{ID: table.Checks[i].ID, Name: d.Check})
	}
	if table.Position(d.Column) < 0 {
		return who
	}
	who.names = append(who.names, table.Column(d.Column).Name)
	who.column, who.kind, who.name, who.text = d.Column, who.kind+" column", "", dotted(who.names)
	for _, def := range db.defaults() {
		if d.IsDefault && def.of.ID == table.ID && def.ID == d.Column {
			who.address, who.kind, who.text = address{pgAttrdef, def.oid, 0}, "default value", "for "+who.text
		}
	}
	return who
}
