package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/ddl/roles"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// dispatchAccess is dispatch for the statements about roles and privileges.
func (c *Context) dispatchAccess(node *pg.Node) (name string, run func() (tag string, err error)) {
	switch n := node.Node.(type) {
	case *pg.Node_CreateRoleStmt:
		return command("CREATE ROLE", c.roles().Create, n.CreateRoleStmt)
	case *pg.Node_AlterRoleStmt:
		return command("ALTER ROLE", c.roles().Alter, n.AlterRoleStmt)
	case *pg.Node_AlterRoleSetStmt:
		return command("ALTER ROLE", c.roles().AlterSettings, n.AlterRoleSetStmt)
	case *pg.Node_DropRoleStmt:
		return command("DROP ROLE", c.roles().Drop, n.DropRoleStmt)
	case *pg.Node_GrantRoleStmt:
		return command(grantTag(n.GrantRoleStmt.IsGrant)+" ROLE", c.roles().Grant, n.GrantRoleStmt)
	case *pg.Node_GrantStmt:
		return command(grantTag(n.GrantStmt.IsGrant), c.grant, n.GrantStmt)
	case *pg.Node_AlterDefaultPrivilegesStmt:
		return command("ALTER DEFAULT PRIVILEGES", c.alterDefaultPrivileges, n.AlterDefaultPrivilegesStmt)
	case *pg.Node_ReassignOwnedStmt:
		return command("REASSIGN OWNED", c.reassignOwned, n.ReassignOwnedStmt)
	case *pg.Node_DropOwnedStmt:
		return command("DROP OWNED", c.dropOwned, n.DropOwnedStmt)
	case *pg.Node_AlterDatabaseStmt:
		return command("ALTER DATABASE", c.alterDatabase, n.AlterDatabaseStmt)
	case *pg.Node_AlterDatabaseSetStmt:
		return command("ALTER DATABASE", c.alterDatabaseSettings, n.AlterDatabaseSetStmt)
	}
	return "", nil
}

func (c *Context) roles() roles.Context {
	return roles.Context{Env: c.Env, Txn: c.Txn, Describe: c.describe}
}

// A permit refuses an object that the current role may not do something with.
// It is asked before the object is locked, so that a role without rights holds up no one.
type permit = func(catalog.Object) error

func anyone(catalog.Object) error { return nil }

func (c *Context) owns(object catalog.Object) error {
	return access.RequireOwner(c.path().Rights(), object)
}

// has returns the permit of a role that has any of some privileges.
func (c *Context) has(privileges catalog.Privileges) permit {
	return func(object catalog.Object) error { return access.Require(c.path().Rights(), privileges, object) }
}

// hasOnColumns is has for a privilege on each of some columns of a table.
func (c *Context) hasOnColumns(privilege catalog.Privileges, columns ...catalog.ColumnID) permit {
	return func(object catalog.Object) error {
		if slices.ContainsFunc(columns, func(id catalog.ColumnID) bool { return !access.Allows(c.path().Rights(), privilege, object, id) }) {
			return access.Denied(object)
		}
		return nil
	}
}

// mayDrop lets the owner of a schema drop what is in it, too.
func (c *Context) mayDrop(object catalog.Object) error {
	if schema := c.Txn.Catalog().SchemaOf(object); schema != nil && access.KindOf(object) != "trigger" && c.owns(schema) == nil {
		return nil
	}
	return c.owns(object)
}

// mayCreateIn is the permit to put an object in a schema or a database.
func (c *Context) mayCreateIn(parent catalog.Object) error {
	if schema, ok := parent.(*catalog.Schema); ok && schema.Name == c.path().Temp {
		return nil
	}
	return c.has(catalog.MayCreate)(parent)
}

func (c *Context) mayCreateDatabases(verb string) error {
	if self := c.roles().Self(); !self.Superuser && !self.CreateDB {
		return access.Refuse("permission denied to %s database", verb)
	}
	return nil
}

