package binder

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// target starts the Write of a table, and returns the source by which RETURNING sees the written rows.
func (b *binder) target(s *scope, n *pg.RangeVar) (*plan.Write, *source) {
	if pgcatalog.Find(n.Schemaname, n.Relname) != nil {
		fail(pgerr.Unsupported("changing the system catalog \"%s\"", n.Relname).At(n.Location))
	}
	table := b.table(n, engine.RowExclusive)
	if table.IsView() {
		fail(pgerr.Unsupported("writing through the view \"%s\"", table.Name).At(n.Location))
	}
	src := b.own(s, b.tableSource(table, cmp.Or(n.Alias.GetAliasname(), n.Relname)))
	target := plan.Target{TableRow: *src.row, Generated: make([]*plan.Expr, len(table.Columns))}
	for i, c := range table.Columns {
		if c.Generated == catalog.Stored {
			target.Generated[i] = b.assign(b.storedExpr(src, c.Default), c)
		}
	}
	for _, check := range table.Checks {
		condition := b.argument(b.storedExpr(src, check.Expr), types.Bool.Type, "CHECK")
		target.Checks = append(target.Checks, plan.Check{Name: check.Name, Condition: condition})
	}
	slices.SortFunc(target.Checks, func(a, b plan.Check) int { return cmp.Compare(a.Name, b.Name) })
	return &plan.Write{Target: target}, src
}

// returning finishes a write. Its expressions see the written row and the statement's other sources.
func (b *binder) returning(s *scope, write *plan.Write, list []*pg.Node) relation {
	return relation{node: write, columns: b.targets(s.plain("RETURNING"), list), returnsNothing: len(list) == 0}
}

// assign converts e for storing in a column.
func (b *binder) assign(e *plan.Expr, c catalog.Column) *plan.Expr {
	t := c.DataType()
	if !typing.CanCoerce(e.Type, t, builtin.Assignment) {
		fail(pgerr.New(pgerr.DatatypeMismatch, "column \"%s\" is of type %s but expression is of type %s", c.Name, t, e.Type).
			WithHint("You will need to rewrite or cast the expression.").At(e.Location))
	}
	return must(b.Coerce(e, t, c.Modifier, builtin.Assignment))
}

// value binds an item of VALUES or SET. It returns nil for DEFAULT.
func (b *binder) value(s *scope, node *pg.Node) *plan.Expr {
	if node.GetSetToDefault() != nil {
		return nil
	}
	return b.expr(s, node)
}

func positionOf(table *catalog.Table, name string, location int32) int {
	position := table.Find(name)
	if position < 0 {
		fail(pgerr.New(pgerr.UndefinedColumn, "column \"%s\" of relation \"%s\" does not exist", name, table.Name).At(location))
	}
	return position
}
