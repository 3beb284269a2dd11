package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A Scalar is an expression that stands outside any query: part of a table's
// definition, or an argument of EXECUTE.
type Scalar struct {
	Node *pg.Node
	// Place names where it stands, for messages, such as "check constraint".
	Place string
	// Into, if set, is the column whose type it is converted to, as by an assignment.
	Into *catalog.Column
}

// BindScalars returns a statement whose Outputs are the expressions and whose
// Root is one empty row. If there is a table they may read its columns, which
// are the statement's first, in order.
func BindScalars(env Env, table *catalog.Table, scalars ...Scalar) (*plan.Statement, error) {
	return run(env, func(b *binder) relation {
		s := newBlock(nil)
		if table != nil {
			b.onlyRow = b.traced(b.tableSource(table, table.Name))
			s = s.seeing(b.onlyRow)
		}
		r := relation{node: plan.OneRow()}
		for _, scalar := range scalars {
			e := b.expr(s.in(clause{name: scalar.Place, noQueries: true}), scalar.Node)
			if scalar.Into != nil {
				e = b.assign(e, *scalar.Into)
			}
			r.columns = append(r.columns, column{name: ColumnName(scalar.Node), expr: b.known(e)})
		}
		return r
	})
}

// BindIndex returns a statement like that of BindScalars, whose Outputs are whether
// an index covers a row, and then its keys. They are NULL for a row that it does not cover.
func BindIndex(env Env, index *catalog.Index) (*plan.Statement, error) {
	return run(env, func(b *binder) relation {
		table := env.Path.Table(index.Table)
		bound := b.boundIndex(b.tableSource(table, table.Name), index)
		covered := plan.NewAnd(bound.Where...)
		r := relation{node: plan.OneRow(), columns: []column{{expr: covered}}}
		for _, key := range bound.Exprs {
			r.columns = append(r.columns, column{expr: plan.New(plan.Case, key.Type, covered, key, ofType(key.Type))})
		}
		return r
	})
}

// BindWhen returns a statement like that of BindScalars for the condition of
// a trigger. Its first columns are the old row, a row ID, and the new row.
func BindWhen(env Env, table *catalog.Table, condition *pg.Node) (*plan.Statement, error) {
	return run(env, func(b *binder) relation {
		s := newBlock(nil).seeing(b.traced(b.tableSource(table, "old")), b.traced(b.tableSource(table, "new")))
		e := b.condition(s.in(clause{name: "trigger WHEN conditions", noQueries: true}), condition, "WHEN")
		return relation{node: plan.OneRow(), columns: []column{{expr: e}}}
	})
}

// expand starts to bind the stored SQL of an object, which sees nothing of the statement around it.
func (b *binder) expand(id catalog.ID) (leave func()) {
	const maxNesting = 200
	env, expanding := b.env, b.expanding
	if len(expanding) > maxNesting {
		fail(pgerr.New(pgerr.StatementTooComplex, "stack depth limit exceeded"))
	}
	b.env, b.expanding = Env{Path: env.Path, Format: env.Format, rights: b.userRights}, append(b.expanding, id)
	b.env.Path.Names, b.env.Path.Trusted = nil, true
	if view := b.env.Path.Table(id); view != nil && !view.SecurityInvoker {
		b.env.rights = new(b.env.Path.RightsOf(b.env.Path.OwnerOf(view)))
	}
	return func() { b.env, b.expanding = env, expanding }
}

// storedExpr binds an expression that the catalog holds as text. It may read the columns of src, if there is one.
// That takes no privilege, and a function that it calls is checked when it runs.
func (b *binder) storedExpr(src *source, text string) *plan.Expr {
	defer func(before *pgerr.Error) { b.statement.Refusal = before }(b.statement.Refusal)
	defer b.expand(0)()
	defer withoutPosition()
	s := newBlock(nil)
	if src != nil {
		named := *src
		if src.row != nil {
			named.name, named.qualifiedOnly = src.row.Table.Name, false
		}
		s = s.seeing(&named)
	}
	return b.expr(s, must(parser.ParseExpr(text)))
}

