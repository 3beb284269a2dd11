package pgcatalog

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
)

// A constraint is a check, a foreign key, or the key of an index.
type constraint struct {
	catalog.Header
	of       relation
	kind     string
	columns  []catalog.ColumnID
	deferral catalog.Deferral
	notValid bool

	check   string
	index   catalog.ID // its own, or the one that a foreign key refers to
	foreign catalog.ForeignKey
	domain  catalog.ID // set if it belongs to one, and not to a table
}

const keyBit = 1 << 28

// keyHeader gives an index's constraint an OID of its own, since tools join pg_description by the OID alone.
func keyHeader(index *catalog.Index) catalog.Header {
	return catalog.Header{ID: index.ID | keyBit, Name: index.Name, Comment: index.ConstraintComment}
}

func (db *database) constraints() (found []constraint) {
	for _, r := range db.userRelations() {
		for _, check := range r.checks() {
			c := constraint{Header: catalog.Header{ID: check.ID, Name: check.Name, Comment: check.Comment}, of: r, kind: "c", check: check.Expr, notValid: check.NotValid}
			for _, ref := range check.Uses {
				if ref.Object == r.ID && ref.Column != 0 {
					c.columns = append(c.columns, ref.Column)
				}
			}
			found = append(found, c)
		}
		for index := range db.Indexes(r.ID) {
			if kind := either(index.Constraint == catalog.PrimaryKey, "p", "u"); index.Constraint != "" {
				found = append(found, constraint{Header: keyHeader(index), of: r, kind: kind, columns: index.Columns(), deferral: index.Deferral, index: index.ID})
			}
		}
		for key := range db.ForeignKeys(r.ID) {
			found = append(found, constraint{
				Header: key.Header, of: r, kind: "f", columns: key.Columns, deferral: key.Deferral, notValid: key.NotValid, index: key.TargetIndex, foreign: *key,
			})
		}
	}
	return found
}

// standardConstraints adds each NOT NULL, which the standard counts as a check.
func (db *database) standardConstraints() []constraint {
	found := db.constraints()
	for _, a := range attributesOf((*database).userRelations)(db) {
		if a.NotNull && a.of.kind() == "r" {
			name := fmt.Sprintf("%d_%d_%d_not_null", a.of.schema.ID, a.of.ID, a.ID)
			found = append(found, constraint{Header: catalog.Header{Name: name}, of: *a.of, kind: "c", columns: []catalog.ColumnID{a.ID}})
		}
	}
	return found
}

func (c constraint) oid() catalog.ID      { return c.ID }
func (c constraint) name() string         { return c.Name }
func (c constraint) tableName() string    { return c.of.Name }
func (c constraint) schemaName() string   { return c.of.schema.Name }
func (c constraint) databaseName() string { return c.of.db.name() }
func (c constraint) isDeferrable() bool   { return c.deferral != "" }
func (c constraint) isDeferred() bool     { return c.deferral == catalog.InitiallyDeferred }

// related returns the index or the target of a constraint, which has it.
func (c constraint) related(oid catalog.ID) relation {
	r, _ := c.of.db.relation(oid)
	return r
}

func (c constraint) actionCode(action catalog.Action) string {
	return either(c.kind == "f", string(cmp.Or(action, catalog.NoAction)), " ")
}

var (
	kindWords   = map[string]string{"c": "CHECK", "f": "FOREIGN KEY", "p": "PRIMARY KEY", "u": "UNIQUE", "t": "TRIGGER"}
	actionWords = map[catalog.Action]string{
		catalog.Restrict: "RESTRICT", catalog.Cascade: "CASCADE", catalog.SetNull: "SET NULL", catalog.SetDefault: "SET DEFAULT",
	}
)

func (c constraint) condition(pretty bool) string {
	if c.check == "" {
		return columnList(c.of.table, c.columns) + " IS NOT NULL"
	}
	return c.of.db.env.Session.ShowExpr(c.check, c.of.table, nil, pretty)
}

func (c constraint) tree() string {
	if c.domain != 0 {
		return domainTree(c.domain, c.check)
	}
	return nodeTree(0, c.check)
}

