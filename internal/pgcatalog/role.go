package pgcatalog

import (
	"fmt"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

const pgAuthID, pgDatabase catalog.ID = 1260, 1262

type role = *catalog.Role

func (db *database) roles() []role { return slices.Collect(db.Roles()) }

func (db *database) roleName(id catalog.ID) string {
	return either(id == catalog.Public, "PUBLIC", access.RoleName(db.Snapshot, id))
}

func roleID(r role) catalog.ID { return r.ID }
func roleName(r role) string   { return r.Name }
func canLogIn(r role) bool     { return r.Login }
func verifierOf(r role) string { return r.Verifier }
func masked(role) string       { return "********" }

func connectionLimit(limit *int) int {
	if limit == nil {
		return -1
	}
	return *limit
}

func validUntil(r role) types.Value {
	if r.ValidUntil == nil {
		return types.Null
	}
	return types.NewInt(*r.ValidUntil)
}

// configOf returns, as name=value, those of some settings that are for one database, or for all if it is 0.
func configOf(settings []catalog.Setting, database catalog.ID) (config []string) {
	for _, s := range settings {
		if s.Database == database {
			config = append(config, s.Name+"="+s.Value)
		}
	}
	return config
}

func roleConfig(r role) []string { return configOf(r.Settings, 0) }

var roleFlags = slices.Concat(
	flag("rolsuper", func(r role) bool { return r.Superuser }),
	flag("rolinherit", func(r role) bool { return !r.NoInherit }),
	flag("rolcreaterole", func(r role) bool { return r.CreateRole }),
	flag("rolcreatedb", func(r role) bool { return r.CreateDB }),
	flag("rolcanlogin", canLogIn),
	flag("rolreplication", func(r role) bool { return r.Replication }))

var (
	bypassColumn = flag("rolbypassrls", func(r role) bool { return r.BypassRLS })
	limitColumn  = number("rolconnlimit", func(r role) int { return connectionLimit(r.MaxSessions) })
)

func userColumns(password func(role) string) []column {
	return slices.Concat(
		ident("usename", roleName),
		id("usesysid", roleID),
		flag("usecreatedb", func(r role) bool { return r.CreateDB }),
		flag("usesuper", func(r role) bool { return r.Superuser }),
		flag("userepl", func(r role) bool { return r.Replication }),
		flag("usebypassrls", func(r role) bool { return r.BypassRLS }),
		text("passwd", password),
		raw("valuntil", types.TimestampTZ.Type, validUntil),
		array("useconfig", types.Text, roleConfig))
}

// A membership is no object of the schema, so its OID is its place in the list.
type membership struct {
	catalog.Membership
	db          *database
	oid, member catalog.ID
}

func (db *database) memberships() (found []membership) {
	for r := range db.Roles() {
		for _, m := range r.MemberOf {
			found = append(found, membership{m, db, firstCountedOID + catalog.ID(len(found)), r.ID})
		}
	}
	return found
}

func (m membership) isApplicable() bool { return m.db.Rights().Has(m.member) }

var applicableColumns = slices.Concat(
	ident("grantee", func(m membership) string { return m.db.roleName(m.member) }),
	ident("role_name", func(m membership) string { return m.db.roleName(m.Role) }),
	yesNo("is_grantable", func(m membership) bool { return m.Admin }))

// A group is a role that cannot log in, and its members.
type group struct {
	role
	members []uint32
}

func (db *database) groups() []group {
	members := map[catalog.ID][]uint32{}
	for _, m := range db.memberships() {
		members[m.Role] = append(members[m.Role], uint32(m.member))
	}
	return each(slices.DeleteFunc(db.roles(), canLogIn), func(r role) group { return group{r, members[r.ID]} })
}

// A startingConfig is the settings of a role, of a database, or of a role in a database.
type startingConfig struct {
	database, role catalog.ID
	config         []string
}

func (db *database) startingConfigs() (found []startingConfig) {
	roles := db.roles()
	for _, r := range roles {
		found = append(found, startingConfig{0, r.ID, roleConfig(r)})
	}
	for _, d := range db.databases() {
		found = append(found, startingConfig{d.object.ID, 0, configOf(d.object.Settings, 0)})
		for _, r := range roles {
			found = append(found, startingConfig{d.object.ID, r.ID, configOf(r.Settings, d.object.ID)})
		}
	}
	return slices.DeleteFunc(found, func(c startingConfig) bool { return c.config == nil })
}

// sharedDescriptions returns the comments on databases and roles.
func (db *database) sharedDescriptions() (found []description) {
	for o := range db.Objects() {
		if head := o.Head(); head.Parent == 0 && head.Comment != "" {
			found = append(found, description{address{either(db.Role(head.ID) != nil, pgAuthID, pgDatabase), head.ID, 0}, head.Comment})
		}
	}
	return found
}

var (
	_ = private(virtual("pg_authid", pgAuthID, (*database).roles,
		id("oid", roleID), ident("rolname", roleName), roleFlags, bypassColumn, limitColumn,
		text("rolpassword", verifierOf), raw("rolvaliduntil", types.TimestampTZ.Type, validUntil)))

	_ = virtual("pg_roles", 12000, (*database).roles,
		ident("rolname", roleName), roleFlags, limitColumn,
		text("rolpassword", masked), raw("rolvaliduntil", types.TimestampTZ.Type, validUntil),
		bypassColumn, array("rolconfig", types.Text, roleConfig), id("oid", roleID))

	_ = private(virtual("pg_shadow", 12005, where((*database).roles, canLogIn), userColumns(verifierOf)))
	_ = virtual("pg_user", 12014, where((*database).roles, canLogIn), userColumns(masked))

	_ = virtual("pg_group", 12010, (*database).groups,
		ident("groname", func(g group) string { return g.Name }),
		id("grosysid", func(g group) catalog.ID { return g.ID }),
		col("grolist", types.ArrayOf(types.OID), func(g group) *types.Array { return types.NewList(each(g.members, types.OID.Make)) }))

	_ = virtual("pg_auth_members", 1261, (*database).memberships,
		id("oid", func(m membership) catalog.ID { return m.oid }),
		id("roleid", func(m membership) catalog.ID { return m.Role }),
		id("member", func(m membership) catalog.ID { return m.member }),
		id("grantor", func(m membership) catalog.ID { return m.Grantor }),
		flag("admin_option", func(m membership) bool { return m.Admin }),
		flag("inherit_option", func(m membership) bool { return m.Inherit }),
		flag("set_option", func(m membership) bool { return m.Set }))

	_ = virtual("pg_db_role_setting", 2964, (*database).startingConfigs,
		id("setdatabase", func(c startingConfig) catalog.ID { return c.database }),
		id("setrole", func(c startingConfig) catalog.ID { return c.role }),
		array("setconfig", types.Text, func(c startingConfig) []string { return c.config }))

	_ = virtual("information_schema.applicable_roles", 13310, where((*database).memberships, membership.isApplicable), applicableColumns)
	_ = virtual("information_schema.administrable_role_authorizations", 13315,
		where((*database).memberships, func(m membership) bool { return m.Admin && m.isApplicable() }), applicableColumns)
	_ = virtual("information_schema.enabled_roles", 13398,
		func(db *database) []role {
			rights := db.Rights()
			return slices.DeleteFunc(db.roles(), func(r role) bool { return !rights.Has(r.ID) })
		},
		ident("role_name", roleName))
)

func init() {
	builtin.DefineStable("pg_get_userbyid", "The name of a role.", builtin.Strict1(types.OID, types.Name, func(c *builtin.Call, oid uint32) (string, error) {
		if r := c.Session.Path().Role(catalog.ID(oid)); r != nil {
			return r.Name, nil
		}
		return fmt.Sprintf("unknown (OID=%d)", oid), nil
	}))
}
