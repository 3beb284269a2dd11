// Package catalog describes the schema: databases, schemas, and all that is defined in them.
//
// A [Snapshot] and the objects in it never change, so any goroutine may read
// them, and a plan is valid for as long as its snapshot is the current one. A
// change makes a new snapshot that shares most of the old one. The engine
// stores the objects and makes changes to them transactional.
//
// The objects are stored as JSON, so the names of their fields are a format on
// users' disks. Start at objects.go; encoding.go lists the kinds.
package catalog

import (
	"cmp"
	"iter"
	"slices"
	"sync"

	"github.com/tidwall/btree"

	"github.com/cgsql/cgsql/internal/types"
)

// FirstUserID is the lowest ID of an object that a user makes. The OIDs below
// it belong to what is built in.
const FirstUserID ID = 32768

// Bootstrap returns the objects of a new store: the database postgres, its schema public and its extension plpgsql.
func Bootstrap() []Object {
	const postgres, public, plpgsql = 5, 2200, 13564
	return []Object{
		&Database{Header: Header{ID: postgres, Name: "postgres"}},
		PublicSchema(public, postgres),
		PLpgSQLExtension(plpgsql, postgres),
	}
}

// PublicSchema returns the schema that every database starts with. All may use it, and the database's owner may create in it.
func PublicSchema(id, database ID) *Schema {
	acl := append(SchemaClass.DefaultACL(DatabaseOwner), Grant{Grantee: Public, Grantor: DatabaseOwner, Privileges: MayUse})
	return &Schema{Header: Header{ID: id, Parent: database, Name: "public", Owner: DatabaseOwner, ACL: acl}}
}

// PLpgSQLExtension returns the extension that every database starts with.
func PLpgSQLExtension(id, database ID) *Extension {
	return &Extension{Header: Header{ID: id, Parent: database, Name: string(PLpgSQL), Comment: "PL/pgSQL procedural language"}, Version: "1.0"}
}

// A Snapshot is the schema of every database at one moment.
type Snapshot struct {
	entries *btree.BTreeG[entry]
	// Copying marks the original, which readers never look at. The tree's own
	// lock would make a change inside a loop over the snapshot wait for ever.
	copying sync.Mutex
}

func (s *Snapshot) clone() *Snapshot {
	s.copying.Lock()
	defer s.copying.Unlock()
	return &Snapshot{entries: s.entries.Copy()}
}

// An entry files an object under one of the keys that it is looked up by.
type entry struct {
	owner    ID
	list     kind
	name     string
	id       ID
	object   Object
	dataType *types.Type // the one that the object defines, in the list byID
}

// Beside the lists of names, one for each namespace, there are these.
const (
	byID       kind = 0
	byTable    kind = 1
	byTarget   kind = 2 // foreign keys, under the table that they refer to
	usingTypes kind = 3 // the objects that name a type of the schema
)

func entriesOf(o Object) []entry {
	h := o.Head()
	entries := []entry{
		{list: byID, id: h.ID, object: o},
		{owner: h.Parent, list: o.kind().namespace(), name: h.Name, object: o},
	}
	switch o := o.(type) {
	case *Index:
		entries = append(entries, entry{owner: o.Table, list: byTable, id: h.ID, object: o})
	case *ForeignKey:
		entries = append(entries, entry{owner: o.Target, list: byTarget, id: h.ID, object: o})
	case *Function:
		entries[1].id = h.ID // overloads share a name
	}
	if len(typesIn(o)) > 0 {
		entries = append(entries, entry{list: usingTypes, id: h.ID, object: o})
	}
	return entries
}

// NewSnapshot returns the snapshot that holds objects.
func NewSnapshot(objects ...Object) *Snapshot {
	less := func(a, b entry) bool {
		return cmp.Or(cmp.Compare(a.owner, b.owner), cmp.Compare(a.list, b.list), cmp.Compare(a.name, b.name), cmp.Compare(a.id, b.id)) < 0
	}
	return (&Snapshot{entries: btree.NewBTreeGOptions(less, btree.Options{NoLocks: true})}).With(objects...)
}

// With returns a snapshot in which objects are added, or replace those with their IDs.
func (s *Snapshot) With(objects ...Object) *Snapshot {
	next := s.clone()
	for _, o := range objects {
		next.file(o)
	}
	next.link()
	return next
}

func (s *Snapshot) file(o Object) {
	s.remove(o.Head().ID)
	entries := entriesOf(o)
	entries[0].dataType = typeDefinedBy(o)
	for _, e := range entries {
		s.entries.Set(e)
	}
}

// Without returns a snapshot that lacks the objects with those IDs.
func (s *Snapshot) Without(ids ...ID) *Snapshot {
	next := s.clone()
	for _, id := range ids {
		next.remove(id)
	}
	return next
}

func (s *Snapshot) remove(id ID) {
	old := s.Object(id)
	if old == nil {
		return
	}
	for _, e := range entriesOf(old) {
		// Its name may have passed to another object already.
		if filed, _ := s.entries.Get(e); filed.object == old {
			s.entries.Delete(e)
		}
	}
}

