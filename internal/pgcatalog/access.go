package pgcatalog

import (
	"fmt"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// The functions that say what a session may see and do. The one role may do everything.

func init() {
	visibility("pg_table_is_visible", func(db *database, oid catalog.ID) (visible, found bool) {
		r, ok := db.relation(oid)
		return ok && r.isVisible(), ok
	})
	visibility("pg_type_is_visible", func(db *database, oid catalog.ID) (visible, found bool) {
		t := db.Type(uint32(oid))
		return t != nil && db.seesType(t), t != nil
	})
	visibility("pg_function_is_visible", func(db *database, oid catalog.ID) (visible, found bool) {
		r, ok := db.routine(oid)
		return ok && db.searches(r.schema), ok
	})
	visibility("pg_collation_is_visible", func(*database, catalog.ID) (visible, found bool) { return true, true })

	for kind, reg := range map[string]*types.Type{
		"table": types.RegClass.Type, "sequence": types.RegClass.Type, "any_column": types.RegClass.Type,
		"schema": types.RegNamespace.Type, "type": types.RegType.Type, "database": nil, "function": nil,
	} {
		privilege("has_"+kind+"_privilege", reg)
	}
	privilege("has_column_privilege", types.RegClass.Type, types.Text)
	privilege("has_column_privilege", types.RegClass.Type, types.Int2)
	privilege("pg_has_role", types.RegRole.Type)

	builtin.DefineStable("pg_get_userbyid", "The name of a role.", builtin.Pure1(types.OID, types.Name, func(oid uint32) string {
		return either(catalog.ID(oid) == superuserOID, superuser, fmt.Sprintf("unknown (OID=%d)", oid))
	}))
	builtin.Define("acldefault", "The privileges that a new object of some kind has.", builtin.Try2(types.Char, types.OID, types.ArrayOf(types.ACLItem), defaultPrivileges))
	builtin.DefineStable("pg_is_in_recovery", "False, as there are no standbys.", builtin.Strict0(types.Bool, func(*builtin.Call) (bool, error) { return false, nil }))
	builtin.DefineStable("pg_relation_is_publishable", "False, as there is no replication.", builtin.Pure1(types.RegClass, types.Bool, func(uint32) bool { return false }))
	builtin.DefineStable("pg_encoding_to_char", "The name of an encoding.", builtin.Pure1(types.Int4, types.Name, func(n int64) string {
		return map[int64]string{0: "SQL_ASCII", 6: "UTF8", 8: "LATIN1", 24: "WIN1252"}[n]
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

func visibility(name string, sees func(*database, catalog.ID) (visible, found bool)) {
	builtin.DefineStable(name, "Whether the search path finds the object.",
		builtin.Strict1(types.OID, types.Raw(types.Bool.Type), func(c *builtin.Call, oid uint32) (types.Value, error) {
			visible, found := sees(open(c.Env), catalog.ID(oid))
			return either(found, types.NewBool(visible), types.Null), nil
		}))
}

// privilege declares a function of an optional role, an object, perhaps a part of it, and a privilege.
// If the object is named, reg looks it up.
func privilege(name string, reg *types.Type, part ...builtin.Handle) {
	for _, role := range [][]builtin.Handle{nil, {types.Name}, {types.OID}} {
		for _, object := range []builtin.Handle{types.Text, types.OID} {
			builtin.DefineStable(name, "True, as the one role may do everything.", builtin.StrictN(types.Bool, func(c *builtin.Call, args types.Row) (_ bool, err error) {
				if reg != nil && object.Untyped() == types.Text.Type {
					_, err = reg.Parse(c.Format, args[len(role)].Str())
				}
				return true, err
			}, slices.Concat(role, []builtin.Handle{object}, part, []builtin.Handle{types.Text})...))
		}
	}
}

// grants holds, for each kind of object, the privileges of everyone and of its owner.
var grants = map[string][2]string{
	"c": {}, "r": {"", "arwdDxt"}, "s": {"", "rwU"}, "d": {"Tc", "CTc"}, "f": {"X", "X"}, "l": {"U", "U"}, "L": {"", "rw"},
	"n": {"", "UC"}, "p": {"", "sA"}, "t": {"", "C"}, "F": {"", "U"}, "S": {"", "U"}, "T": {"U", "U"},
}

func defaultPrivileges(kind string, _ uint32) (*types.Array, error) {
	granted, ok := grants[kind]
	if !ok {
		return nil, pgerr.New(pgerr.InvalidParameterValue, "unrecognized object type abbreviation: %s", kind)
	}
	var items []types.Value
	for i, grantee := range []string{"", superuser} {
		if granted[i] != "" {
			items = append(items, types.NewString(grantee+"="+granted[i]+"/"+superuser))
		}
	}
	return types.NewList(items), nil
}

// IsOpenToAll reports whether a name means a built-in schema or table that every role may read, and none may change.
func IsOpenToAll(path catalog.Path, class catalog.Class, schema, name string) bool {
	if class == catalog.SchemaClass {
		return name == systemSchema || name == standardSchema
	}
	t := Find(path, schema, name)
	return class == catalog.TableClass && t != nil && path.RightsOf(catalog.Public).May(catalog.MaySelect, t.described)
}
