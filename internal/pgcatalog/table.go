// Package pgcatalog defines pg_catalog, information_schema and PostGIS's
// relations as virtual tables, and the functions that describe the schema.
// Rows are computed from the live schema and from the declarations that the binder uses.
//
// A table is one call of virtual. Each column's name, type and value share a
// line, so they cannot drift apart. A scan takes time in proportion to the
// schema, and computes only the columns that are read. A session keeps those
// until the schema changes, since tools read the catalogs once for each table.
//
// Start at table.go and column.go; class.go is a typical declaration.
package pgcatalog

import (
	"iter"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
)

// A Table is a virtual table.
type Table struct {
	Schema, Name string
	OID          uint32
	Columns      []types.Field
	// Rows computes the table, filling only the columns at the wanted positions.
	// A row lasts until the next is yielded.
	Rows func(env *builtin.Env, wanted []int) iter.Seq[types.Row]

	described *catalog.Table // as the catalogs list it
}

var (
	tables      []*Table
	tableByName = map[[2]string]*Table{}
	tableByOID  = map[catalog.ID]*Table{}
)

// Described returns the table as the catalogs list it, with the grants on it.
func (t *Table) Described() *catalog.Table { return t.described }

// Find returns the virtual table that a name means, or nil. An empty schema means the search path.
func Find(path catalog.Path, schema, name string) *Table {
	if schema != "" {
		return unlessShadowed(path, tableByName[[2]string{schema, name}], schema)
	}
	if t := tableByName[[2]string{systemSchema, name}]; t != nil {
		return t
	}
	for _, schema := range path.Names {
		if t := tableByName[[2]string{schema, name}]; t != nil {
			return unlessShadowed(path, t, "")
		}
	}
	return nil
}

// unlessShadowed lets a user's relation take the name of one outside pg_catalog.
func unlessShadowed(path catalog.Path, t *Table, schema string) *Table {
	if t == nil || path.Find(schema, t.Name) != nil {
		return nil
	}
	return t
}

// virtual declares a table with a row for each thing that source returns. A name without a schema is in pg_catalog.
func virtual[S any](name string, oid catalog.ID, source func(*database) []S, groups ...[]column) *Table {
	t := &Table{Schema: systemSchema, Name: name, OID: uint32(oid)}
	if schema, rest, qualified := strings.Cut(name, "."); qualified {
		t.Schema, t.Name = schema, rest
	}
	t.described = &catalog.Table{Header: catalog.Header{ID: oid, Name: t.Name}}
	t.described.ACL = catalog.ACL{{Grantee: catalog.Public, Grantor: catalog.Superuser, Privileges: catalog.MaySelect}}
	if oid < firstViewOID || name == spatialRefSys {
		t.described.Storage = oid
	}
	columns := slices.Concat(groups...)
	var values []func(S) types.Value
	for i, c := range columns {
		t.Columns = append(t.Columns, c.Field)
		t.described.Columns = append(t.described.Columns, catalog.Column{ID: catalog.ColumnID(i + 1), Name: c.Name, Type: catalog.TypeOf(c.Type, types.NoModifier)})
		values = append(values, valueOf[S](c))
	}
	t.Rows = func(env *builtin.Env, wanted []int) iter.Seq[types.Row] {
		return func(yield func(types.Row) bool) {
			row := make(types.Row, len(values))
			db := open(env)
			if isSteady(t) {
				db = openKept(env)
			}
			things, kept := keep(db, t, source), make([][]types.Value, len(values))
			for _, i := range wanted {
				if db.kept != nil && columns[i].compute != nil && !columns[i].isLive {
					kept[i] = keep(db, &columns[i], func(*database) []types.Value { return each(things, values[i]) })
				}
			}
			for n, s := range things {
				for _, i := range wanted {
					if kept[i] != nil {
						row[i] = kept[i][n]
					} else {
						row[i] = values[i](s)
					}
				}
				if !yield(row) {
					return
				}
			}
		}
	}
	tables, tableByName[[2]string{t.Schema, t.Name}], tableByOID[oid] = append(tables, t), t, t
	return t
}

// isSteady reports whether a table depends on the schema alone, but for its live columns.
func isSteady(t *Table) bool {
	return t.Schema == standardSchema || slices.Contains([]string{
		"pg_attrdef", "pg_attribute", "pg_class", "pg_constraint", "pg_depend", "pg_description", "pg_index", "pg_indexes", "pg_opclass",
		"pg_proc", "pg_rewrite", "pg_sequence", "pg_tables", "pg_trigger", "pg_type", "geometry_columns", "geography_columns",
	}, t.Name)
}

// empty declares the table of a feature that cgsql lacks. Its columns are written as for fixed.
func empty(name string, oid catalog.ID, columns string) {
	virtual(name, oid, func(*database) []struct{} { return nil }, fixed(columns))
}

// single declares a table of one row that never changes.
func single(name string, oid catalog.ID, columns string) {
	virtual(name, oid, func(*database) []struct{} { return make([]struct{}, 1) }, fixed(columns))
}

func each[S, T any](list []S, convert func(S) T) []T {
	converted := make([]T, len(list))
	for i, s := range list {
		converted[i] = convert(s)
	}
	return converted
}

// where narrows a source.
func where[S any](source func(*database) []S, keep func(S) bool) func(*database) []S {
	return func(db *database) []S { return slices.DeleteFunc(source(db), func(s S) bool { return !keep(s) }) }
}

// either is SQL's CASE with one condition.
func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