// mayBecome refuses an owner that the current role could not SET ROLE to.
func (c *Context) mayBecome(role *catalog.Role) error {
	if path := c.path(); !access.MayBecome(path, path.User, role.ID) {
		return access.Refuse("must be able to SET ROLE \"%s\"", role.Name)
	}
	return nil
}

// newOwner returns the owner of a new object: the role that a statement names, or else the current one.
func (c *Context) newOwner(spec *pg.RoleSpec) (*catalog.Role, error) {
	role, err := c.roles().Hold(cmp.Or(spec, &pg.RoleSpec{Roletype: pg.RoleSpecType_ROLESPEC_CURRENT_USER}))
	if err != nil {
		return nil, err
	}
	return role, c.mayBecome(role)
}

// owned returns the header of a new object of a class, with its owner and that role's default privileges.
func (c *Context) owned(class catalog.Class, header catalog.Header, owner catalog.ID) catalog.Header {
	header.Owner = owner
	header.ACL = access.InitialACL(c.path(), class, header)
	return header
}

func (c *Context) setOwner(n *pg.AlterOwnerStmt) error {
	object, err := c.resolve(alteredKind(n.ObjectType), subject(n.Relation, n.Object), engine.AccessExclusive, false)
	if err != nil {
		return err
	}
	return c.changeOwner(object, n.Newowner)
}

// changeOwner is OWNER TO, for an object that the current role owns.
func (c *Context) changeOwner(object catalog.Object, spec *pg.RoleSpec) error {
	owner, err := c.roles().Hold(spec)
	switch sequence, _ := object.(*catalog.Sequence); {
	case err != nil || owner.ID == c.Txn.Catalog().OwnerOf(object):
		return err
	case access.KindOf(object) == "index":
		c.Session.Warn(pgerr.New(pgerr.WrongObjectType, "cannot change owner of index \"%s\"", object.Head().Name).WithHint("Change the ownership of the index's table instead."))
		return nil
	case sequence != nil && sequence.OwnerTable != 0:
		return pgerr.New(pgerr.FeatureNotSupported, "cannot change owner of sequence \"%s\"", sequence.Name).WithDetail("It is linked to a table.")
	}
	if err := cmp.Or(c.mayBecome(owner), c.mayHandOver(object, owner.ID)); err != nil {
		return err
	}
	for relation := range c.Txn.Catalog().Relations(object.Head().Parent) {
		if sequence, ok := relation.(*catalog.Sequence); ok && sequence.OwnerTable == object.Head().ID {
			if err := c.handOver(sequence.ID, owner.ID); err != nil {
				return err
			}
		}
	}
	return c.handOver(object.Head().ID, owner.ID)
}

// mayHandOver refuses a new owner for an object unless it could have been created that way.
func (c *Context) mayHandOver(object catalog.Object, owner catalog.ID) error {
	path := c.path()
	if t, ok := object.(*catalog.EventTrigger); ok && !path.RightsOf(owner).Superuser {
		return access.Refuse("permission denied to change owner of event trigger \"%s\"", t.Name).WithHint("The owner of an event trigger must be a superuser.")
	}
	switch parent := path.Object(object.Head().Parent).(type) {
	case nil:
		return c.mayCreateDatabases("change owner of")
	case *catalog.Schema:
		if !path.Rights().Superuser {
			return access.Require(path.RightsOf(owner), catalog.MayCreate, parent)
		}
		return nil
	default:
		return c.mayCreateIn(parent)
	}
}

// handOver gives an object to a role, with the grants that the old owner made and had.
func (c *Context) handOver(id, to catalog.ID) error {
	object, err := c.lockByID(id, engine.AccessExclusive, anyone)
	if object == nil {
		return err
	}
	from := c.Txn.Catalog().OwnerOf(object)
	object = catalog.Copy(object)
	head := object.Head()
	head.Owner, head.ACL = to, access.Reowned(head.ACL, from, to)
	if table, ok := object.(*catalog.Table); ok {
		for i := range table.Columns {
			table.Columns[i].ACL = access.Reowned(table.Columns[i].ACL, from, to)
		}
	}
	c.Txn.Put(object)
	return nil
}

