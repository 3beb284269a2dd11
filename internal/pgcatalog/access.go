package pgcatalog

import (
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

// The functions that say what a session sees.

func init() {
	visibility("pg_table_is_visible", func(db *database, oid catalog.ID) (visible, found bool) {
		r, ok := db.relation(oid)
		return ok && r.isVisible(), ok
	})
	visibility("pg_type_is_visible", func(db *database, oid catalog.ID) (visible, found bool) {
		t := db.Type(uint32(oid))
		return t != nil && db.seesType(t), t != nil
	})
	for _, name := range []string{"pg_function_is_visible", "pg_operator_is_visible"} {
		visibility(name, func(db *database, oid catalog.ID) (visible, found bool) {
			r, ok := db.routine(oid)
			return ok && db.searches(r.schema), ok
		})
	}
	visibility("pg_collation_is_visible", func(*database, catalog.ID) (visible, found bool) { return true, true })

	builtin.DefineStable("pg_is_in_recovery", "False, as there are no standbys.", builtin.Strict0(types.Bool, func(*builtin.Call) (bool, error) { return false, nil }))
	builtin.DefineStable("pg_relation_is_publishable", "False, as there is no replication.", builtin.Pure1(types.RegClass, types.Bool, func(uint32) bool { return false }))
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
	builtin.DefineStable("pg_my_temp_schema", "The session's temporary schema, or 0.", builtin.Strict0(types.OID, func(c *builtin.Call) (uint32, error) {
		if s := c.Session.Path().Named("pg_temp"); s != nil {
			return uint32(s.ID), nil
		}
		return 0, nil
	}))
	builtin.DefineStable("pg_is_other_temp_schema", "Whether a schema is another session's temporary one.",
		builtin.Strict1(types.OID, types.Bool, func(c *builtin.Call, oid uint32) (bool, error) {
			path := c.Session.Path()
			s, ok := path.Object(catalog.ID(oid)).(*catalog.Schema)
			return ok && s.Temporary && s.Name != path.Temp, nil
		}))
}

var encodings = map[int64]string{0: "SQL_ASCII", 6: "UTF8", 8: "LATIN1", 24: "WIN1252"}

func visibility(name string, sees func(*database, catalog.ID) (visible, found bool)) {
	builtin.DefineStable(name, "Whether the search path finds the object.",
		builtin.Strict1(types.OID, types.Raw(types.Bool.Type), func(c *builtin.Call, oid uint32) (types.Value, error) {
			visible, found := sees(open(c.Env), catalog.ID(oid))
			return either(found, types.NewBool(visible), types.Null), nil
		}))
}

// IsOpenToAll reports whether a name means a built-in schema or table that every role may read, and none may change.
func IsOpenToAll(path catalog.Path, class catalog.Class, schema, name string) bool {
	if class == catalog.SchemaClass {
		return name == systemSchema || name == standardSchema
	}
	t := Find(path, schema, name)
	return class == catalog.TableClass && t != nil && path.RightsOf(catalog.Public).May(catalog.MaySelect, t.described)
}
