// Package roles runs the statements that make, change and drop roles, and grant them to each other.
//
// Whoever changes a role locks it against other changes. Whoever makes something
// refer to a role holds it, with [Context.Hold], so that it is not dropped meanwhile.
//
// Start at roles.go; membership.go has GRANT and REVOKE of roles.
package roles

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Context is what a statement runs in.
type Context struct {
	builtin.Env
	Txn *engine.Txn
	// Describe names an object in a message.
	Describe func(catalog.Object) string
}

func (c Context) path() catalog.Path { return c.Session.Path() }

// Self returns the current role. One that has been dropped has no attributes.
func (c Context) Self() *catalog.Role {
	path := c.path()
	return cmp.Or(path.Role(path.User), &catalog.Role{Header: catalog.Header{ID: path.User}})
}

// Hold returns the role that a statement names, which cannot be dropped until the transaction ends.
func (c Context) Hold(spec *pg.RoleSpec) (*catalog.Role, error) {
	return c.lock(spec, engine.AccessShare)
}

// HoldAll is Hold for a list, in which PUBLIC may stand if that is allowed.
func (c Context) HoldAll(specs []*pg.Node, allowPublic bool) ([]catalog.ID, error) {
	ids := make([]catalog.ID, len(specs))
	for i, node := range specs {
		if spec := node.GetRoleSpec(); spec.Roletype != pg.RoleSpecType_ROLESPEC_PUBLIC || !allowPublic {
			role, err := c.Hold(spec)
			if err != nil {
				return nil, err
			}
			ids[i] = role.ID
		}
	}
	return ids, nil
}

// Named returns the RoleSpec of a name.
func Named(name string) *pg.RoleSpec {
	return &pg.RoleSpec{Roletype: pg.RoleSpecType_ROLESPEC_CSTRING, Rolename: name}
}

func (c Context) find(spec *pg.RoleSpec) (*catalog.Role, error) {
	name := spec.Rolename
	switch spec.Roletype {
	case pg.RoleSpecType_ROLESPEC_PUBLIC:
		name = "public"
	case pg.RoleSpecType_ROLESPEC_CURRENT_ROLE, pg.RoleSpecType_ROLESPEC_CURRENT_USER:
		name = c.Self().Name
	case pg.RoleSpecType_ROLESPEC_SESSION_USER:
		name = c.sessionUser()
	}
	return access.FindRole(c.Txn.Catalog(), name)
}

func (c Context) sessionUser() string {
	name, _ := c.Session.Setting("session_authorization") // every session has it
	return name
}

func (c Context) lock(spec *pg.RoleSpec, mode engine.LockMode) (*catalog.Role, error) {
	role, err := c.find(spec)
	if err != nil {
		return nil, err
	}
	return c.lockRole(role.ID, mode)
}

// lockRole returns a copy of a role as it is once it is locked.
func (c Context) lockRole(id catalog.ID, mode engine.LockMode) (*catalog.Role, error) {
	if err := c.Txn.LockTable(c.Context, id, mode, engine.Block); err != nil {
		return nil, err
	}
	role := c.Txn.Catalog().Role(id)
	if role == nil {
		return nil, pgerr.New(pgerr.UndefinedObject, "role %d was concurrently dropped", id)
	}
	return catalog.Copy(role), nil
}

// claim reserves the name of a role.
func (c Context) claim(name string) error {
	if strings.HasPrefix(name, "pg_") {
		return errReserved(name)
	}
	if err := c.Txn.LockName(c.Context, catalog.Superuser, name); err != nil {
		return err
	}
	if c.Txn.Catalog().RoleNamed(name) != nil {
		return pgerr.New(pgerr.DuplicateObject, "role \"%s\" already exists", name)
	}
	return nil
}

func errReserved(name string) error {
	return pgerr.New(pgerr.ReservedName, "role name \"%s\" is reserved", name).WithDetail("Role names starting with \"pg_\" are reserved.")
}

