package pgcatalog

import (
	"slices"
	"strconv"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/types"
)

// The owners of objects and the grants on them, as columns and as information_schema's views.

// A secured is the subject of a row that has an owner and grants.
type secured interface {
	secured() (*database, catalog.Object)
}

// A listed is an object that needs nothing more than its database to be described.
type listed[T catalog.Object] struct {
	db     *database
	object T
}

func listing[T catalog.Object](db *database, objects []T) []listed[T] {
	return each(objects, func(o T) listed[T] { return listed[T]{db, o} })
}

func (l listed[T]) secured() (*database, catalog.Object) { return l.db, l.object }
func (l listed[T]) oid() catalog.ID                      { return l.object.Head().ID }
func (l listed[T]) name() string                         { return l.object.Head().Name }
func (r routine) secured() (*database, catalog.Object)   { return r.db, r.Function }

func (r relation) secured() (*database, catalog.Object) { //nolint:unparam // generic code uses both
	if r.table != nil {
		return r.db, r.table
	}
	return r.db, r.db.Object(r.ID)
}

// secured gives a table's row type its owner, and only a type that stands alone grants of its own.
func (t dataType) secured() (*database, catalog.Object) {
	switch definer := t.db.definer(t.Type).(type) {
	case nil:
		return t.db, &catalog.Enum{}
	case *catalog.Enum, *catalog.Domain, *catalog.Composite:
		if !isArray(t.Type) {
			return t.db, definer
		}
	}
	return t.db, &catalog.Enum{Header: catalog.Header{Owner: t.db.OwnerOf(t.db.definer(t.Type))}}
}

func ownerID[S secured](s S) catalog.ID {
	db, object := s.secured()
	return db.OwnerOf(object)
}

func ownerName[S secured](s S) string {
	db, object := s.secured()
	return db.roleName(db.OwnerOf(object))
}

func (db *database) aclItems(acl catalog.ACL) *types.Array {
	return types.NewList(each(acl, func(g catalog.Grant) types.Value { return types.NewString(access.FormatGrant(db.Snapshot, g)) }))
}

// grants declares the column of an object's ACL. That of a system table or schema is NULL, or pg_dump would restore it.
func grants[S secured](name string) []column {
	return raw(name, types.ACLItem.Array, func(s S) types.Value {
		db, object := s.secured()
		if head := object.Head(); head.ACL != nil && db.Object(head.ID) != nil {
			return types.NewObject(db.aclItems(head.ACL))
		}
		return types.Null
	})
}

func (a attribute) grants() types.Value {
	return either(len(a.ACL) == 0, types.Null, types.NewObject(a.of.db.aclItems(a.ACL)))
}

func isOwned[S secured](s S) bool {
	db, object := s.secured()
	return db.Rights().Owns(object)
}

// isKnown reports whether information_schema shows an object: the current role must own it, or have some privilege on it.
func isKnown[S secured](s S) bool {
	db, object := s.secured()
	held, grantable := access.Held(db.Rights(), object, access.AnyColumn)
	return held|grantable != 0
}

func (a attribute) isKnown() bool {
	held, grantable := a.of.db.Rights().On(a.of.table, a.ID)
	return (held|grantable)&catalog.ColumnClass.All() != 0
}

// isKnown takes more than the privilege to read the constraint's table, as in PostgreSQL.
func (c constraint) isKnown() bool {
	held, grantable := access.Held(c.of.db.Rights(), c.of.table, access.AnyColumn)
	return (held|grantable)&^catalog.MaySelect != 0
}

// ifOwned hides the text that defines an object from those who do not own it.
func ifOwned[S secured](definition func(S) string) func(S) string {
	return func(s S) string {
		if !isOwned(s) {
			return ""
		}
		return definition(s)
	}
}

// A privilege is a row of one of information_schema's views of grants.
type privilege struct {
	db                            *database
	grantor, grantee              catalog.ID
	object                        catalog.Object
	schema, column, privilegeType string
	grantable                     bool
}

func (p privilege) databaseName() string { return p.db.name() }
func (p privilege) schemaName() string   { return p.schema }
func (p privilege) name() string         { return p.object.Head().Name }

// concernsRole reports whether the current role has given or been given p.
func (p privilege) concernsRole() bool {
	rights := p.db.Rights()
	return rights.Has(p.grantor) || p.grantee != catalog.Public && rights.Has(p.grantee)
}

