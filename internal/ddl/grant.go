package ddl

import (
	"cmp"
	"maps"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/pgerr"
)

var grantedClasses = map[pg.ObjectType]catalog.Class{
	pg.ObjectType_OBJECT_DATABASE: catalog.DatabaseClass, pg.ObjectType_OBJECT_SCHEMA: catalog.SchemaClass,
	pg.ObjectType_OBJECT_TABLE: catalog.TableClass, pg.ObjectType_OBJECT_SEQUENCE: catalog.SequenceClass,
	pg.ObjectType_OBJECT_FUNCTION: catalog.FunctionClass, pg.ObjectType_OBJECT_ROUTINE: catalog.FunctionClass, pg.ObjectType_OBJECT_PROCEDURE: catalog.FunctionClass,
	pg.ObjectType_OBJECT_TYPE: catalog.TypeClass, pg.ObjectType_OBJECT_DOMAIN: catalog.TypeClass,
}

func grantTag(isGrant bool) string { return map[bool]string{true: "GRANT", false: "REVOKE"}[isGrant] }

// A granting is a GRANT or REVOKE of privileges.
type granting struct {
	*pg.GrantStmt
	class    catalog.Class
	grantees []catalog.ID
	whole    catalog.Privileges            // on each object
	columns  map[string]catalog.Privileges // on the columns with those names
}

func (c *Context) readGrant(n *pg.GrantStmt) (g granting, err error) {
	g = granting{GrantStmt: n, class: grantedClasses[n.Objtype], columns: map[string]catalog.Privileges{}}
	if g.class == "" {
		return g, pgerr.Unsupported("%s on a %s", grantTag(n.IsGrant), kindNamed(n.Objtype))
	}
	if n.Grantor != nil {
		grantor, err := c.roles().Hold(n.Grantor)
		if err != nil {
			return g, err
		}
		if grantor.ID != c.path().User {
			return g, pgerr.New(pgerr.FeatureNotSupported, "grantor must be current user")
		}
	}
	if g.grantees, err = c.roles().HoldAll(n.Grantees, true); err != nil {
		return g, err
	}
	for _, node := range n.Privileges {
		if err := g.add(node.GetAccessPriv()); err != nil {
			return g, err
		}
	}
	if len(n.Privileges) == 0 {
		g.whole = ^catalog.Privileges(0)
	}
	return g, nil
}

func (g *granting) add(n *pg.AccessPriv) error {
	privileges, possible, kind := access.PrivilegeNamed(n.PrivName), g.class.All(), kindNamed(g.Objtype)
	switch {
	case len(n.Cols) > 0 && g.class != catalog.TableClass:
		return pgerr.New(pgerr.InvalidGrantOperation, "column privileges are only valid for relations")
	case len(n.Cols) > 0:
		possible, kind = catalog.ColumnClass.All(), "column"
	case g.class == catalog.TableClass: // which stands for sequences too
		possible |= catalog.SequenceClass.All()
	}
	switch {
	case n.PrivName == "":
		privileges = possible
	case privileges == 0:
		return pgerr.New(pgerr.SyntaxError, "unrecognized privilege type \"%s\"", n.PrivName)
	case privileges&possible == 0:
		return pgerr.New(pgerr.InvalidGrantOperation, "invalid privilege type %s for %s", n.PrivName, kind)
	}
	for _, column := range binder.Names(n.Cols) {
		g.columns[column] |= privileges
	}
	if len(n.Cols) == 0 {
		g.whole |= privileges
	}
	return nil
}

// change returns a list after a grantor has given privileges to each grantee, or taken them back.
func (g granting) change(list access.List, grantor catalog.ID, privileges catalog.Privileges) (_ catalog.ACL, err error) {
	for i := 0; i < len(g.grantees) && err == nil; i++ {
		grant := catalog.Grant{Grantee: g.grantees[i], Grantor: grantor, Privileges: privileges}
		if g.GrantOption {
			grant.Grantable = privileges
		}
		if g.IsGrant {
			list.ACL, err = list.Grant(grant)
			continue
		}
		grant.Privileges &^= grant.Grantable // GRANT OPTION FOR takes only that
		list.ACL, err = list.Revoke(grant, cascades(g.Behavior))
	}
	return list.ACL, err
}

