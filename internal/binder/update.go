package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
)

// A change is the part that UPDATE and DELETE share: the rows to change and the names around them.
type change struct {
	write       *plan.Write
	old         writable
	before, end *scope // of the expressions that see the row before the change, and of RETURNING
}

func (b *binder) change(outer *scope, event catalog.Event, table *pg.RangeVar, others []*pg.Node, where *pg.Node) change {
	s := newBlock(outer)
	write, written := b.target(s, table, event)
	old := b.again(s, written, written.name)
	if write.Table.IsView() {
		write.Input, write.Shown = b.shownRows(old.base)
	} else {
		write.Old, write.Input = *old.base.row, b.scan(old.base)
	}
	var from fromItem
	if len(others) > 0 {
		from = b.from(s, others)
		write.Input = &plan.Join{Left: write.Input, Right: from.node}
	}
	c := change{write, old, s.seeing(joinSources([]*source{old.source}, from.sources)...), s.seeing(joinSources([]*source{written.source}, from.sources)...)}
	write.Input = filtered(write.Input, b.changedRows(c.before, old, where))
	// It is bound again because the planner may take the first one apart.
	write.Recheck = b.changedRows(c.before, old, where)
	return c
}

func (b *binder) update(outer *scope, n *pg.UpdateStmt) relation {
	c := b.change(outer, catalog.OnUpdate, n.Relation, n.FromClause, n.WhereClause)
	r := b.returning(c.end, c.write, n.ReturningList)
	c.write.Matched = []plan.Action{b.updateAction(c.before, c.old, n.TargetList)}
	return r
}

func (b *binder) delete(outer *scope, n *pg.DeleteStmt) relation {
	c := b.change(outer, catalog.OnDelete, n.Relation, n.UsingClause, n.WhereClause)
	c.old.require(catalog.MayDelete, -1)
	c.write.Matched = []plan.Action{{Kind: plan.DoDelete}}
	return b.returning(c.end, c.write, n.ReturningList)
}

// updateAction binds the assignments of a SET to the row in old.
func (b *binder) updateAction(s *scope, old writable, assignments []*pg.Node) plan.Action {
	s = s.plain("UPDATE")
	table := old.base.row.Table
	values, inParts := make([]*plan.Expr, len(table.Columns)), make([]bool, len(table.Columns))
	action := plan.Action{Kind: plan.DoUpdate, Values: values}
	var several []*plan.Expr
	for _, node := range assignments {
		target := node.GetResTarget()
		position := old.position(target.Name, target.Location, catalog.MayUpdate)
		c := table.Columns[position]
		var e *plan.Expr
		if multiple := target.Val.GetMultiAssignRef(); multiple != nil {
			if multiple.Colno == 1 {
				several = b.severalValues(s, multiple, &action)
			}
			e = several[multiple.Colno-1]
		} else {
			e = b.value(s, target.Val)
		}
		switch {
		case e != nil && (c.Generated == catalog.Stored || c.Generated == catalog.IdentityAlways):
			fail(pgerr.New(pgerr.GeneratedAlways, "column \"%s\" can only be updated to DEFAULT", c.Name))
		case len(target.Indirection) > 0:
			if values[position] == nil {
				values[position] = old.base.row.Ref(position)
			}
			values[position], inParts[position] = b.withPart(s, values[position], target.Indirection, e, c.Name), true
			continue
		case values[position] != nil:
			fail(pgerr.New(pgerr.SyntaxError, "multiple assignments to same column \"%s\"", c.Name))
		case e == nil:
			values[position] = b.defaultOf(c)
			continue
		}
		values[position] = b.assign(e, c)
	}
	for i, c := range table.Columns {
		if inParts[i] { // a domain is checked only once the value is whole
			values[i] = b.assign(values[i], c)
		}
	}
	return action
}

// severalValues binds the right side of SET (a, b) = .... The action runs a subquery once for all of them.
func (b *binder) severalValues(s *scope, n *pg.MultiAssignRef, action *plan.Action) []*plan.Expr {
	checkCount := func(count int, location int32) {
		if count != int(n.Ncolumns) {
			fail(pgerr.New(pgerr.SyntaxError, "number of columns does not match number of values").At(location))
		}
	}
	if row := n.Source.GetRowExpr(); row != nil {
		values := b.valueRow(s, row.Args)
		checkCount(len(values), row.Location)
		return values
	}
	link := n.Source.GetSubLink()
	if link.GetSubLinkType() != pg.SubLinkType_EXPR_SUBLINK {
		fail(pgerr.New(pgerr.FeatureNotSupported, "source for a multiple-column UPDATE item must be a sub-SELECT or ROW() expression"))
	}
	r := b.subselect(s, link)
	checkCount(len(r.columns), link.Location)
	row := scalarQuery(r.node, makeRow(r.columns))
	held := b.newColumn("", "row", row)
	action.Shared, action.SharedCols = append(action.Shared, row), append(action.SharedCols, held.Col)
	return relation{columns: fieldsOf(held)}.exprs()
}

func (b *binder) merge(outer *scope, n *pg.MergeStmt) relation {
	s := newBlock(outer)
	if table := b.written(n.Relation); table.IsView() {
		fail(pgerr.Unsupported("MERGE into the view \"%s\"", table.Name))
	}
	write, written := b.target(s, n.Relation, "")
	old := b.again(s, written, written.name)
	old.require(catalog.TableClass.All(), -1) // some privilege, even to do nothing
	from := b.fromItem(s, n.SourceRelation)
	matched := s.seeing(joinSources([]*source{old.source}, from.sources)...)
	on := func() *plan.Expr { return b.condition(matched.plain("JOIN conditions"), n.JoinCondition, "JOIN/ON") }
	join := &plan.Join{Left: from.node, Right: b.scan(old.base), Conditions: on().Conjuncts()}
	write.Input, write.Old, write.Recheck, write.Once = join, *old.row, on(), true
	for _, node := range n.MergeWhenClauses {
		when := node.GetMergeWhenClause()
		actions, visible := &write.Matched, matched
		if !when.Matched {
			actions, visible, join.Kind = &write.Unmatched, s.seeing(from.sources...), plan.Left
		}
		if slices.ContainsFunc(*actions, func(a plan.Action) bool { return a.Condition == nil }) {
			fail(pgerr.New(pgerr.SyntaxError, "unreachable WHEN clause specified after unconditional WHEN clause"))
		}
		condition := b.condition(visible.plain("MERGE WHEN conditions"), when.Condition, "WHEN")
		var action plan.Action
		switch when.CommandType {
		case pg.CmdType_CMD_UPDATE:
			action = b.updateAction(visible, old, when.TargetList)
		case pg.CmdType_CMD_DELETE:
			old.require(catalog.MayDelete, -1)
			action.Kind = plan.DoDelete
		case pg.CmdType_CMD_INSERT:
			in := newInsertion(written, when.TargetList, when.Override)
			action = b.insertAction(in, b.assignRow(in, b.valueRow(visible.plain("VALUES"), when.Values)))
		}
		action.Condition = condition
		*actions = append(*actions, action)
	}
	return relation{node: write, returnsNothing: true}
}
