package deparse

import (
	"fmt"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/reflect/protopath"
	"google.golang.org/protobuf/reflect/protorange"
	"google.golang.org/protobuf/reflect/protoreflect"

	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

type printer struct {
	env      binder.Env
	pretty   bool
	columns  []plan.ColumnInfo
	keywords map[int32]string // by location
	calls    map[int32]bool   // where a function that has an operator too was called by name
	subject  phrase           // what a Let binds
	failed   bool
}

// noteSpellings finds what the binder forgets: how each call was written.
func (p *printer) noteSpellings(node *pg.Node) {
	p.keywords, p.calls = map[int32]string{}, map[int32]bool{}
	_ = protorange.Range(node.ProtoReflect(), func(v protopath.Values) error { // it fails only if this does
		if m, ok := v.Index(-1).Value.Interface().(protoreflect.Message); ok {
			switch n := m.Interface().(type) {
			case *pg.FuncCall:
				p.calls[n.Location] = true
			case *pg.SQLValueFunction:
				word, precise := strings.CutSuffix(strings.TrimPrefix(n.Op.String(), "SVFOP_"), "_N")
				if p.keywords[n.Location] = word; precise {
					p.keywords[n.Location] = fmt.Sprintf("%s(%d)", word, n.Typmod)
				}
			}
		}
		return nil
	})
}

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

var arithmetic = map[string]int{"+": sum, "-": sum, "*": product, "/": product, "%": product}

// compound puts parentheses around an operation, unless they are left to whatever holds it.
func (p *printer) compound(binding int, text string) phrase {
	if p.pretty {
		return phrase{text, binding}
	}
	return phrase{"(" + text + ")", atom}
}

// operand prints e for a place that needs at least some binding.
func (p *printer) operand(e *plan.Expr, least int) string {
	printed := p.expr(e)
	if printed.binding < least {
		return "(" + printed.text + ")"
	}
	return printed.text
}

func (p *printer) join(exprs []*plan.Expr, separator string, least int) string {
	texts := make([]string, len(exprs))
	for i, e := range exprs {
		texts[i] = p.operand(e, least)
	}
	return strings.Join(texts, separator)
}

var brackets = map[plan.Op]string{
	plan.Coalesce: "COALESCE(%s)", plan.Greatest: "GREATEST(%s)", plan.Least: "LEAST(%s)", plan.NullIf: "NULLIF(%s)",
	plan.MakeArray: "ARRAY[%s]", plan.MakeRow: "ROW(%s)",
}

func (p *printer) expr(e *plan.Expr) phrase {
	if word := p.keywords[e.Location]; word != "" {
		return phrase{word, atom}
	}
	if e.Op == plan.MakeArray && len(e.Args) == 0 {
		return phrase{"ARRAY[]::" + p.typeName(e), atom}
	}
	if pattern, ok := brackets[e.Op]; ok {
		return phrase{fmt.Sprintf(pattern, p.join(e.Args, ", ", disjunction)), atom}
	}
	switch e.Op {
	case plan.Const:
		return phrase{p.constant(e, e), atom}
	case plan.Column:
		return phrase{parser.QuoteIdentifier(p.columns[e.Col].Name), atom}
	case plan.Call:
		return p.call(e)
	case plan.And:
		return p.compound(conjunction, p.join(e.Args, " AND ", conjunction))
	case plan.Or:
		return p.compound(disjunction, p.join(e.Args, " OR ", disjunction))
	case plan.Not:
		if arg := e.Args[0]; arg.Op == plan.IsNull {
			return p.compound(operation, p.operand(arg.Args[0], sum)+" IS NOT NULL")
		}
		return p.compound(negation, "NOT "+p.operand(e.Args[0], operation))
	case plan.IsNull:
		return p.compound(operation, p.operand(e.Args[0], sum)+" IS NULL")
	case plan.IsDistinct:
		return p.compound(operation, p.join(e.Args, " IS DISTINCT FROM ", atom))
	case plan.AnyElement, plan.AllElement:
		quantifier := map[plan.Op]string{plan.AnyElement: "ANY", plan.AllElement: "ALL"}[e.Op]
		return p.compound(operation, fmt.Sprintf("%s %s %s (%s)", p.operand(e.Args[0], atom), p.operator(e.Func), quantifier, p.expr(e.Args[1]).text))
	case plan.Case:
		return p.choice(e.Args)
	case plan.Let:
		defer func(outer phrase) { p.subject = outer }(p.subject)
		p.subject = p.expr(e.Args[0])
		return p.expr(e.Args[1])
	case plan.Subject:
		return p.subject
	case plan.Relabel, plan.CastViaText, plan.Fit, plan.MapArray:
		return p.cast(e)
	default:
		p.failed = true
		return phrase{}
	}
}

func (p *printer) choice(args []*plan.Expr) phrase {
	text := "\nCASE"
	for ; len(args) > 1; args = args[2:] {
		text += "\n    WHEN " + p.expr(args[0]).text + " THEN " + p.expr(args[1]).text
	}
	return phrase{text + "\n    ELSE " + p.expr(args[0]).text + "\nEND", atom}
}

func (p *printer) typeName(e *plan.Expr) string {
	if e.Type == types.BPChar.Type && e.Modifier == types.NoModifier {
		return e.Type.Name // character alone would mean character(1)
	}
	return pgcatalog.TypeName(p.env.Path, e.Type, e.Modifier)
}

// constant prints e with the type of typed, unless the bare constant has that type.
func (p *printer) constant(e, typed *plan.Expr) string {
	if e.Value.IsNull() {
		return "NULL::" + p.typeName(typed)
	}
	text := e.Type.Text(p.env.Format, e.Value)
	unsigned := strings.Trim(text, "0123456789.") == ""
	switch {
	case e.Type == types.Bool.Type:
		return fmt.Sprint(e.Value.Bool())
	case e.Type == types.Unknown.Type:
		return pgcatalog.Literal(text)
	case unsigned && e == typed && (e.Type == types.Int4.Type || e.Type == types.Numeric.Type && strings.Contains(text, ".")):
		return text
	}
	return pgcatalog.Literal(text) + "::" + p.typeName(typed)
}

func isCast(e *plan.Expr) bool {
	if e.Op != plan.Call || len(e.Args) != 1 {
		return e.Op == plan.Relabel || e.Op == plan.CastViaText || e.Op == plan.MapArray
	}
	cast := builtin.FindCast(e.Args[0].Type, e.Type)
	return cast != nil && cast.Func == e.Func
}

func (p *printer) cast(e *plan.Expr) phrase {
	arg := e.Args[0]
	switch {
	case e.Op == plan.Fit && arg.Op == plan.Const:
		return phrase{p.constant(arg, e), atom}
	case e.Op == plan.Fit && isCast(arg):
		arg = arg.Args[0]
	}
	if p.pretty {
		return phrase{p.operand(arg, atom) + "::" + p.typeName(e), atom}
	}
	return phrase{"(" + p.expr(arg).text + ")::" + p.typeName(e), atom}
}

func (p *printer) operator(f *builtin.Func) string {
	if schema, _, hidden := strings.Cut(pgcatalog.FunctionName(p.env.Path, f.Name, nil, f.Extension), "."); hidden {
		return "OPERATOR(" + schema + "." + f.Operator + ")"
	}
	return f.Operator
}

func (p *printer) call(e *plan.Expr) phrase {
	switch f := e.Func; {
	case isCast(e):
		return p.cast(e)
	case e.N != 0:
		p.failed = true
		return phrase{}
	case f.Operator == "" || p.calls[e.Location]:
		return phrase{pgcatalog.FunctionName(p.env.Path, f.Name, f.Defined, f.Extension) + "(" + p.join(e.Args, ", ", disjunction) + ")", atom}
	case len(e.Args) == 1:
		return p.compound(operation, p.operator(f)+" "+p.operand(e.Args[0], atom))
	}
	binding, left, right := operation, atom, atom
	if level, ok := arithmetic[e.Func.Operator]; ok {
		binding, left, right = level, level, level+1
	}
	return p.compound(binding, p.operand(e.Args[0], left)+" "+p.operator(e.Func)+" "+p.operand(e.Args[1], right))
}
