package pgcatalog

import (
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

func visibility(name string, sees func(*database, catalog.ID) (visible, found bool)) {
	builtin.DefineStable(name, "Whether the search path finds the object.",
		builtin.Strict1(types.OID, types.Raw(types.Bool.Type), func(c *builtin.Call, oid uint32) (types.Value, error) {
			visible, found := sees(open(c.Env), catalog.ID(oid))
			return either(found, types.NewBool(visible), types.Null), nil
		}))
}
