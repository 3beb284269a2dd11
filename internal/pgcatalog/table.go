// Package pgcatalog defines the system catalogs as virtual tables, whose rows
// are computed from the live schema and from the declarations that the binder uses.
//
// A table is one call of virtual. Each column's name, type and value share a
// line, so they cannot drift apart. Start at table.go.
package pgcatalog

import (
	"iter"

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
}

var tables = map[[2]string]*Table{}

// Find returns the virtual table with that name, or nil. An empty schema means pg_catalog.
func Find(schema, name string) *Table {
	if schema == "" {
		schema = "pg_catalog"
	}
	return tables[[2]string{schema, name}]
}

// A column computes one value from the thing, of type S, that a row describes.
type column[S any] struct {
	types.Field
	value func(S) types.Value
}

func col[S, T any](name string, t types.Of[T], value func(S) T) column[S] {
	return column[S]{types.Field{Name: name, Type: t.Type}, func(s S) types.Value { return t.Make(value(s)) }}
}

// virtual declares a table of pg_catalog with a row for each thing that source yields.
func virtual[S any](name string, oid uint32, source func(*builtin.Env) iter.Seq[S], columns ...column[S]) *Table {
	t := &Table{Schema: "pg_catalog", Name: name, OID: oid}
	for _, c := range columns {
		t.Columns = append(t.Columns, c.Field)
	}
	t.Rows = func(env *builtin.Env, wanted []int) iter.Seq[types.Row] {
		return func(yield func(types.Row) bool) {
			row := make(types.Row, len(columns))
			for s := range source(env) {
				for _, i := range wanted {
					row[i] = columns[i].value(s)
				}
				if !yield(row) {
					return
				}
			}
		}
	}
	tables[[2]string{t.Schema, name}] = t
	return t
}