// Create is CREATE ROLE, USER and GROUP.
func (c Context) Create(n *pg.CreateRoleStmt) error {
	self := c.Self()
	if !self.Superuser && !self.CreateRole {
		return access.Refuse("permission denied to create role").WithDetail("Only roles with the CREATEROLE attribute may create roles.")
	}
	role := &catalog.Role{Header: catalog.Header{ID: c.Txn.NewID(), Name: n.Role}, Login: n.StmtType == pg.RoleStmtType_ROLESTMT_USER}
	if err := c.applyOptions(role, n.Options); err != nil {
		return err
	}
	for _, a := range guardedAttributes {
		if *a.of(role) && !self.Superuser && !*a.of(self) {
			return access.Refuse("permission denied to create role").WithDetail("Only roles with the %[1]s attribute may create roles with the %[1]s attribute.", a.keyword)
		}
	}
	if err := c.claim(role.Name); err != nil {
		return err
	}
	if c.Txn.Put(role); !self.Superuser {
		if err := c.join(self.ID, catalog.Membership{Role: role.ID, Grantor: catalog.Superuser}, map[string]bool{"admin": true, "inherit": false, "set": false}); err != nil {
			return err
		}
	}
	return c.applyMemberships(role, n.Options, true)
}

// manage refuses to do something to a role, unless the current one may manage it.
func (c Context) manage(verb string, role *catalog.Role) error {
	switch self := c.Self(); {
	case self.Superuser:
		return nil
	case role.Superuser:
		return access.Refuse("permission denied to %s role", verb).WithDetail("Only roles with the SUPERUSER attribute may %s roles with the SUPERUSER attribute.", verb)
	case !self.CreateRole || !access.Administers(c.path(), self.ID, role.ID):
		return access.Refuse("permission denied to %s role", verb).
			WithDetail("Only roles with the CREATEROLE attribute and the ADMIN option on role \"%s\" may %s this role.", role.Name, verb)
	}
	return nil
}

// lockToChange returns a copy of a role that the current one may manage, or that is itself if that is enough.
func (c Context) lockToChange(verb string, spec *pg.RoleSpec, ownIsEnough bool) (*catalog.Role, error) {
	role, err := c.find(spec)
	switch {
	case err != nil:
	case strings.HasPrefix(role.Name, "pg_"):
		err = errReserved(role.Name)
	case !ownIsEnough || role.ID != c.Self().ID:
		err = c.manage(verb, role)
	}
	if err != nil {
		return nil, err
	}
	return c.lockRole(role.ID, engine.ShareUpdateExclusive)
}

// Alter is ALTER ROLE with attributes, and ALTER GROUP.
func (c Context) Alter(n *pg.AlterRoleStmt) error {
	if optionNamed(n.Options, "rolemembers") != nil && len(n.Options) == 1 {
		role, err := c.Hold(n.Role)
		if err != nil {
			return err
		}
		return c.applyMemberships(role, n.Options, n.Action > 0)
	}
	role, err := c.lockToChange("alter", n.Role, len(n.Options) == 1 && optionNamed(n.Options, "password") != nil)
	if err != nil {
		return err
	}
	self := c.Self()
	for _, a := range guardedAttributes {
		if optionNamed(n.Options, a.option) != nil && !self.Superuser && !*a.of(self) {
			return access.Refuse("permission denied to alter role").WithDetail("Only roles with the %[1]s attribute may change the %[1]s attribute.", a.keyword)
		}
	}
	if err := c.applyOptions(role, n.Options); err != nil {
		return err
	}
	if role.ID == catalog.Superuser && !role.Superuser {
		return pgerr.New(pgerr.FeatureNotSupported, "permission denied to alter role").WithDetail("The bootstrap superuser must have the SUPERUSER attribute.")
	}
	c.Txn.Put(role)
	return c.applyMemberships(role, n.Options, true)
}

