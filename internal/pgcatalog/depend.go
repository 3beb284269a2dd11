package pgcatalog

import (
	"cmp"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
)

// An address names a row of a catalog, and perhaps a column of that object.
type address struct {
	class, object catalog.ID
	column        catalog.ColumnID
}

func (db *database) address(ref catalog.Ref) address {
	class := pgClass
	switch db.Object(ref.Object).(type) {
	case *catalog.Enum, *catalog.Domain, *catalog.Composite:
		class = pgType
	case *catalog.Function:
		class = pgProc
	case *catalog.Schema:
		class = pgNamespace
	}
	return address{class, ref.Object, ref.Column}
}

// A dependency's kind is normal, automatic, internal or that of an extension's member.
type dependency struct {
	from, to address
	kind     string
}

type dependencies struct {
	db    *database
	found []dependency
}

func (d *dependencies) add(from address, kind string, refs ...catalog.Ref) {
	for _, ref := range refs {
		if ref.Object != 0 {
			d.found = append(d.found, dependency{from, d.db.address(ref), kind})
		}
	}
}

func (db *database) dependencies() []dependency {
	d := &dependencies{db: db}
	d.addTypes()
	for _, r := range db.userRelations() {
		d.addRelation(r)
	}
	for _, def := range db.defaults() {
		d.add(address{pgAttrdef, def.oid, 0}, "a", catalog.Ref{Object: def.of.ID, Column: def.ID})
		d.add(address{pgAttrdef, def.oid, 0}, "n", def.Uses...)
	}
	for _, c := range db.constraints() {
		for _, column := range c.columns {
			d.add(address{pgConstraint, c.ID, 0}, "a", catalog.Ref{Object: c.of.ID, Column: column})
		}
		d.add(address{pgConstraint, c.ID, 0}, "n", catalog.Ref{Object: c.foreign.Target}, catalog.Ref{Object: c.foreign.TargetIndex})
	}
	for _, t := range db.triggers() {
		d.add(address{pgTrigger, t.ID, 0}, "a", catalog.Ref{Object: t.Parent})
		d.add(address{pgTrigger, t.ID, 0}, "n", catalog.Ref{Object: t.Function})
	}
	for _, t := range db.eventTriggers() {
		d.add(address{pgEventTrigger, t.ID, 0}, "n", catalog.Ref{Object: t.Function})
	}
	for _, r := range db.routines() {
		if r.declared != nil {
			d.addMember(address{pgProc, r.ID, 0}, r.declared.Extension)
			if r.declared.Operator != "" {
				d.addMember(address{pgOperator, r.ID, 0}, r.declared.Extension)
			}
			continue
		}
		d.add(address{pgProc, r.ID, 0}, "n", catalog.Ref{Object: r.Parent}, catalog.Ref{Object: r.Result.DeclaredBy()})
		d.add(address{pgProc, r.ID, 0}, "n", each(r.Params, func(p catalog.Param) catalog.Ref { return catalog.Ref{Object: p.DeclaredBy()} })...)
	}
	for t := range types.All() {
		// A type is there before its extension is created. Until then it counts as
		// a member of PL/pgSQL, or pg_dump would take it for a user's and define it.
		d.addMember(address{pgType, catalog.ID(t.OID), 0}, either(db.installed(t.Extension), t.Extension, string(catalog.PLpgSQL)))
	}
	for _, t := range tables {
		d.addMember(address{pgClass, t.described.ID, 0}, either(t.Schema == extensionSchema, postgis, ""))
	}
	d.addMember(address{pgLanguage, idOf(languages, "plpgsql"), 0}, "plpgsql")
	return d.found
}

func (d *dependencies) addMember(member address, extension string) {
	if e := d.db.Extension(d.db.DatabaseID, extension); e != nil {
		d.found = append(d.found, dependency{member, address{pgExtension, extensionOID(e), 0}, "e"})
	}
}

func (d *dependencies) addRelation(r relation) {
	self := address{pgClass, r.ID, 0}
	switch {
	case r.sequence != nil:
		d.add(self, "n", catalog.Ref{Object: r.Parent})
		d.add(self, either(r.servesIdentity(), "i", "a"), ownerOf(r))
	case r.table != nil:
		d.add(self, "n", catalog.Ref{Object: r.Parent})
		for _, c := range r.table.Columns {
			d.add(address{pgClass, r.ID, c.ID}, "n", catalog.Ref{Object: c.DeclaredBy()})
		}
		if r.table.Query != "" {
			d.add(address{pgRewrite, r.ID, 0}, "i", catalog.Ref{Object: r.ID})
			d.add(address{pgRewrite, r.ID, 0}, "n", r.table.Uses...)
		}
	case r.index.Constraint != "":
		d.found = append(d.found, dependency{self, address{pgConstraint, keyHeader(r.index).ID, 0}, "i"})
	default:
		d.add(self, "a", each(r.index.Keys, func(k catalog.Key) catalog.Ref { return catalog.Ref{Object: r.index.Table, Column: k.Column} })...)
	}
}