// spread returns a row like model for each of some privileges in an ACL that the current role may know of.
func (p privilege) spread(acl catalog.ACL, among catalog.Privileges) (found []privilege) {
	for _, grant := range acl {
		for one, name := range access.Each(grant.Privileges & among) {
			p.grantor, p.grantee, p.privilegeType = grant.Grantor, grant.Grantee, name
			p.grantable = grant.Grantable&one != 0 || p.grantee != catalog.Public && p.db.RightsOf(p.grantee).Owns(p.object)
			if p.grantee == catalog.Public || p.concernsRole() {
				found = append(found, p)
			}
		}
	}
	return found
}

// privilegesOn makes the source of some privileges on the objects of another.
func privilegesOn[S interface {
	secured
	schemaName() string
}](source func(*database) []S, among catalog.Privileges) func(*database) []privilege {
	return func(db *database) (found []privilege) {
		for _, s := range source(db) {
			_, object := s.secured()
			found = append(found, privilege{db: db, object: object, schema: s.schemaName()}.spread(db.ACLOf(object), among)...)
		}
		return found
	}
}

func (db *database) columnPrivileges() (found []privilege) {
	for _, a := range attributesOf(ofKind("r", "v"))(db) {
		model := privilege{db: db, object: a.of.table, schema: a.schemaName(), column: a.Name}
		found = append(found, model.spread(access.Merged(db.ACLOf(a.of.table), a.ACL), catalog.ColumnClass.All())...)
	}
	return found
}

// privilegeViews declares a view of grants, and its twin without those that the role has only as a member of PUBLIC.
func privilegeViews(kind string, oid, twin catalog.ID, source func(*database) []privilege, object, rest []column) {
	columns := slices.Concat(
		ident("grantor", func(p privilege) string { return p.db.roleName(p.grantor) }),
		ident("grantee", func(p privilege) string { return p.db.roleName(p.grantee) }),
		object,
		chars("privilege_type", func(p privilege) string { return p.privilegeType }),
		yesNo("is_grantable", func(p privilege) bool { return p.grantable }),
		rest)
	virtual("information_schema."+kind+"_privileges", oid, source, columns)
	virtual("information_schema.role_"+kind+"_grants", twin, where(source, privilege.concernsRole), columns)
}

type defaultPrivileges = listed[*catalog.DefaultPrivileges]

func (db *database) defaultPrivileges() (found []defaultPrivileges) {
	for o := range db.Objects() {
		if d, ok := o.(*catalog.DefaultPrivileges); ok && (d.Parent == db.DatabaseID || db.Object(d.Parent).Head().Parent == db.DatabaseID) {
			found = append(found, defaultPrivileges{db, d})
		}
	}
	return found
}

func init() {
	virtual("pg_default_acl", 826, (*database).defaultPrivileges,
		id("oid", defaultPrivileges.oid),
		id("defaclrole", ownerID[defaultPrivileges]),
		id("defaclnamespace", func(d defaultPrivileges) catalog.ID {
			return either(d.object.Parent == d.db.DatabaseID, 0, d.object.Parent)
		}),
		char("defaclobjtype", func(d defaultPrivileges) string {
			return either(d.object.Class == catalog.SequenceClass, "S", string(d.object.Class))
		}),
		grants[defaultPrivileges]("defaclacl"))

	privilegeViews("table", 13489, 13494, privilegesOn(ofKind("r", "v"), catalog.TableClass.All()),
		identifying[privilege]("table"), yesNo("with_hierarchy", func(p privilege) bool { return p.privilegeType == "SELECT" }))
	privilegeViews("column", 13359, 13417, (*database).columnPrivileges,
		slices.Concat(identifying[privilege]("table"), ident("column_name", func(p privilege) string { return p.column })), nil)
	privilegeViews("usage", 13527, 13532, privilegesOn(ofKind("S"), catalog.MayUse),
		slices.Concat(identifying[privilege]("object"), fixed("object_type varchar SEQUENCE")), nil)
	privilegeViews("routine", 13426, 13431, privilegesOn((*database).routines, catalog.MayExecute),
		slices.Concat(
			ident("specific_catalog", privilege.databaseName),
			ident("specific_schema", privilege.schemaName),
			ident("specific_name", func(p privilege) string { return p.name() + "_" + strconv.Itoa(int(p.object.Head().ID)) }),
			identifying[privilege]("routine")), nil)
}

// IsOpenToAll reports whether a name means a built-in schema or table that every role may read, and none may change.
func IsOpenToAll(path catalog.Path, class catalog.Class, schema, name string) bool {
	if class == catalog.SchemaClass {
		return name == systemSchema || name == standardSchema
	}
	t := Find(path, schema, name)
	return class == catalog.TableClass && t != nil && path.RightsOf(catalog.Public).May(catalog.MaySelect, t.described)
}
