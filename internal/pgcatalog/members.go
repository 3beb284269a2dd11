package pgcatalog

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// The views of information_schema on the parts of objects: parameters, events, elements, and what a view reads.

func (r routine) specificName() string { return r.Name + "_" + strconv.Itoa(int(r.ID)) }

type parameter struct {
	catalog.Param
	routine  routine
	position int
}

func (db *database) parameters() (found []parameter) {
	for _, r := range db.routines() {
		for i, p := range r.Params {
			found = append(found, parameter{p, r, i + 1})
		}
	}
	return found
}

// A firing is one event of a trigger.
type firing struct {
	*catalog.Trigger
	on    relation
	event catalog.Event
	order int
}

func (f firing) databaseName() string { return f.on.databaseName() }
func (f firing) schemaName() string   { return f.on.schemaName() }
func (f firing) name() string         { return f.Name }

func (db *database) firings() (found []firing) {
	for _, r := range db.userRelations() {
		counts := map[[3]any]int{}
		for t := range db.Triggers(r.ID) {
			for _, event := range t.Events {
				if event == catalog.OnTruncate { // the standard has no such trigger
					continue
				}
				moment := [3]any{event, t.Timing(), t.EachRow}
				counts[moment]++
				found = append(found, firing{t, r, event, counts[moment]})
			}
		}
	}
	return found
}

// A viewUse is a table, or one of its columns, that a view reads.
type viewUse struct {
	relation
	used   relation
	column catalog.ColumnID
}

func viewUses(ofColumns bool) func(*database) []viewUse {
	return func(db *database) (found []viewUse) {
		for _, view := range ofKind("v")(db) {
			for _, ref := range view.table.Uses {
				if used, ok := db.relation(ref.Object); ok && used.table != nil && ofColumns == (ref.Column != 0) {
					found = append(found, viewUse{view, used, ref.Column})
				}
			}
		}
		return found
	}
}

func viewUseColumns() []column {
	return slices.Concat(identifying[viewUse]("view"),
		ident("table_catalog", viewUse.databaseName),
		ident("table_schema", func(u viewUse) string { return u.used.schemaName() }),
		ident("table_name", func(u viewUse) string { return u.used.Name }))
}

// udtColumns returns the three columns that name a type.
func udtColumns[S any](typeOf func(S) (*database, *types.Type)) []column {
	return slices.Concat(
		ident("udt_catalog", func(s S) string { db, _ := typeOf(s); return db.name() }),
		ident("udt_schema", func(s S) string { db, t := typeOf(s); return db.schemaOfType(t).Name }),
		ident("udt_name", func(s S) string { _, t := typeOf(s); return t.Name }))
}

// noMeasures are the columns on a type's size, which are NULL for a parameter and for an element.
const noMeasures = `character_maximum_length int4, character_octet_length int4, character_set_catalog name, character_set_schema name,
	character_set_name name, collation_catalog name, collation_schema name, collation_name name, numeric_precision int4,
	numeric_precision_radix int4, numeric_scale int4, datetime_precision int4, interval_type varchar, interval_precision int4`

const noScope = "scope_catalog name, scope_schema name, scope_name name, maximum_cardinality int4"

func itself(db *database) []*database { return []*database{db} }

var standardModes = map[catalog.ParamMode]string{catalog.Out: "OUT", catalog.TableColumn: "OUT", catalog.InOut: "INOUT"}

var (
	_ = virtual("information_schema.parameters", 13407, (*database).parameters,
		ident("specific_catalog", func(p parameter) string { return p.routine.databaseName() }),
		ident("specific_schema", func(p parameter) string { return p.routine.schemaName() }),
		ident("specific_name", func(p parameter) string { return p.routine.specificName() }),
		number("ordinal_position", func(p parameter) int { return p.position }),
		chars("parameter_mode", func(p parameter) string { return cmp.Or(standardModes[p.Mode], "IN") }),
		fixed("is_result varchar NO, as_locator varchar NO"),
		ident("parameter_name", func(p parameter) string { return p.Name }),
		chars("data_type", func(p parameter) string { return standardName(p.DataType()) }),
		fixed(noMeasures),
		udtColumns(func(p parameter) (*database, *types.Type) { return p.routine.db, p.DataType() }),
		fixed(noScope),
		ident("dtd_identifier", func(p parameter) string { return strconv.Itoa(p.position) }),
		chars("parameter_default", func(p parameter) string { return p.routine.defaultOf(p.Param) }))

	_ = virtual("information_schema.element_types", 13565, where(attributesOf(ofKind("r", "v")), func(a attribute) bool { return isArray(a.DataType()) }),
		ident("object_catalog", attribute.databaseName),
		ident("object_schema", attribute.schemaName),
		ident("object_name", attribute.tableName),
		fixed("object_type varchar TABLE"),
		ident("collection_type_identifier", func(a attribute) string { return strconv.Itoa(a.number()) }),
		chars("data_type", func(a attribute) string { return standardName(a.DataType().Elem) }),
		fixed(noMeasures),
		udtColumns(func(a attribute) (*database, *types.Type) { return a.of.db, a.DataType().Elem }),
		fixed(noScope),
		ident("dtd_identifier", func(a attribute) string { return "a" + strconv.Itoa(a.number()) }))

	_ = virtual("information_schema.triggers", 13512, (*database).firings,
		identifying[firing]("trigger"),
		chars("event_manipulation", func(f firing) string { return string(f.event) }),
		ident("event_object_catalog", firing.databaseName),
		ident("event_object_schema", firing.schemaName),
		ident("event_object_table", func(f firing) string { return f.on.Name }),
		number("action_order", func(f firing) int { return f.order }),
		chars("action_condition", func(f firing) string { return f.on.db.triggerCondition(f.Trigger, false) }),
		chars("action_statement", func(f firing) string {
			return "EXECUTE FUNCTION " + f.on.db.routineName(f.Function) + "(" + strings.Join(each(f.Args, parser.QuoteLiteral), ", ") + ")"
		}),
		chars("action_orientation", func(f firing) string { return either(f.EachRow, "ROW", "STATEMENT") }),
		chars("action_timing", func(f firing) string { return f.Timing() }),
		ident("action_reference_old_table", func(f firing) string { return f.OldTable }),
		ident("action_reference_new_table", func(f firing) string { return f.NewTable }),
		fixed("action_reference_old_row name, action_reference_new_row name, created timestamptz"))

	_ = virtual("information_schema.view_table_usage", 13551, viewUses(false), viewUseColumns())

	_ = virtual("information_schema.view_column_usage", 13541, viewUses(true), viewUseColumns(),
		ident("column_name", func(u viewUse) string { return u.used.table.Column(u.column).Name }))

	_ = virtual("information_schema.information_schema_catalog_name", 13301, itself, ident("catalog_name", (*database).name))

	_ = virtual("information_schema.character_sets", 13321, itself,
		fixed("character_set_catalog name, character_set_schema name, character_set_name name UTF8, character_repertoire name UCS, form_of_use name UTF8"),
		ident("default_collate_catalog", (*database).name),
		fixed("default_collate_schema name pg_catalog, default_collate_name name C"))
)
