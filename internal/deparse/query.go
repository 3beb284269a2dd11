package deparse

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/sql/parser"
)

// queryStep is how far each level of query is indented. Its clauses start their lines to the left of that.
const queryStep = 8

// A naming says what a query's outputs are called, if not as written, and whether anything reads those names.
type naming struct {
	names   []string
	visible bool
}

func (p *printer) query(n *pg.SelectStmt, outputs naming) string {
	defer func(indent int, bare bool) { p.indent, p.bareNames, p.depth = indent, bare, p.depth-1 }(p.indent, p.bareNames)
	p.depth++
	p.bareNames = p.depth == 1 && len(n.FromClause) == 1 && n.FromClause[0].GetJoinExpr() == nil
	p.failed = p.failed || len(n.LockingClause) > 0
	text := p.with(n.WithClause)
	switch {
	case n.Op != pg.SetOperation_SETOP_NONE:
		text += p.setOperation(n, outputs)
		p.indent = max(p.indent, queryStep)
	case len(n.ValuesLists) > 0:
		p.indent += queryStep
		text += " VALUES " + commas(n.ValuesLists, func(row *pg.Node) string {
			return "(" + strings.Join(each(row.GetList().Items, func(cell *pg.Node) string { return p.unconverted(cell).text }), ",") + ")"
		})
	default:
		p.indent += queryStep
		text += p.plainSelect(n, outputs)
	}
	return text + p.tail(n, outputs)
}

// clause starts a line with a keyword, which ends where SELECT does or a little later.
func (p *printer) clause(keyword string) string { return p.line(1-queryStep) + keyword + " " }

func (p *printer) with(n *pg.WithClause) string {
	if n == nil {
		return ""
	}
	p.indent += queryStep
	text := " WITH " + when(n.Recursive, "RECURSIVE ") + commas(n.Ctes, func(node *pg.Node) string {
		c := node.GetCommonTableExpr()
		p.withNames, p.failed = append(p.withNames, c.Ctename), p.failed || c.SearchClause != nil || c.CycleClause != nil
		hint := map[pg.CTEMaterialize]string{pg.CTEMaterialize_CTEMaterializeAlways: "MATERIALIZED ", pg.CTEMaterialize_CTEMaterializeNever: "NOT MATERIALIZED "}
		return parser.QuoteIdentifier(c.Ctename) + when(len(c.Aliascolnames) > 0, "("+identifiers(c.Aliascolnames)+")") + " AS " + hint[c.Ctematerialized] +
			"(" + p.line(0) + p.query(c.Ctequery.GetSelectStmt(), naming{visible: true}) + p.line(0) + ")"
	})
	p.indent -= queryStep
	return text + p.line(0)
}

func hasOwnClauses(n *pg.SelectStmt) bool {
	return n.WithClause != nil || len(n.SortClause) > 0 || n.LimitCount != nil || n.LimitOffset != nil
}

func (p *printer) setOperation(n *pg.SelectStmt, outputs naming) string {
	branch := func(b *pg.SelectStmt, chains bool) string {
		switch {
		case hasOwnClauses(b):
			return "(" + p.query(b, outputs) + ")"
		case b.Op == pg.SetOperation_SETOP_NONE:
			return p.query(b, outputs)
		case chains:
			return p.setOperation(b, outputs)
		}
		p.indent += queryStep
		text := "(" + p.line(0) + p.setOperation(b, outputs)
		p.indent -= queryStep
		return text + p.line(0) + ")"
	}
	text := branch(n.Larg, n.Larg.Op == n.Op && n.Larg.All == n.All)
	if outputs.visible = false; strings.HasSuffix(text, p.line(0)+")") {
		text += " "
	} else {
		text += p.line(0)
	}
	return text + strings.TrimPrefix(n.Op.String(), "SETOP_") + when(n.All, " ALL") + p.line(0) + branch(n.Rarg, false)
}

func (p *printer) plainSelect(n *pg.SelectStmt, outputs naming) string {
	text := " SELECT" + when(len(n.DistinctClause) > 0, " DISTINCT")
	if len(n.DistinctClause) > 0 && n.DistinctClause[0].GetNode() != nil {
		text += " ON (" + commas(n.DistinctClause, p.term(n, outputs)) + ")"
	}
	for i, item := range n.TargetList {
		switch target := p.target(item.GetResTarget(), i, outputs); {
		case i == 0:
			text += " " + target
		case strings.HasPrefix(target, lineBreak):
			text += "," + target
		default:
			text += "," + p.line(4-queryStep) + target
		}
	}
	text += p.from(n.FromClause)
	if n.WhereClause != nil {
		text += p.clause(" WHERE") + p.text(n.WhereClause)
	}
	if len(n.GroupClause) > 0 {
		text += p.clause(" GROUP BY") + when(n.GroupDistinct, "DISTINCT ") + p.groups(n.GroupClause, p.term(n, outputs))
	}
	if n.HavingClause != nil {
		text += p.clause("HAVING") + p.text(n.HavingClause)
	}
	if len(n.WindowClause) > 0 {
		text += p.clause(" WINDOW") + commas(n.WindowClause, func(w *pg.Node) string {
			return parser.QuoteIdentifier(w.GetWindowDef().Name) + " AS " + p.window(w.GetWindowDef())
		})
	}
	return text
}

