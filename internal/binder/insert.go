package binder

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// An insertion maps the values that a statement gives onto a table's columns.
type insertion struct {
	target    writable
	table     *catalog.Table
	positions []int
	parts     map[int][]*pg.Node // the subscripts of the values that fill only a part of their columns
	listed    bool               // the statement names the columns, so it must fill them all
	override  pg.OverridingKind
}

func newInsertion(target writable, columns []*pg.Node, override pg.OverridingKind) *insertion {
	in := &insertion{target: target, table: target.base.row.Table, listed: len(columns) > 0, override: override, parts: map[int][]*pg.Node{}}
	for _, node := range columns {
		name, location := node.GetString_().GetSval(), int32(-1)
		if target := node.GetResTarget(); target != nil {
			name, location = target.Name, target.Location
		}
		position := target.position(name, location, catalog.MayInsert)
		steps := node.GetResTarget().GetIndirection()
		if i := slices.Index(in.positions, position); i >= 0 && (len(steps) == 0 || in.parts[i] == nil) {
			fail(pgerr.New(pgerr.DuplicateColumn, "column \"%s\" specified more than once", name).At(location))
		}
		if len(steps) > 0 {
			in.parts[len(in.positions)] = steps
		}
		in.positions = append(in.positions, position)
	}
	return in
}

// fill makes sure that there are columns for the first values of a row. Without a list they go in order.
func (in *insertion) fill(values int) {
	columns := in.target.table.Columns
	for !in.listed && len(in.positions) < min(values, len(columns)) {
		in.positions = append(in.positions, in.target.position(columns[len(in.positions)].Name, -1, catalog.MayInsert))
	}
}

// assignRow converts one row of given values, in place. A nil one asks for the default.
func (b *binder) assignRow(in *insertion, row []*plan.Expr) []*plan.Expr {
	if in.fill(len(row)); len(row) > len(in.positions) {
		fail(pgerr.New(pgerr.SyntaxError, "INSERT has more expressions than target columns"))
	}
	if in.listed && len(row) < len(in.positions) {
		fail(pgerr.New(pgerr.SyntaxError, "INSERT has more target columns than expressions"))
	}
	for i, e := range row {
		c := in.table.Columns[in.positions[i]]
		isIdentity := c.Generated == catalog.IdentityAlways || c.Generated == catalog.IdentityByDefault
		switch {
		case in.parts[i] != nil && e != nil && c.Generated == "": // insertAction converts it
		case e == nil, isIdentity && in.override == pg.OverridingKind_OVERRIDING_USER_VALUE:
			row[i] = b.defaultOf(c)
		case c.Generated == catalog.Stored:
			fail(errGenerated(c).WithDetail("Column \"%s\" is a generated column.", c.Name))
		case c.Generated == catalog.IdentityAlways && in.override != pg.OverridingKind_OVERRIDING_SYSTEM_VALUE:
			fail(errGenerated(c).WithDetail("Column \"%s\" is an identity column defined as GENERATED ALWAYS.", c.Name).
				WithHint("Use OVERRIDING SYSTEM VALUE to override."))
		default:
			row[i] = b.assign(e, c)
		}
	}
	return row
}

func errGenerated(c catalog.Column) *pgerr.Error {
	return pgerr.New(pgerr.GeneratedAlways, "cannot insert a non-DEFAULT value into column \"%s\"", c.Name)
}

// insertAction returns the action that inserts the given values, with defaults for the other columns.
func (b *binder) insertAction(in *insertion, given []*plan.Expr) plan.Action {
	in.target.require(catalog.MayInsert, -1)
	values := make([]*plan.Expr, len(in.table.Columns))
	for i, e := range given {
		if c := in.table.Columns[in.positions[i]]; in.parts[i] != nil {
			e = b.withPart(newBlock(nil), cmp.Or(values[in.positions[i]], ofType(c.DataType())), in.parts[i], e, c.Name)
		}
		values[in.positions[i]] = e
	}
	for i, position := range in.positions[:len(given)] {
		if in.parts[i] != nil && slices.Index(in.positions, position) == i { // it is whole by now
			values[position] = b.assign(values[position], in.table.Columns[position])
		}
	}
	for i, c := range in.table.Columns {
		if values[i] == nil {
			values[i] = b.defaultOf(c)
		}
	}
	return plan.Action{Kind: plan.DoInsert, Values: values}
}

