package deparse

import (
	"fmt"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// syntaxes holds how the functions that have a syntax of their own are written, by their names and numbers of arguments.
var syntaxes = map[string]string{
	"timezone/2": "(%[2]s AT TIME ZONE %[1]s)", "position/2": "POSITION((%[2]s) IN (%[1]s))", "overlaps/4": "((%s, %s) OVERLAPS (%s, %s))",
	"btrim/1": "TRIM(BOTH FROM %s)", "btrim/2": "TRIM(BOTH %[2]s FROM %[1]s)",
	"ltrim/1": "TRIM(LEADING FROM %s)", "ltrim/2": "TRIM(LEADING %[2]s FROM %[1]s)",
	"rtrim/1": "TRIM(TRAILING FROM %s)", "rtrim/2": "TRIM(TRAILING %[2]s FROM %[1]s)",
	"substring/2": "SUBSTRING(%s FROM %s)", "substring/3": "SUBSTRING(%s FROM %s FOR %s)",
	"overlay/3": "OVERLAY(%s PLACING %s FROM %s)", "overlay/4": "OVERLAY(%s PLACING %s FROM %s FOR %s)",
}

func (p *printer) call(n *pg.FuncCall) string {
	names := binder.Names(n.Funcname)
	name := names[len(names)-1]
	if n.Funcformat == pg.CoercionForm_COERCE_SQL_SYNTAX {
		if name == "extract" {
			return "EXTRACT(" + n.Args[0].GetAConst().GetSval().GetSval() + " FROM " + p.unconverted(n.Args[1]).text + ")"
		}
		if syntax := syntaxes[fmt.Sprintf("%s/%d", name, len(n.Args))]; syntax != "" {
			args := make([]any, len(n.Args))
			for i, arg := range n.Args {
				args[i] = p.unconverted(arg).within(map[bool]int{true: atom}[name == "timezone"])
			}
			return fmt.Sprintf(syntax, args...)
		}
	}
	if f := p.Calls[n]; f != nil && !strings.Contains(f.Name, ".") {
		name = pgcatalog.FunctionName(p.env.Path, name, f.Defined, f.Extension)
	} else {
		name = strings.Join(each(names, parser.QuoteIdentifier), ".")
	}
	text := name + "(" + when(n.AggDistinct, "DISTINCT ") + when(n.AggStar, "*") + p.arguments(n)
	if len(n.AggOrder) > 0 {
		text += map[bool]string{true: ") WITHIN GROUP (", false: " "}[n.AggWithinGroup] + "ORDER BY " + p.order(n.AggOrder, p.sortKey)
	}
	if n.AggFilter != nil {
		text += ") FILTER (WHERE " + p.text(n.AggFilter)
	}
	switch {
	case n.Over == nil:
		return text + ")"
	case n.Over.Name != "":
		return text + ") OVER " + parser.QuoteIdentifier(n.Over.Name)
	}
	return text + ") OVER " + p.window(n.Over)
}

func (p *printer) arguments(n *pg.FuncCall) string {
	texts := make([]string, len(n.Args))
	for i, arg := range n.Args {
		f, literal := p.Calls[n], arg.GetAConst().GetSval()
		switch named := arg.GetNamedArgExpr(); {
		case named != nil:
			texts[i] = parser.QuoteIdentifier(named.Name) + " => " + p.text(named.Arg)
		case literal != nil && f != nil && f.Args[min(i, len(f.Args)-1)] == types.Any.Type:
			texts[i] = parser.QuoteLiteral(literal.Sval)
		default:
			texts[i] = when(n.FuncVariadic && i == len(n.Args)-1, "VARIADIC ") + p.text(arg)
		}
	}
	return strings.Join(texts, ", ")
}

// sortKey prints a key to sort or group by. Anything but a column has parentheses.
func (p *printer) sortKey(node *pg.Node) string {
	text := p.text(node)
	if (node.GetColumnRef() != nil || node.GetAConst() != nil) && p.Conversions[p.Exprs[node]] == nil {
		return text
	}
	if node.GetAExpr() != nil && !p.pretty {
		return text
	}
	return "(" + text + ")"
}

func (p *printer) order(items []*pg.Node, key func(*pg.Node) string) string {
	return commas(items, func(item *pg.Node) string {
		n := item.GetSortBy()
		descending := n.SortbyDir == pg.SortByDir_SORTBY_DESC || len(n.UseOp) > 0 && p.symbol(nil, n.UseOp) == ">"
		return key(n.Node) + when(descending, " DESC") +
			when(descending && n.SortbyNulls == pg.SortByNulls_SORTBY_NULLS_LAST, " NULLS LAST") +
			when(!descending && n.SortbyNulls == pg.SortByNulls_SORTBY_NULLS_FIRST, " NULLS FIRST")
	})
}

// frameWords holds what each bit of a window's FrameOptions adds, in the order of printing.
var frameWords = []struct {
	bit   int
	words string
}{
	{1, "RANGE"}, {2, "ROWS"}, {3, "GROUPS"}, {4, "BETWEEN"},
	{5, "UNBOUNDED PRECEDING"}, {9, "CURRENT ROW"}, {11, "start PRECEDING"}, {13, "start FOLLOWING"},
	{8, "AND UNBOUNDED FOLLOWING"}, {10, "AND CURRENT ROW"}, {12, "AND end PRECEDING"}, {14, "AND end FOLLOWING"},
	{15, "EXCLUDE CURRENT ROW"}, {16, "EXCLUDE GROUP"}, {17, "EXCLUDE TIES"},
}

func (p *printer) window(n *pg.WindowDef) string {
	var parts []string
	if n.Refname != "" {
		parts = append(parts, parser.QuoteIdentifier(n.Refname))
	}
	if len(n.PartitionClause) > 0 {
		parts = append(parts, "PARTITION BY "+commas(n.PartitionClause, p.sortKey))
	}
	if len(n.OrderClause) > 0 {
		parts = append(parts, "ORDER BY "+p.order(n.OrderClause, p.sortKey))
	}
	const written, between = 1, 1 << 4
	for _, f := range frameWords {
		switch words := f.words; {
		case n.FrameOptions&written == 0 || n.FrameOptions&(1<<f.bit) == 0 || n.FrameOptions&between == 0 && strings.HasPrefix(words, "AND"):
		case strings.Contains(words, "start"):
			parts = append(parts, strings.Replace(words, "start", p.unconverted(n.StartOffset).text, 1))
		case strings.Contains(words, "end"):
			parts = append(parts, strings.Replace(words, "end", p.unconverted(n.EndOffset).text, 1))
		default:
			parts = append(parts, words)
		}
	}
	return "(" + strings.Join(parts, " ") + ")"
}
