package access

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// A List is the grants on an object or a column, with what is needed to change them.
type List struct {
	ACL   catalog.ACL
	Owner catalog.ID
	// Table, for a column's list, is its table's. A grant option there holds for the column too.
	Table catalog.ACL
}

// Grantor returns the role in whose name rights can pass on the most of some privileges, and those that it can.
func (l List) Grantor(rights catalog.Rights, wanted catalog.Privileges) (grantor catalog.ID, grantable catalog.Privileges) {
	if rights.Has(l.Owner) {
		return l.Owner, wanted
	}
	options := l.options()
	grantor, grantable = rights.Role, options[rights.Role]&wanted
	for _, grant := range slices.Concat(l.Table, l.ACL) {
		if has := options[grant.Grantee] & wanted; rights.Has(grant.Grantee) && bits.OnesCount16(uint16(has)) > bits.OnesCount16(uint16(grantable)) {
			grantor, grantable = grant.Grantee, has
		}
	}
	return grantor, grantable
}

// options returns what each role may pass on, by a chain of grants that starts at the owner.
func (l List) options() map[catalog.ID]catalog.Privileges {
	options, grants := map[catalog.ID]catalog.Privileges{l.Owner: ^catalog.Privileges(0)}, slices.Concat(l.Table, l.ACL)
	for grown := true; grown; {
		grown = false
		for _, g := range grants {
			if gained := g.Grantable & options[g.Grantor] &^ options[g.Grantee]; gained != 0 {
				options[g.Grantee] |= gained
				grown = true
			}
		}
	}
	return options
}

// Grant returns the list with a grant added.
func (l List) Grant(grant catalog.Grant) (catalog.ACL, error) {
	if grant.Grantable != 0 && grant.Grantee == catalog.Public {
		return nil, pgerr.New(pgerr.InvalidGrantOperation, "grant options can only be granted to roles")
	}
	without := l
	without.ACL = slices.DeleteFunc(slices.Clone(l.ACL), func(g catalog.Grant) bool { return g.Grantee == grant.Grantee })
	if grant.Grantable&^without.options()[grant.Grantor] != 0 {
		return nil, pgerr.New(pgerr.InvalidGrantOperation, "grant options cannot be granted back to your own grantor")
	}
	return Merged(l.ACL, catalog.ACL{grant}), nil
}

// Revoke returns the list without a grant's privileges and options. What was passed on by those options goes too, but only under cascade.
func (l List) Revoke(revoked catalog.Grant, cascade bool) (catalog.ACL, error) {
	l.ACL = slices.Clone(l.ACL)
	for i, g := range l.ACL {
		if g.Grantee == revoked.Grantee && g.Grantor == revoked.Grantor {
			l.ACL[i].Privileges, l.ACL[i].Grantable = g.Privileges&^revoked.Privileges, g.Grantable&^(revoked.Privileges|revoked.Grantable)
		}
	}
	options := l.options()
	for i, g := range l.ACL {
		if g.Privileges&^options[g.Grantor] != 0 && !cascade {
			return nil, pgerr.New(pgerr.DependentObjectsStillExist, "dependent privileges exist").WithHint("Use CASCADE to revoke them too.")
		}
		l.ACL[i].Privileges, l.ACL[i].Grantable = g.Privileges&options[g.Grantor], g.Grantable&options[g.Grantor]
	}
	return Merged(l.ACL), nil
}

// Without returns the list without the grants to a role, and without what depended on them.
func (l List) Without(role catalog.ID) catalog.ACL {
	l.ACL = slices.DeleteFunc(slices.Clone(l.ACL), func(g catalog.Grant) bool { return g.Grantee == role })
	acl, _ := l.Revoke(catalog.Grant{}, true) // it fails only without cascade
	return acl
}

// Reowned returns an ACL in which a new owner takes the place of the old one. A default one stays nil.
func Reowned(acl catalog.ACL, from, to catalog.ID) catalog.ACL {
	if acl == nil {
		return nil
	}
	acl = slices.Clone(acl)
	for i := range acl {
		for _, role := range []*catalog.ID{&acl[i].Grantee, &acl[i].Grantor} {
			if *role == from {
				*role = to
			}
		}
	}
	return Merged(acl)
}

// Merged returns, never as nil, the grants of some lists: one for each grantee and grantor, and none that is empty.
func Merged(lists ...catalog.ACL) catalog.ACL {
	acl := catalog.ACL{}
	for _, grant := range slices.Concat(lists...) {
		i := slices.IndexFunc(acl, func(g catalog.Grant) bool { return g.Grantee == grant.Grantee && g.Grantor == grant.Grantor })
		if i >= 0 {
			acl[i].Privileges, acl[i].Grantable = acl[i].Privileges|grant.Privileges, acl[i].Grantable|grant.Grantable
		} else if grant.Privileges != 0 {
			acl = append(acl, grant)
		}
	}
	return acl
}

// Sorted returns an ACL in order of grantee and grantor.
func Sorted(acl catalog.ACL) catalog.ACL {
	acl = slices.Clone(acl)
	slices.SortFunc(acl, func(a, b catalog.Grant) int {
		return cmp.Or(cmp.Compare(a.Grantee, b.Grantee), cmp.Compare(a.Grantor, b.Grantor))
	})
	return acl
}

// InitialACL returns what default privileges give a new object of a class, or nil if they say nothing of it.
func InitialACL(path catalog.Path, class catalog.Class, object catalog.Header) catalog.ACL {
	usual := class.DefaultACL(object.Owner)
	acl := usual
	if everywhere := path.DefaultPrivileges(path.DatabaseID, object.Owner, class); everywhere.ID != 0 {
		acl = everywhere.ACL
	}
	if acl = Sorted(Merged(acl, path.DefaultPrivileges(object.Parent, object.Owner, class).ACL)); slices.Equal(acl, usual) {
		return nil
	}
	return acl
}

// Mentions reports whether a role has given or been given a privilege on an object, or on a column of it.
func Mentions(object catalog.Object, role catalog.ID) bool {
	inACL := func(acl catalog.ACL) bool {
		return slices.ContainsFunc(acl, func(g catalog.Grant) bool { return g.Grantee == role || g.Grantor == role })
	}
	table, isTable := object.(*catalog.Table)
	return inACL(object.Head().ACL) || isTable && slices.ContainsFunc(table.Columns, func(c catalog.Column) bool { return inACL(c.ACL) })
}
