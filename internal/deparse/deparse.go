// Package deparse prints stored SQL as PostgreSQL prints definitions, so that
// a migration tool reads back what it would from PostgreSQL.
//
// It prints the parse tree, and binds it first, because PostgreSQL shows the
// casts that were implied and leaves out the schemas that the search path has.
// What cannot be printed that way is given as it is stored, which is SQL of the same meaning.
//
// Start at deparse.go; expr.go, operator.go and call.go print expressions, and query.go and from.go a view.
package deparse

import (
	"regexp"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/binder/trace"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

type printer struct {
	*trace.Notes
	env    binder.Env
	pretty bool // it leaves out the parentheses that are not needed

	indent    int
	depth     int  // of queries
	bareNames bool // the query has one source, so columns need no qualifier
	inDomain  bool // the one column is the value that a domain checks
	withNames []string
	failed    bool
}

// newPrinter also returns the Env in which to bind the tree.
func newPrinter(env binder.Env, pretty bool) (*printer, binder.Env) {
	p := &printer{Notes: trace.NewNotes(), env: env, pretty: pretty}
	env.Notes, env.Path.Names = p.Notes, nil // stored names have their schemas
	env.Path.User = catalog.Superuser        // anyone may read a definition
	return p, env
}

// Expr prints an expression over a table, which may be nil. If it is a default, into is its column.
func Expr(env binder.Env, stored string, table *catalog.Table, into *catalog.Column, pretty bool) string {
	p, env := newPrinter(env, pretty)
	if p.inDomain = table != nil && table.ID == 0; into != nil {
		into = &catalog.Column{Name: into.Name, Type: catalog.TypeOf(into.DataType(), types.NoModifier)}
	}
	node, err := parser.ParseExpr(stored)
	if err == nil {
		_, err = binder.BindScalars(env, table, binder.Scalar{Node: node, Place: "a definition", Into: into})
	}
	if err != nil {
		return stored
	}
	return p.finish(p.unconverted(node).text, stored)
}

// Condition prints the WHEN of a trigger.
func Condition(env binder.Env, trigger *catalog.Trigger, pretty bool) string {
	p, env := newPrinter(env, pretty)
	node, err := parser.ParseExpr(trigger.When)
	if err == nil {
		_, err = binder.BindWhen(env, env.Path.Table(trigger.Parent), node)
	}
	if err != nil {
		return trigger.When
	}
	return p.finish(p.unconverted(node).text, trigger.When)
}

// Query prints the query of a view.
func Query(env binder.Env, view *catalog.Table, pretty bool) string {
	p, env := newPrinter(env, pretty)
	statements, err := parser.Parse(view.Query)
	if err == nil {
		_, err = binder.Bind(env, statements[0].Node)
	}
	if err != nil {
		return " " + view.Query + ";"
	}
	names := each(view.Columns, func(c catalog.Column) string { return c.Name })
	return p.finish(p.query(statements[0].Node.GetSelectStmt(), naming{names, true}), " "+view.Query) + ";"
}

// lineBreak stands for a line's end until the spaces before it are trimmed. No literal can hold it.
const lineBreak = "\x00"

var lineEnd = regexp.MustCompile(" *" + lineBreak)

func (p *printer) finish(text, stored string) string {
	if p.failed {
		return stored
	}
	return lineEnd.ReplaceAllString(text, "\n")
}

// line starts a line, some columns from the present indentation.
func (p *printer) line(offset int) string {
	return lineBreak + strings.Repeat(" ", max(0, p.indent+offset))
}

func each[S any](list []S, show func(S) string) []string {
	texts := make([]string, len(list))
	for i, item := range list {
		texts[i] = show(item)
	}
	return texts
}

func commas[S any](list []S, show func(S) string) string { return strings.Join(each(list, show), ", ") }

func identifiers(names []*pg.Node) string { return commas(binder.Names(names), parser.QuoteIdentifier) }

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}