func (c constraint) definition(pretty bool) string {
	var body string
	switch c.kind {
	case "c":
		body = " (" + c.condition(pretty) + ")"
	case "f":
		body = " " + c.references()
	case "t":
	default:
		r := c.related(c.index)
		body = either(r.index.NullsNotDistinct, " NULLS NOT DISTINCT (", " (") + columnList(c.of.table, c.columns) + ")" + r.includeClause()
	}
	return kindWords[c.kind] + body +
		either(c.isDeferrable(), " DEFERRABLE", "") + either(c.isDeferred(), " INITIALLY DEFERRED", "") + either(c.notValid, " NOT VALID", "")
}

func (c constraint) references() string {
	key, target := c.foreign, c.related(c.foreign.Target)
	definition := fmt.Sprintf("(%s) REFERENCES %s(%s)%s", columnList(c.of.table, c.columns), target.sqlName(),
		columnList(target.table, key.TargetColumns), either(key.MatchFull, " MATCH FULL", ""))
	if action := actionWords[key.OnUpdate]; action != "" {
		definition += " ON UPDATE " + action
	}
	if action := actionWords[key.OnDelete]; action != "" {
		definition += " ON DELETE " + action
	}
	if len(key.DeleteSets) > 0 {
		definition += " (" + columnList(c.of.table, key.DeleteSets) + ")"
	}
	return definition
}

var _ = steady(virtual("pg_constraint", pgConstraint, (*database).allConstraints,
	id("oid", constraint.oid),
	ident("conname", constraint.name),
	id("connamespace", func(c constraint) catalog.ID { return c.of.schema.ID }),
	char("contype", func(c constraint) string { return c.kind }),
	flag("condeferrable", constraint.isDeferrable),
	flag("condeferred", constraint.isDeferred),
	flag("convalidated", func(c constraint) bool { return !c.notValid }),
	id("conrelid", func(c constraint) catalog.ID { return c.of.ID }),
	id("contypid", func(c constraint) catalog.ID { return c.domain }),
	id("conindid", func(c constraint) catalog.ID { return c.index }),
	fixed("conparentid oid 0"),
	id("confrelid", func(c constraint) catalog.ID { return c.foreign.Target }),
	char("confupdtype", func(c constraint) string { return c.actionCode(c.foreign.OnUpdate) }),
	char("confdeltype", func(c constraint) string { return c.actionCode(c.foreign.OnDelete) }),
	char("confmatchtype", func(c constraint) string { return either(c.kind == "f", either(c.foreign.MatchFull, "f", "s"), " ") }),
	fixed("conislocal bool t, coninhcount int2 0"),
	flag("connoinherit", func(c constraint) bool { return c.kind != "c" }),
	columnNumbers("conkey", func(c constraint) []catalog.ColumnID { return c.columns }),
	columnNumbers("confkey", func(c constraint) []catalog.ColumnID { return c.foreign.TargetColumns }),
	fixed("conpfeqop _oid, conppeqop _oid, conffeqop _oid"),
	columnNumbers("confdelsetcols", func(c constraint) []catalog.ColumnID { return c.foreign.DeleteSets }),
	fixed("conexclop _oid"),
	str("conbin", types.NodeTree, constraint.tree)))

// A keyColumn is one column of a constraint.
type keyColumn struct {
	constraint
	table    relation
	column   catalog.ColumnID
	position int
}

func (k keyColumn) columnName() string { return k.table.table.Column(k.column).Name }

// keyColumns lists the columns that each key constrains.
func (db *database) keyColumns() (found []keyColumn) {
	for _, c := range where((*database).constraints, func(c constraint) bool { return c.kind != "c" })(db) {
		for i, column := range c.columns {
			found = append(found, keyColumn{c, c.of, column, i})
		}
	}
	return found
}

// usedColumns lists the columns that each constraint reads, which for a foreign key are its target's.
func (db *database) usedColumns() (found []keyColumn) {
	for _, c := range db.constraints() {
		for i, column := range either(c.kind == "f", c.foreign.TargetColumns, c.columns) {
			found = append(found, keyColumn{c, c.related(cmp.Or(c.foreign.Target, c.of.ID)), column, i})
		}
	}
	return found
}

