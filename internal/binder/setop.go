package binder

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
)

func (b *binder) setOperation(outer *scope, n *pg.SelectStmt) relation {
	outer = &scope{outer: outer}
	left, right := b.query(outer, n.Larg), b.query(outer, n.Rarg)
	columns := b.unifyBranches(n, left, right)
	node := &plan.SetOp{Branches: []*plan.Query{left.query(), right.query()}, Cols: colsOf(columns)}
	r := relation{node: node, columns: columns}
	if n.Op != pg.SetOperation_SETOP_UNION || !n.All {
		for _, c := range columns {
			checkEquality(c.expr)
		}
	}
	switch {
	case n.Op == pg.SetOperation_SETOP_INTERSECT && n.All:
		node.Kind = plan.IntersectAll
	case n.Op == pg.SetOperation_SETOP_INTERSECT:
		node.Kind = plan.Intersect
	case n.Op == pg.SetOperation_SETOP_EXCEPT && n.All:
		node.Kind = plan.ExceptAll
	case n.Op == pg.SetOperation_SETOP_EXCEPT:
		node.Kind = plan.Except
	case !n.All:
		r.node = &plan.Distinct{Input: node, Keys: r.exprs()}
	}
	return r
}

// unifyBranches converts the outputs of both branches to their common types, and returns columns for the result.
func (b *binder) unifyBranches(n *pg.SelectStmt, left, right relation) []column {
	construct := strings.TrimPrefix(n.Op.String(), "SETOP_")
	if len(left.columns) != len(right.columns) {
		fail(pgerr.New(pgerr.SyntaxError, "each %s query must have the same number of columns", construct))
	}
	columns := make([]column, len(left.columns))
	for i, c := range left.columns {
		either := b.unified(plan.Coalesce, construct, []*plan.Expr{c.expr, right.columns[i].expr})
		left.columns[i].expr, right.columns[i].expr = either.Args[0], either.Args[1]
		columns[i] = column{name: c.name, expr: b.newColumn("", c.name, either)}
	}
	return columns
}

func (b *binder) values(outer *scope, lists []*pg.Node) relation {
	s := newBlock(outer).plain("VALUES")
	node := &plan.Values{}
	for _, list := range lists {
		var row []*plan.Expr
		for _, item := range list.GetList().Items {
			row = append(row, relation{columns: b.expandItem(s, item)}.exprs()...)
		}
		if len(node.Rows) > 0 && len(row) != len(node.Rows[0]) {
			fail(errValuesLength(row))
		}
		node.Rows = append(node.Rows, row)
	}
	r := relation{node: node}
	for i := range node.Rows[0] {
		cells := make([]*plan.Expr, len(node.Rows))
		for j, row := range node.Rows {
			cells[j] = row[i]
		}
		name := "column" + strconv.Itoa(i+1)
		r.columns = append(r.columns, column{name: name, expr: b.newColumn("", name, b.unified(plan.Coalesce, "VALUES", cells))})
		for j, row := range node.Rows {
			row[i] = cells[j]
		}
	}
	node.Cols = colsOf(r.columns)
	return r
}

func errValuesLength(row []*plan.Expr) *pgerr.Error {
	err := pgerr.New(pgerr.SyntaxError, "VALUES lists must all be the same length")
	if len(row) > 0 {
		err = err.At(row[0].Location)
	}
	return err
}
