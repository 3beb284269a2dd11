// Package deparse prints stored SQL as PostgreSQL prints definitions, so that
// a migration tool reads back what it would from PostgreSQL.
//
// The text is bound first, because PostgreSQL shows the casts that were
// implied, and leaves out the schemas that the search path has. What cannot
// be printed that way is given as it is stored, which is SQL of the same meaning.
//
// Start at deparse.go.
package deparse

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// Expr prints an expression over a table, which may be nil. If it is a default, into is its column.
// Pretty leaves out the parentheses that are not needed.
func Expr(env binder.Env, stored string, table *catalog.Table, into *catalog.Column, pretty bool) string {
	node, err := parser.ParseExpr(stored)
	if err != nil {
		return stored
	}
	if text, ok := show(env, node, table, into, pretty); ok {
		return text
	}
	return stored
}

func show(env binder.Env, node *pg.Node, table *catalog.Table, into *catalog.Column, pretty bool) (string, bool) {
	p := &printer{env: env, pretty: pretty}
	p.noteSpellings(node)
	if node.GetAConst().GetSval() == nil && !node.GetAConst().GetIsnull() {
		into = nil // only a bare literal shows the type of its column
	} else if into != nil {
		into = &catalog.Column{Name: into.Name, Type: catalog.TypeOf(into.DataType(), types.NoModifier)}
	}
	env.Path.Names = nil // stored names have their schemas
	statement, err := binder.BindScalars(env, table, binder.Scalar{Node: node, Place: "a definition", Into: into})
	if err != nil {
		return "", false
	}
	p.columns = statement.Columns
	text := p.expr(statement.Outputs[0]).text
	return text, !p.failed
}

// Query prints the query of a view. It has PostgreSQL's layout if it only filters and projects one table.
func Query(env binder.Env, view *catalog.Table, pretty bool) string {
	if statements, err := parser.Parse(view.Query); err == nil {
		if text, ok := plainSelect(env, view, statements[0].Node.GetSelectStmt(), pretty); ok {
			return text + ";"
		}
	}
	return " " + view.Query + ";"
}

func plainSelect(env binder.Env, view *catalog.Table, n *pg.SelectStmt, pretty bool) (string, bool) {
	if len(n.FromClause) != 1 || len(n.TargetList) != len(view.Columns) || n.WithClause != nil || n.HavingClause != nil || n.LimitCount != nil ||
		n.LimitOffset != nil || len(n.DistinctClause)+len(n.GroupClause)+len(n.SortClause)+len(n.WindowClause)+len(n.LockingClause) > 0 {
		return "", false
	}
	from := n.FromClause[0].GetRangeVar()
	table, ok := env.Path.Find(from.GetSchemaname(), from.GetRelname()).(*catalog.Table)
	if !ok || from.Alias != nil {
		return "", false
	}
	var targets []string
	for i, item := range n.TargetList {
		target, ok := show(env, item.GetResTarget().Val, table, nil, pretty)
		if !ok {
			return "", false
		}
		if name := parser.QuoteIdentifier(view.Columns[i].Name); name != target {
			target += " AS " + name
		}
		targets = append(targets, target)
	}
	text := " SELECT " + strings.Join(targets, ",\n    ") + "\n   FROM " + pgcatalog.Name(env.Path, types.RegClass.Type, table.ID)
	if n.WhereClause == nil {
		return text, true
	}
	condition, ok := show(env, n.WhereClause, table, nil, pretty)
	return text + "\n  WHERE " + condition, ok
}