// Rename is ALTER ROLE ... RENAME TO.
func (c Context) Rename(n *pg.RenameStmt) error {
	if n.Subname == c.sessionUser() || n.Subname == c.Self().Name {
		return pgerr.New(pgerr.FeatureNotSupported, "session user and current user cannot be renamed")
	}
	role, err := c.lockToChange("rename", Named(n.Subname), false)
	if err != nil {
		return err
	}
	if role.ID == catalog.Superuser {
		return pgerr.Unsupported("renaming the role postgres")
	}
	if err = c.claim(n.Newname); err == nil {
		role.Name = n.Newname
		c.Txn.Put(role)
	}
	return err
}

// Comment is COMMENT ON ROLE.
func (c Context) Comment(n *pg.CommentStmt) error {
	role, err := c.lockToChange("alter", Named(n.Object.GetString_().GetSval()), false)
	if err == nil {
		role.Comment = n.Comment
		c.Txn.Put(role)
	}
	return err
}

// Drop is DROP ROLE, USER and GROUP.
func (c Context) Drop(n *pg.DropRoleStmt) error {
	if self := c.Self(); !self.Superuser && !self.CreateRole {
		return access.Refuse("permission denied to drop role").WithDetail("Only roles with the CREATEROLE attribute and the ADMIN option on the target roles may drop roles.")
	}
	var dropped []*catalog.Role
	for _, node := range n.Roles {
		role, err := c.dropOne(node.GetRoleSpec())
		switch {
		case n.MissingOk && pgerr.Is(err, pgerr.UndefinedObject):
			c.Session.Notice(pgerr.New(pgerr.SuccessfulCompletion, "%v, skipping", err))
		case err != nil:
			return err
		default:
			dropped = append(dropped, role)
		}
	}
	for _, role := range dropped { // only now, since one may have granted something to another
		if needs := c.dependents(role.ID); len(needs) > 0 {
			return pgerr.New(pgerr.DependentObjectsStillExist, "role \"%s\" cannot be dropped because some objects depend on it", role.Name).
				WithDetail("%s", strings.Join(needs, "\n"))
		}
	}
	return nil
}

func (c Context) dropOne(spec *pg.RoleSpec) (*catalog.Role, error) {
	if spec.Roletype != pg.RoleSpecType_ROLESPEC_CSTRING {
		return nil, pgerr.New(pgerr.InvalidParameterValue, "cannot use special role specifier in DROP ROLE")
	}
	role, err := c.find(spec)
	switch {
	case err != nil:
	case role.ID == c.Self().ID || role.Name == c.sessionUser():
		err = pgerr.New(pgerr.ObjectInUse, "current user cannot be dropped")
	case role.ID < catalog.FirstUserID:
		err = cmp.Or[error](c.manage("drop", role), pgerr.New(pgerr.DependentObjectsStillExist, "cannot drop role %s because it is required by the database system", role.Name))
	default:
		err = c.manage("drop", role)
	}
	if err == nil {
		role, err = c.lockRole(role.ID, engine.AccessExclusive)
	}
	if err != nil {
		return nil, err
	}
	c.Txn.Drop(role)
	return role, c.expel(func(m catalog.Membership) bool { return m.Role == role.ID })
}

// dependents describes, for a message, the first of the things that refer to a role.
func (c Context) dependents(role catalog.ID) (lines []string) {
	const enough = 100
	for object := range c.Txn.Catalog().Objects() {
		member, isRole := object.(*catalog.Role)
		switch {
		case len(lines) == enough:
			return lines
		case object.Head().Owner == role:
			lines = append(lines, "owner of "+c.Describe(object))
		case access.Mentions(object, role):
			lines = append(lines, "privileges for "+c.Describe(object))
		case isRole && slices.ContainsFunc(member.MemberOf, func(m catalog.Membership) bool { return m.Grantor == role }):
			lines = append(lines, "privileges for membership of role "+member.Name)
		}
	}
	return lines
}