// defaultOf returns the value that a column takes when a statement gives it none.
func (b *binder) defaultOf(c catalog.Column) *plan.Expr {
	if domain := b.env.Path.DomainOf(c.Type); domain != nil && c.Default == "" {
		c.Default = domain.Default
	}
	switch {
	case c.Generated == catalog.Stored:
		return ofType(c.DataType())
	case c.Default == "":
		return b.conformed(ofType(c.DataType()), c.Type)
	}
	e := b.storedExpr(nil, c.Default)
	if c.Generated != "" {
		e.Func = nextIdentity
	}
	return b.assign(e, c)
}

// nextIdentity takes the place of nextval in the default of an identity column.
var nextIdentity = &builtin.Func{Name: "nextval", Volatility: builtin.Volatile, Impl: builtin.Strict1(types.RegClass, types.Int8,
	func(c *builtin.Call, id uint32) (int64, error) { return c.Session.NextIdentity(catalog.ID(id)) })}

// traced notes which columns of a table or view those of src are.
func (b *binder) traced(src *source) *source {
	for i := 0; b.env.Trace != nil && i < len(src.columns); i++ {
		c := src.columns[i]
		b.origins[c.expr.Col] = catalog.Ref{Object: c.table, Column: c.id}
	}
	return src
}

func (b *binder) traceUse(columns ...column) {
	for _, c := range columns {
		b.env.Trace.Use(b.origins[c.expr.Col])
	}
}

func (b *binder) tracePin(c column) {
	if origin := b.origins[c.expr.Col]; origin.Object != 0 && b.env.Trace != nil {
		b.env.Trace.Pin(origin, b.env.Path.Table(origin.Object).Column(origin.Column).Name)
	}
}

// traceColumn gives ref a qualifier, so that no column added later can take its name.
func (b *binder) traceColumn(s *scope, ref *pg.ColumnRef, c column) {
	b.traceUse(c)
	names, origin := Names(ref.Fields), b.origins[c.expr.Col]
	if qualifier := s.qualifierOf(c); b.onlyRow != nil {
		names = []string{c.name}
	} else if qualifier != "" {
		names = []string{qualifier, c.name}
	}
	if origin.Object != 0 && b.env.Path.Table(origin.Object).Column(origin.Column).Name != c.name {
		origin = catalog.Ref{} // it goes by an alias
	}
	b.env.Trace.Column(ref, names, origin)
}

// qualifierOf returns the name of the source by which c, and nothing else, can be reached from s. It may have none.
func (s *scope) qualifierOf(c column) string {
	seen := map[string]int{"": 1}
	for ; s != nil; s = s.outer {
		for _, src := range s.sources {
			seen[src.name]++
		}
		for _, src := range s.sources {
			if seen[src.name] == 1 && isOnly(c, src.columns) {
				return src.name
			}
		}
	}
	return ""
}

// isOnly reports whether c is one of columns, and no other has its name.
func isOnly(c column, columns []column) bool {
	return slices.Contains(columns, c) && !slices.ContainsFunc(columns, func(other column) bool { return other.name == c.name && other != c })
}

// traceStar spells out an item of a select list if it is a star, and its columns can be told apart.
func (b *binder) traceStar(s *scope, item *pg.Node) {
	star := item.GetResTarget().Val.GetColumnRef()
	if b.env.Trace == nil || star == nil || !isStar(star.Fields) {
		return
	}
	var refs []*pg.ColumnRef
	for _, c := range b.expandStar(s, star) {
		if s.qualifierOf(c) == "" && !isOnly(c, visibleColumns(s.sources)) {
			return
		}
		ref := &pg.ColumnRef{Fields: []*pg.Node{pg.MakeStrNode(c.name)}}
		b.traceColumn(s, ref, c)
		refs = append(refs, ref)
	}
	b.env.Trace.Star(item, refs)
}

// traceNatural turns a natural join into one that lists its columns.
func (b *binder) traceNatural(n *pg.JoinExpr, using []string) {
	b.env.Trace.Edit(func(*catalog.Snapshot) {
		n.IsNatural, n.UsingClause = len(using) == 0, nil
		for _, name := range using {
			n.UsingClause = append(n.UsingClause, pg.MakeStrNode(name))
		}
	})
}
