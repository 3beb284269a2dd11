package deparse

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

func (p *printer) from(items []*pg.Node) (text string) {
	for i, item := range items {
		if i == 0 {
			text = p.clause("  FROM")
		} else {
			text += "," + p.line(4-queryStep)
		}
		text += p.fromItem(item)
	}
	return text
}

func (p *printer) fromItem(item *pg.Node) string {
	switch n := item.Node.(type) {
	case *pg.Node_RangeVar:
		return p.relation(n.RangeVar) + alias(n.RangeVar.Alias)
	case *pg.Node_JoinExpr:
		return p.join(n.JoinExpr)
	case *pg.Node_RangeSubselect:
		query := p.query(n.RangeSubselect.Subquery.GetSelectStmt(), naming{visible: true})
		return when(n.RangeSubselect.Lateral, "LATERAL ") + "(" + query + ")" + alias(n.RangeSubselect.Alias)
	case *pg.Node_RangeFunction:
		return p.functionTable(n.RangeFunction)
	}
	p.failed = true
	return ""
}

func alias(n *pg.Alias) string {
	if n == nil {
		return ""
	}
	return " " + parser.QuoteIdentifier(n.Aliasname) + when(len(n.Colnames) > 0, "("+identifiers(n.Colnames)+")")
}

func (p *printer) relation(n *pg.RangeVar) string {
	name := when(n.Schemaname != "", parser.QuoteIdentifier(n.Schemaname)+".") + parser.QuoteIdentifier(n.Relname)
	if slices.Contains(p.withNames, n.Relname) {
		return name
	}
	if id, err := pgcatalog.Lookup(p.env.Path, types.RegClass.Type, name); err == nil {
		return pgcatalog.Name(p.env.Path, types.RegClass.Type, id)
	}
	return name
}

func (p *printer) join(n *pg.JoinExpr) string {
	kind := strings.TrimPrefix(n.Jointype.String(), "JOIN_") + " "
	if n.Jointype == pg.JoinType_JOIN_INNER {
		kind = when(n.Quals == nil && len(n.UsingClause) == 0 && !n.IsNatural, "CROSS ")
	}
	text := p.fromItem(n.Larg) + p.line(5-queryStep) + when(n.IsNatural, "NATURAL ") + kind + "JOIN "
	if right := n.Rarg.GetJoinExpr(); p.pretty && right != nil && right.Alias == nil {
		text += "(" + p.join(right) + ")"
	} else {
		text += p.fromItem(n.Rarg)
	}
	switch {
	case len(n.UsingClause) > 0:
		text += " USING (" + identifiers(n.UsingClause) + ")" + when(n.JoinUsingAlias != nil, " AS") + alias(n.JoinUsingAlias)
	case n.Quals != nil:
		text += " ON " + p.compound(atom, p.text(n.Quals)).text
	}
	if p.pretty && n.Alias == nil {
		return text
	}
	return "(" + text + ")" + alias(n.Alias)
}

func (p *printer) functionTable(n *pg.RangeFunction) string {
	p.failed = p.failed || n.IsRowsfrom || len(n.Coldeflist) > 0
	call, named := n.Functions[0].GetList().Items[0], n.Alias
	if named == nil {
		named = &pg.Alias{Aliasname: binder.ColumnName(call)}
	}
	return when(n.Lateral, "LATERAL ") + p.text(call) + when(n.Ordinality, " WITH ORDINALITY") + alias(named)
}
