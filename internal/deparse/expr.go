package deparse

import (
	"cmp"
	"fmt"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A phrase is a printed expression, and how tightly it holds together.
type phrase struct {
	text    string
	binding int
}

const (
	disjunction = iota
	conjunction
	negation
	operation
	sum
	product
	atom
)

// within returns the text for a place that needs at least some binding.
func (f phrase) within(least int) string {
	if f.binding < least {
		return "(" + f.text + ")"
	}
	return f.text
}

// compound puts parentheses around an operation, unless they are left to whatever holds it.
func (p *printer) compound(binding int, text string) phrase {
	if p.pretty {
		return phrase{text, binding}
	}
	return phrase{"(" + text + ")", atom}
}

func (p *printer) text(node *pg.Node) string { return p.expr(node).text }

// expr prints an expression with the cast that its place implied.
func (p *printer) expr(node *pg.Node) phrase {
	printed, e := p.unconverted(node), p.Exprs[node]
	if to := p.Conversions[e]; to != nil && e.Type != types.Unknown.Type && !to.Type.IsRecord() {
		return p.cast(printed, to.Type, types.NoModifier)
	}
	return printed
}

func (p *printer) unconverted(node *pg.Node) phrase {
	switch n := node.Node.(type) {
	case *pg.Node_AExpr:
		return p.operation(node, n.AExpr)
	case *pg.Node_BoolExpr:
		return p.logic(n.BoolExpr)
	case *pg.Node_NullTest:
		return p.test(n.NullTest.Arg, n.NullTest.Nulltesttype)
	case *pg.Node_BooleanTest:
		return p.test(n.BooleanTest.Arg, n.BooleanTest.Booltesttype)
	case *pg.Node_TypeCast:
		return p.writtenCast(p.Exprs[node], n.TypeCast.Arg)
	case *pg.Node_CollateClause:
		name := binder.Names(n.CollateClause.Collname)
		return p.compound(operation, p.expr(n.CollateClause.Arg).within(atom)+" COLLATE "+parser.QuoteIdentifier(name[len(name)-1]))
	}
	return phrase{p.primary(node), atom}
}

// primary prints an expression that never needs parentheses.
func (p *printer) primary(node *pg.Node) string {
	switch n := node.Node.(type) {
	case *pg.Node_AConst:
		if e := p.Exprs[node]; e != nil {
			return p.constant(p.settled(e), types.NoModifier)
		}
	case *pg.Node_ColumnRef:
		return p.column(n.ColumnRef)
	case *pg.Node_FuncCall:
		return p.call(n.FuncCall)
	case *pg.Node_CaseExpr:
		return p.choice(p.Exprs[node], n.CaseExpr)
	case *pg.Node_SubLink:
		return p.subquery(n.SubLink)
	case *pg.Node_AIndirection:
		return p.indirection(n.AIndirection)
	case *pg.Node_CoalesceExpr:
		return "COALESCE(" + commas(n.CoalesceExpr.Args, p.text) + ")"
	case *pg.Node_MinMaxExpr:
		return strings.TrimPrefix(n.MinMaxExpr.Op.String(), "IS_") + "(" + commas(n.MinMaxExpr.Args, p.text) + ")"
	case *pg.Node_AArrayExpr:
		return "ARRAY[" + commas(n.AArrayExpr.Elements, p.text) + "]"
	case *pg.Node_RowExpr:
		return "ROW(" + commas(n.RowExpr.Args, p.text) + ")"
	case *pg.Node_GroupingFunc:
		return "GROUPING(" + commas(n.GroupingFunc.Args, p.text) + ")"
	case *pg.Node_SqlvalueFunction:
		word, precise := strings.CutSuffix(strings.TrimPrefix(n.SqlvalueFunction.Op.String(), "SVFOP_"), "_N")
		return word + when(precise, fmt.Sprintf("(%d)", n.SqlvalueFunction.Typmod))
	}
	text, err := parser.DeparseExpr(node)
	p.failed = p.failed || err != nil
	return text
}

func (p *printer) column(n *pg.ColumnRef) string {
	if p.inDomain {
		return "VALUE"
	}
	names := each(n.Fields, func(field *pg.Node) string {
		if field.GetAStar() != nil {
			return "*"
		}
		return parser.QuoteIdentifier(field.GetString_().Sval)
	})
	if last := names[len(names)-1]; p.bareNames && last != "*" {
		return last
	}
	return strings.Join(names, ".")
}

// settled returns a literal with the type that its place gave it.
func (p *printer) settled(e *plan.Expr) *plan.Expr {
	if e.Type == types.Unknown.Type {
		return cmp.Or(p.Conversions[e], e)
	}
	return e
}

func (p *printer) typeName(t *types.Type, modifier int32) string {
	if t == types.BPChar.Type && modifier == types.NoModifier {
		return t.Name // character alone would mean character(1)
	}
	return pgcatalog.TypeName(p.env.Path, t, modifier)
}

// constant prints e with its type, unless the bare constant has that type.
func (p *printer) constant(e *plan.Expr, modifier int32) string {
	label := when(e.Type != types.Unknown.Type, "::"+p.typeName(e.Type, modifier))
	if e.Value.IsNull() {
		return "NULL" + label
	}
	text := e.Type.Text(p.env.Format, e.Value)
	switch unsigned := strings.Trim(text, "0123456789.") == ""; {
	case e.Type == types.Bool.Type:
		return fmt.Sprint(e.Value.Bool())
	case unsigned && e.Type == types.Int4.Type:
		return text
	case unsigned && e.Type == types.Numeric.Type && strings.Contains(text, "."):
		return text + when(modifier != types.NoModifier, label)
	}
	return parser.QuoteLiteral(text) + label
}

func (p *printer) cast(arg phrase, to *types.Type, modifier int32) phrase {
	if p.pretty {
		return phrase{arg.within(atom) + "::" + p.typeName(to, modifier), atom}
	}
	return phrase{"(" + arg.text + ")::" + p.typeName(to, modifier), atom}
}

// writtenCast prints e, which is a cast of arg. One that does nothing is left out.
func (p *printer) writtenCast(e *plan.Expr, arg *pg.Node) phrase {
	from := p.Exprs[arg]
	switch {
	case e.Domain != 0 && from != nil:
		return p.cast(p.expr(arg), p.env.Path.Type(e.Domain), types.NoModifier)
	case e.Domain != 0:
		return p.cast(phrase{p.primary(arg), atom}, p.env.Path.Type(e.Domain), types.NoModifier)
	case from == nil && len(arg.GetAArrayExpr().GetElements()) == 0:
		return phrase{"ARRAY[]::" + p.typeName(e.Type, e.Modifier), atom}
	case from == nil && e.Modifier == types.NoModifier: // the elements of an array have been cast
		return p.unconverted(arg)
	case from == nil:
	case arg.GetAConst() != nil && p.settled(from).Type == e.Type:
		return phrase{p.constant(p.settled(from), e.Modifier), atom}
	case from.Type == e.Type && from.Modifier == e.Modifier && from.Domain == 0:
		return p.unconverted(arg)
	}
	return p.cast(p.unconverted(arg), e.Type, e.Modifier)
}

func (p *printer) choice(e *plan.Expr, n *pg.CaseExpr) string {
	const step = 4
	text := p.line(0) + "CASE"
	if p.indent += step; n.Arg != nil {
		text += " " + p.unconverted(n.Arg).text
	}
	for _, arm := range n.Args {
		text += p.line(0) + "WHEN " + p.text(arm.GetCaseWhen().Expr) + " THEN " + p.text(arm.GetCaseWhen().Result)
	}
	if text += p.line(0) + "ELSE "; n.Defresult != nil {
		text += p.text(n.Defresult)
	} else {
		text += "NULL::" + p.typeName(e.Type, types.NoModifier)
	}
	p.indent -= step
	return text + p.line(0) + "END"
}

func (p *printer) indirection(n *pg.A_Indirection) string {
	bound := func(node *pg.Node) string {
		if node == nil {
			return ""
		}
		return p.unconverted(node).text
	}
	text := p.text(n.Arg)
	if n.Arg.GetColumnRef() == nil || n.Indirection[0].GetAIndices() == nil {
		text = "(" + text + ")"
	}
	for _, step := range n.Indirection {
		switch indices := step.GetAIndices(); {
		case indices != nil:
			text += "[" + when(indices.IsSlice, bound(indices.Lidx)+":") + bound(indices.Uidx) + "]"
		case step.GetAStar() != nil:
			text += ".*"
		default:
			text += "." + parser.QuoteIdentifier(step.GetString_().Sval)
		}
	}
	return text
}
