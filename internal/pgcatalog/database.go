package pgcatalog

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

const (
	systemSchema    = "pg_catalog"
	standardSchema  = "information_schema"
	extensionSchema = "public"
)

// Built-in OIDs.
const (
	systemSchemaOID   catalog.ID = 11
	standardSchemaOID catalog.ID = 13183
	firstViewOID      catalog.ID = 12000

	pgType       catalog.ID = 1247
	pgProc       catalog.ID = 1255
	pgClass      catalog.ID = 1259
	pgAttrdef    catalog.ID = 2604
	pgConstraint catalog.ID = 2606
	pgLanguage   catalog.ID = 2612
	pgNamespace  catalog.ID = 2615
	pgOperator   catalog.ID = 2617
	pgRewrite    catalog.ID = 2618
	pgTrigger    catalog.ID = 2620
	pgExtension  catalog.ID = 3079
)

var usableByAll = catalog.ACL{{Grantee: catalog.Public, Grantor: catalog.Superuser, Privileges: catalog.MayUse}}

var builtinSchemas = []*catalog.Schema{
	{Header: catalog.Header{ID: systemSchemaOID, Name: systemSchema, Comment: "system catalog schema", ACL: usableByAll}},
	{Header: catalog.Header{ID: standardSchemaOID, Name: standardSchema, ACL: usableByAll}},
}

// A database is the session's, with what is built in added to it.
type database struct {
	catalog.Path
	env  *builtin.Env
	kept map[any]any // nil unless it outlives its statement
}

func open(env *builtin.Env) *database { return &database{Path: env.Session.Path(), env: env} }

// A memo is the database that a session last read, and the settings that its text depends on.
type memo struct {
	db       *database
	settings string
}

// openKept is open, but returns the same database for as long as the session would see no difference.
func openKept(env *builtin.Env) *database {
	path, slot := env.Session.Path(), env.Session.CatalogMemo()
	settings := fmt.Sprintf("%d %q %s %s %d", path.User, path.Names, env.Format.Zone, env.Format.IntervalStyle, env.Format.ExtraFloatDigits)
	if last, _ := (*slot).(memo); last.settings == settings && last.db.Snapshot == path.Snapshot {
		return last.db
	}
	db := &database{Path: path, env: new(*env), kept: map[any]any{}}
	*slot = memo{db, settings}
	return db
}

// keep computes something once for a database that is kept.
func keep[T any](db *database, key any, compute func(*database) T) T {
	value, ok := db.kept[key].(T)
	if !ok {
		if value = compute(db); db.kept != nil {
			db.kept[key] = value
		}
	}
	return value
}

// indexed returns the rows of a source by their keys. There is one such index for each type of key and row.
func indexed[K comparable, S any](c *builtin.Call, source func(*database) []S, key func(S) K) map[K]S {
	return keep(openKept(c.Env), reflect.TypeFor[map[K]S](), func(db *database) map[K]S {
		rows := map[K]S{}
		for _, s := range source(db) {
			rows[key(s)] = s
		}
		return rows
	})
}

func (db *database) name() string { return db.env.Session.Identity().Database }

func (db *database) schemas() []*catalog.Schema {
	return slices.AppendSeq(slices.Clone(builtinSchemas), db.Schemas(db.DatabaseID))
}

func (db *database) schemaNamed(name string) *catalog.Schema {
	for _, s := range builtinSchemas {
		if s.Name == name {
			return s
		}
	}
	return db.Schema(db.DatabaseID, name)
}

// home returns the schema of what is built in and belongs to an extension, or to none.
func (db *database) home(extension string) *catalog.Schema {
	if e := db.Extension(db.DatabaseID, extension); e != nil && e.Schema != 0 {
		return db.Object(e.Schema).(*catalog.Schema)
	}
	if s := db.schemaNamed(extensionSchema); extension != "" && s != nil {
		return s
	}
	return builtinSchemas[0]
}

func (db *database) installed(extension string) bool {
	return extension == "" || db.Extension(db.DatabaseID, extension) != nil
}

