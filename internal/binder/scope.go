package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// A column is a name and what it stands for.
type column struct {
	name string
	expr *plan.Expr
	// table and id say which column of a table it is, if it is one unchanged.
	table  catalog.ID
	id     catalog.ColumnID
	reader *catalog.Rights // whose privilege it takes to read it
	node   *pg.Node        // the item of a select list that it was bound from
}

// A relation is a bound query: its rows, and the columns that it returns.
type relation struct {
	node           plan.Node
	columns        []column
	returnsNothing bool // a write without RETURNING
}

func (r relation) exprs() []*plan.Expr {
	exprs := make([]*plan.Expr, len(r.columns))
	for i, c := range r.columns {
		exprs[i] = c.expr
	}
	return exprs
}

func (r relation) query() *plan.Query { return &plan.Query{Root: r.node, Outputs: r.exprs()} }

// A source is an item of a FROM clause as names see it.
type source struct {
	schema, name string // no name for a join without an alias
	columns      []column
	row          *plan.TableRow  // set for a table
	reader       *catalog.Rights // whose privileges on that table count
	virtualOID   uint32          // set for a virtual table
	primaryKey   []catalog.Key
	// qualifiedOnly hides the columns from bare names: a join stands for them.
	qualifiedOnly bool
	nullable      bool       // an outer join may fill it with NULLs
	scalar        *plan.Expr // what the name alone means, for a function of one column
	// project makes the columns of a subquery, and can be given one more.
	project *plan.Project
	// locks are the tables that FOR UPDATE OF this source locks.
	locks []plan.TableRow
	xmax  *plan.Expr // set for the row that an INSERT returns
}

// A block gathers the calls that one SELECT computes in steps of their own.
type block struct {
	aggregates []*plan.AggregateCall
	direct     []*plan.Expr // the arguments before a WITHIN GROUP, which must be the same for a whole group
	groupings  []groupingCall
	windows    []*window
	named      map[string]*windowSpec
	sets       []plan.SetFunc
}

// A scope is the names that an expression can see. Scopes are never changed
// once they are in use: in and seeing return copies.
type scope struct {
	outer   *scope
	block   *block
	sources []*source
	ctes    []*cte
	clause  clause
	top     bool // it stands around the whole statement
}

// A clause is the place of an expression, and what may be called there.
type clause struct {
	name                                 string
	aggregates, windows, sets, noQueries bool
}

var selectList = clause{name: "SELECT", aggregates: true, windows: true, sets: true}

func newBlock(outer *scope) *scope { return &scope{outer: outer, block: &block{}} }

func (s *scope) in(c clause) *scope {
	inner := *s
	inner.clause = c
	return &inner
}

// plain returns the scope of a clause that allows only scalar calls.
func (s *scope) plain(name string) *scope { return s.in(clause{name: name}) }

func (s *scope) seeing(sources ...*source) *scope {
	inner := *s
	inner.sources = sources
	return &inner
}

// column returns the column that a bare name means at this level, or nil.
func (s *scope) column(name string, location int32) *column {
	var found *column
	for _, src := range s.sources {
		if src.qualifiedOnly {
			continue
		}
		if c := src.column(name, location); c != nil && found != nil {
			fail(errAmbiguous(name, location))
		} else if c != nil {
			found = c
		}
	}
	return found
}

func (src *source) column(name string, location int32) *column {
	var found *column
	for i := range src.columns {
		if src.columns[i].name != name {
			continue
		}
		if found != nil {
			fail(errAmbiguous(name, location))
		}
		found = &src.columns[i]
	}
	if found == nil && src.virtualOID != 0 && name == "tableoid" {
		return &column{name: name, expr: plan.NewConst(types.OID.Type, types.OID.Make(src.virtualOID))}
	}
	if found == nil && src.xmax != nil && name == "xmax" {
		return &column{name: name, expr: src.xmax}
	}
	if found == nil && src.row != nil {
		if found = systemColumn(*src.row, name); found != nil {
			found.table, found.reader = src.row.Table.ID, src.reader
		}
	}
	return found
}

func errAmbiguous(name string, location int32) *pgerr.Error {
	return pgerr.New(pgerr.AmbiguousColumn, "column reference \"%s\" is ambiguous", name).At(location)
}

// source returns the nearest source with that name, or nil. The schema may be empty.
func (s *scope) source(schema, name string, location int32) *source {
	for ; s != nil; s = s.outer {
		is := func(src *source) bool { return src.name == name && (schema == "" || src.schema == schema) }
		if i := slices.IndexFunc(s.sources, is); i >= 0 {
			if slices.ContainsFunc(s.sources[i+1:], is) {
				fail(pgerr.New(pgerr.AmbiguousAlias, "table reference \"%s\" is ambiguous", name).At(location))
			}
			return s.sources[i]
		}
	}
	return nil
}

// joinSources returns both lists in one, unless they share a name.
func joinSources(left, right []*source) []*source {
	if len(left)+len(right) > maxFromItems {
		failTooComplex("A FROM clause may have at most %d tables and joins.", maxFromItems)
	}
	for _, r := range right {
		for _, l := range left {
			sameTableName := l.schema != "" && r.schema != "" && l.schema != r.schema
			if r.name != "" && l.name == r.name && !sameTableName {
				fail(pgerr.New(pgerr.DuplicateAlias, "table name \"%s\" specified more than once", r.name))
			}
		}
	}
	return slices.Concat(left, right)
}