// formerOwners returns the roles of REASSIGN OWNED or DROP OWNED.
func (c *Context) formerOwners(verb string, specs []*pg.Node) ([]catalog.ID, error) {
	ids, err := c.roles().HoldAll(specs, false)
	for _, id := range ids {
		switch name := access.RoleName(c.Txn.Catalog(), id); {
		case !c.path().Rights().Has(id):
			return nil, access.Refuse("permission denied to %s objects", verb).WithDetail("Only roles with privileges of role \"%s\" may %s objects owned by it.", name, verb)
		case id < catalog.FirstUserID:
			return nil, pgerr.New(pgerr.DependentObjectsStillExist, "cannot %s objects owned by role %s because they are required by the database system", verb, name)
		}
	}
	return ids, err
}

// objectsInReach returns the databases, and all that is in the current one.
func (c *Context) objectsInReach() []catalog.Object {
	path := c.path()
	return slices.DeleteFunc(slices.Collect(path.Objects()), func(object catalog.Object) bool {
		parent := object.Head().Parent
		if schema := path.SchemaOf(object); schema != nil {
			parent = schema.Parent
		}
		return parent != path.DatabaseID && access.KindOf(object) != "database"
	})
}

func (c *Context) reassignOwned(n *pg.ReassignOwnedStmt) error {
	from, err := c.formerOwners("reassign", n.Roles)
	if err != nil {
		return err
	}
	to, err := c.newOwner(n.Newrole)
	if err != nil {
		return err
	}
	for _, object := range c.objectsInReach() {
		if _, stays := object.(*catalog.DefaultPrivileges); stays || !slices.Contains(from, object.Head().Owner) {
			continue
		}
		if err := c.mayHandOver(object, to.ID); err != nil {
			return err
		}
		if err := c.handOver(object.Head().ID, to.ID); err != nil {
			return err
		}
	}
	return nil
}

func (c *Context) dropOwned(n *pg.DropOwnedStmt) error {
	owners, err := c.formerOwners("drop", n.Roles)
	if err != nil {
		return err
	}
	var doomed []part
	for _, owner := range owners {
		for _, object := range c.objectsInReach() {
			switch isOwned := object.Head().Owner == owner; {
			case isOwned && access.KindOf(object) != "database" && access.KindOf(object) != "subscription":
				doomed = append(doomed, whole(object.Head().ID))
			case !isOwned && access.Mentions(object, owner):
				err = cmp.Or(err, c.revokeAll(object, owner))
			}
		}
		if err = cmp.Or(err, c.roles().RevokeGrantsOf(owner)); err != nil {
			return err
		}
	}
	return c.drop(cascades(n.Behavior), doomed...)
}

// revokeAll takes from a role what it has been granted on an object, if the current role owns that.
func (c *Context) revokeAll(object catalog.Object, role catalog.ID) error {
	if c.owns(object) != nil {
		c.Session.Warn(pgerr.New(pgerr.PrivilegeNotRevoked, "no privileges could be revoked for \"%s\"", object.Head().Name))
		return nil
	}
	if defaults, ok := object.(*catalog.DefaultPrivileges); ok {
		return c.editDefaults(defaults, func(list access.List) (catalog.ACL, error) { return list.Without(role), nil })
	}
	object, err := c.lockByID(object.Head().ID, engine.ShareUpdateExclusive, anyone)
	if object == nil {
		return err
	}
	object = catalog.Copy(object)
	head, schema := object.Head(), c.Txn.Catalog()
	if head.ACL != nil {
		head.ACL = access.List{ACL: head.ACL, Owner: schema.OwnerOf(object)}.Without(role)
	}
	if table, ok := object.(*catalog.Table); ok {
		for i, column := range table.Columns {
			table.Columns[i].ACL = access.List{ACL: column.ACL, Owner: schema.OwnerOf(table), Table: schema.ACLOf(table)}.Without(role)
		}
	}
	c.Txn.Put(object)
	return nil
}
