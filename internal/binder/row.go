package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// written marks, in a MakeRow's N, a row that the statement spells out.
const written = 1

func isRowConstructor(e *plan.Expr) bool { return e.Op == plan.MakeRow && e.N == written }

// row binds ROW(...). A field without a type yet is held as a cast to text, which typing.LooseFields undoes.
func (b *binder) row(s *scope, n *pg.RowExpr) *plan.Expr {
	var fields []column
	for _, arg := range n.Args {
		for _, c := range b.expandItem(s, arg) {
			if typing.IsUnknown(c.expr) {
				c.expr = plan.New(plan.Relabel, types.Text.Type, c.expr)
			}
			fields = append(fields, column{name: types.AnonymousField(len(fields)), expr: c.expr})
		}
	}
	e := makeRow(fields)
	e.N = written
	return e
}

func makeRow(columns []column) *plan.Expr {
	e := plan.New(plan.MakeRow, types.Record.Type)
	e.Fields = make([]types.Field, len(columns))
	for i, c := range columns {
		e.Args, e.Fields[i] = append(e.Args, c.expr), types.Field{Name: c.name, Type: c.expr.Type}
	}
	return e
}

// fieldsOf returns each field of a record whose fields are known.
func fieldsOf(record *plan.Expr) []column {
	columns := make([]column, len(record.Fields))
	for i, f := range record.Fields {
		columns[i] = column{name: f.Name, expr: field(record, i)}
	}
	return columns
}

func field(record *plan.Expr, position int) *plan.Expr {
	if record.Op == plan.MakeRow {
		return record.Args[position]
	}
	e := plan.New(plan.Field, record.Fields[position].Type, record)
	e.N, e.Modifier = position, record.Type.FieldModifier(position)
	return e
}

func selectField(record *plan.Expr, name string) *plan.Expr {
	if !record.Type.IsRecord() {
		fail(pgerr.New(pgerr.WrongObjectType, "column notation .%s applied to type %s, which is not a composite type", name, record.Type).At(record.Location))
	}
	position := slices.IndexFunc(record.Fields, func(f types.Field) bool { return f.Name == name })
	if position < 0 {
		fail(pgerr.New(pgerr.UndefinedColumn, "could not identify column \"%s\" in record data type", name).At(record.Location))
	}
	return field(record, position)
}

func pairwise(left, right []*plan.Expr, location int32, f func(l, r *plan.Expr) *plan.Expr) []*plan.Expr {
	if len(left) != len(right) {
		fail(pgerr.New(pgerr.SyntaxError, "unequal number of entries in row expressions").At(location))
	}
	results := make([]*plan.Expr, len(left))
	for i := range left {
		results[i] = f(left[i], right[i])
	}
	return results
}

// compareRows spells out a comparison of two rows: the first fields that differ decide.
func (b *binder) compareRows(symbol string, location int32, left, right []*plan.Expr) *plan.Expr {
	compare := func(l, r *plan.Expr) *plan.Expr {
		return b.argument(b.binary(symbol, location, l, r), types.Bool.Type, "a row comparison")
	}
	switch {
	case len(left) == 0:
		fail(pgerr.New(pgerr.FeatureNotSupported, "cannot compare rows of zero length").At(location))
	case symbol == "=" || len(left) == 1 || len(left) != len(right):
		return plan.NewAnd(pairwise(left, right, location, compare)...)
	case symbol == "<>":
		return plan.NewOr(pairwise(left, right, location, compare)...)
	case !slices.Contains([]string{"<", "<=", ">", ">="}, symbol):
		fail(pgerr.New(pgerr.FeatureNotSupported, "could not determine interpretation of row comparison operator %s", symbol).At(location))
	}
	// (a, b) < (x, y) is a <= x AND (a < x OR b < y), whose first part an index can serve.
	strict := symbol[:1]
	return b.shared(left[0], func(l *plan.Expr) *plan.Expr {
		return b.shared(right[0], func(r *plan.Expr) *plan.Expr {
			rest := b.compareRows(symbol, location, left[1:], right[1:])
			tied := plan.NewAnd(b.binary("=", location, l, r), rest)
			return plan.NewAnd(b.binary(strict+"=", location, l, r), plan.NewOr(b.binary(strict, location, l, r), tied))
		})
	})
}
