package binder

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// A fromItem is a bound item of a FROM clause, or the whole clause.
type fromItem struct {
	node    plan.Node
	sources []*source
	// conditions bind the ON clauses of its inner joins anew, for a row lock's recheck.
	conditions []func() *plan.Expr
}

// from binds a FROM clause. The sources that s has already are open to LATERAL, and are not returned.
func (b *binder) from(s *scope, items []*pg.Node) fromItem {
	if len(items) == 0 {
		return fromItem{node: plan.OneRow()}
	}
	all := b.fromItem(s, items[0])
	for _, item := range items[1:] {
		next := b.fromItem(s.seeing(slices.Concat(s.sources, all.sources)...), item)
		all = fromItem{
			node:       &plan.Join{Left: all.node, Right: next.node},
			sources:    joinSources(all.sources, next.sources),
			conditions: append(all.conditions, next.conditions...),
		}
	}
	return all
}

// fromItem binds one item. The sources of s are those to its left.
func (b *binder) fromItem(s *scope, item *pg.Node) fromItem {
	var node plan.Node
	var src *source
	switch n := item.Node.(type) {
	case *pg.Node_JoinExpr:
		return b.join(s, n.JoinExpr)
	case *pg.Node_RangeVar:
		node, src = b.namedRelation(s, n.RangeVar)
	case *pg.Node_RangeSubselect:
		node, src = b.derivedTable(s, n.RangeSubselect)
	case *pg.Node_RangeTableSample:
		node, src = b.tableSample(s, n.RangeTableSample)
	case *pg.Node_RangeFunction:
		node, src = b.functionTable(s, n.RangeFunction)
	default:
		fail(pgerr.Unsupported("%s in FROM", NodeName(item)))
	}
	return fromItem{node: node, sources: []*source{b.own(s, src)}}
}

// own records that src's columns belong to the query of s.
func (b *binder) own(s *scope, src *source) *source {
	for _, c := range src.columns {
		b.owners[c.expr.Col] = s.block
	}
	if src.row != nil {
		b.owners[src.row.RowID()] = s.block
	}
	return src
}

// aliased renames a source and its first columns.
func (b *binder) aliased(src *source, alias *pg.Alias) *source {
	if alias == nil {
		return src
	}
	if len(alias.Colnames) > len(src.columns) {
		fail(pgerr.New(pgerr.InvalidColumnReference, "table \"%s\" has %d columns available but %d columns specified",
			alias.Aliasname, len(src.columns), len(alias.Colnames)))
	}
	src.schema, src.name = "", alias.Aliasname
	for i, name := range Names(alias.Colnames) {
		src.columns[i].name = name
		b.tracePin(src.columns[i])
		if e := src.columns[i].expr; e.Op == plan.Column {
			b.statement.Columns[e.Col].Name = name
		}
	}
	return src
}

// tableSample keeps each row by chance. Rows are not stored in blocks, so SYSTEM does as BERNOULLI does.
func (b *binder) tableSample(s *scope, n *pg.RangeTableSample) (plan.Node, *source) {
	switch method := symbolOf(n.Method); {
	case method != "system" && method != "bernoulli":
		fail(pgerr.New(pgerr.UndefinedObject, "tablesample method %s does not exist", method).At(n.Location))
	case len(n.Args) != 1:
		fail(pgerr.New(pgerr.SyntaxError, "tablesample method %s requires 1 argument, not %d", method, len(n.Args)).At(n.Location))
	case n.Repeatable != nil:
		fail(pgerr.Unsupported("TABLESAMPLE with REPEATABLE").At(n.Location))
	}
	node, src := b.namedRelation(s, n.Relation.GetRangeVar())
	percent := b.argument(b.expr(s.seeing().plain("TABLESAMPLE"), n.Args[0]), types.Float8.Type, "TABLESAMPLE")
	return filtered(node, b.operator("<", n.Location, b.operator("*", -1, b.function("random"), intConst(100)), percent)), src
}

func (b *binder) derivedTable(s *scope, n *pg.RangeSubselect) (plan.Node, *source) {
	if !n.Lateral {
		s = s.seeing()
	}
	r := b.stored(n.Alias.GetAliasname(), b.knownOutputs(b.query(s.plain("FROM"), n.Subquery.GetSelectStmt())))
	return r.node, b.aliased(&source{columns: r.columns, project: r.node.(*plan.Project), locks: lockableRows(r.node)}, n.Alias)
}