func (b *binder) insert(outer *scope, n *pg.InsertStmt) relation {
	s := newBlock(outer)
	write, target := b.target(s, n.Relation, catalog.OnInsert)
	in := newInsertion(target, n.Cols, n.Override)
	var given []*plan.Expr
	switch query := n.SelectStmt.GetSelectStmt(); {
	case query == nil:
		write.Input = plan.OneRow()
	case len(query.ValuesLists) > 0 && query.WithClause == nil && query.SortClause == nil && query.LimitCount == nil && query.LimitOffset == nil:
		write.Input, given = b.insertValues(s, in, query.ValuesLists)
	default:
		r := b.query(s, query)
		write.Input, given = r.node, b.assignRow(in, r.exprs())
	}
	write.Unmatched = []plan.Action{b.insertAction(in, given)}
	if n.OnConflictClause != nil {
		write.Conflict = b.onConflict(s, target, n.OnConflictClause)
	}
	if len(n.ReturningList) > 0 {
		target.xmax = b.upserter(write)
	}
	return b.returning(s.seeing(target.source), write, n.ReturningList)
}

// upserter returns the xmax of a row that INSERT returns: 0 if it is new. Applications tell an upsert's two outcomes by it.
func (b *binder) upserter(write *plan.Write) *plan.Expr {
	none := plan.NewConst(types.XID.Type, types.NewInt(0))
	if write.Conflict == nil {
		return none
	}
	updated := b.operator("=", -1, rowID(write.Conflict.Existing), rowID(write.TableRow))
	own := must(b.Coerce(b.function("pg_current_xact_id"), types.XID.Type, types.NoModifier, builtin.Explicit))
	return plan.New(plan.Case, types.XID.Type, updated, own, none)
}

// insertValues converts each value straight to its column's type, with no common type between rows.
func (b *binder) insertValues(s *scope, in *insertion, lists []*pg.Node) (plan.Node, []*plan.Expr) {
	node := &plan.Values{}
	for _, list := range lists {
		row := b.assignRow(in, b.valueRow(s.plain("VALUES"), list.GetList().Items))
		if len(node.Rows) > 0 && len(row) != len(node.Rows[0]) {
			fail(errValuesLength(row))
		}
		node.Rows = append(node.Rows, row)
	}
	if len(node.Rows) == 1 {
		return plan.OneRow(), node.Rows[0]
	}
	refs := make([]*plan.Expr, len(node.Rows[0]))
	for i, e := range node.Rows[0] {
		refs[i] = b.newColumn("", in.table.Columns[in.positions[i]].Name, e)
		node.Cols = append(node.Cols, refs[i].Col)
	}
	return node, refs
}

func (b *binder) valueRow(s *scope, items []*pg.Node) []*plan.Expr {
	row := make([]*plan.Expr, 0, len(items))
	for _, item := range items {
		if item.GetColumnRef() != nil || item.GetAIndirection() != nil {
			row = append(row, relation{columns: b.expandItem(s, item)}.exprs()...)
		} else {
			row = append(row, b.value(s, item))
		}
	}
	return row
}

func (b *binder) onConflict(s *scope, target writable, n *pg.OnConflictClause) *plan.OnConflict {
	existing, excluded := b.again(s, target, target.name), b.again(s, target, "excluded")
	conflict := &plan.OnConflict{Existing: *existing.base.row, Excluded: *excluded.base.row, Arbiters: b.arbiters(s, existing, n.Infer)}
	if n.Action == pg.OnConflictAction_ONCONFLICT_UPDATE {
		if n.Infer == nil {
			fail(pgerr.New(pgerr.SyntaxError, "ON CONFLICT DO UPDATE requires inference specification or constraint name").At(n.Location))
		}
		s = s.seeing(existing.source, excluded.source)
		action := b.updateAction(s, existing, n.TargetList)
		action.Condition = b.condition(s.plain("WHERE"), n.WhereClause, "WHERE")
		conflict.Actions = []plan.Action{action}
	}
	return conflict
}