// Object returns the object with that ID, or nil.
func (s *Snapshot) Object(id ID) Object { return find[Object](s, entry{list: byID, id: id}) }

// Table returns the table with that ID, or nil.
func (s *Snapshot) Table(id ID) *Table { return find[*Table](s, entry{list: byID, id: id}) }

// Database returns the database with that name, or nil.
func (s *Snapshot) Database(name string) *Database {
	return find[*Database](s, entry{list: databaseKind, name: name})
}

// Schema returns a database's schema with that name, or nil.
func (s *Snapshot) Schema(database ID, name string) *Schema {
	return find[*Schema](s, entry{owner: database, list: schemaKind, name: name})
}

// Extension returns a database's extension with that name, or nil.
func (s *Snapshot) Extension(database ID, name string) *Extension {
	return find[*Extension](s, entry{owner: database, list: extensionKind, name: name})
}

// Relation returns a schema's table, index or sequence with that name, or nil.
func (s *Snapshot) Relation(schema ID, name string) Object {
	return find[Object](s, entry{owner: schema, list: tableKind, name: name})
}

// Objects yields every object, in order of ID.
func (s *Snapshot) Objects() iter.Seq[Object] { return list[Object](s, 0, byID) }

// Schemas yields a database's schemas, in order of name.
func (s *Snapshot) Schemas(database ID) iter.Seq[*Schema] {
	return list[*Schema](s, database, schemaKind)
}

// Extensions yields a database's extensions, in order of name.
func (s *Snapshot) Extensions(database ID) iter.Seq[*Extension] {
	return list[*Extension](s, database, extensionKind)
}

// Relations yields a schema's tables, indexes and sequences, in order of name.
func (s *Snapshot) Relations(schema ID) iter.Seq[Object] { return list[Object](s, schema, tableKind) }

// Indexes yields a table's indexes, oldest first.
func (s *Snapshot) Indexes(table ID) iter.Seq[*Index] { return list[*Index](s, table, byTable) }

// UserType returns a schema's enum, domain or composite type with that name, or nil.
func (s *Snapshot) UserType(schema ID, name string) Object {
	return find[Object](s, entry{owner: schema, list: enumKind, name: name})
}

// UserTypes yields a schema's enums, domains and composite types, in order of name.
func (s *Snapshot) UserTypes(schema ID) iter.Seq[Object] { return list[Object](s, schema, enumKind) }

// Functions yields a schema's functions, in order of name.
func (s *Snapshot) Functions(schema ID) iter.Seq[*Function] {
	return list[*Function](s, schema, functionKind)
}

// Overloads returns a schema's functions with that name, oldest first.
func (s *Snapshot) Overloads(schema ID, name string) (found []*Function) {
	s.entries.Ascend(entry{owner: schema, list: functionKind, name: name}, func(e entry) bool {
		matches := e.owner == schema && e.list == functionKind && e.name == name
		if matches {
			found = append(found, e.object.(*Function))
		}
		return matches
	})
	return found
}

// ForeignKeys yields a table's foreign keys, in order of name.
func (s *Snapshot) ForeignKeys(table ID) iter.Seq[*ForeignKey] {
	return list[*ForeignKey](s, table, foreignKeyKind)
}

// Referrers yields the foreign keys that refer to a table, oldest first.
func (s *Snapshot) Referrers(table ID) iter.Seq[*ForeignKey] {
	return list[*ForeignKey](s, table, byTarget)
}

// Triggers yields a table's triggers, in order of name.
func (s *Snapshot) Triggers(table ID) iter.Seq[*Trigger] {
	return list[*Trigger](s, table, triggerKind)
}

// WritesInstead reports whether a view has an INSTEAD OF trigger for an event.
func (s *Snapshot) WritesInstead(view ID, event Event) bool {
	for t := range s.Triggers(view) {
		if t.Instead && slices.Contains(t.Events, event) {
			return true
		}
	}
	return false
}

// EventTriggers yields a database's event triggers, in order of name.
func (s *Snapshot) EventTriggers(database ID) iter.Seq[*EventTrigger] {
	return list[*EventTrigger](s, database, eventTriggerKind)
}

// SchemaOf returns the schema that an object is in, or nil if it is in none.
func (s *Snapshot) SchemaOf(object Object) *Schema {
	for object != nil {
		object = s.Object(object.Head().Parent)
		if schema, ok := object.(*Schema); ok {
			return schema
		}
	}
	return nil
}

func find[T Object](s *Snapshot, key entry) T {
	e, _ := s.entries.Get(key)
	found, _ := e.object.(T)
	return found
}

func list[T Object](s *Snapshot, owner ID, which kind) iter.Seq[T] {
	return func(yield func(T) bool) {
		s.entries.Ascend(entry{owner: owner, list: which}, func(e entry) bool {
			return e.owner == owner && e.list == which && yield(e.object.(T))
		})
	}
}
