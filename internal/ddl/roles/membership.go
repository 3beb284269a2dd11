package roles

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/sql/parser"
)

// optionsOf returns the fields of a membership by the names of their options.
func optionsOf(m *catalog.Membership) map[string]*bool {
	return map[string]*bool{"admin": &m.Admin, "inherit": &m.Inherit, "set": &m.Set}
}

// Grant is GRANT and REVOKE of roles.
func (c Context) Grant(n *pg.GrantRoleStmt) error {
	for _, node := range n.Opt {
		if option := node.GetDefElem(); optionsOf(&catalog.Membership{})[option.Defname] == nil {
			return pgerr.New(pgerr.SyntaxError, "unrecognized role option \"%s\"", option.Defname).At(option.Location)
		}
	}
	for _, node := range n.GrantedRoles {
		if len(node.GetAccessPriv().Cols) > 0 {
			return pgerr.New(pgerr.InvalidGrantOperation, "column names cannot be included in GRANT/REVOKE ROLE")
		}
		role, err := c.Hold(Named(node.GetAccessPriv().PrivName))
		if err == nil {
			err = c.grantTo(role, n)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// applyMemberships carries out the options ROLE, ADMIN and IN ROLE.
func (c Context) applyMemberships(role *catalog.Role, options []*pg.Node, isGrant bool) error {
	listed := func(name string) []*pg.Node { return optionNamed(options, name).GetArg().GetList().GetItems() }
	admin := pg.MakeSimpleDefElemNode("admin", &pg.Node{Node: &pg.Node_Boolean{Boolean: &pg.Boolean{Boolval: true}}}, -1)
	for _, n := range []*pg.GrantRoleStmt{
		{GranteeRoles: listed("rolemembers"), IsGrant: isGrant},
		{GranteeRoles: listed("adminmembers"), IsGrant: true, Opt: []*pg.Node{admin}},
	} {
		if len(n.GranteeRoles) > 0 {
			if err := c.grantTo(role, n); err != nil {
				return err
			}
		}
	}
	for _, node := range listed("addroleto") {
		outer, err := c.Hold(node.GetRoleSpec())
		if err == nil {
			err = c.grantTo(outer, &pg.GrantRoleStmt{GranteeRoles: []*pg.Node{{Node: &pg.Node_RoleSpec{RoleSpec: Named(role.Name)}}}, IsGrant: true})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// grantTo grants one role to the grantees of a statement, or revokes it from them.
func (c Context) grantTo(role *catalog.Role, n *pg.GrantRoleStmt) error {
	members, err := c.HoldAll(n.GranteeRoles, false)
	if err != nil {
		return err
	}
	grant := catalog.Membership{Role: role.ID}
	if grant.Grantor, err = c.grantor(role, n); err != nil {
		return err
	}
	options := map[string]bool{}
	for _, node := range n.Opt {
		options[node.GetDefElem().Defname] = parser.OptionText(node.GetDefElem()) == "true"
	}
	for _, member := range members {
		if n.IsGrant {
			err = c.join(member, grant, options)
		} else {
			err = c.leave(member, grant, options)
		}
		if err != nil {
			return err
		}
	}
	return c.dropUnfounded(n.IsGrant || n.Behavior != pg.DropBehavior_DROP_CASCADE)
}

// grantor returns the role in whose name the current one grants or revokes a role, if it may.
func (c Context) grantor(role *catalog.Role, n *pg.GrantRoleStmt) (catalog.ID, error) {
	path, verb := c.path(), map[bool]string{true: "grant", false: "revoke"}[n.IsGrant]
	rights, refusal := path.Rights(), access.Refuse("permission denied to %s role \"%s\"", verb, role.Name)
	if role.Superuser && !rights.Superuser {
		return 0, refusal.WithDetail("Only roles with the SUPERUSER attribute may %s roles with the SUPERUSER attribute.", verb)
	}
	candidates := path.Reach(rights.Role, func(m catalog.Membership) bool { return m.Inherit })
	if rights.Superuser {
		candidates = []catalog.ID{catalog.Superuser}
	}
	if n.Grantor != nil {
		named, err := c.Hold(n.Grantor)
		if err != nil {
			return 0, err
		}
		candidates = []catalog.ID{named.ID}
	}
	for _, id := range candidates {
		if rights.Has(id) && (id == catalog.Superuser || access.HoldsAdmin(path.Role(id), role.ID)) {
			return id, c.Txn.LockTable(c.Context, id, engine.AccessShare, engine.Block)
		}
	}
	return 0, refusal.WithDetail("Only roles with the ADMIN option on role \"%s\" may %s this role.", role.Name, verb)
}

func positionOf(member *catalog.Role, grant catalog.Membership) int {
	return slices.IndexFunc(member.MemberOf, func(m catalog.Membership) bool { return m.Role == grant.Role && m.Grantor == grant.Grantor })
}

// join makes a membership, or changes the options of one.
func (c Context) join(id catalog.ID, grant catalog.Membership, options map[string]bool) error {
	// One at a time, or two could together make a loop that neither sees.
	if err := c.Txn.LockName(c.Context, catalog.Superuser, ""); err != nil {
		return err
	}
	member, err := c.lockRole(id, engine.ShareUpdateExclusive)
	if err != nil {
		return err
	}
	path := c.path()
	name := access.RoleName(path.Snapshot, grant.Role)
	switch {
	case grant.Role == catalog.DatabaseOwner || id == catalog.DatabaseOwner:
		return pgerr.New(pgerr.InvalidGrantOperation, "role \"pg_database_owner\" cannot have explicit members, or be a member of any role")
	case slices.Contains(access.Memberships(path, grant.Role), id):
		return pgerr.New(pgerr.InvalidGrantOperation, "role \"%s\" is a member of role \"%s\"", name, member.Name)
	}
	i, before := positionOf(member, grant), member.MemberOf
	if member.MemberOf = slices.Clone(before); i < 0 {
		grant.Inherit, grant.Set = !member.NoInherit, true
		i, member.MemberOf = len(before), append(member.MemberOf, grant)
	}
	for option, on := range options {
		*optionsOf(&member.MemberOf[i])[option] = on
	}
	if slices.Equal(before, member.MemberOf) {
		c.Session.Notice(pgerr.New(pgerr.SuccessfulCompletion, "role \"%s\" has already been granted membership in role \"%s\" by role \"%s\"",
			member.Name, name, access.RoleName(path.Snapshot, grant.Grantor)))
	}
	c.Txn.Put(member)
	return nil
}

// leave ends a membership, or only some options of it.
func (c Context) leave(id catalog.ID, grant catalog.Membership, options map[string]bool) error {
	member, err := c.lockRole(id, engine.ShareUpdateExclusive)
	if err != nil {
		return err
	}
	i, schema := positionOf(member, grant), c.Txn.Catalog()
	if i < 0 {
		c.Session.Warn(pgerr.New(pgerr.Warning, "role \"%s\" has not been granted membership in role \"%s\" by role \"%s\"",
			member.Name, access.RoleName(schema, grant.Role), access.RoleName(schema, grant.Grantor)))
		return nil
	}
	member.MemberOf = slices.Clone(member.MemberOf)
	for option := range options {
		*optionsOf(&member.MemberOf[i])[option] = false
	}
	if len(options) == 0 {
		member.MemberOf = slices.Delete(member.MemberOf, i, i+1)
	}
	c.Txn.Put(member)
	return nil
}

// dropUnfounded ends the memberships whose grantors have lost ADMIN OPTION, or refuses to leave any.
func (c Context) dropUnfounded(restrict bool) error {
	// founded holds the roles and members whose ADMIN OPTION goes back to the superuser.
	founded, all := map[[2]catalog.ID]bool{}, slices.Collect(c.Txn.Catalog().Roles())
	isUnfounded := func(m catalog.Membership) bool {
		return m.Grantor != catalog.Superuser && !founded[[2]catalog.ID{m.Role, m.Grantor}]
	}
	for known := -1; known < len(founded); {
		known = len(founded)
		for _, member := range all {
			for _, m := range member.MemberOf {
				if m.Admin && !isUnfounded(m) {
					founded[[2]catalog.ID{m.Role, member.ID}] = true
				}
			}
		}
	}
	if restrict && slices.ContainsFunc(all, func(r *catalog.Role) bool { return slices.ContainsFunc(r.MemberOf, isUnfounded) }) {
		return pgerr.New(pgerr.DependentObjectsStillExist, "dependent privileges exist").WithHint("Use CASCADE to revoke them too.")
	}
	return c.expel(isUnfounded)
}

// RevokeGrantsOf ends the memberships that a role has granted, and those that rest on them.
func (c Context) RevokeGrantsOf(grantor catalog.ID) error {
	return cmp.Or(c.expel(func(m catalog.Membership) bool { return m.Grantor == grantor }), c.dropUnfounded(false))
}

// expel ends every membership that passes a test.
func (c Context) expel(ends func(catalog.Membership) bool) error {
	for role := range c.Txn.Catalog().Roles() {
		if !slices.ContainsFunc(role.MemberOf, ends) {
			continue
		}
		member, err := c.lockRole(role.ID, engine.ShareUpdateExclusive)
		if err != nil {
			return err
		}
		member.MemberOf = slices.DeleteFunc(slices.Clone(member.MemberOf), ends)
		c.Txn.Put(member)
	}
	return nil
}
