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

// written looks up the table or view that a statement writes.
func (b *binder) written(n *pg.RangeVar) *catalog.Table {
	if pgcatalog.Find(b.env.Path, n.Schemaname, n.Relname) != nil {
		fail(pgerr.Unsupported("changing the system catalog \"%s\"", n.Relname).At(n.Location))
	}
	table := b.table(n, engine.RowExclusive)
	if table.IsMaterialized() && !b.env.Refreshes {
		fail(pgerr.New(pgerr.WrongObjectType, "cannot change materialized view \"%s\"", table.Name))
	}
	return table
}

// target starts the Write of a table, and returns the row by which RETURNING sees what is written.
func (b *binder) target(s *scope, n *pg.RangeVar, event catalog.Event) (*plan.Write, writable) {
	written := b.writable(s, b.written(n), cmp.Or(n.Alias.GetAliasname(), n.Relname), event)
	src, table := written.base, written.base.row.Table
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
	target.Checks = append(target.Checks, written.options(false)...)
	return &plan.Write{Target: target}, written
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
	return b.conformed(must(b.Coerce(e, t, c.Modifier, builtin.Assignment)), c.Type)
}

// value binds an item of VALUES or SET. It returns nil for DEFAULT.
func (b *binder) value(s *scope, node *pg.Node) *plan.Expr {
	if node.GetSetToDefault() != nil {
		return nil
	}
	return b.expr(s, node)
}

// BindAssignment returns the plan of PL/pgSQL's variable[...] := value, whose output is the whole new variable.
func BindAssignment(env Env, target *pg.A_Indirection, value *pg.Node) (*plan.Statement, error) {
	return run(env, func(b *binder) relation {
		b.statement.Command = "SELECT"
		s := newBlock(nil).plain("an assignment")
		whole := b.expr(s, target.Arg)
		e := b.withPart(s, whole, target.Indirection, b.expr(s, value), ColumnName(target.Arg))
		return relation{node: plan.OneRow(), columns: []column{{expr: e}}}
	})
}

// withPart returns whole, an array, a record or a jsonb, with the part that some steps lead to replaced.
func (b *binder) withPart(s *scope, whole *plan.Expr, steps []*pg.Node, value *plan.Expr, name string) *plan.Expr {
	indices := leadingIndices(steps)
	switch {
	case value == nil:
		fail(pgerr.New(pgerr.FeatureNotSupported, "cannot set an array element to DEFAULT"))
	case len(steps) == 0:
		return value
	case len(indices) == 0:
		return b.withField(s, whole, steps, value)
	}
	part := b.subscript(s, whole, indices)
	value = b.withPart(s, part, steps[len(indices):], value, name)
	e := plan.New(plan.SetElement, whole.Type, whole, b.assign(value, catalog.Column{Name: name, Type: catalog.TypeOf(part.Type, whole.Modifier)}))
	if whole.Type != types.JSONB.Type {
		if e.Args = append(e.Args, part.Args[1:]...); part.Op == plan.Slice {
			e.N = plan.SetsSlice
		}
		return e
	}
	for _, index := range indices {
		e.Args = append(e.Args, b.operator("->", -1, ofType(whole.Type), b.known(b.expr(s, index.Uidx))).Args[1])
	}
	return e
}

// withField is withPart for steps that start with the name of a field.
func (b *binder) withField(s *scope, record *plan.Expr, steps []*pg.Node, value *plan.Expr) *plan.Expr {
	name := steps[0].GetString_().GetSval()
	if !record.Type.IsRecord() {
		fail(pgerr.New(pgerr.DatatypeMismatch, "cannot assign to field \"%s\" because type %s is not a composite type", name, record.Type))
	}
	old := selectField(record, name)
	row := plan.New(plan.MakeRow, record.Type, relation{columns: fieldsOf(record)}.exprs()...)
	row.Fields = record.Fields
	position := slices.IndexFunc(row.Fields, func(f types.Field) bool { return f.Name == name })
	into := catalog.Column{Name: name, Type: catalog.TypeOf(old.Type, record.Type.FieldModifier(position))}
	row.Args[position] = b.assign(b.withPart(s, old, steps[1:], value, name), into)
	return row
}