// arbiters returns the unique indexes that ON CONFLICT names or describes.
func (b *binder) arbiters(s *scope, existing writable, n *pg.InferClause) (arbiters []*catalog.Index) {
	src, table := existing.base, existing.base.row.Table
	s = s.seeing(existing.source).plain("index expression")
	var keys []*plan.Expr
	for _, item := range n.GetIndexElems() {
		if element := item.GetIndexElem(); element.Expr != nil {
			keys = append(keys, b.expr(s, element.Expr))
		} else {
			keys = append(keys, src.row.Ref(existing.position(element.Name, n.Location, catalog.MaySelect)))
		}
	}
	where := b.condition(s, n.GetWhereClause(), "WHERE").Conjuncts()
	for index := range b.env.Path.Indexes(table.ID) {
		fits := n == nil || index.Name == n.Conname && index.Constraint != ""
		if len(keys) > 0 {
			bound := b.boundIndex(src, index)
			fits = plan.Includes(keys, bound.Exprs) && plan.Includes(bound.Exprs, keys) && plan.Includes(where, bound.Where)
		}
		if fits && index.Deferral != "" {
			fail(pgerr.New(pgerr.ObjectNotInPrerequisiteState, "ON CONFLICT does not support deferrable unique constraints/exclusion constraints as arbiters"))
		}
		if fits && index.Unique {
			arbiters = append(arbiters, index)
		}
	}
	switch {
	case len(arbiters) > 0 || n == nil:
	case n.Conname != "":
		fail(pgerr.New(pgerr.UndefinedObject, "constraint \"%s\" for table \"%s\" does not exist", n.Conname, table.Name))
	default:
		fail(pgerr.New(pgerr.InvalidColumnReference, "there is no unique or exclusion constraint matching the ON CONFLICT specification"))
	}
	return arbiters
}

// BindCopyFrom returns the plan of COPY FROM, and the columns that each row of its data holds.
func BindCopyFrom(env Env, n *pg.CopyStmt) (statement *plan.Statement, columns []catalog.Column, err error) {
	statement, err = run(env, func(b *binder) relation {
		return b.write("COPY", &scope{top: true}, nil, func(outer *scope) relation {
			s := newBlock(outer)
			write, target := b.target(s, n.Relation, catalog.OnInsert)
			if target.table.IsView() && target.table != write.Table {
				fail(pgerr.New(pgerr.WrongObjectType, "cannot copy to view \"%s\"", target.table.Name))
			}
			in := newInsertion(target, n.Attlist, pg.OverridingKind_OVERRIDING_SYSTEM_VALUE)
			in.fill(len(write.Table.Columns))
			in.positions = slices.DeleteFunc(in.positions, func(position int) bool {
				c := write.Table.Columns[position]
				if c.Generated == catalog.Stored && in.listed {
					fail(pgerr.New(pgerr.InvalidColumnReference, "column \"%s\" is a generated column", c.Name))
				}
				return c.Generated == catalog.Stored
			})
			read := &source{name: write.Table.Name}
			for _, position := range in.positions {
				c := write.Table.Columns[position]
				columns = append(columns, c)
				read.columns = append(read.columns, column{name: c.Name, expr: b.newColumn(read.name, c.Name, write.Ref(position))})
			}
			where := s.seeing(read).in(clause{name: "COPY FROM WHERE conditions", noQueries: true})
			write.Input = filtered(&plan.CopySource{Cols: colsOf(read.columns)}, b.condition(where, n.WhereClause, "WHERE"))
			given := relation{columns: read.columns}.exprs()
			for i, c := range columns {
				given[i] = b.conformed(given[i], c.Type)
			}
			write.Unmatched = []plan.Action{b.insertAction(in, given)}
			return relation{node: write, returnsNothing: true}
		})
	})
	return statement, columns, err
}
