package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/sql/parser"
)

func errNoColumnOf(table *catalog.Table, name string) *pgerr.Error {
	return pgerr.New(pgerr.UndefinedColumn, "column \"%s\" of relation \"%s\" does not exist", name, table.Name)
}

// errColumn says that a column, in the words of state, is not fit for an action.
func errColumn(code pgerr.Code, table *catalog.Table, column *catalog.Column, state string) *pgerr.Error {
	return pgerr.New(code, "column \"%s\" of relation \"%s\" %s", column.Name, table.Name, state)
}

func isIdentity(column *catalog.Column) bool {
	return column.Generated == catalog.IdentityAlways || column.Generated == catalog.IdentityByDefault
}

// checkColumnName checks a name that a column of an existing table is to have.
func checkColumnName(table *catalog.Table, name string) error {
	if position := table.Find(name); position >= 0 {
		return errColumn(pgerr.DuplicateColumn, table, &table.Columns[position], "already exists")
	}
	return checkNotSystem(table, name)
}

// onColumn makes an alteration of the column that an action names.
func onColumn(run func(*Context, *catalog.Table, *catalog.Column, *pg.AlterTableCmd) error) func(*Context, *catalog.Table, *pg.AlterTableCmd) error {
	return func(c *Context, table *catalog.Table, n *pg.AlterTableCmd) error {
		position := table.Find(n.Name)
		if position < 0 {
			return errNoColumnOf(table, n.Name)
		}
		return run(c, table, &table.Columns[position], n)
	}
}

func (c *Context) addColumnTo(table *catalog.Table, n *pg.AlterTableCmd) error {
	def := n.Def.GetColumnDef()
	if err := checkColumnName(table, def.Colname); err != nil {
		return c.skipOr(n.MissingOk, pgerr.From(err))
	}
	constraints, err := c.addColumn(table, def)
	if err == nil {
		err = c.applyAll(table, constraints)
	}
	if err == nil {
		err = c.fillColumn(table, &table.Columns[len(table.Columns)-1])
	}
	if err == nil {
		err = c.addKeys(table, constraints, true)
	}
	if err != nil {
		return err
	}
	users, err := c.usersOf(func(ref catalog.Ref) bool { return ref == catalog.Ref{Object: table.ID} }, engine.AccessShare)
	if err != nil {
		return err
	}
	return c.checkStillBinds(users)
}

// fillColumn gives the existing rows their values in a new column. It rewrites them only if the values may differ.
func (c *Context) fillColumn(table *catalog.Table, column *catalog.Column) error {
	text := column.Default
	if domain := c.Txn.Catalog().DomainOf(column.Type); domain != nil {
		if text = cmp.Or(text, domain.Default, "NULL"); !c.hasRows(c.Txn.Catalog().Table(table.ID)) {
			text = "" // no row needs it to pass the domain's constraints
		}
	}
	if text == "" {
		return c.putAltered(table)
	}
	node, err := parser.ParseExpr(text)
	if err != nil {
		return err
	}
	value, compute, err := c.rowFunc(c.Txn.Catalog().Table(table.ID), binder.Scalar{Node: node, Into: column})
	if err != nil {
		return routine.Unplaced(err)
	}
	if column.Generated == catalog.Stored || value.IsVolatile() {
		return c.rewrite(table, column.ID, compute)
	}
	values, err := compute(nil)
	if err != nil {
		return err
	}
	if !values[0].IsNull() {
		column.Missing = column.DataType().Store([]byte{}, values[0])
	}
	return c.putAltered(table)
}

func (c *Context) dropColumn(table *catalog.Table, n *pg.AlterTableCmd) error {
	position := table.Find(n.Name)
	if position < 0 {
		return c.skipOr(n.MissingOk, errNoColumnOf(table, n.Name))
	}
	return c.drop(cascades(n.Behavior), part{Ref: catalog.Ref{Object: table.ID, Column: table.Columns[position].ID}})
}

