// Package access holds the rules about who may do what, which are PostgreSQL's.
//
// The catalog stores roles, owners and grants, and works out a role's
// [catalog.Rights]. This package turns those into refusals, changes lists of
// grants, and keeps passwords. It holds no state and takes no locks.
//
// # Where the checks are made
//
//   - The binder checks each table, column and function that a statement names, and
//     leaves the first refusal in the plan. A plan is made for one role and one
//     version of the schema, so any change to a grant has it bound and checked
//     again, and an execution only looks whether there is a refusal.
//   - The session checks what is reached by OID while a statement runs: sequences,
//     indexes, and the functions that are not inlined.
//   - Package ddl checks an object before it locks it.
//
// Start at access.go; acl.go grants and revokes; password.go has SCRAM.
package access

import (
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// AnyColumn stands for a column where a grant on any one of a table's is enough.
const AnyColumn = ^catalog.ColumnID(0)

// Allows reports whether rights include one of some privileges on an object, or on a column of it if that is not 0.
func Allows(rights catalog.Rights, privileges catalog.Privileges, object catalog.Object, column catalog.ColumnID) bool {
	held, _ := Held(rights, object, column)
	return held&privileges != 0
}

// Held is [catalog.Rights.On] for a column that may be AnyColumn.
func Held(rights catalog.Rights, object catalog.Object, column catalog.ColumnID) (held, grantable catalog.Privileges) {
	held, grantable = rights.On(object, column)
	if table, ok := object.(*catalog.Table); ok && column == AnyColumn {
		for _, c := range table.Columns {
			if c.ACL != nil {
				onColumn, grantableOnColumn := rights.On(table, c.ID)
				held, grantable = held|onColumn, grantable|grantableOnColumn
			}
		}
	}
	return held, grantable
}

// Require refuses rights that include none of some privileges on an object.
func Require(rights catalog.Rights, privileges catalog.Privileges, object catalog.Object) error {
	if rights.May(privileges, object) {
		return nil
	}
	return Denied(object)
}

// RequireOwner refuses rights that are not those of an object's owner.
func RequireOwner(rights catalog.Rights, object catalog.Object) error {
	if rights.Owns(object) {
		return nil
	}
	return Refuse("must be owner of %s %s", KindOf(object), object.Head().Name)
}

// Denied returns the error for a missing privilege on an object.
func Denied(object catalog.Object) *pgerr.Error {
	return Refuse("permission denied for %s %s", KindOf(object), object.Head().Name)
}

// Refuse returns a 42501 error.
func Refuse(format string, args ...any) *pgerr.Error {
	return pgerr.New(pgerr.InsufficientPrivilege, format, args...)
}

// IsMember reports whether one role belongs to another, directly or not, whatever it gains by that.
func IsMember(path catalog.Path, member, role catalog.ID) bool {
	return path.RightsOf(member).Superuser || slices.Contains(Memberships(path, member), role)
}

// Memberships returns a role and all those that it belongs to, directly or not.
func Memberships(path catalog.Path, member catalog.ID) []catalog.ID {
	return path.Reach(member, func(catalog.Membership) bool { return true })
}

// MayBecome reports whether one role may SET ROLE to another.
func MayBecome(path catalog.Path, member, role catalog.ID) bool {
	return path.RightsOf(member).Superuser || slices.Contains(path.Reach(member, func(m catalog.Membership) bool { return m.Set }), role)
}

// Administers reports whether one role has ADMIN OPTION on another.
func Administers(path catalog.Path, member, role catalog.ID) bool {
	return path.RightsOf(member).Superuser || slices.ContainsFunc(Memberships(path, member), func(id catalog.ID) bool { return HoldsAdmin(path.Role(id), role) })
}

// HoldsAdmin reports whether a member, which may be nil, has itself been granted a role WITH ADMIN OPTION.
func HoldsAdmin(member *catalog.Role, role catalog.ID) bool {
	return member != nil && slices.ContainsFunc(member.MemberOf, func(m catalog.Membership) bool { return m.Role == role && m.Admin })
}

// FindRole returns the role with a name, or PostgreSQL's error.
func FindRole(schema *catalog.Snapshot, name string) (*catalog.Role, error) {
	if role := schema.RoleNamed(name); role != nil {
		return role, nil
	}
	return nil, pgerr.New(pgerr.UndefinedObject, "role \"%s\" does not exist", name)
}
