package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/trigger"
	"github.com/cgsql/cgsql/internal/types"
)

// A constraint is one of a table's, or one that was written beside a column.
type constraint struct {
	*pg.Constraint
	column string
}

// constraintsOf returns a column's constraints. The grammar gives DEFERRABLE and its kin as constraints of their own.
func constraintsOf(def *pg.ColumnDef) (list []constraint, _ error) {
	for _, node := range def.Constraints {
		k := node.GetConstraint()
		if k.Contype <= pg.ConstrType_CONSTR_NOTNULL && slices.ContainsFunc(list, func(other constraint) bool {
			return other.Contype <= pg.ConstrType_CONSTR_NOTNULL && other.Contype != k.Contype
		}) {
			return nil, pgerr.New(pgerr.SyntaxError, "conflicting NULL/NOT NULL declarations for column \"%s\"", def.Colname).At(k.Location)
		}
		if k.Contype < pg.ConstrType_CONSTR_ATTR_DEFERRABLE {
			list = append(list, constraint{clone(k), def.Colname})
			continue
		}
		if len(list) == 0 || keyOrder[list[len(list)-1].Contype] == 0 {
			return nil, pgerr.New(pgerr.SyntaxError, "misplaced DEFERRABLE or INITIALLY clause").At(k.Location)
		}
		last := list[len(list)-1]
		last.Deferrable = last.Deferrable || k.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRABLE
		last.Initdeferred = last.Initdeferred || k.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRED
	}
	return list, nil
}

// applyAll makes the changes to a copy of a table that constraints ask for. addKeys does the rest.
func (c *Context) applyAll(table *catalog.Table, constraints []constraint) error {
	for _, k := range constraints { // first, since none may read another
		if k.Contype == pg.ConstrType_CONSTR_GENERATED {
			table.Columns[table.Find(k.column)].Generated = catalog.Stored
		}
	}
	for _, k := range constraints {
		if err := c.applyToTable(table, k); err != nil {
			return err
		}
	}
	return nil
}

// keyOrder gives the order in which the constraints that are objects of their own are made.
var keyOrder = map[pg.ConstrType]int{pg.ConstrType_CONSTR_PRIMARY: 1, pg.ConstrType_CONSTR_UNIQUE: 2, pg.ConstrType_CONSTR_FOREIGN: 3}

