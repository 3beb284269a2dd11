// Package pgcatalog defines pg_catalog, information_schema and PostGIS's
// relations as virtual tables, and the functions that describe the schema.
// Rows are computed from the live schema and from the declarations that the binder uses.
//
// A table is one call of virtual. Each column's name, type and value share a
// line, so they cannot drift apart. A scan takes time in proportion to the
// schema, and computes only the columns that are read. A session keeps those
// until the schema changes, since tools read the catalogs once for each table.
//
// Start at table.go and column.go; class.go is a typical declaration, and lacking.go has the empty tables.
package pgcatalog

import (
	"iter"
	"regexp"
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
	// A row lasts until the next is yielded. With keys, it may leave out the rows that lack them.
	Rows func(env *builtin.Env, wanted []int, keys ...Key) iter.Seq[types.Row]

	described *catalog.Table // as the catalogs list it
	isSteady  bool           // see steady
}

// A Key is a value to look for in the column at a position. See [Table.IsKey].
type Key struct {
	Column int
	Value  types.Value
}

// widelyShared matches the columns in which most rows have one value.
var widelyShared = regexp.MustCompile(`(namespace|schema|schemaname|catalog|owner|classo?id)$`)

// IsKey reports whether rows can be looked up by a column, in less time than a scan takes.
func (t *Table) IsKey(column int) bool {
	c := t.Columns[column]
	return t.isSteady && (c.Type == types.OID.Type || c.Type == types.Name.Type) && !widelyShared.MatchString(c.Name)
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
	t.isSteady = t.Schema == standardSchema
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
	t.Rows = func(env *builtin.Env, wanted []int, keys ...Key) iter.Seq[types.Row] {
		return func(yield func(types.Row) bool) {
			db := open(env)
			if t.isSteady {
				db = openKept(env)
			}
			things, row := keep(db, t, source), make(types.Row, len(values))
			readers := each(wanted, func(i int) func(int) types.Value { return reader(db, &columns[i], things, values[i]) })
			for _, n := range t.matching(db, len(things), keys, func(n, i int) types.Value { return values[i](things[n]) }) {
				for j, i := range wanted {
					row[i] = readers[j](n)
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

// reader returns what gives a column's value in the nth row. A database that is kept computes each value once.
func reader[S any](db *database, c *column, things []S, value func(S) types.Value) func(n int) types.Value {
	if db.kept == nil || c.compute == nil || c.isLive {
		return func(n int) types.Value { return value(things[n]) }
	}
	return keep(db, c, func(*database) func(int) types.Value {
		values, known := make([]types.Value, len(things)), make([]bool, len(things))
		return func(n int) types.Value {
			if !known[n] {
				values[n], known[n] = value(things[n]), true
			}
			return values[n]
		}
	})
}

// matching returns the numbers of the rows that have some keys, from an index on their columns.
func (t *Table) matching(db *database, rows int, keys []Key, cell func(row, column int) types.Value) []int {
	type indexName struct {
		table   *Table
		columns string
	}
	name := indexName{t, string(each(keys, func(k Key) byte { return byte(k.Column) }))}
	encode := func(value func(Key) types.Value) string {
		var encoded []byte
		for _, k := range keys {
			if v := value(k); !v.IsNull() {
				encoded = t.Columns[k.Column].Type.AppendKey(encoded, v)
			}
		}
		return string(encoded)
	}
	return keep(db, name, func(*database) map[string][]int {
		index := map[string][]int{}
		for n := range rows {
			key := encode(func(k Key) types.Value { return cell(n, k.Column) })
			index[key] = append(index[key], n)
		}
		return index
	})[encode(func(k Key) types.Value { return k.Value })]
}

// steady marks a table that depends on the schema alone, but for its live columns, so that sessions
// keep and index its rows. All of information_schema is so without the mark.
func steady(t *Table) *Table { //nolint:unparam // the result lets it stand in a var
	t.isSteady = true
	return t
}

// private takes a table from the roles that may read the other catalogs.
func private(t *Table) *Table { //nolint:unparam // the result lets it stand in a var
	t.described.ACL = nil
	return t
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