func (b *binder) functionTable(s *scope, n *pg.RangeFunction) (plan.Node, *source) {
	s = s.in(clause{name: "functions in FROM"})
	first := n.Functions[0].GetList().Items[0]
	src := &source{name: cmp.Or(n.Alias.GetAliasname(), ColumnName(first))}
	scan := &plan.FunctionScan{}
	for _, function := range n.Functions {
		items := function.GetList().Items
		definitions := items[1].GetList().GetItems()
		if len(n.Coldeflist) > 0 {
			definitions = n.Coldeflist
		}
		calls := splitUnnest(items[0])
		for _, node := range calls {
			name := ColumnName(node)
			if len(n.Functions) == 1 && len(calls) == 1 {
				name = src.name
			}
			f, columns := b.tableFunction(s, node, src.name, name, definitions)
			scan.Funcs, src.columns = append(scan.Funcs, f), append(src.columns, columns...)
		}
	}
	if len(src.columns) == 1 && !n.Ordinality && !scan.Funcs[0].Spread {
		src.scalar = src.columns[0].expr
	}
	if n.Ordinality {
		number := b.newColumn(src.name, "ordinality", ofType(types.Int8.Type))
		scan.Ordinality, src.columns = number.Col, append(src.columns, column{name: "ordinality", expr: number})
	}
	if len(scan.Funcs) == 1 && !n.Ordinality {
		if body := b.inlineSet(scan.Funcs[0]); body != nil {
			return body, b.aliased(src, n.Alias)
		}
	}
	return scan, b.aliased(src, n.Alias)
}

// splitUnnest turns unnest(a, b) into unnest(a) and unnest(b).
func splitUnnest(node *pg.Node) []*pg.Node {
	call := node.GetFuncCall()
	if len(call.GetArgs()) < 2 || symbolOf(call.Funcname) != "unnest" {
		return []*pg.Node{node}
	}
	calls := make([]*pg.Node, len(call.Args))
	for i, arg := range call.Args {
		calls[i] = pg.MakeFuncCallNode(call.Funcname, []*pg.Node{arg}, call.Location)
	}
	return calls
}

func (b *binder) tableFunction(s *scope, node *pg.Node, qualifier, name string, definitions []*pg.Node) (plan.SetFunc, []column) {
	var call *plan.Expr
	if n := node.GetFuncCall(); n != nil && n.Over == nil {
		if call, _ = b.resolveCall(s, n); call.Op == plan.Call && call.Func.Scalar == nil && call.Func.Set == nil {
			call = nil // an aggregate: let the ordinary path say so
		}
	}
	if call == nil {
		call = b.known(b.expr(s, node))
	}
	hasColumns := call.Op == plan.Call && len(call.Func.Columns) > 0
	if len(definitions) > 0 {
		if call.Type != types.Record.Type || hasColumns {
			fail(pgerr.New(pgerr.SyntaxError, "a column definition list is only allowed for functions returning \"record\"").At(call.Location))
		}
		b.defineFields(call, definitions)
	}
	f := plan.SetFunc{Call: call, Spread: call.Type.IsRecord() && (!hasColumns || call.Func.Set == nil)}
	var columns []column
	switch {
	case !f.Spread:
		columns = b.setColumns(qualifier, name, call)
	case call.Fields == nil:
		fail(pgerr.New(pgerr.SyntaxError, "a column definition list is required for functions returning \"record\"").At(call.Location))
	default:
		columns = b.fresh(qualifier, fieldsOf(call))
	}
	f.Cols = colsOf(columns)
	return f, columns
}

// defineFields gives the records of a call the fields that a column definition list describes.
func (b *binder) defineFields(call *plan.Expr, definitions []*pg.Node) {
	call.Fields = make([]types.Field, len(definitions))
	modifiers := make([]int32, len(definitions))
	for i, definition := range definitions {
		def := definition.GetColumnDef()
		t := b.resolveType(def.TypeName)
		if t.DomainOID != 0 {
			fail(pgerr.Unsupported("a domain in a column definition list").At(def.Location))
		}
		call.Fields[i], modifiers[i] = types.Field{Name: def.Colname, Type: t.DataType()}, t.Modifier
	}
	if slices.Max(modifiers) != types.NoModifier {
		call.Type = types.NewComposite(types.Record.OID, types.Record.ArrayOID, types.Record.Name, call.Fields, modifiers...)
	}
}