func (c *Context) setNotNull(table *catalog.Table, column *catalog.Column, _ *pg.AlterTableCmd) error {
	column.NotNull = true
	return c.putAltered(table)
}

func (c *Context) dropNotNull(table *catalog.Table, column *catalog.Column, _ *pg.AlterTableCmd) error {
	if isIdentity(column) {
		return errColumn(pgerr.SyntaxError, table, column, "is an identity column")
	}
	if key := c.primaryKey(table); key != nil && slices.Contains(key.Columns(), column.ID) {
		return pgerr.New(pgerr.InvalidTableDefinition, "column \"%s\" is in a primary key", column.Name)
	}
	column.NotNull = false
	return c.put(table)
}

func (c *Context) changeDefault(table *catalog.Table, column *catalog.Column, n *pg.AlterTableCmd) error {
	switch {
	case isIdentity(column):
		return errColumn(pgerr.SyntaxError, table, column, "is an identity column")
	case column.Generated == catalog.Stored:
		return errColumn(pgerr.SyntaxError, table, column, "is a generated column")
	}
	if column.Default = ""; n.Def != nil {
		if err := c.setDefault(table, column, constraint{Constraint: &pg.Constraint{Contype: pg.ConstrType_CONSTR_DEFAULT, RawExpr: n.Def}}); err != nil {
			return err
		}
	}
	return c.put(table)
}

func (c *Context) dropExpression(table *catalog.Table, column *catalog.Column, n *pg.AlterTableCmd) error {
	if column.Generated != catalog.Stored {
		return c.skipOr(n.MissingOk, errColumn(pgerr.ObjectNotInPrerequisiteState, table, column, "is not a stored generated column"))
	}
	column.Generated, column.Default = "", ""
	return c.put(table)
}

func (c *Context) addIdentity(table *catalog.Table, column *catalog.Column, n *pg.AlterTableCmd) error {
	switch {
	case !column.NotNull:
		return errColumn(pgerr.ObjectNotInPrerequisiteState, table, column, "must be declared NOT NULL before identity can be added")
	case isIdentity(column):
		return errColumn(pgerr.ObjectNotInPrerequisiteState, table, column, "is already an identity column")
	case column.Default != "":
		return errColumn(pgerr.ObjectNotInPrerequisiteState, table, column, "already has a default value")
	}
	if err := c.setDefault(table, column, constraint{Constraint: n.Def.GetConstraint()}); err != nil {
		return err
	}
	return c.put(table)
}

// identitySequence returns, locked, a copy of the sequence of an identity column.
func (c *Context) identitySequence(column *catalog.Column) (*catalog.Sequence, error) {
	id := column.Uses[0].Object
	if err := c.Txn.LockTable(c.Context, id, engine.ShareRowExclusive, engine.Block); err != nil {
		return nil, err
	}
	return catalog.Copy(c.Txn.Catalog().Object(id).(*catalog.Sequence)), nil
}

func (c *Context) changeIdentity(table *catalog.Table, column *catalog.Column, n *pg.AlterTableCmd) error {
	if !isIdentity(column) {
		return errColumn(pgerr.ObjectNotInPrerequisiteState, table, column, "is not an identity column")
	}
	var options []*pg.Node
	for _, node := range n.Def.GetList().Items {
		if option := node.GetDefElem(); option.Defname == "generated" {
			column.Generated = identities[string(option.Arg.GetInteger().Ival)]
		} else {
			options = append(options, node)
		}
	}
	sequence, err := c.identitySequence(column)
	if err != nil {
		return err
	}
	c.Txn.Put(table)
	return c.putSequence(sequence, options)
}

func (c *Context) dropIdentity(table *catalog.Table, column *catalog.Column, n *pg.AlterTableCmd) error {
	if !isIdentity(column) {
		return c.skipOr(n.MissingOk, errColumn(pgerr.ObjectNotInPrerequisiteState, table, column, "is not an identity column"))
	}
	return c.drop(false, part{Ref: catalog.Ref{Object: table.ID, Column: column.ID}, isDefault: true}, whole(column.Uses[0].Object))
}
