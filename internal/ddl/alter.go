package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/trigger"
)

// An alteration is one kind of ALTER TABLE action.
type alteration struct {
	// pass orders the actions of a statement, as PostgreSQL does: drops, types, columns, and then the rest.
	pass int
	// run gets its own copy of the table.
	run func(c *Context, table *catalog.Table, n *pg.AlterTableCmd) error
}

var alterations = map[pg.AlterTableType]alteration{
	pg.AlterTableType_AT_DropColumn:         {0, (*Context).dropColumn},
	pg.AlterTableType_AT_DropConstraint:     {0, (*Context).dropConstraint},
	pg.AlterTableType_AT_DropNotNull:        {0, onColumn((*Context).dropNotNull)},
	pg.AlterTableType_AT_DropIdentity:       {0, onColumn((*Context).dropIdentity)},
	pg.AlterTableType_AT_DropExpression:     {0, onColumn((*Context).dropExpression)},
	pg.AlterTableType_AT_AlterColumnType:    {1, onColumn((*Context).changeType)},
	pg.AlterTableType_AT_AddColumn:          {2, (*Context).addColumnTo},
	pg.AlterTableType_AT_SetNotNull:         {3, onColumn((*Context).setNotNull)},
	pg.AlterTableType_AT_ColumnDefault:      {3, onColumn((*Context).changeDefault)},
	pg.AlterTableType_AT_AddConstraint:      {4, (*Context).addConstraint},
	pg.AlterTableType_AT_AddIdentity:        {4, onColumn((*Context).addIdentity)},
	pg.AlterTableType_AT_SetIdentity:        {5, onColumn((*Context).changeIdentity)},
	pg.AlterTableType_AT_AlterConstraint:    {5, (*Context).alterConstraint},
	pg.AlterTableType_AT_ValidateConstraint: {5, (*Context).validateConstraint},
	pg.AlterTableType_AT_EnableTrig:         {5, switchTriggers(true)},
	pg.AlterTableType_AT_EnableAlwaysTrig:   {5, switchTriggers(true)},
	pg.AlterTableType_AT_EnableReplicaTrig:  {5, switchTriggers(true)},
	pg.AlterTableType_AT_EnableTrigUser:     {5, switchTriggers(true)},
	pg.AlterTableType_AT_EnableTrigAll:      {5, switchTriggers(true)},
	pg.AlterTableType_AT_DisableTrig:        {5, switchTriggers(false)},
	pg.AlterTableType_AT_DisableTrigUser:    {5, switchTriggers(false)},
	pg.AlterTableType_AT_DisableTrigAll:     {5, switchTriggers(false)},
}

func passOf(node *pg.Node) int {
	n := node.GetAlterTableCmd()
	if n.Subtype == pg.AlterTableType_AT_ColumnDefault && n.Def == nil {
		return 0
	}
	if n.Subtype == pg.AlterTableType_AT_ChangeOwner {
		return 6 // the rest takes the old owner's rights
	}
	if n.Def.GetConstraint().GetContype() == pg.ConstrType_CONSTR_FOREIGN {
		return 5 // after the key that it may refer to
	}
	if alteration, ok := alterations[n.Subtype]; ok {
		return alteration.pass
	}
	return 5
}

// switchesNoTriggers reports whether a statement only turns the triggers of spatial_ref_sys on or off,
// as tools do that go through every table. It has none.
func (c *Context) switchesNoTriggers(n *pg.AlterTableStmt) bool {
	return pgcatalog.Find(c.path(), n.Relation.Schemaname, n.Relation.Relname) == pgcatalog.SpatialRefSys && !slices.ContainsFunc(n.Cmds, func(cmd *pg.Node) bool {
		kind := cmd.GetAlterTableCmd().Subtype
		return kind != pg.AlterTableType_AT_EnableTrigAll && kind != pg.AlterTableType_AT_DisableTrigAll
	})
}

