package binder

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/access"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// namedRelation binds a name in FROM: a WITH query, a virtual table, a view or a table.
func (b *binder) namedRelation(s *scope, n *pg.RangeVar) (plan.Node, *source) {
	alias := cmp.Or(n.Alias.GetAliasname(), n.Relname)
	var node plan.Node
	var src *source
	if c := s.cte(n); c != nil {
		node, src = b.cteScan(c, alias, n.Location)
	} else if table := b.transition(n); table != nil {
		node, src = b.transitionScan(n.Relname, table, alias)
	} else if virtual := pgcatalog.Find(b.env.Path, n.Schemaname, n.Relname); virtual != nil {
		b.require(b.env.rights, catalog.MaySelect, virtual.Described(), 0)
		node, src = b.virtualScan(virtual, alias)
	} else {
		node, src = b.storedRelation(n, alias)
	}
	src.name = n.Relname
	return node, b.aliased(src, n.Alias)
}

func (b *binder) transition(n *pg.RangeVar) *catalog.Table {
	if b.env.Transition == nil || n.Schemaname != "" {
		return nil
	}
	return b.env.Transition(n.Relname)
}

func (b *binder) storedRelation(n *pg.RangeVar, alias string) (node plan.Node, src *source) {
	if sequence, ok := b.env.Path.Find(n.Schemaname, n.Relname).(*catalog.Sequence); ok {
		b.env.Trace.Relation(n, sequence.ID)
		b.require(b.env.rights, catalog.MaySelect, sequence, 0)
		return b.sequenceScan(sequence, alias)
	}
	table := b.table(n, engine.AccessShare)
	b.require(b.env.rights, catalog.MaySelect, table, access.AnyColumn)
	switch {
	case table.Unpopulated && !b.describes:
		fail(pgerr.New(pgerr.ObjectNotInPrerequisiteState, "materialized view \"%s\" has not been populated", table.Name).
			WithHint("Use the REFRESH MATERIALIZED VIEW command."))
	case table.IsView():
		node, src = b.view(table, alias)
	default:
		src = b.tableSource(table, alias)
		node = b.scan(src)
	}
	b.guardLocks(src, table)
	return node, b.traced(src)
}

// guardLocks makes FOR UPDATE of the rows of a table or view take the privilege to update it.
func (b *binder) guardLocks(src *source, table *catalog.Table) {
	for _, row := range src.locks {
		rights, inner := b.env.rights, b.lockers[row.First]
		b.lockers[row.First] = func() {
			if b.require(rights, catalog.MayUpdate, table, access.AnyColumn); inner != nil {
				inner()
			}
		}
	}
}

// table looks up a table or view, which the statement will lock in mode.
func (b *binder) table(n *pg.RangeVar, mode engine.LockMode) *catalog.Table {
	if n.Catalogname != "" {
		b.splitName([]string{n.Catalogname, n.Schemaname, n.Relname}, n.Location)
	}
	object, err := b.env.Path.Lookup(n.Schemaname, n.Relname)
	if err != nil {
		fail(pgerr.From(err).At(n.Location))
	}
	table, ok := object.(*catalog.Table)
	if !ok {
		fail(pgerr.New(pgerr.WrongObjectType, "\"%s\" is not a table or view", n.Relname).At(n.Location))
	}
	b.use(table, mode)
	b.env.Trace.Relation(n, table.ID)
	return table
}

// tableSource makes the columns for one row of a table.
func (b *binder) tableSource(table *catalog.Table, alias string) *source {
	row := plan.TableRow{Table: table}
	src := &source{name: alias, row: &row, reader: b.env.rights}
	if schema := b.env.Path.Object(table.Parent); schema != nil && alias == table.Name {
		src.schema = schema.Head().Name
	}
	for _, c := range table.Columns {
		b.statement.NewCol(plan.ColumnInfo{Qualifier: alias, Name: c.Name, Type: c.DataType()})
	}
	row.First = b.statement.NewCol(plan.ColumnInfo{Qualifier: alias, Name: "ctid", Type: types.TID.Type}) - plan.Col(len(table.Columns))
	for i, c := range table.Columns {
		src.columns = append(src.columns, column{name: c.Name, expr: row.Ref(i), table: table.ID, id: c.ID, reader: src.reader})
	}
	for index := range b.env.Path.Indexes(table.ID) {
		if index.Constraint == catalog.PrimaryKey {
			src.primaryKey = index.Keys
		}
	}
	src.locks = []plan.TableRow{row}
	return src
}

func (b *binder) scan(src *source) *plan.Scan {
	scan := &plan.Scan{TableRow: *src.row, Alias: src.name}
	for index := range b.env.Path.Indexes(src.row.Table.ID) {
		scan.Indexes = append(scan.Indexes, b.boundIndex(src, index))
	}
	return scan
}

func (b *binder) boundIndex(src *source, index *catalog.Index) *plan.Index {
	bound := &plan.Index{Index: index}
	for _, key := range index.Keys {
		if key.Expr != "" {
			bound.Exprs = append(bound.Exprs, b.known(b.storedExpr(src, key.Expr)))
		} else {
			bound.Exprs = append(bound.Exprs, src.row.Ref(src.row.Table.Position(key.Column)))
		}
	}
	if index.Predicate != "" {
		bound.Where = b.argument(b.storedExpr(src, index.Predicate), types.Bool.Type, "WHERE").Conjuncts()
	}
	return bound
}

func (b *binder) virtualScan(table *pgcatalog.Table, alias string) (plan.Node, *source) {
	src := &source{schema: table.Schema, virtualOID: table.OID}
	for _, f := range table.Columns {
		src.columns = append(src.columns, column{name: f.Name, expr: b.newColumn(alias, f.Name, ofType(f.Type))})
	}
	return &plan.VirtualScan{Table: table, Alias: alias, Cols: colsOf(src.columns)}, src
}

// withoutPosition, when deferred, keeps an error in stored SQL from pointing into the statement.
func withoutPosition() {
	if r := recover(); r != nil {
		if f, ok := r.(failure); ok {
			f.err.Offset = 0
		}
		panic(r)
	}
}

// RelationName returns a relation's name as SQL, with its schema if the search path would not find it.
func RelationName(path catalog.Path, relation catalog.Object) string {
	head := relation.Head()
	if found := path.Find("", head.Name); found != nil && found.Head().ID == head.ID {
		return parser.QuoteIdentifier(head.Name)
	}
	return parser.QuoteIdentifier(path.Object(head.Parent).Head().Name) + "." + parser.QuoteIdentifier(head.Name)
}
