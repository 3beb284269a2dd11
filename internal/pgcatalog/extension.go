package pgcatalog

import (
	"cmp"
	"maps"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
)

// An Available describes an extension that can be created.
type Available struct{ Version, Comment string }

// Extensions holds the extensions whose SQL is built in.
var Extensions = map[string]Available{
	"pgcrypto":  {"1.3", "cryptographic functions"},
	"plpgsql":   {"1.0", "PL/pgSQL procedural language"},
	"postgis":   {"3.5.2", "PostGIS geometry and geography spatial types and functions"},
	"uuid-ossp": {"1.1", "generate universally unique identifiers (UUIDs)"},
	"vector":    {"0.8.0", "vector data type and ivfflat and hnsw access methods"},
}

type extension struct {
	*catalog.Extension
	schema *catalog.Schema
}

func (db *database) extensions() []extension {
	return each(slices.Collect(db.Extensions(db.DatabaseID)), func(e *catalog.Extension) extension {
		return extension{e, db.home(either(e.Name == string(catalog.PLpgSQL), "", e.Name))}
	})
}

// extensionOID gives PL/pgSQL a built-in OID, by which pg_dump knows that every database has it.
func extensionOID(e *catalog.Extension) catalog.ID {
	return either(e.Name == string(catalog.PLpgSQL), 13564, e.ID)
}

type offer struct {
	Available
	name      string
	installed bool
}

func (db *database) offers() []offer {
	return each(slices.Sorted(maps.Keys(Extensions)), func(name string) offer { return offer{Extensions[name], name, db.installed(name)} })
}

var (
	_ = virtual("pg_extension", pgExtension, (*database).extensions,
		id("oid", func(e extension) catalog.ID { return extensionOID(e.Extension) }),
		ident("extname", func(e extension) string { return e.Name }),
		id("extowner", func(e extension) catalog.ID { return cmp.Or(e.Owner, catalog.Superuser) }),
		id("extnamespace", func(e extension) catalog.ID { return e.schema.ID }),
		fixed("extrelocatable bool f"),
		text("extversion", func(e extension) string { return e.Version }),
		array("extconfig", types.OID, extension.dumpedTables),
		array("extcondition", types.Text, extension.dumpConditions))

	_ = virtual("pg_available_extensions", 12081, (*database).offers,
		ident("name", func(o offer) string { return o.name }),
		text("default_version", func(o offer) string { return o.Version }),
		text("installed_version", func(o offer) string { return either(o.installed, o.Version, "") }),
		text("comment", func(o offer) string { return o.Comment }))

	_ = virtual("pg_available_extension_versions", 12085, (*database).offers,
		ident("name", func(o offer) string { return o.name }),
		text("version", func(o offer) string { return o.Version }),
		flag("installed", func(o offer) bool { return o.installed }),
		fixed("superuser bool t, trusted bool f, relocatable bool f, schema name, requires _name"),
		text("comment", func(o offer) string { return o.Comment }))
)