type description struct {
	address
	text string
}

func (db *database) descriptions() (found []description) {
	add := func(class catalog.ID, h *catalog.Header) {
		if h.Comment != "" {
			found = append(found, description{address{class, h.ID, 0}, h.Comment})
		}
	}
	for _, s := range db.schemas() {
		add(pgNamespace, &catalog.Header{ID: s.ID, Comment: cmp.Or(s.Comment, either(s.Name == extensionSchema, "standard public schema", ""))})
		for defined := range db.UserTypes(s.ID) {
			add(pgType, defined.Head())
		}
	}
	for _, t := range db.eventTriggers() {
		add(pgEventTrigger, t.Head())
	}
	for s := range db.Subscriptions(db.DatabaseID) {
		add(pgSubscription, s.Head())
	}
	for e := range db.Extensions(db.DatabaseID) {
		add(pgExtension, &catalog.Header{ID: extensionOID(e), Comment: cmp.Or(e.Comment, Extensions[e.Name].Comment)})
	}
	for _, r := range append(db.userRelations(), each(userTypes[*catalog.Composite](db), db.compositeRelation)...) {
		add(pgClass, r.Header)
		for _, a := range r.attributes() {
			if a.Comment != "" {
				found = append(found, description{address{pgClass, r.ID, a.ID}, a.Comment})
			}
		}
	}
	for _, c := range db.allConstraints() {
		add(pgConstraint, &c.Header)
	}
	for _, t := range db.triggers() {
		add(pgTrigger, t.Head())
	}
	for _, r := range db.routines() {
		add(pgProc, r.Head())
	}
	return found
}

var (
	_ = steady(virtual("pg_depend", 2608, (*database).dependencies,
		id("classid", func(d dependency) catalog.ID { return d.from.class }),
		id("objid", func(d dependency) catalog.ID { return d.from.object }),
		number("objsubid", func(d dependency) int { return int(d.from.column) }),
		id("refclassid", func(d dependency) catalog.ID { return d.to.class }),
		id("refobjid", func(d dependency) catalog.ID { return d.to.object }),
		number("refobjsubid", func(d dependency) int { return int(d.to.column) }),
		char("deptype", func(d dependency) string { return d.kind })))

	_ = steady(virtual("pg_description", 2609, (*database).descriptions,
		id("objoid", func(d description) catalog.ID { return d.object }),
		id("classoid", func(d description) catalog.ID { return d.class }),
		number("objsubid", func(d description) int { return int(d.column) }),
		text("description", func(d description) string { return d.text })))

	_ = virtual("pg_shdescription", 2396, (*database).sharedDescriptions,
		id("objoid", func(d description) catalog.ID { return d.object }),
		id("classoid", func(d description) catalog.ID { return d.class }),
		text("description", func(d description) string { return d.text }))
)

var relationWords = map[string]string{"r": "table", "v": "view", "m": "materialized view", "i": "index", "S": "sequence", "c": "composite type"}

// describeObject returns words such as "column a of table t", or "" if there is no such object.
func (db *database) describeObject(a address) string {
	if r, ok := db.relation(a.object); ok && a.class == pgClass {
		whole := relationWords[r.kind()] + " " + r.sqlName()
		if r.table != nil && r.table.Position(a.column) >= 0 {
			return "column " + r.table.Column(a.column).Name + " of " + whole
		}
		return whole
	}
	if r, ok := db.routine(a.object); ok && (a.class == pgProc || a.class == pgOperator && r.declared != nil) {
		inputs := each(r.Inputs(), func(p catalog.Param) string { return TypeName(db.Path, db.declared(p.Type), types.NoModifier) })
		if a.class == pgOperator {
			return "operator " + r.declared.Operator + "(" + strings.Join(inputs, ",") + ")"
		}
		return "function " + db.routineName(r.ID) + "(" + strings.Join(inputs, ",") + ")"
	}
	if t := db.Type(uint32(a.object)); t != nil && a.class == pgType {
		return "type " + TypeName(db.Path, t, types.NoModifier)
	}
	words := map[catalog.ID]string{pgNamespace: "schema", pgExtension: "extension", pgConstraint: "constraint", pgTrigger: "trigger", pgEventTrigger: "event trigger"}
	if o := db.Object(a.object); o != nil && words[a.class] != "" {
		return words[a.class] + " " + o.Head().Name
	}
	return either(a == address{pgLanguage, idOf(languages, "plpgsql"), 0}, "language plpgsql", "")
}
