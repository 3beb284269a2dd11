package binder

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A Scalar is an expression that stands outside any query: part of a table's
// definition, or an argument of EXECUTE.
type Scalar struct {
	Node *pg.Node
	// Place names where it stands, for messages, such as "check constraint".
	Place string
	// Into, if set, is the column whose type it is converted to, as by an assignment.
	Into *catalog.Column
}

// BindScalars returns a statement whose Outputs are the expressions and whose
// Root is one empty row. If there is a table they may read its columns, which
// are the statement's first, in order.
func BindScalars(env Env, table *catalog.Table, scalars ...Scalar) (*plan.Statement, error) {
	return run(env, func(b *binder) relation {
		s := newBlock(nil)
		if table != nil {
			s = s.seeing(b.tableSource(table, table.Name))
		}
		r := relation{node: plan.OneRow()}
		for _, scalar := range scalars {
			e := b.expr(s.in(clause{name: scalar.Place, noQueries: true}), scalar.Node)
			if scalar.Into != nil {
				e = b.assign(e, *scalar.Into)
			}
			r.columns = append(r.columns, column{name: ColumnName(scalar.Node), expr: b.known(e)})
		}
		return r
	})
}

// BindIndex returns a statement like that of BindScalars, whose Outputs are whether
// an index covers a row, and then its keys. They are NULL for a row that it does not cover.
func BindIndex(env Env, index *catalog.Index) (*plan.Statement, error) {
	return run(env, func(b *binder) relation {
		table := env.Path.Table(index.Table)
		bound := b.boundIndex(b.tableSource(table, table.Name), index)
		covered := plan.NewAnd(bound.Where...)
		r := relation{node: plan.OneRow(), columns: []column{{expr: covered}}}
		for _, key := range bound.Exprs {
			r.columns = append(r.columns, column{expr: plan.New(plan.Case, key.Type, covered, key, ofType(key.Type))})
		}
		return r
	})
}

// storedExpr binds an expression that the catalog holds as text. It may read the columns of src, if there is one.
func (b *binder) storedExpr(src *source, text string) *plan.Expr {
	defer withoutPosition()
	s := newBlock(nil)
	if src != nil {
		named := *src
		named.name, named.qualifiedOnly = src.row.Table.Name, false
		s = s.seeing(&named)
	}
	return b.expr(s, must(parser.ParseExpr(text)))
}

// defaultOf returns the value that a column takes when a statement gives it none.
func (b *binder) defaultOf(c catalog.Column) *plan.Expr {
	if c.Default == "" || c.Generated == catalog.Stored {
		return must(b.Coerce(ofType(c.DataType()), c.DataType(), types.NoModifier, builtin.Assignment))
	}
	return b.assign(b.storedExpr(nil, c.Default), c)
}
