package pgcatalog

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

type dataType struct {
	*types.Type
	schema *catalog.Schema
	db     *database
}

func (db *database) dataTypes() (found []dataType) {
	for t := range types.All() {
		found = append(found, dataType{t, db.home(t.Extension), db})
	}
	for schema := range db.Schemas(db.DatabaseID) {
		add := func(o catalog.Object) {
			if t := db.Type(uint32(o.Head().ID)); t != nil {
				found = append(found, dataType{t, schema, db}, dataType{t.Array, schema, db})
			}
		}
		for defined := range db.UserTypes(schema.ID) {
			add(defined)
		}
		for relation := range db.Relations(schema.ID) {
			add(relation)
		}
	}
	return found
}

// definer returns the object that defines t or its elements, or nil.
func (db *database) definer(t *types.Type) catalog.Object {
	return db.Object(catalog.TypeOf(t, types.NoModifier).Definer())
}

func (db *database) schemaOfType(t *types.Type) *catalog.Schema {
	return cmp.Or(db.SchemaOf(db.definer(t)), db.home(t.Extension))
}

func isArray(t *types.Type) bool   { return t.Elem != nil && t.Elem.Array == t }
func isByValue(t *types.Type) bool { return t.Len > 0 && t.Len <= 8 && t.Len&(t.Len-1) == 0 }

func alignment(t *types.Type) string {
	return cmp.Or(map[int16]string{1: "c", 2: "s", 8: "d", 64: "c"}[t.Len], "i")
}

func storage(t *types.Type) string {
	switch {
	case t.Len != -1:
		return "p"
	case t == types.Numeric.Type || t.Extension == postgis && t.Elem == nil:
		return "m"
	}
	return either(t.Extension != "" && t.Elem == nil, "e", "x")
}

func (t dataType) kind() string {
	if t.Base != nil {
		return "d"
	}
	return cmp.Or(map[types.Category]string{
		types.CompositeCategory: "c", types.EnumCategory: "e", types.PseudoCategory: "p", types.UnknownCategory: "p",
	}[t.Category], "b")
}

// ioName returns the name of the function with which PostgreSQL reads or writes a type. Drivers tell arrays by it.
func ioName(t *types.Type, verb string) string {
	switch {
	case t.Base != nil:
		return either(verb == "in" || verb == "recv", "domain_"+verb, ioName(t.Base, verb))
	case isArray(t):
		return "array_" + verb
	case t.Category == types.EnumCategory:
		return "enum_" + verb
	case t.Category == types.CompositeCategory:
		return "record_" + verb
	case t.Extension != "" || slices.Contains([]types.Category{types.DateTimeCategory, types.TimespanCategory, types.PseudoCategory, types.BitStringCategory}, t.Category),
		slices.Contains([]string{"numeric", "json", "jsonb", "jsonpath", "uuid", "inet", "cidr"}, t.Name):
		return t.Name + "_" + verb
	}
	return t.Name + verb
}

// ioFunctions gives each such name an OID.
var ioFunctions = sync.OnceValue(func() map[string]uint32 {
	const first = 6400
	oids := map[string]uint32{"array_in": 750, "array_out": 751, "array_recv": 2400, "array_send": 2401, "array_subscript_handler": 6179, "domain_in": 2597, "domain_recv": 2598}
	for _, t := range slices.AppendSeq([]*types.Type{{Category: types.EnumCategory}}, types.All()) {
		for verb := range strings.FieldsSeq("in out recv send") {
			oids[ioName(t, verb)] = cmp.Or(oids[ioName(t, verb)], uint32(first+len(oids)))
		}
	}
	return oids
})

func ioColumn(name, verb string) []column {
	return col(name, types.RegProc, func(t dataType) uint32 { return ioFunctions()[ioName(t.Type, verb)] })
}

type enumLabel struct {
	catalog.Label
	oid, enum catalog.ID
}

func (db *database) enumLabels() (found []enumLabel) {
	for _, enum := range userTypes[*catalog.Enum](db) {
		for _, label := range enum.Labels {
			found = append(found, enumLabel{label, firstCountedOID + catalog.ID(len(found)), enum.ID})
		}
	}
	return found
}

type cast struct {
	*builtin.Cast
	oid uint32
}

func casts(*database) (found []cast) {
	const first = 10000
	for c := range builtin.Casts() {
		found = append(found, cast{c, uint32(first + len(found))})
	}
	return found
}

var (
	_ = steady(virtual("pg_type", pgType, (*database).dataTypes,
		id("oid", func(t dataType) uint32 { return t.OID }),
		ident("typname", func(t dataType) string { return t.Name }),
		id("typnamespace", func(t dataType) catalog.ID { return t.schema.ID }),
		id("typowner", ownerID[dataType]),
		small("typlen", func(t dataType) int { return int(t.Len) }),
		flag("typbyval", func(t dataType) bool { return isByValue(t.Type) }),
		char("typtype", dataType.kind),
		char("typcategory", func(t dataType) string { return string(rune(t.Category)) }),
		flag("typispreferred", func(t dataType) bool { return t.Preferred }),
		fixed("typisdefined bool t"),
		char("typdelim", func(t dataType) string { return string(rune(cmp.Or(cmp.Or(t.Elem, t.Type).Delimiter, ','))) }),
		id("typrelid", func(t dataType) uint32 { return either(t.kind() == "c", t.OID, 0) }),
		col("typsubscript", types.RegProc, func(t dataType) uint32 { return either(t.Elem != nil, ioFunctions()["array_subscript_handler"], 0) }),
		id("typelem", func(t dataType) uint32 { return cmp.Or(t.Elem, &types.Type{}).OID }),
		id("typarray", func(t dataType) uint32 { return t.ArrayOID }),
		ioColumn("typinput", "in"),
		ioColumn("typoutput", "out"),
		ioColumn("typreceive", "recv"),
		ioColumn("typsend", "send"),
		fixed("typmodin regproc -, typmodout regproc -, typanalyze regproc -"),
		char("typalign", func(t dataType) string { return alignment(t.Type) }),
		char("typstorage", func(t dataType) string { return storage(cmp.Or(t.Base, t.Type)) }),
		flag("typnotnull", func(t dataType) bool { return t.domain().NotNull }),
		id("typbasetype", func(t dataType) uint32 { return t.domain().OID() }),
		number("typtypmod", func(t dataType) int { return int(t.domain().DeclaredModifier()) }),
		number("typndims", func(t dataType) int { return either(t.Base != nil && isArray(t.Base), 1, 0) }),
		id("typcollation", dataType.collation),
		str("typdefaultbin", types.NodeTree, dataType.defaultTree),
		live(text("typdefault", dataType.defaultText)),
		grants[dataType]("typacl")))

	_ = virtual("pg_enum", 3501, (*database).enumLabels,
		id("oid", func(l enumLabel) catalog.ID { return l.oid }),
		id("enumtypid", func(l enumLabel) catalog.ID { return l.enum }),
		col("enumsortorder", types.Float4, func(l enumLabel) float64 { return float64(float32(l.Rank)) }),
		col("enumlabel", types.Name, func(l enumLabel) string { return l.Name }))

	_ = virtual("pg_cast", 2605, casts,
		id("oid", func(c cast) uint32 { return c.oid }),
		id("castsource", func(c cast) uint32 { return c.Func.Args[0].OID }),
		id("casttarget", func(c cast) uint32 { return c.Func.Result.OID }),
		fixed("castfunc oid 0"),
		char("castcontext", func(c cast) string { return "iae"[c.Context:][:1] }),
		char("castmethod", func(c cast) string { return either(c.Relabel, "b", "f") }))
)
