package explain

import (
	"fmt"
	"strings"

	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// Constants longer than this, such as vectors and shapes, are cut unless the plan is verbose.
const maxConstant = 48

func (d *describer) list(exprs []*plan.Expr) []string {
	texts := make([]string, len(exprs))
	for i, e := range exprs {
		texts[i] = d.expr(e)
	}
	return texts
}

func (d *describer) conjunction(conditions []*plan.Expr) string {
	return joinWith("AND", d.list(conditions))
}

func joinWith(word string, texts []string) string {
	if len(texts) < 2 {
		return strings.Join(texts, "")
	}
	return "(" + strings.Join(texts, " "+word+" ") + ")"
}

// patterns shows the kinds of expression that have a fixed number of arguments.
var patterns = map[plan.Op]string{
	plan.Not:        "(NOT %s)",
	plan.IsNull:     "(%s IS NULL)",
	plan.IsDistinct: "(%s IS DISTINCT FROM %s)",
	plan.NullIf:     "NULLIF(%s, %s)",
	plan.Let:        "(%[2]s WITH VALUE = %[1]s)",
	plan.SetElement: "(%[1]s[%[3]s] := %[2]s)",
}

// brackets shows those that have a list of them.
var brackets = map[plan.Op]string{
	plan.Coalesce:  "COALESCE(%s)",
	plan.Greatest:  "GREATEST(%s)",
	plan.Least:     "LEAST(%s)",
	plan.MakeArray: "ARRAY[%s]",
	plan.MakeRow:   "ROW(%s)",
}

func (d *describer) expr(e *plan.Expr) string {
	if d.Interrupted() != nil {
		return "" // Text and JSON report it
	}
	args := d.list(e.Args)
	if pattern, ok := patterns[e.Op]; ok {
		operands := make([]any, len(args))
		for i, arg := range args {
			operands[i] = arg
		}
		return fmt.Sprintf(pattern, operands...)
	}
	if pattern, ok := brackets[e.Op]; ok {
		return fmt.Sprintf(pattern, strings.Join(args, ", "))
	}
	switch e.Op {
	case plan.Const:
		return d.constant(e)
	case plan.Column:
		return d.column(e.Col)
	case plan.Param:
		return fmt.Sprintf("$%d", e.N+1)
	case plan.Subject:
		return "VALUE"
	case plan.Call:
		return call(e, args)
	case plan.And:
		return joinWith("AND", args)
	case plan.Or:
		return joinWith("OR", args)
	case plan.Case:
		return choice(args)
	case plan.AnyElement:
		return fmt.Sprintf("(%s %s ANY (%s))", args[0], e.Func.Operator, args[1])
	case plan.AllElement:
		return fmt.Sprintf("(%s %s ALL (%s))", args[0], e.Func.Operator, args[1])
	case plan.Subscript, plan.Slice:
		return subscripts(args, e.Op == plan.Slice)
	case plan.Field:
		return fmt.Sprintf("(%s).f%d", args[0], e.N+1)
	case plan.ScalarQuery:
		return "(" + d.subplan(e.Query) + ")"
	case plan.ArrayQuery:
		return "ARRAY(" + d.subplan(e.Query) + ")"
	case plan.Exists:
		return "EXISTS(" + d.subplan(e.Query) + ")"
	case plan.AnyRow:
		return "(ANY " + args[0] + " IN " + d.subplan(e.Query) + ")"
	}
	return cast(e, args[0])
}

func cast(e *plan.Expr, arg string) string { return "(" + arg + ")::" + e.Type.NameWith(e.Modifier) }

func (d *describer) constant(e *plan.Expr) string {
	switch {
	case e.Value.IsNull():
		return "NULL"
	case e.Type == types.Bool.Type:
		return fmt.Sprint(e.Value.Bool())
	case e.Type.Category == types.NumericCategory:
		return e.Type.Text(d.Format, e.Value)
	}
	text := e.Type.Text(d.Format, e.Value)
	if len(text) > maxConstant && !d.Verbose {
		text = strings.ToValidUTF8(text[:maxConstant/2], "") + "..."
	}
	return parser.QuoteLiteral(text) + "::" + e.Type.SQLName
}

func (d *describer) column(c plan.Col) string {
	if e := d.computed[c]; e != nil {
		return d.expr(e)
	}
	info := d.Statement.Columns[c]
	if d.qualify && info.Qualifier != "" {
		return parser.QuoteIdentifier(info.Qualifier) + "." + parser.QuoteIdentifier(info.Name)
	}
	return parser.QuoteIdentifier(info.Name)
}

func call(e *plan.Expr, args []string) string {
	switch fn := e.Func; {
	case fn.Operator != "" && len(args) == 2 && !strings.HasPrefix(fn.Name, "st_"):
		return "(" + args[0] + " " + fn.Operator + " " + args[1] + ")"
	case len(args) == 1 && fn.Name == e.Type.Name:
		return cast(e, args[0])
	case len(args) == 0 && fn.Aggregate != nil:
		return fn.Name + "(*)"
	}
	return e.Func.Name + "(" + strings.Join(args, ", ") + ")"
}

func choice(args []string) string {
	var text strings.Builder
	for ; len(args) > 1; args = args[2:] {
		fmt.Fprintf(&text, " WHEN %s THEN %s", args[0], args[1])
	}
	return "CASE" + text.String() + " ELSE " + args[0] + " END"
}

func subscripts(args []string, inPairs bool) string {
	text := args[0]
	for i, index := range args[1:] {
		switch {
		case !inPairs:
			text += "[" + index + "]"
		case i%2 == 0:
			text += "[" + index + ":"
		default:
			text += index + "]"
		}
	}
	return text
}
