package binder

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

func (b *binder) subquery(s *scope, n *pg.SubLink) *plan.Expr {
	r := b.subselect(s, n)
	switch n.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		e := plan.New(plan.Exists, types.Bool.Type)
		e.Query = &plan.Query{Root: r.node}
		return e
	case pg.SubLinkType_ANY_SUBLINK, pg.SubLinkType_ALL_SUBLINK:
		return b.quantifiedQuery(s, n, r)
	}
	if len(r.columns) != 1 {
		fail(pgerr.New(pgerr.SyntaxError, "subquery must return only one column").At(n.Location))
	}
	e := scalarQuery(r.node, r.columns[0].expr)
	if n.SubLinkType == pg.SubLinkType_ARRAY_SUBLINK {
		e.Op, e.Type = plan.ArrayQuery, arrayOver(e.Type)
	}
	return e
}

func (b *binder) subselect(s *scope, n *pg.SubLink) relation {
	if s.clause.noQueries {
		fail(pgerr.New(pgerr.FeatureNotSupported, "cannot use subquery in %s", s.clause.name).At(n.Location))
	}
	return b.knownOutputs(b.query(s, n.Subselect.GetSelectStmt()))
}

func scalarQuery(root plan.Node, output *plan.Expr) *plan.Expr {
	e := plan.New(plan.ScalarQuery, output.Type)
	e.Modifier, e.Fields = output.Modifier, output.Fields
	e.Query = &plan.Query{Root: root, Outputs: []*plan.Expr{output}}
	return e
}

// quantifiedQuery binds IN, ANY and ALL over a subquery. ALL holds when no row fails.
func (b *binder) quantifiedQuery(s *scope, n *pg.SubLink, r relation) *plan.Expr {
	symbol := "="
	if len(n.OperName) > 0 {
		symbol = symbolOf(n.OperName)
	}
	r = b.stored("", r)
	all := n.SubLinkType == pg.SubLinkType_ALL_SUBLINK
	anyRow := func(left *plan.Expr) *plan.Expr {
		e := plan.New(plan.AnyRow, types.Bool.Type, negateIf(all, b.compareWithColumns(symbol, n.Location, left, r.exprs())))
		e.Query = &plan.Query{Root: r.node}
		return negateIf(all, e)
	}
	left := b.expr(s, n.Testexpr)
	if left.IsVolatile() && !isRowConstructor(left) {
		return b.shared(left, anyRow)
	}
	return anyRow(left)
}

// compareWithRowOf binds (a, b) op (SELECT x, y ...).
func (b *binder) compareWithRowOf(s *scope, symbol string, left *plan.Expr, n *pg.SubLink) *plan.Expr {
	r := b.stored("", b.subselect(s, n))
	return scalarQuery(r.node, b.compareWithColumns(symbol, n.Location, left, r.exprs()))
}

func (b *binder) compareWithColumns(symbol string, location int32, left *plan.Expr, columns []*plan.Expr) *plan.Expr {
	fields := []*plan.Expr{left}
	if isRowConstructor(left) {
		fields = typing.LooseFields(left)
	}
	if len(columns) > len(fields) {
		fail(pgerr.New(pgerr.SyntaxError, "subquery has too many columns").At(location))
	}
	if len(columns) < len(fields) {
		fail(pgerr.New(pgerr.SyntaxError, "subquery has too few columns").At(location))
	}
	return b.compareRows(symbol, location, fields, columns)
}

// stored gives each of r's outputs a column of its own, so that it can be read many times.
func (b *binder) stored(qualifier string, r relation) relation {
	project := &plan.Project{Input: r.node, Exprs: r.exprs()}
	r.node, r.columns = project, b.fresh(qualifier, r.columns)
	project.Cols = colsOf(r.columns)
	return r
}

// fresh returns new columns with the names and types of the given ones.
func (b *binder) fresh(qualifier string, models []column) []column {
	columns := make([]column, len(models))
	for i, c := range models {
		c.expr = b.newColumn(qualifier, c.name, c.expr)
		columns[i] = c
	}
	return columns
}

func colsOf(columns []column) []plan.Col {
	cols := make([]plan.Col, len(columns))
	for i, c := range columns {
		cols[i] = c.expr.Col
	}
	return cols
}

// knownOutputs makes text of the outputs that have no type yet.
func (b *binder) knownOutputs(r relation) relation {
	for i := range r.columns {
		r.columns[i].expr = b.known(r.columns[i].expr)
	}
	return r
}