// searches reports whether a schema is in the search path.
func (db *database) searches(s *catalog.Schema) bool {
	return s.ID == systemSchemaOID || slices.ContainsFunc(db.Names, func(name string) bool { return name == s.Name || db.Named(name) == s })
}

var (
	_ = virtual("pg_namespace", pgNamespace, (*database).listedSchemas,
		id("oid", listedSchema.oid),
		ident("nspname", listedSchema.name),
		id("nspowner", ownerID[listedSchema]),
		grants[listedSchema]("nspacl"))

	_ = virtual("pg_database", pgDatabase, (*database).databases,
		id("oid", listedDatabase.oid),
		ident("datname", listedDatabase.name),
		id("datdba", ownerID[listedDatabase]),
		fixed("encoding int4 6, datlocprovider char c, datistemplate bool f, datallowconn bool t"),
		number("datconnlimit", func(d listedDatabase) int { return connectionLimit(d.object.MaxSessions) }),
		fixed(`datfrozenxid xid 0, datminmxid xid 0, dattablespace oid 1663, datcollate text C, datctype text C.UTF-8, daticulocale text,
			daticurules text, datcollversion text`),
		grants[listedDatabase]("datacl"))

	_ = virtual("pg_collation", 3456, func(*database) []named { return collations },
		id("oid", func(n named) catalog.ID { return n.id }),
		ident("collname", func(n named) string { return n.name }),
		fixed("collnamespace oid 11, collowner oid 10"),
		char("collprovider", func(n named) string { return either(n.id == defaultCollation, "d", "c") }),
		fixed("collisdeterministic bool t, collencoding int4 -1"),
		text("collcollate", func(n named) string { return either(n.id == defaultCollation, "", n.name) }),
		text("collctype", func(n named) string { return either(n.id == defaultCollation, "", n.name) }),
		fixed("colliculocale text, collicurules text, collversion text"))
)

func init() {
	single("pg_tablespace", 1213, "oid oid 1663, spcname name pg_default, spcowner oid 10, spcacl _aclitem, spcoptions _text")
}

// A named is a built-in object of which little more is known.
type named struct {
	id   catalog.ID
	name string
}

func idOf(list []named, name string) catalog.ID {
	if i := slices.IndexFunc(list, func(n named) bool { return n.name == name }); i >= 0 {
		return list[i].id
	}
	return 0
}

const defaultCollation, nameCollation catalog.ID = 100, 950

// collations holds the names of the one collation there is, which compares bytes.
var collations = []named{
	{defaultCollation, "default"}, {nameCollation, "C"}, {951, "POSIX"}, {962, "ucs_basic"}, {811, "pg_c_utf8"}, {12340, "C.utf8"}, {12341, "C.UTF-8"},
}

// IsCollation reports whether a collation has that name.
func IsCollation(name string) bool { return idOf(collations, name) != 0 }

func collationOf(t *types.Type) catalog.ID {
	switch {
	case t.Elem != nil:
		return collationOf(t.Elem)
	case t.Category != types.StringCategory:
		return 0
	}
	return either(t == types.Name.Type, nameCollation, defaultCollation)
}

type (
	listedDatabase = listed[*catalog.Database]
	listedSchema   = listed[*catalog.Schema]
)

func (db *database) listedSchemas() []listedSchema { return listing(db, db.schemas()) }

func (db *database) databases() (found []listedDatabase) {
	for o := range db.Objects() {
		if d, ok := o.(*catalog.Database); ok {
			found = append(found, listedDatabase{db, d})
		}
	}
	return found
}

// encodings are those that a database or a client can have, by their numbers in pg_database.
var encodings = map[int64]string{0: "SQL_ASCII", 6: "UTF8", 8: "LATIN1", 24: "WIN1252"}

func init() {
	builtin.DefineStable("pg_encoding_to_char", "The name of an encoding.", builtin.Pure1(types.Int4, types.Name, func(n int64) string {
		return encodings[n]
	}))
	builtin.DefineStable("pg_char_to_encoding", "The number of an encoding, or -1.", builtin.Pure1(types.Name, types.Int4, func(name string) int64 {
		for n, known := range encodings {
			if strings.EqualFold(name, known) {
				return n
			}
		}
		return -1
	}))
}