func (c *Context) grant(n *pg.GrantStmt) error {
	g, err := c.readGrant(n)
	for i := 0; i < len(n.Objects) && err == nil; i++ {
		if n.Targtype == pg.GrantTargetType_ACL_TARGET_ALL_IN_SCHEMA {
			err = c.grantInSchema(g, n.Objects[i].GetString_().GetSval())
		} else {
			err = c.grantOnNamed(g, n.Objects[i])
		}
	}
	return err
}

func (c *Context) grantOnNamed(g granting, node *pg.Node) error {
	name := rangeOf(namesOf(node))
	if pgcatalog.IsOpenToAll(c.path(), g.class, name.Schemaname, name.Relname) {
		if !g.IsGrant {
			return pgerr.Unsupported("REVOKE on \"%s\", which is built in,", name.Relname)
		}
		return nil
	}
	object, err := c.resolveFor(alteredKind(g.Objtype), node, engine.ShareUpdateExclusive, false, c.knows)
	if err != nil {
		return err
	}
	return c.grantOn(g, object)
}

func (c *Context) grantInSchema(g granting, name string) error {
	path := c.path()
	schema := path.Named(name)
	if schema == nil {
		return errNoSchema(name)
	}
	if err := path.CheckUsage(name); err != nil {
		return err
	}
	for listed := range path.Objects() {
		if listed.Head().Parent != schema.ID || catalog.ClassOf(listed) != g.class {
			continue
		}
		object, err := c.lockByID(listed.Head().ID, engine.ShareUpdateExclusive, c.knows)
		if object != nil {
			err = c.grantOn(g, object)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// knows is the permit of a role that has some privilege on an object. With none it may not even try to grant.
func (c *Context) knows(object catalog.Object) error {
	if catalog.ClassOf(object) == "" {
		return errWrongKind(object.Head().Name, "table")
	}
	if held, grantable := access.Held(c.path().Rights(), object, access.AnyColumn); held|grantable == 0 {
		return access.Denied(object)
	}
	return nil
}

func (c *Context) grantOn(g granting, object catalog.Object) (err error) {
	schema, possible := c.Txn.Catalog(), catalog.ClassOf(object).All()
	object = catalog.Copy(object)
	table, isTable := object.(*catalog.Table)
	switch {
	case isTable && len(g.Privileges) > 0 && g.whole&^possible != 0:
		return pgerr.New(pgerr.InvalidGrantOperation, "invalid privilege type USAGE for table")
	case !isTable && len(g.columns) > 0:
		return pgerr.New(pgerr.InvalidGrantOperation, "column privileges are only valid for tables and views")
	case len(g.Privileges) > 0 && g.whole&^possible != 0:
		c.Session.Warn(pgerr.New(pgerr.InvalidGrantOperation, "sequence \"%s\" only supports USAGE, SELECT, and UPDATE privileges", object.Head().Name))
	}
	list := access.List{ACL: schema.ACLOf(object), Owner: schema.OwnerOf(object)}
	if wanted := g.whole & possible; wanted != 0 {
		grantor, grantable := list.Grantor(c.path().Rights(), wanted)
		c.warnIfShort(g, wanted, grantable, "\""+object.Head().Name+"\"")
		if object.Head().ACL, err = g.change(list, grantor, grantable); err != nil {
			return err
		}
	}
	if isTable {
		if err := c.grantOnColumns(g, table); err != nil {
			return err
		}
	}
	c.Txn.Put(object)
	return nil
}

// grantOnColumns changes the grants on the columns of a copy of a table. What is revoked on a table is revoked on each of them.
func (c *Context) grantOnColumns(g granting, table *catalog.Table) (err error) {
	for _, name := range slices.Sorted(maps.Keys(g.columns)) {
		if table.Find(name) < 0 {
			return errNoColumnOf(table, name)
		}
	}
	path := c.path()
	for i := range table.Columns {
		column := &table.Columns[i]
		named := g.columns[column.Name]
		wanted := named
		if !g.IsGrant && len(column.ACL) > 0 {
			wanted |= g.whole & catalog.ColumnClass.All()
		}
		if wanted == 0 {
			continue
		}
		list := access.List{ACL: column.ACL, Owner: path.OwnerOf(table), Table: path.ACLOf(table)}
		grantor, grantable := list.Grantor(path.Rights(), wanted)
		c.warnIfShort(g, named, grantable, "column \""+column.Name+"\" of relation \""+table.Name+"\"")
		if column.ACL, err = g.change(list, grantor, grantable); err != nil {
			return err
		}
	}
	return nil
}

// warnIfShort tells of privileges that a statement named and the role cannot pass on.
func (c *Context) warnIfShort(g granting, wanted, grantable catalog.Privileges, target string) {
	code, outcome := pgerr.PrivilegeNotGranted, "were granted"
	if !g.IsGrant {
		code, outcome = pgerr.PrivilegeNotRevoked, "could be revoked"
	}
	switch {
	case wanted&^grantable == 0:
	case wanted&grantable == 0:
		c.Session.Warn(pgerr.New(code, "no privileges %s for %s", outcome, target))
	case len(g.Privileges) > 0:
		c.Session.Warn(pgerr.New(code, "not all privileges %s for %s", outcome, target))
	}
}

func (c *Context) alterDefaultPrivileges(n *pg.AlterDefaultPrivilegesStmt) error {
	g, err := c.readGrant(n.Action)
	switch {
	case err != nil:
		return err
	case len(g.columns) > 0:
		return pgerr.New(pgerr.InvalidGrantOperation, "default privileges cannot be set for columns")
	case len(g.Privileges) > 0 && g.whole&^g.class.All() != 0:
		return pgerr.New(pgerr.InvalidGrantOperation, "invalid privilege type USAGE for relation")
	}
	lists := map[string][]*pg.Node{"roles": {{Node: &pg.Node_RoleSpec{RoleSpec: &pg.RoleSpec{Roletype: pg.RoleSpecType_ROLESPEC_CURRENT_USER}}}}}
	for _, node := range n.Options {
		lists[node.GetDefElem().Defname] = node.GetDefElem().Arg.GetList().Items
	}
	owners, err := c.roles().HoldAll(lists["roles"], false)
	if err != nil {
		return err
	}
	parents, err := c.parentsOfDefaults(g.class, lists["schemas"])
	for _, owner := range owners {
		for i := 0; i < len(parents) && err == nil; i++ {
			err = c.changeDefaults(g, parents[i], owner)
		}
	}
	return err
}

// parentsOfDefaults returns the schemas of IN SCHEMA, or else the database.
func (c *Context) parentsOfDefaults(class catalog.Class, schemas []*pg.Node) (parents []catalog.ID, _ error) {
	switch {
	case len(schemas) == 0:
		return []catalog.ID{c.path().DatabaseID}, nil
	case class == catalog.SchemaClass:
		return nil, pgerr.New(pgerr.InvalidGrantOperation, "cannot use IN SCHEMA clause when using GRANT/REVOKE ON SCHEMAS")
	}
	for _, node := range schemas {
		schema, err := c.resolveFor("schema", node, engine.AccessShare, false, anyone)
		if err != nil {
			return nil, err
		}
		parents = append(parents, schema.Head().ID)
	}
	return parents, nil
}

func (c *Context) changeDefaults(g granting, parent, owner catalog.ID) error {
	if !c.path().Rights().Has(owner) {
		return access.Refuse("permission denied to change default privileges")
	}
	return c.editDefaults(c.Txn.Catalog().DefaultPrivileges(parent, owner, g.class), func(list access.List) (catalog.ACL, error) {
		return g.change(list, owner, g.whole&g.class.All())
	})
}

// editDefaults changes some default privileges, which are stored only while they differ from the usual ones.
func (c *Context) editDefaults(which *catalog.DefaultPrivileges, edit func(access.List) (catalog.ACL, error)) error {
	if err := c.Txn.LockName(c.Context, which.Parent, which.Name); err != nil {
		return err
	}
	schema := c.Txn.Catalog()
	defaults := catalog.Copy(schema.DefaultPrivileges(which.Parent, which.Owner, which.Class))
	var usual catalog.ACL
	if _, everywhere := schema.Object(defaults.Parent).(*catalog.Database); everywhere {
		usual = defaults.Class.DefaultACL(defaults.Owner)
	}
	if defaults.ID == 0 {
		defaults.ACL = usual
	}
	acl, err := edit(access.List{ACL: defaults.ACL, Owner: defaults.Owner})
	switch defaults.ACL = access.Sorted(acl); {
	case err != nil:
	case !slices.Equal(defaults.ACL, usual):
		defaults.ID = cmp.Or(defaults.ID, c.Txn.NewID())
		c.Txn.Put(defaults)
	case defaults.ID != 0:
		c.Txn.Drop(defaults)
	}
	return err
}
