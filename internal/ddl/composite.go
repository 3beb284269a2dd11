package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
)

func (c *Context) createComposite(n *pg.CompositeTypeStmt) error {
	header, err := c.newType(n.Typevar)
	if err != nil {
		return err
	}
	composite := &catalog.Composite{Header: header, NextColumnID: 1}
	if err := c.claimFor(composite); err != nil {
		return err
	}
	for _, node := range n.Coldeflist {
		if err := c.addAttribute(composite, node.GetColumnDef()); err != nil {
			return err
		}
	}
	return c.put(composite)
}

// attributeType resolves the type of an attribute.
func (c *Context) attributeType(composite *catalog.Composite, def *pg.ColumnDef) (catalog.Type, error) {
	t, err := c.columnType(def)
	switch {
	case err != nil:
		return t, err
	case holdsType(c.Txn.Catalog(), t, composite.ID):
		return t, pgerr.New(pgerr.InvalidTableDefinition, "composite type %s cannot be made a member of itself", composite.Name)
	}
	return t, c.checkColumnType(def.Colname, t)
}

func (c *Context) addAttribute(composite *catalog.Composite, def *pg.ColumnDef) error {
	t, err := c.attributeType(composite, def)
	if err != nil {
		return err
	}
	fields := asTable(composite)
	if err := c.appendColumn(fields, def.Colname, t); err != nil {
		return err
	}
	fields.Columns[len(fields.Columns)-1].Collation = collationOf(def)
	composite.Columns, composite.NextColumnID = fields.Columns, fields.NextColumnID
	return nil
}

// asTable lets what works on a table's columns work on the attributes of a type, which it shares.
func asTable(composite *catalog.Composite) *catalog.Table {
	return &catalog.Table{Header: composite.Header, Columns: composite.Columns, NextColumnID: composite.NextColumnID}
}

// lockComposite returns a copy of the composite type that a statement names, and the tables that hold it, all locked.
func (c *Context) lockComposite(name *pg.RangeVar) (*catalog.Composite, []*catalog.Table, error) {
	object, err := c.resolve("type", nodeOf(name), engine.AccessExclusive, false)
	composite, ok := object.(*catalog.Composite)
	if err != nil || !ok {
		return nil, nil, cmp.Or(err, errWrongKind(name.Relname, "composite type"))
	}
	tables, err := c.tablesHolding(composite.ID, engine.AccessExclusive)
	for _, table := range tables {
		err = cmp.Or(err, c.lockForRemoval(table))
	}
	return catalog.Copy(composite), tables, err
}

func (c *Context) alterComposite(n *pg.AlterTableStmt) error {
	composite, tables, err := c.lockComposite(n.Relation)
	for i := 0; i < len(n.Cmds) && err == nil; i++ {
		cmd := n.Cmds[i].GetAlterTableCmd()
		if err = c.checkReshapable(composite, tables, cmd.Subtype == pg.AlterTableType_AT_AlterColumnType); err == nil {
			err = c.alterAttribute(composite, cmd)
		}
	}
	if err != nil {
		return err
	}
	return c.putComposite(composite)
}

func (c *Context) alterAttribute(composite *catalog.Composite, n *pg.AlterTableCmd) (err error) {
	switch position := asTable(composite).Find(n.Name); {
	case n.Subtype == pg.AlterTableType_AT_AddColumn:
		return c.addAttribute(composite, n.Def.GetColumnDef())
	case position < 0:
		return c.skipOr(n.MissingOk, errNoColumnOf(asTable(composite), n.Name))
	case n.Subtype == pg.AlterTableType_AT_DropColumn:
		composite.Columns = slices.Delete(composite.Columns, position, position+1)
	default:
		composite.Columns[position].Collation = collationOf(n.Def.GetColumnDef())
		composite.Columns[position].Type, err = c.attributeType(composite, n.Def.GetColumnDef())
	}
	return err
}

// checkReshapable refuses a change that the keys of an index, or with a new type the rows, could not follow.
func (c *Context) checkReshapable(composite *catalog.Composite, tables []*catalog.Table, retypes bool) error {
	schema := c.Txn.Catalog()
	for _, table := range tables {
		for i := range table.Columns {
			if retypes && holdsType(schema, table.Columns[i].Type, composite.ID) {
				return errTypeInUse(composite, table, &table.Columns[i])
			}
		}
	}
	for object := range schema.Objects() {
		if index, ok := object.(*catalog.Index); ok && slices.ContainsFunc(index.Keys, func(key catalog.Key) bool { return holdsType(schema, key.Type, composite.ID) }) {
			return pgerr.Unsupported("changing the attributes of type %s, which index \"%s\" orders by,", composite.Name, index.Name)
		}
	}
	return nil
}

// withAttribute changes one attribute in a copy of a composite type, and stores that.
func (c *Context) withAttribute(name *pg.RangeVar, attribute string, change func(*catalog.Table, *catalog.Column) error) error {
	composite, _, err := c.lockComposite(name)
	if err != nil {
		return err
	}
	fields := asTable(composite)
	position := fields.Find(attribute)
	if position < 0 {
		return errNoColumnOf(fields, attribute)
	}
	if err := change(fields, &composite.Columns[position]); err != nil {
		return err
	}
	return c.putComposite(composite)
}

func (c *Context) renameAttribute(n *pg.RenameStmt) error {
	return c.withAttribute(n.Relation, n.Subname, func(fields *catalog.Table, column *catalog.Column) error {
		err := checkColumnName(fields, n.Newname)
		column.Name = n.Newname
		return err
	})
}

// putComposite stores a changed composite type, unless some stored SQL needs it as it was.
func (c *Context) putComposite(composite *catalog.Composite) error {
	schema := c.Txn.Catalog()
	users, err := c.usersOf(func(ref catalog.Ref) bool {
		if f, ok := schema.Object(ref.Object).(*catalog.Function); ok {
			return holdsType(schema, f.Result, composite.ID) || slices.ContainsFunc(f.Params, func(p catalog.Param) bool { return holdsType(schema, p.Type, composite.ID) })
		}
		t, isType := schema.Declared(uint32(ref.Object))
		return isType && holdsType(schema, t, composite.ID)
	}, engine.AccessShare)
	for object := range schema.Objects() {
		if domain, ok := object.(*catalog.Domain); ok && holdsType(schema, domain.Type, composite.ID) {
			users = append(users, domain.ID)
		}
	}
	if err = cmp.Or(err, c.put(composite)); err != nil {
		return err
	}
	return c.checkStillBinds(users)
}
