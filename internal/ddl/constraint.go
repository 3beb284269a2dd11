package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A constraint is one of a table's, or one that was written beside a column.
type constraint struct {
	*pg.Constraint
	column string
}

// constrain applies constraints to a new table, and puts it and its indexes in the catalog.
func (c *Context) constrain(table *catalog.Table, constraints []constraint) error {
	var keys []constraint
	for _, k := range constraints {
		if k.Deferrable || k.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRABLE || k.Contype == pg.ConstrType_CONSTR_ATTR_DEFERRED {
			return pgerr.Unsupported("a deferrable constraint").At(k.Location)
		}
		if err := c.applyToTable(table, k); err != nil {
			return err
		}
		switch {
		case k.Contype == pg.ConstrType_CONSTR_UNIQUE:
			keys = append(keys, k)
		case k.Contype != pg.ConstrType_CONSTR_PRIMARY:
		case len(keys) > 0 && keys[0].Contype == k.Contype:
			return pgerr.New(pgerr.InvalidTableDefinition, "multiple primary keys for table \"%s\" are not allowed", table.Name).At(k.Location)
		default:
			keys = slices.Insert(keys, 0, k)
		}
	}
	c.Txn.Put(table)
	for i, k := range keys {
		repeated := slices.ContainsFunc(keys[:i], func(other constraint) bool { return slices.Equal(other.columns(), k.columns()) })
		if repeated && k.Conname == "" && !k.NullsNotDistinct {
			continue
		}
		if err := c.addKey(table, k); err != nil {
			return err
		}
	}
	return nil
}

func (k constraint) columns() []string {
	if len(k.Keys) == 0 {
		return []string{k.column}
	}
	return binder.Names(k.Keys)
}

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
	case pg.ConstrType_CONSTR_FOREIGN:
		return pgerr.Unsupported("a foreign key").At(k.Location)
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
		column.Generated = map[string]catalog.Generation{"a": catalog.IdentityAlways, "d": catalog.IdentityByDefault}[k.GeneratedWhen]
		return c.giveSequence(table, column, k.Options)
	case pg.ConstrType_CONSTR_DEFAULT:
		column.Default, _, err = c.storedExpr(nil, binder.Scalar{Node: k.RawExpr, Place: "DEFAULT expressions", Into: column})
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

// storedExpr checks an expression of a table's definition, and returns the text to store and its bound form.
func (c *Context) storedExpr(table *catalog.Table, scalar binder.Scalar) (string, *plan.Expr, error) {
	env := c.Binder()
	env.Params = nil
	statement, err := binder.BindScalars(env, table, scalar)
	if err != nil {
		return "", nil, err
	}
	text, err := parser.DeparseExpr(scalar.Node)
	return text, statement.Outputs[0], err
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
		return t.Elem != nil || t.Category == types.DateTimeCategory || t.Category == types.TimespanCategory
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
	isTaken := func(name string) bool {
		return slices.ContainsFunc(table.Checks, func(check catalog.Check) bool { return check.Name == name })
	}
	if isTaken(k.Conname) {
		return pgerr.New(pgerr.DuplicateObject, "check constraint \"%s\" already exists", k.Conname)
	}
	var about []string
	if read := columnsRead(table, e); len(read) == 1 {
		about = []string{read[0].Name}
	}
	table.Checks = append(table.Checks, catalog.Check{Name: cmp.Or(k.Conname, freeName(table.Name, about, "check", isTaken)), Expr: text})
	return nil
}

// addKey makes the index of a primary key or a unique constraint.
func (c *Context) addKey(table *catalog.Table, k constraint) error {
	index := &catalog.Index{Method: catalog.Ordered, Unique: true, NullsNotDistinct: k.NullsNotDistinct, Constraint: catalog.UniqueKey}
	name := c.relationName(table, k.columns(), "key")
	if k.Contype == pg.ConstrType_CONSTR_PRIMARY {
		index.Constraint, name = catalog.PrimaryKey, c.relationName(table, nil, "pkey")
	}
	for _, column := range k.columns() {
		key, err := c.orderedKey(table, &pg.IndexElem{Name: column})
		if err != nil {
			return pgerr.From(err).At(k.Location)
		}
		index.Keys = append(index.Keys, key)
	}
	if err := checkIncluded(table, binder.Names(k.Including)); err != nil {
		return err
	}
	if err := checkStorageHints(k.Options, "", k.Indexspace); err != nil {
		return err
	}
	return c.addIndex(table, index, cmp.Or(k.Conname, name), false)
}
