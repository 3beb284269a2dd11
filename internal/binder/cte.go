package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
)

// A cte is one query of a WITH clause.
type cte struct {
	def     *pg.CommonTableExpr
	columns []column
	buffer  plan.Col
	state   cteState
	// bind binds it. Under WITH RECURSIVE an earlier query may need it before its turn.
	bind           func()
	returnsNothing bool
	// selfReads holds the columns of each reference from its own recursive term.
	selfReads [][]column
}

type cteState uint8

const (
	unbound     cteState = iota
	inFirstTerm          // being bound, where it may not refer to itself
	inRecursiveTerm
	bound
)

// with binds a WITH clause, and body in its scope.
func (b *binder) with(outer *scope, n *pg.WithClause, body func(*scope) relation) relation {
	if n == nil {
		return body(outer)
	}
	s := &scope{outer: outer}
	var nodes []*plan.With
	for _, node := range n.Ctes {
		c := &cte{def: node.GetCommonTableExpr()}
		if slices.ContainsFunc(s.ctes, func(other *cte) bool { return other.def.Ctename == c.def.Ctename }) {
			fail(pgerr.New(pgerr.DuplicateAlias, "WITH query name \"%s\" specified more than once", c.def.Ctename).At(c.def.Location))
		}
		if b.isWrite(c.def.Ctequery) && !outer.top {
			fail(pgerr.New(pgerr.FeatureNotSupported, "WITH clause containing a data-modifying statement must be at the top level").At(c.def.Location))
		}
		visible := s
		if !n.Recursive {
			visible = &scope{outer: outer, ctes: slices.Clone(s.ctes)}
		}
		c.bind = func() {
			node := b.defineCTE(visible, c, n.Recursive)
			nodes = append(nodes, node)
		}
		s.ctes = append(s.ctes, c)
	}
	for _, c := range s.ctes {
		if c.state == unbound {
			c.bind()
		}
	}
	r := body(s)
	for _, node := range slices.Backward(nodes) {
		node.Input, r.node = r.node, node
	}
	return r
}

func (b *binder) defineCTE(s *scope, c *cte, mayRecur bool) *plan.With {
	c.state = inFirstTerm
	var r relation
	if union := c.def.Ctequery.GetSelectStmt(); mayRecur && union.GetOp() == pg.SetOperation_SETOP_UNION {
		r = b.with(s, union.WithClause, func(s *scope) relation { return b.recursiveUnion(s, c, union) })
	} else {
		r = c.renamed(b.knownOutputs(b.anyStatement(s, c.def.Ctequery)))
	}
	if len(c.selfReads) == 0 && (c.def.SearchClause != nil || c.def.CycleClause != nil) {
		fail(pgerr.New(pgerr.SyntaxError, "WITH query is not recursive").At(c.def.Location))
	}
	c.state, c.columns, c.returnsNothing = bound, r.columns, r.returnsNothing
	c.buffer = b.statement.NewCol(plan.ColumnInfo{Name: c.def.Ctename})
	return &plan.With{
		Name: c.def.Ctename, Buffer: c.buffer, Definition: r.query(), Writes: b.isWrite(c.def.Ctequery),
		Materialized: c.def.Ctematerialized == pg.CTEMaterialize_CTEMaterializeAlways,
	}
}

// renamed gives r's first columns the names that follow the query's own.
func (c *cte) renamed(r relation) relation {
	names := Names(c.def.Aliascolnames)
	if len(names) > len(r.columns) {
		fail(pgerr.New(pgerr.InvalidColumnReference, "WITH query \"%s\" has %d columns available but %d columns specified",
			c.def.Ctename, len(r.columns), len(names)).At(c.def.Location))
	}
	for i, name := range names {
		r.columns[i].name = name
	}
	return r
}

// cte returns the WITH query that a name in FROM means, or nil.
func (s *scope) cte(n *pg.RangeVar) *cte {
	for ; s != nil && n.Schemaname == ""; s = s.outer {
		for _, c := range s.ctes {
			if c.def.Ctename == n.Relname {
				return c
			}
		}
	}
	return nil
}

func (b *binder) cteScan(c *cte, alias string, location int32) (plan.Node, *source) {
	name := c.def.Ctename
	switch {
	case c.state == unbound:
		c.bind()
	case c.state == inFirstTerm && c.def.Ctequery.GetSelectStmt().GetOp() == pg.SetOperation_SETOP_UNION:
		fail(pgerr.New(pgerr.InvalidRecursion, "recursive reference to query \"%s\" must not appear within its non-recursive term", name).At(location))
	case c.state == inFirstTerm:
		fail(pgerr.New(pgerr.InvalidRecursion, "recursive query \"%s\" does not have the form non-recursive-term UNION [ALL] recursive-term", name).At(location))
	case c.state == inRecursiveTerm && len(c.selfReads) > 0:
		fail(pgerr.New(pgerr.InvalidRecursion, "recursive reference to query \"%s\" must not appear more than once", name).At(location))
	}
	if c.returnsNothing {
		fail(pgerr.New(pgerr.FeatureNotSupported, "WITH query \"%s\" does not have a RETURNING clause", name).At(location))
	}
	columns := b.fresh(alias, c.columns)
	scan := &plan.CTEScan{Name: name, Buffer: c.buffer, Cols: colsOf(columns)}
	if c.state == inRecursiveTerm {
		c.selfReads = append(c.selfReads, columns)
	}
	return scan, &source{columns: slices.Clone(columns)}
}