func (k keyColumn) positionInTarget() int {
	if k.kind != "f" {
		return absent
	}
	return 1 + slices.Index(k.related(k.index).index.Columns(), k.foreign.TargetColumns[k.position])
}

// identifying returns the three columns with which information_schema names an object.
func identifying[S interface {
	databaseName() string
	schemaName() string
	name() string
}](prefix string) []column {
	return slices.Concat(ident(prefix+"_catalog", S.databaseName), ident(prefix+"_schema", S.schemaName), ident(prefix+"_name", S.name))
}

var (
	_ = virtual("information_schema.table_constraints", 13484, where((*database).standardConstraints, constraint.isKnown),
		identifying[constraint]("constraint"),
		ident("table_catalog", constraint.databaseName),
		ident("table_schema", constraint.schemaName),
		ident("table_name", constraint.tableName),
		chars("constraint_type", func(c constraint) string { return kindWords[c.kind] }),
		yesNo("is_deferrable", constraint.isDeferrable),
		yesNo("initially_deferred", constraint.isDeferred),
		fixed("enforced varchar YES"),
		chars("nulls_distinct", func(c constraint) string {
			if c.kind != "u" {
				return ""
			}
			return either(c.related(c.index).index.NullsNotDistinct, "NO", "YES")
		}))

	_ = virtual("information_schema.check_constraints", 13331, where(func(db *database) []constraint { return append(db.standardConstraints(), db.domainChecks()...) },
		func(c constraint) bool { return c.kind == "c" && isOwned(c.of) }),
		identifying[constraint]("constraint"),
		chars("check_clause", func(c constraint) string { return c.condition(false) }))

	_ = virtual("information_schema.referential_constraints", 13412, where((*database).constraints, func(c constraint) bool { return c.kind == "f" && c.isKnown() }),
		identifying[constraint]("constraint"),
		ident("unique_constraint_catalog", constraint.databaseName),
		ident("unique_constraint_schema", func(c constraint) string { return c.related(c.index).schema.Name }),
		ident("unique_constraint_name", func(c constraint) string { return c.related(c.index).Name }),
		chars("match_option", func(c constraint) string { return either(c.foreign.MatchFull, "FULL", "NONE") }),
		chars("update_rule", func(c constraint) string { return cmp.Or(actionWords[c.foreign.OnUpdate], "NO ACTION") }),
		chars("delete_rule", func(c constraint) string { return cmp.Or(actionWords[c.foreign.OnDelete], "NO ACTION") }))

	_ = virtual("information_schema.key_column_usage", 13402, where((*database).keyColumns, func(k keyColumn) bool { return attribute{k.table.table.Column(k.column), &k.table}.isKnown() }),
		identifying[keyColumn]("constraint"),
		ident("table_catalog", keyColumn.databaseName),
		ident("table_schema", keyColumn.schemaName),
		ident("table_name", keyColumn.tableName),
		ident("column_name", keyColumn.columnName),
		number("ordinal_position", func(k keyColumn) int { return k.position + 1 }),
		number("position_in_unique_constraint", keyColumn.positionInTarget))

	_ = virtual("information_schema.constraint_table_usage", 13379, where((*database).usedColumns, func(k keyColumn) bool { return k.kind != "c" && k.position == 0 }),
		ident("table_catalog", keyColumn.databaseName),
		ident("table_schema", func(k keyColumn) string { return k.table.schema.Name }),
		ident("table_name", func(k keyColumn) string { return k.table.Name }),
		identifying[keyColumn]("constraint"))

	_ = virtual("information_schema.constraint_column_usage", 13374, where((*database).usedColumns, func(k keyColumn) bool { return isOwned(k.table) }),
		ident("table_catalog", keyColumn.databaseName),
		ident("table_schema", func(k keyColumn) string { return k.table.schema.Name }),
		ident("table_name", func(k keyColumn) string { return k.table.Name }),
		ident("column_name", keyColumn.columnName),
		identifying[keyColumn]("constraint"))
)
