package catalog

import (
	"cmp"
	"slices"
	"strconv"
)

// Privileges is a set of things that a role may do with an object.
type Privileges uint16

// The privileges, in the order of PostgreSQL's letters.
const (
	MayInsert Privileges = 1 << iota
	MaySelect
	MayUpdate
	MayDelete
	MayTruncate
	MayReference
	MayTrigger
	MayExecute
	MayUse
	MayCreate
	MayCreateTemp
	MayConnect
)

// A Grant is what one role has given another, or Public.
type Grant struct {
	Grantee, Grantor ID
	Privileges       Privileges
	Grantable        Privileges `json:",omitempty"` // those that the grantee may pass on
}

// An ACL is the grants on an object or a column. It never changes: a change is a changed copy.
type ACL []Grant

// A Class is a kind of object that has privileges, by the letter that acldefault has for it.
type Class string

// The classes.
const (
	DatabaseClass Class = "d"
	SchemaClass   Class = "n"
	TableClass    Class = "r"
	ColumnClass   Class = "c"
	SequenceClass Class = "s"
	FunctionClass Class = "f"
	TypeClass     Class = "T"
)

// ClassOf returns an object's class, or "" if it has no privileges.
func ClassOf(object Object) Class {
	switch object.(type) {
	case *Database:
		return DatabaseClass
	case *Schema:
		return SchemaClass
	case *Table:
		return TableClass
	case *Sequence:
		return SequenceClass
	case *Function:
		return FunctionClass
	case *Enum, *Domain, *Composite:
		return TypeClass
	}
	return ""
}

// classPrivileges holds all the privileges of each class, and those that everyone has by default.
var classPrivileges = map[Class]struct{ all, public Privileges }{
	DatabaseClass: {MayCreate | MayCreateTemp | MayConnect, MayCreateTemp | MayConnect},
	SchemaClass:   {MayUse | MayCreate, 0},
	TableClass:    {MayInsert | MaySelect | MayUpdate | MayDelete | MayTruncate | MayReference | MayTrigger, 0},
	ColumnClass:   {MayInsert | MaySelect | MayUpdate | MayReference, 0},
	SequenceClass: {MaySelect | MayUpdate | MayUse, 0},
	FunctionClass: {MayExecute, MayExecute},
	TypeClass:     {MayUse, MayUse},
}

// All returns every privilege that an object of the class can have.
func (c Class) All() Privileges { return classPrivileges[c].all }

// DefaultACL returns the grants on an object of the class until they are changed.
func (c Class) DefaultACL(owner ID) ACL {
	acl := ACL{}
	if public := classPrivileges[c].public; public != 0 {
		acl = append(acl, Grant{Grantee: Public, Grantor: owner, Privileges: public})
	}
	if c != ColumnClass {
		acl = append(acl, Grant{Grantee: owner, Grantor: owner, Privileges: c.All()})
	}
	return acl
}

// OwnerOf returns the role that owns an object. What belongs to a table has the table's owner.
func (s *Snapshot) OwnerOf(object Object) ID {
	var table *Table
	switch o := object.(type) {
	case *Index:
		table = s.Table(o.Table)
	case *Trigger, *ForeignKey:
		table = s.Table(o.Head().Parent)
	}
	if table != nil {
		object = table
	}
	return cmp.Or(object.Head().Owner, Superuser)
}

// ACLOf returns the grants in force on an object.
func (s *Snapshot) ACLOf(object Object) ACL {
	if acl := object.Head().ACL; acl != nil {
		return acl
	}
	return ClassOf(object).DefaultACL(s.OwnerOf(object))
}

// DefaultPrivileges is the ACL that its Owner's new objects of a class start with, if its
// Parent is a database. If its Parent is a schema, it is what those in the schema get as well.
type DefaultPrivileges struct {
	Header
	Class Class
}

// DefaultPrivileges returns those of a role's new objects of a class within a database
// or a schema. If none are stored it returns empty ones, without an ID.
func (s *Snapshot) DefaultPrivileges(parent, role ID, class Class) *DefaultPrivileges {
	name := string(class) + strconv.FormatUint(uint64(role), 10)
	stored := find[*DefaultPrivileges](s, entry{owner: parent, list: defaultsKind, name: name})
	return cmp.Or(stored, &DefaultPrivileges{Header{Parent: parent, Name: name, Owner: role}, class})
}

// Rights says what one role may do in one version of the schema.
type Rights struct {
	Role      ID
	Superuser bool

	schema    *Snapshot
	inherited []ID // Role and the roles whose privileges it has
}

// Rights returns those of the current user. A Path without one is the server's own, and may do everything.
func (p Path) Rights() Rights { return p.RightsOf(cmp.Or(p.User, Superuser)) }

// RightsOf returns those of a role, which may be Public.
func (p Path) RightsOf(role ID) Rights {
	r := Rights{Role: role, Superuser: role == Superuser, schema: p.Snapshot}
	if !r.Superuser {
		stored := p.Role(role)
		r.Superuser = stored != nil && stored.Superuser
	}
	if !r.Superuser {
		r.inherited = p.Reach(role, func(m Membership) bool { return m.Inherit })
	}
	return r
}

// Has reports whether r includes the privileges of a role.
func (r Rights) Has(role ID) bool { return r.Superuser || slices.Contains(r.inherited, role) }

// Owns reports whether r includes the privileges of an object's owner.
func (r Rights) Owns(object Object) bool { return r.Superuser || r.Has(r.schema.OwnerOf(object)) }

// On returns the privileges that r has on an object, or on one column of a table if column is not 0.
// A grant on a table holds for each of its columns.
func (r Rights) On(object Object, column ColumnID) (held, grantable Privileges) {
	class := ClassOf(object)
	if r.Superuser {
		return class.All(), class.All()
	}
	acl := r.schema.ACLOf(object)
	if table, ok := object.(*Table); ok && table.Position(column) >= 0 {
		acl = slices.Concat(acl, table.Column(column).ACL)
	}
	for _, grant := range acl {
		if grant.Grantee == Public || r.Has(grant.Grantee) {
			held, grantable = held|grant.Privileges, grantable|grant.Grantable
		}
	}
	if r.Owns(object) {
		grantable = class.All()
	}
	return held | r.blanket(object), grantable
}

// blanket returns the privileges on an object that come with pg_read_all_data and pg_write_all_data.
func (r Rights) blanket(object Object) (held Privileges) {
	if r.Has(readAllData) {
		held |= MaySelect
	}
	if r.Has(writeAllData) {
		held |= MayInsert | MayUpdate | MayDelete
	}
	if schema, ok := object.(*Schema); ok && held != 0 && !schema.Temporary {
		return MayUse
	}
	return held & ClassOf(object).All()
}

// May reports whether r has any of some privileges on an object as a whole.
func (r Rights) May(privileges Privileges, object Object) bool {
	if r.Superuser {
		return true
	}
	held, _ := r.On(object, 0)
	return held&privileges != 0
}