// addKeys makes the primary, unique and foreign keys among the constraints of a table that is in the catalog.
func (c *Context) addKeys(table *catalog.Table, constraints []constraint, hasRows bool) (err error) {
	keys := slices.DeleteFunc(slices.Clone(constraints), func(k constraint) bool { return keyOrder[k.Contype] == 0 })
	slices.SortStableFunc(keys, func(a, b constraint) int { return keyOrder[a.Contype] - keyOrder[b.Contype] })
	for i, k := range keys {
		switch {
		case k.Contype == pg.ConstrType_CONSTR_FOREIGN:
			err = c.addForeignKey(table, k, hasRows)
		case k.Contype == pg.ConstrType_CONSTR_PRIMARY && c.primaryKey(table) != nil:
			err = errTwoPrimaryKeys(table).At(k.Location)
		case k.Conname != "" || !slices.ContainsFunc(keys[:i], k.repeats):
			err = c.addKey(table, k)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// repeats reports whether two keys would have the same index.
func (k constraint) repeats(other constraint) bool {
	return slices.Equal(k.columns(), other.columns()) && slices.Equal(binder.Names(k.Including), binder.Names(other.Including)) &&
		k.NullsNotDistinct == other.NullsNotDistinct && deferralOf(k.Constraint) == deferralOf(other.Constraint)
}

func (c *Context) primaryKey(table *catalog.Table) *catalog.Index {
	for index := range c.Txn.Catalog().Indexes(table.ID) {
		if index.Constraint == catalog.PrimaryKey {
			return index
		}
	}
	return nil
}

func errTwoPrimaryKeys(table *catalog.Table) *pgerr.Error {
	return pgerr.New(pgerr.InvalidTableDefinition, "multiple primary keys for table \"%s\" are not allowed", table.Name)
}

// findConstraint returns a copy of the index or foreign key that is a table's
// constraint with a name. For a check it returns table itself, and the check within it.
func findConstraint(schema *catalog.Snapshot, table *catalog.Table, name string) (catalog.Object, *catalog.Check) {
	if i := slices.IndexFunc(table.Checks, func(check catalog.Check) bool { return check.Name == name }); i >= 0 {
		return table, &table.Checks[i]
	}
	if index := named(schema.Indexes(table.ID), name); index != nil && index.Constraint != "" {
		return catalog.Copy(index), nil
	}
	if key := named(schema.ForeignKeys(table.ID), name); key != nil {
		return catalog.Copy(key), nil
	}
	return nil, nil
}

func (c *Context) hasConstraint(table *catalog.Table, name string) bool {
	object, _ := findConstraint(c.Txn.Catalog(), table, name)
	return object != nil
}

// constraintName checks the name given to a constraint, or makes one up.
func (c *Context) constraintName(table *catalog.Table, given string, columns []string, label string) (string, error) {
	if c.hasConstraint(table, given) {
		return "", errDuplicateConstraint(table, given)
	}
	return cmp.Or(given, freeName(table.Name, columns, label, func(name string) bool { return c.hasConstraint(table, name) })), nil
}

func errDuplicateConstraint(table *catalog.Table, name string) error {
	return pgerr.New(pgerr.DuplicateObject, "constraint \"%s\" for relation \"%s\" already exists", name, table.Name)
}

func errNoConstraint(table *catalog.Table, name string) *pgerr.Error {
	return pgerr.New(pgerr.UndefinedObject, "constraint \"%s\" of relation \"%s\" does not exist", name, table.Name)
}

func (k constraint) columns() []string {
	if k.column != "" {
		return []string{k.column}
	}
	return binder.Names(slices.Concat(k.Keys, k.FkAttrs))
}

var identities = map[string]catalog.Generation{"a": catalog.IdentityAlways, "d": catalog.IdentityByDefault}

// applyToTable makes the changes to the table itself that a constraint asks for.
func (c *Context) applyToTable(table *catalog.Table, k constraint) error {
	switch k.Contype {
	case pg.ConstrType_CONSTR_NOTNULL, pg.ConstrType_CONSTR_PRIMARY:
		for _, name := range k.columns() {
			if position := table.Find(name); position >= 0 {
				table.Columns[position].NotNull = true
			}
		}
	case pg.ConstrType_CONSTR_DEFAULT, pg.ConstrType_CONSTR_GENERATED, pg.ConstrType_CONSTR_IDENTITY:
		return c.setDefault(table, &table.Columns[table.Find(k.column)], k)
	case pg.ConstrType_CONSTR_CHECK:
		return c.addCheck(table, k)
	case pg.ConstrType_CONSTR_EXCLUSION:
		return pgerr.Unsupported("an exclusion constraint").At(k.Location)
	}
	return nil
}

func (c *Context) setDefault(table *catalog.Table, column *catalog.Column, k constraint) (err error) {
	if column.Default != "" {
		return pgerr.New(pgerr.SyntaxError, "multiple default values specified for column \"%s\" of table \"%s\"", column.Name, table.Name).At(k.Location)
	}
	switch k.Contype {
	case pg.ConstrType_CONSTR_IDENTITY:
		column.Generated = identities[k.GeneratedWhen]
		return c.giveSequence(table, column, catalog.Sequence{}, k.Options)
	case pg.ConstrType_CONSTR_DEFAULT:
		if k.RawExpr.GetAConst().GetIsnull() && column.DomainOID == 0 { // a domain has a default of its own
			return nil
		}
		column.Default, _, err = c.storedExpr(nil, binder.Scalar{Node: k.RawExpr, Place: "DEFAULT expressions", Into: column})
		if pgerr.Is(err, pgerr.UndefinedColumn) {
			return pgerr.New(pgerr.FeatureNotSupported, "cannot use column reference in DEFAULT expression").At(int32(pgerr.From(err).Offset - 1))
		}
		return err
	}
	var e *plan.Expr
	column.Generated = catalog.Stored
	if column.Default, e, err = c.storedExpr(table, binder.Scalar{Node: k.RawExpr, Place: "column generation expressions", Into: column}); err != nil {
		return err
	}
	for _, read := range columnsRead(table, e) {
		if read.Generated == catalog.Stored {
			return pgerr.New(pgerr.InvalidObjectDefinition, "cannot use generated column \"%s\" in column generation expression", read.Name)
		}
	}
	if !isImmutable(e) {
		return pgerr.New(pgerr.InvalidObjectDefinition, "generation expression is not immutable")
	}
	return nil
}

// columnsRead returns the columns that an expression from storedExpr reads.
func columnsRead(table *catalog.Table, e *plan.Expr) (columns []catalog.Column) {
	for col := range plan.Reads(e).All() {
		if int(col) <= len(table.Columns) {
			columns = append(columns, table.Columns[col-1])
		}
	}
	return columns
}

func isImmutable(e *plan.Expr) bool {
	dependsOnSettings := func(t *types.Type) bool {
		return t.Elem != nil || t.Category == types.EnumCategory || t.Category == types.DateTimeCategory || t.Category == types.TimespanCategory
	}
	return !e.Any(func(part *plan.Expr) bool {
		return part.Func != nil && part.Func.Volatility != builtin.Immutable ||
			part.Op == plan.CastViaText && (dependsOnSettings(part.Type) || dependsOnSettings(part.Args[0].Type))
	})
}

func asCondition(node *pg.Node, place string) binder.Scalar {
	return binder.Scalar{Node: node, Place: place, Into: &catalog.Column{Name: place, Type: catalog.Type{TypeOID: types.Bool.OID, Modifier: types.NoModifier}}}
}

func (c *Context) addCheck(table *catalog.Table, k constraint) error {
	text, e, err := c.storedExpr(table, asCondition(k.RawExpr, "check constraints"))
	if err != nil {
		return err
	}
	var about []string
	if read := columnsRead(table, e); len(read) == 1 {
		about = []string{read[0].Name}
	}
	name, err := c.constraintName(table, k.Conname, about, "check")
	isNew := c.Txn.Catalog().Table(table.ID) == nil
	table.Checks = append(table.Checks, catalog.Check{ID: c.Txn.NewID(), Name: name, Expr: text, NotValid: k.SkipValidation && !isNew})
	return err
}

// addKey makes the index of a primary key or a unique constraint.
func (c *Context) addKey(table *catalog.Table, k constraint) error {
	index := &catalog.Index{Method: catalog.Ordered, Unique: true, NullsNotDistinct: k.NullsNotDistinct, Constraint: catalog.UniqueKey}
	if index.Deferral = deferralOf(k.Constraint); index.Deferral != "" && k.NullsNotDistinct {
		return pgerr.Unsupported("a deferrable constraint with NULLS NOT DISTINCT").At(k.Location)
	}
	if object, _ := findConstraint(c.Txn.Catalog(), table, k.Conname); object != nil && access.KindOf(object) != "index" {
		return errDuplicateConstraint(table, k.Conname)
	}
	name := c.relationName(table, k.columns(), "key")
	if k.Contype == pg.ConstrType_CONSTR_PRIMARY {
		index.Constraint, name = catalog.PrimaryKey, c.relationName(table, nil, "pkey")
	}
	for _, column := range k.columns() {
		key, err := c.orderedKey(table, &pg.IndexElem{Name: column})
		if err != nil {
			return pgerr.From(err).At(k.Location)
		}
		if slices.Contains(index.Columns(), key.Column) {
			return pgerr.New(pgerr.DuplicateColumn, "column \"%s\" appears twice in %s constraint", column, index.Constraint).At(k.Location)
		}
		index.Keys = append(index.Keys, key)
	}
	included, err := includedColumns(table, binder.Names(k.Including))
	if err != nil {
		return err
	}
	index.Included = included
	if err := checkStorageHints(k.Options, "", k.Indexspace); err != nil {
		return err
	}
	if err := c.addIndex(table, index, cmp.Or(k.Conname, name), false); err != nil || index.Deferral == "" {
		return err
	}
	return trigger.ValidateUnique(c.Host, index)
}
