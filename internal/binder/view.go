package binder

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// enterView returns a view's query, and what to call once it has been bound.
func (b *binder) enterView(view *catalog.Table) (query *pg.SelectStmt, leave func()) {
	if slices.Contains(b.expanding, view.ID) {
		fail(pgerr.New(pgerr.InvalidObjectDefinition, "infinite recursion detected in rules for relation \"%s\"", view.Name))
	}
	b.countView()
	return must(parser.Parse(view.Query))[0].Node.GetSelectStmt(), b.expand(view.ID)
}

// viewColumns gives the outputs of a view's query the view's own names.
func viewColumns(view *catalog.Table, outputs []column, reader *catalog.Rights) []column {
	columns := make([]column, len(view.Columns))
	for i, c := range view.Columns {
		columns[i] = column{name: c.Name, expr: outputs[i].expr, table: view.ID, id: c.ID, reader: reader}
	}
	return columns
}

func (b *binder) view(view *catalog.Table, alias string) (plan.Node, *source) {
	reader := b.env.rights
	query, leave := b.enterView(view)
	defer leave()
	defer withoutPosition()
	r := b.knownOutputs(b.query(&scope{}, query))
	if r.columns = viewColumns(view, r.columns, reader); view.SecurityBarrier {
		r.node = &plan.Limit{Input: r.node} // the planner moves no condition beneath one
	}
	r = b.stored(alias, r)
	return r.node, &source{schema: b.env.Path.SchemaOf(view).Name, columns: r.columns, locks: lockableRows(r.node)}
}

// A writable is one row of the table that a statement writes, seen by the
// names of the relation that it was addressed to: that table, or a view of it.
type writable struct {
	*source
	table *catalog.Table
	base  *source // the same row by the table's own names
	// shown binds anew the condition under which the relation has the row.
	shown func() *plan.Expr
	// require asks for a privilege on the relation and on what lies beneath it, or on the column at a position in it if that is not -1.
	require func(privilege catalog.Privileges, position int)
	// options binds the conditions that a written row must meet. Those of every view do, beneath one that cascades.
	options   func(cascaded bool) []plan.Check
	event     catalog.Event // the kind of write
	isBarrier bool          // the relation, or a view beneath it, is a security barrier
}

// writable makes the columns for one row of a table, or of the table beneath a view.
// A view counts as a table if it has an INSTEAD OF trigger for the event.
func (b *binder) writable(s *scope, table *catalog.Table, alias string, event catalog.Event) writable {
	rights := b.env.rights
	require := func(privilege catalog.Privileges, position int) {
		column := access.AnyColumn
		if position >= 0 {
			column = table.Columns[position].ID
		}
		b.require(rights, privilege, table, column)
	}
	if !table.IsView() || b.env.Path.WritesInstead(table.ID, event) {
		src := b.own(s, b.tableSource(table, alias))
		return writable{
			source: src, table: table, base: src, event: event, require: require,
			shown: func() *plan.Expr { return plan.NewAnd() }, options: func(bool) []plan.Check { return nil },
		}
	}
	query, leave := b.enterView(table)
	defer leave()
	defer withoutPosition()
	refuse := pgerr.New(pgerr.ObjectNotInPrerequisiteState, "cannot change view \"%s\"", table.Name).
		WithDetail("Only a view of one table, without grouping, DISTINCT, WITH, LIMIT or a set operation, is automatically updatable.")
	if len(query.FromClause) != 1 || query.WithClause != nil || len(query.DistinctClause)+len(query.GroupClause) > 0 ||
		query.HavingClause != nil || query.LimitCount != nil || query.LimitOffset != nil {
		fail(refuse)
	}
	from := query.FromClause[0].GetRangeVar()
	if from == nil || pgcatalog.Find(b.env.Path, from.Schemaname, from.Relname) != nil {
		fail(refuse)
	}
	inner := b.writable(s, b.written(from), cmp.Or(from.Alias.GetAliasname(), from.Relname), event)
	named := *inner.source
	named.columns = slices.Clone(named.columns)
	within := newBlock(nil)
	within = within.seeing(b.own(within, b.aliased(&named, from.Alias)))
	b.namedWindows(within, query.WindowClause)
	outputs := b.knownOutputs(relation{columns: b.targets(within.in(selectList), query.TargetList)}).columns
	if len(within.block.aggregates)+len(within.block.windows)+len(within.block.sets) > 0 {
		fail(refuse)
	}
	if slices.ContainsFunc(outputs, func(c column) bool { return c.expr.HasQuery() }) {
		fail(pgerr.Unsupported("writing through a view with a subquery in its select list"))
	}
	b.own(s, inner.base)
	w := writable{source: &source{name: alias, columns: viewColumns(table, outputs, rights)}, table: table, base: inner.base, isBarrier: table.SecurityBarrier || inner.isBarrier}
	where := func() *plan.Expr {
		defer b.expand(table.ID)()
		return b.condition(within.plain("WHERE"), query.WhereClause, "WHERE")
	}
	w.event, w.shown = event, func() *plan.Expr { return inner.narrowed(where()) }
	w.options = func(cascaded bool) []plan.Check {
		checks := inner.options(cascaded || table.CheckOption == "cascaded")
		if query.WhereClause != nil && (cascaded || table.CheckOption != "") {
			checks = append(checks, plan.Check{Name: table.Name, OfView: true, Condition: isTrue(where())})
		}
		return checks
	}
	w.require = func(privilege catalog.Privileges, position int) {
		require(privilege, position)
		inner.require(privilege, slices.IndexFunc(inner.columns, func(c column) bool {
			return position >= 0 && c.expr.Op == plan.Column && c.expr.Col == outputs[position].expr.Col
		}))
	}
	return w
}