func writtenName(n *pg.ResTarget) string { return cmp.Or(n.Name, binder.ColumnName(n.Val)) }

func (p *printer) target(n *pg.ResTarget, position int, outputs naming) string {
	text, name, natural := p.unconverted(n.Val).text, writtenName(n), when(!outputs.visible, "?column?")
	if position < len(outputs.names) {
		name = outputs.names[position]
	}
	if n.Val.GetColumnRef() != nil && p.Exprs[n.Val] == nil {
		natural = binder.ColumnName(n.Val)
	}
	p.failed = p.failed || strings.HasSuffix(text, "*") // a star that could not be spelled out shifts the names after it
	return text + when(name != natural, " AS "+parser.QuoteIdentifier(name))
}

// term returns what prints an item of ORDER BY, GROUP BY or DISTINCT ON, where an output's name or position stands for its expression.
func (p *printer) term(n *pg.SelectStmt, outputs naming) func(*pg.Node) string {
	return func(node *pg.Node) string {
		position, fields := int(node.GetAConst().GetIval().GetIval())-1, binder.Names(node.GetColumnRef().GetFields())
		if len(fields) == 1 && p.Exprs[node] == nil {
			position = slices.IndexFunc(firstSelect(n).TargetList, func(t *pg.Node) bool { return writtenName(t.GetResTarget()) == fields[0] })
		}
		switch {
		case position >= 0 && (position >= len(n.TargetList) || n.TargetList[position].GetResTarget().Val.GetAConst() != nil):
			return strconv.Itoa(position + 1)
		case position >= 0:
			node = n.TargetList[position].GetResTarget().Val
		}
		if node.GetColumnRef() != nil && namesOtherOutput(n, node, outputs) {
			defer func(bare bool) { p.bareNames = bare }(p.bareNames)
			p.bareNames = false
		}
		return p.sortKey(node)
	}
}

func firstSelect(n *pg.SelectStmt) *pg.SelectStmt {
	for n.Larg != nil {
		n = n.Larg
	}
	return n
}

// namesOtherOutput reports whether a column, if it lost its qualifier, would be taken for an output that is not that column.
func namesOtherOutput(n *pg.SelectStmt, column *pg.Node, outputs naming) bool {
	name := binder.ColumnName(column)
	for i, item := range n.TargetList {
		target := item.GetResTarget()
		isNamed := i < len(outputs.names) && outputs.names[i] == name
		if isNamed && (target.Val.GetColumnRef() == nil || binder.ColumnName(target.Val) != name) {
			return true
		}
	}
	return false
}

var groupingWords = map[pg.GroupingSetKind]string{
	pg.GroupingSetKind_GROUPING_SET_ROLLUP: "ROLLUP", pg.GroupingSetKind_GROUPING_SET_CUBE: "CUBE", pg.GroupingSetKind_GROUPING_SET_SETS: "GROUPING SETS ",
}

func (p *printer) groups(items []*pg.Node, key func(*pg.Node) string) string {
	return commas(items, func(item *pg.Node) string {
		if set := item.GetGroupingSet(); set != nil {
			return groupingWords[set.Kind] + "(" + p.groups(set.Content, key) + ")"
		}
		if row := item.GetRowExpr(); row.GetRowFormat() == pg.CoercionForm_COERCE_IMPLICIT_CAST {
			return "(" + p.groups(row.Args, key) + ")"
		}
		return key(item)
	})
}

// tail prints ORDER BY, OFFSET and LIMIT.
func (p *printer) tail(n *pg.SelectStmt, outputs naming) (text string) {
	if len(n.SortClause) > 0 {
		text += p.clause(" ORDER BY") + p.order(n.SortClause, p.term(n, outputs))
	}
	if n.LimitOffset != nil {
		text += p.clause("OFFSET") + p.unconverted(n.LimitOffset).text
	}
	switch {
	case n.LimitOption == pg.LimitOption_LIMIT_OPTION_WITH_TIES:
		text += p.clause("FETCH FIRST") + "(" + p.unconverted(n.LimitCount).text + ") ROWS WITH TIES"
	case n.LimitCount.GetAConst().GetIsnull():
		text += p.clause("LIMIT") + "ALL"
	case n.LimitCount != nil:
		text += p.clause("LIMIT") + p.unconverted(n.LimitCount).text
	}
	return text
}