func (c *Context) alterTable(n *pg.AlterTableStmt) error {
	if n.Objtype == pg.ObjectType_OBJECT_TYPE {
		return c.alterComposite(n)
	}
	if c.switchesNoTriggers(n) {
		return nil
	}
	mode := engine.ShareUpdateExclusive // so that validation holds up no reader or writer
	if slices.ContainsFunc(n.Cmds, func(cmd *pg.Node) bool {
		return cmd.GetAlterTableCmd().Subtype != pg.AlterTableType_AT_ValidateConstraint
	}) {
		mode = engine.AccessExclusive
	}
	object, err := c.resolve(alteredKind(n.Objtype), nodeOf(n.Relation), mode, n.MissingOk)
	if object == nil {
		return err
	}
	if c.InUse(object.Head().ID) {
		return pgerr.New(pgerr.ObjectInUse, "cannot ALTER TABLE \"%s\" because it is being used by active queries in this session", object.Head().Name)
	}
	for _, node := range slices.SortedStableFunc(slices.Values(n.Cmds), func(a, b *pg.Node) int { return passOf(a) - passOf(b) }) {
		cmd := node.GetAlterTableCmd()
		switch alteration, ok := alterations[cmd.Subtype]; {
		case cmd.Subtype == pg.AlterTableType_AT_ChangeOwner:
			err = c.changeOwner(object, cmd.Newowner)
		case access.KindOf(object) == "view" && (cmd.Subtype == pg.AlterTableType_AT_SetRelOptions || cmd.Subtype == pg.AlterTableType_AT_ResetRelOptions):
			view := catalog.Copy(c.Txn.Catalog().Table(object.Head().ID))
			err = setViewOptions(view, cmd.Def.GetList().GetItems(), cmd.Subtype == pg.AlterTableType_AT_SetRelOptions)
			err = cmp.Or(err, c.putView(view))
		case !ok:
			err = c.alterNothing(object, cmd)
		case access.KindOf(object) == "view" && cmd.Subtype == pg.AlterTableType_AT_ColumnDefault:
			err = pgerr.Unsupported("a default for a column of a view")
		case access.KindOf(object) != "table":
			err = errWrongKind(object.Head().Name, "table")
		default:
			err = alteration.run(c, catalog.Copy(c.Txn.Catalog().Table(object.Head().ID)), cmd)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// alterNothing runs an action that is a storage hint, or asks for what is so already.
func (c *Context) alterNothing(object catalog.Object, n *pg.AlterTableCmd) error {
	switch n.Subtype {
	case pg.AlterTableType_AT_SetRelOptions, pg.AlterTableType_AT_ResetRelOptions:
		return c.changeOptions(object, n.Def.GetList().GetItems(), n.Subtype == pg.AlterTableType_AT_ResetRelOptions)
	case pg.AlterTableType_AT_SetTableSpace:
		return checkStorageHints(nil, "", n.Name)
	case pg.AlterTableType_AT_SetStatistics, pg.AlterTableType_AT_SetStorage, pg.AlterTableType_AT_SetCompression, pg.AlterTableType_AT_SetOptions, pg.AlterTableType_AT_ResetOptions:
		if table, ok := object.(*catalog.Table); ok && c.Txn.Catalog().Table(table.ID).Find(n.Name) < 0 {
			return errNoColumnOf(table, n.Name)
		}
		return nil
	case pg.AlterTableType_AT_SetLogged, pg.AlterTableType_AT_SetUnLogged:
		if table := c.Txn.Catalog().Table(object.Head().ID); table != nil {
			table = catalog.Copy(table)
			table.Unlogged = n.Subtype == pg.AlterTableType_AT_SetUnLogged
			c.Txn.Put(table)
		}
		return nil
	case pg.AlterTableType_AT_ClusterOn, pg.AlterTableType_AT_DropCluster,
		pg.AlterTableType_AT_DropOids, pg.AlterTableType_AT_DisableRowSecurity, pg.AlterTableType_AT_NoForceRowSecurity, pg.AlterTableType_AT_ReplicaIdentity:
		return nil
	case pg.AlterTableType_AT_EnableRowSecurity, pg.AlterTableType_AT_ForceRowSecurity:
		return pgerr.Unsupported("row-level security")
	}
	return pgerr.Unsupported("the ALTER TABLE action %s", strings.TrimPrefix(n.Subtype.String(), "AT_"))
}

func (c *Context) changeOptions(object catalog.Object, options []*pg.Node, reset bool) (err error) {
	change := withOptions
	if reset {
		change = withoutOptions
	}
	switch o := catalog.Copy(c.Txn.Catalog().Object(object.Head().ID)).(type) {
	case *catalog.Table:
		o.Options, object, err = change(o.Options, options), o, checkStorageHints(options, "", "")
	case *catalog.Index:
		if o.Options, object = change(o.Options, options), o; !reset {
			err = accessMethods[cmp.Or(o.Using, "btree")].readOptions(&catalog.Index{}, options)
		}
	default:
		return errWrongKind(object.Head().Name, "table")
	}
	c.Txn.Put(object)
	return err
}

// putAltered stores a table whose rows stay as they are, once they pass the constraints that it has gained.
func (c *Context) putAltered(table *catalog.Table) error {
	old := c.Txn.Catalog().Table(table.ID)
	if err := c.put(table); err != nil {
		return err
	}
	return c.validate(old, table)
}

func (c *Context) addConstraint(table *catalog.Table, n *pg.AlterTableCmd) error {
	constraints := []constraint{{Constraint: n.Def.GetConstraint()}}
	if constraints[0].Indexname != "" {
		return c.adoptIndex(table, constraints[0])
	}
	if err := c.applyAll(table, constraints); err != nil {
		return err
	}
	if err := c.putAltered(table); err != nil {
		return err
	}
	return c.addKeys(table, constraints, true)
}

// adoptIndex is ADD CONSTRAINT ... USING INDEX.
func (c *Context) adoptIndex(table *catalog.Table, k constraint) error {
	index := named(c.Txn.Catalog().Indexes(table.ID), k.Indexname)
	switch {
	case index == nil:
		return pgerr.New(pgerr.UndefinedObject, "index \"%s\" does not exist", k.Indexname).At(k.Location)
	case index.Constraint != "":
		return pgerr.New(pgerr.ObjectNotInPrerequisiteState, "index \"%s\" is already associated with a constraint", k.Indexname)
	case !index.Unique || index.Predicate != "" || slices.Contains(index.Columns(), 0):
		return pgerr.New(pgerr.WrongObjectType, "\"%s\" is not a unique index of plain columns without a predicate", k.Indexname).At(k.Location)
	case k.Deferrable:
		return pgerr.Unsupported("a deferrable constraint on an existing index")
	}
	index = catalog.Copy(index)
	if index.Constraint = catalog.UniqueKey; k.Contype == pg.ConstrType_CONSTR_PRIMARY {
		if index.Constraint = catalog.PrimaryKey; c.primaryKey(table) != nil {
			return errTwoPrimaryKeys(table)
		}
		for _, id := range index.Columns() {
			table.Column(id).NotNull = true
		}
	}
	if c.Txn.Put(index); k.Conname != "" && k.Conname != index.Name {
		if err := c.move(index, index.Parent, k.Conname); err != nil {
			return err
		}
	}
	return c.putAltered(table)
}

func (c *Context) dropConstraint(table *catalog.Table, n *pg.AlterTableCmd) error {
	object, check := findConstraint(c.Txn.Catalog(), table, n.Name)
	if object == nil {
		return c.skipOr(n.MissingOk, errNoConstraint(table, n.Name))
	}
	doomed := whole(object.Head().ID)
	if check != nil {
		doomed.check = check.Name
	}
	return c.drop(cascades(n.Behavior), doomed)
}

func (c *Context) alterConstraint(table *catalog.Table, n *pg.AlterTableCmd) error {
	k := n.Def.GetConstraint()
	switch object, _ := findConstraint(c.Txn.Catalog(), table, k.Conname); key := object.(type) {
	case nil:
		return errNoConstraint(table, k.Conname)
	case *catalog.ForeignKey:
		key.Deferral = deferralOf(k)
		c.Txn.Put(key)
		return nil
	}
	return pgerr.New(pgerr.WrongObjectType, "constraint \"%s\" of relation \"%s\" is not a foreign key constraint", k.Conname, table.Name)
}

func (c *Context) validateConstraint(table *catalog.Table, n *pg.AlterTableCmd) error {
	switch object, check := findConstraint(c.Txn.Catalog(), table, n.Name); key := object.(type) {
	case nil:
		return errNoConstraint(table, n.Name)
	case *catalog.Table:
		check.NotValid = false
		return c.putAltered(table)
	case *catalog.ForeignKey:
		key.NotValid = false
		c.Txn.Put(key)
		return trigger.ValidateForeignKey(c.Host, key)
	}
	return pgerr.New(pgerr.WrongObjectType, "constraint \"%s\" of relation \"%s\" is not a foreign key or check constraint", n.Name, table.Name)
}