// again makes the columns for another row of the same relation.
func (b *binder) again(s *scope, w writable, alias string) writable {
	return b.writable(s, w.table, alias, w.event)
}

// shownRows reads the rows of a view into the columns of row, and returns those too.
func (b *binder) shownRows(row *source) (plan.Node, []*plan.Expr) {
	node, shown := b.view(row.row.Table, row.name)
	return &plan.Project{Input: node, Cols: colsOf(row.columns), Exprs: relation{columns: shown.columns}.exprs()}, relation{columns: row.columns}.exprs()
}

// narrowed returns the condition that the relation has the row and the row passes where, which may be nil.
// Behind a security barrier, where is not computed for any other row.
func (w writable) narrowed(where *plan.Expr) *plan.Expr {
	if w.isBarrier && where != nil {
		where = plan.New(plan.Case, where.Type, w.shown(), where, plan.NewBool(false))
	}
	return both(w.shown(), where)
}

// both returns the conjunction of two conditions, either of which may be nil.
func both(a, b *plan.Expr) *plan.Expr { return plan.NewAnd(append(a.Conjuncts(), b.Conjuncts()...)...) }

// position returns the place in the table of the column that a statement names, and needs a privilege on.
func (w writable) position(name string, location int32, privilege catalog.Privileges) int {
	i := w.table.Find(name)
	if i < 0 {
		fail(pgerr.New(pgerr.UndefinedColumn, "column \"%s\" of relation \"%s\" does not exist", name, w.table.Name).At(location))
	}
	e, row := w.columns[i].expr, w.base.row
	if e.Op != plan.Column || e.Col == row.RowID() {
		fail(pgerr.New(pgerr.FeatureNotSupported, "cannot change column \"%s\" of view \"%s\"", name, w.table.Name).
			WithDetail("View columns that are not columns of their base relation are not updatable."))
	}
	w.require(privilege, i)
	return int(e.Col - row.First)
}

var sequenceColumns = []types.Field{{Name: "last_value", Type: types.Int8.Type}, {Name: "log_cnt", Type: types.Int8.Type}, {Name: "is_called", Type: types.Bool.Type}}

// transitionScan reads the rows that the statement which fired a trigger has changed.
func (b *binder) transitionScan(name string, table *catalog.Table, alias string) (plan.Node, *source) {
	row := b.env.Path.Type(uint32(table.ID))
	call := plan.NewCall(&builtin.Func{Name: name, Volatility: builtin.Stable, Impl: builtin.SetOf(types.Raw(row),
		func(c *builtin.Call, _ types.Row) (builtin.Rows, error) {
			rows, err := c.Session.TransitionRows(name)
			return builtin.RowsOf(1, rows), err
		})})
	columns := b.fresh(alias, fieldsOf(call))
	return &plan.FunctionScan{Funcs: []plan.SetFunc{{Call: call, Cols: colsOf(columns), Spread: true}}}, &source{columns: columns}
}

// sequenceScan reads a sequence as a table of one row.
func (b *binder) sequenceScan(sequence *catalog.Sequence, alias string) (plan.Node, *source) {
	call := plan.NewCall(&builtin.Func{Name: sequence.Name, Volatility: builtin.Volatile, Impl: builtin.TableOf(sequenceColumns,
		func(c *builtin.Call, _ types.Row) (builtin.Rows, error) {
			value, called := c.Session.LastValue(sequence)
			return builtin.RowsOf(len(sequenceColumns), types.Row{types.NewInt(value), types.NewInt(0), types.NewBool(called)}), nil
		})})
	call.Fields = sequenceColumns
	columns := b.setColumns(alias, "", call)
	return &plan.FunctionScan{Funcs: []plan.SetFunc{{Call: call, Cols: colsOf(columns)}}}, &source{schema: b.env.Path.SchemaOf(sequence).Name, columns: columns}
}
