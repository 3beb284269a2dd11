package catalog

import (
	"iter"
	"slices"
)

// The roles that every store has, with PostgreSQL's OIDs.
const (
	Public        ID = 0  // stands for every role, as a grantee
	Superuser     ID = 10 // postgres
	monitor       ID = 3373
	readSettings  ID = 3374
	ReadAllStats  ID = 3375
	SignalBackend ID = 4200
	DatabaseOwner ID = 6171 // its one member is the owner of the current database
	readAllData   ID = 6181
	writeAllData  ID = 6182
)

// A Role is a user or a group. It belongs to no database.
type Role struct {
	Header
	Superuser   bool `json:",omitempty"`
	CreateRole  bool `json:",omitempty"`
	CreateDB    bool `json:",omitempty"`
	Login       bool `json:",omitempty"`
	NoInherit   bool `json:",omitempty"` // the default for its new memberships
	Replication bool `json:",omitempty"`
	BypassRLS   bool `json:",omitempty"`
	// MaxSessions is its CONNECTION LIMIT, if it has one.
	MaxSessions *int `json:",omitempty"`

	// Verifier proves a password without revealing it, in the form of pg_authid.rolpassword.
	Verifier   string `json:",omitempty"`
	ValidUntil *int64 `json:",omitempty"` // when the password expires, as a timestamptz is held
	// Secret, which only Superuser has, is random. Made-up verifiers for unknown users derive from it.
	Secret []byte `json:",omitempty"`

	MemberOf []Membership `json:",omitempty"`
	Settings []Setting    `json:",omitempty"`
}

// A Membership is one grant of a role to another.
type Membership struct {
	Role, Grantor ID
	Admin         bool `json:",omitempty"` // the member may grant Role in turn
	Inherit       bool `json:",omitempty"` // it has Role's privileges
	Set           bool `json:",omitempty"` // it may SET ROLE to Role
}

// A Setting is a value that the sessions of a role or a database start with.
type Setting struct {
	Database    ID `json:",omitempty"` // if a role has it in one database alone
	Name, Value string
}

// PredefinedRoles returns the roles that every store has, as they start.
func PredefinedRoles() []*Role {
	group := func(id ID, name string, within ...ID) *Role {
		role := &Role{Header: Header{ID: id, Name: name}}
		for _, outer := range within {
			role.MemberOf = append(role.MemberOf, Membership{Role: outer, Grantor: Superuser, Inherit: true, Set: true})
		}
		return role
	}
	return []*Role{
		{Header: Header{ID: Superuser, Name: "postgres"}, Superuser: true, CreateRole: true, CreateDB: true, Login: true, Replication: true, BypassRLS: true},
		group(monitor, "pg_monitor", readSettings, ReadAllStats),
		group(readSettings, "pg_read_all_settings"),
		group(ReadAllStats, "pg_read_all_stats"),
		group(SignalBackend, "pg_signal_backend"),
		group(DatabaseOwner, "pg_database_owner"),
		group(readAllData, "pg_read_all_data"),
		group(writeAllData, "pg_write_all_data"),
	}
}

// Role returns the role with that ID, or nil.
func (s *Snapshot) Role(id ID) *Role { return find[*Role](s, entry{list: byID, id: id}) }

// RoleNamed returns the role with that name, or nil.
func (s *Snapshot) RoleNamed(name string) *Role {
	return find[*Role](s, entry{list: roleKind, name: name})
}

// Roles yields every role, in order of name.
func (s *Snapshot) Roles() iter.Seq[*Role] { return list[*Role](s, 0, roleKind) }

// Reach returns a role, and then each that it belongs to through a chain of memberships that pass a test.
func (p Path) Reach(role ID, follows func(Membership) bool) []ID {
	var databaseOwner ID
	if database := p.Object(p.DatabaseID); database != nil {
		databaseOwner = p.OwnerOf(database)
	}
	reached := []ID{role}
	for i := 0; i < len(reached); i++ {
		var memberships []Membership
		if r := p.Role(reached[i]); r != nil {
			memberships = r.MemberOf
		}
		if reached[i] == databaseOwner {
			memberships = append(slices.Clip(memberships), Membership{Role: DatabaseOwner, Inherit: true, Set: true})
		}
		for _, m := range memberships {
			if follows(m) && !slices.Contains(reached, m.Role) {
				reached = append(reached, m.Role)
			}
		}
	}
	return reached
}
