package deparse

import (
	"fmt"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

var arithmetic = map[string]int{"+": sum, "-": sum, "*": product, "/": product, "%": product}

// symbol prints the operator that e applies, with its schema if the search path would not find it.
func (p *printer) symbol(e *plan.Expr, name []*pg.Node) string {
	symbol := binder.Names(name)[len(name)-1]
	if e != nil && e.Func != nil {
		if schema, _, hidden := strings.Cut(pgcatalog.FunctionName(p.env.Path, e.Func.Name, nil, e.Func.Extension), "."); hidden {
			return "OPERATOR(" + schema + "." + symbol + ")"
		}
	}
	return symbol
}

func (p *printer) operation(node *pg.Node, n *pg.A_Expr) phrase {
	e := p.Exprs[node]
	symbol := p.symbol(e, n.Name)
	switch n.Kind {
	case pg.A_Expr_Kind_AEXPR_OP_ANY:
		return p.quantified(n.Lexpr, symbol+" ANY", p.text(n.Rexpr))
	case pg.A_Expr_Kind_AEXPR_OP_ALL:
		return p.quantified(n.Lexpr, symbol+" ALL", p.text(n.Rexpr))
	case pg.A_Expr_Kind_AEXPR_DISTINCT:
		return p.binary(n.Lexpr, "IS DISTINCT FROM", n.Rexpr)
	case pg.A_Expr_Kind_AEXPR_NOT_DISTINCT:
		return p.compound(negation, "NOT "+p.binary(n.Lexpr, "IS DISTINCT FROM", n.Rexpr).text)
	case pg.A_Expr_Kind_AEXPR_NULLIF:
		return phrase{"NULLIF(" + p.text(n.Lexpr) + ", " + p.text(n.Rexpr) + ")", atom}
	case pg.A_Expr_Kind_AEXPR_IN:
		return p.inList(e, n.Lexpr, symbol, n.Rexpr.GetList().Items)
	case pg.A_Expr_Kind_AEXPR_BETWEEN, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN, pg.A_Expr_Kind_AEXPR_BETWEEN_SYM, pg.A_Expr_Kind_AEXPR_NOT_BETWEEN_SYM:
		return p.between(n)
	}
	if n.Lexpr == nil {
		return p.compound(operation, symbol+" "+p.expr(n.Rexpr).within(atom))
	}
	return p.binary(n.Lexpr, symbol, n.Rexpr)
}

func (p *printer) binary(left *pg.Node, symbol string, right *pg.Node) phrase {
	binding, leftNeeds, rightNeeds := operation, atom, atom
	if level, ok := arithmetic[symbol]; ok {
		binding, leftNeeds, rightNeeds = level, level, level+1
	}
	return p.compound(binding, p.expr(left).within(leftNeeds)+" "+symbol+" "+p.expr(right).within(rightNeeds))
}

func (p *printer) quantified(left *pg.Node, words, array string) phrase {
	return p.compound(disjunction, p.expr(left).within(atom)+" "+words+" ("+array+")")
}

// inList prints IN as what e makes of it: a test of an array, or several comparisons.
func (p *printer) inList(e *plan.Expr, left *pg.Node, symbol string, items []*pg.Node) phrase {
	quantifier, connective := " ANY", disjunction
	if strings.Contains(symbol, "<>") {
		quantifier, connective = " ALL", conjunction
	}
	if e.Op == plan.AnyElement || e.Op == plan.AllElement {
		array := phrase{"ARRAY[" + commas(items, p.text) + "]", atom}
		if e.Args[1].Op != plan.MakeArray {
			array = p.cast(array, e.Args[1].Type, types.NoModifier)
		}
		return p.quantified(left, symbol+quantifier, array.text)
	}
	all := p.binary(left, symbol, items[0])
	for _, item := range items[1:] {
		all = p.connect(connective, all, p.binary(left, symbol, item))
	}
	return all
}

func (p *printer) between(n *pg.A_Expr) phrase {
	below, above, inner, outer := ">=", "<=", conjunction, disjunction
	if strings.Contains(n.Kind.String(), "NOT") {
		below, above, inner, outer = "<", ">", disjunction, conjunction
	}
	test := func(low, high *pg.Node) phrase {
		return p.connect(inner, p.binary(n.Lexpr, below, low), p.binary(n.Lexpr, above, high))
	}
	ends := n.Rexpr.GetList().Items
	if strings.HasSuffix(n.Kind.String(), "SYM") {
		return p.connect(outer, test(ends[0], ends[1]), test(ends[1], ends[0]))
	}
	return test(ends[0], ends[1])
}

func (p *printer) connect(binding int, parts ...phrase) phrase {
	word := map[int]string{conjunction: " AND ", disjunction: " OR "}[binding]
	return p.compound(binding, strings.Join(each(parts, func(part phrase) string { return part.within(binding) }), word))
}

func (p *printer) logic(n *pg.BoolExpr) phrase {
	parts := make([]phrase, len(n.Args))
	for i, arg := range n.Args {
		parts[i] = p.expr(arg)
	}
	switch n.Boolop {
	case pg.BoolExprType_AND_EXPR:
		return p.connect(conjunction, parts...)
	case pg.BoolExprType_OR_EXPR:
		return p.connect(disjunction, parts...)
	}
	return p.compound(negation, "NOT "+parts[0].within(operation))
}

// test prints IS NULL, IS NOT TRUE and the like.
func (p *printer) test(arg *pg.Node, kind fmt.Stringer) phrase {
	return p.compound(operation, p.expr(arg).within(atom)+" "+strings.ReplaceAll(kind.String(), "_", " "))
}

func (p *printer) subquery(n *pg.SubLink) string {
	var test string
	switch n.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		test = "EXISTS "
	case pg.SubLinkType_ALL_SUBLINK:
		test = p.expr(n.Testexpr).within(atom) + " " + p.symbol(nil, n.OperName) + " ALL "
	case pg.SubLinkType_ANY_SUBLINK:
		if test = p.expr(n.Testexpr).within(atom) + " IN "; len(n.OperName) > 0 && p.symbol(nil, n.OperName) != "=" {
			test = strings.TrimSuffix(test, "IN ") + p.symbol(nil, n.OperName) + " ANY "
		}
	}
	query := "(" + p.query(n.Subselect.GetSelectStmt(), naming{}) + ")"
	if test != "" {
		return "(" + test + query + ")"
	}
	return when(n.SubLinkType == pg.SubLinkType_ARRAY_SUBLINK, "ARRAY") + query
}
