// Package parser turns SQL text into parse trees with PostgreSQL's own
// grammar, and parse trees back into text.
//
// The grammar is C code that walks its trees by recursion, so a deep enough
// statement would overflow the C stack and kill the process. Every text passes
// the guard in depth.go first. Every error is a *pgerr.Error.
//
// Start at parser.go. deparse.go prints a tree, and quote.go a name or a constant.
package parser

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A Statement is one statement of a text that may hold several.
type Statement struct {
	// Node is the parse tree. Its locations are byte offsets into the whole
	// text given to Parse, not into Text.
	Node *pg.Node
	// Text is the statement's own source, without the closing semicolon.
	Text string
}

// Parse returns the statements in sql, which may be none.
func Parse(sql string) ([]Statement, error) {
	if err := types.CheckEncoding(sql); err != nil { // C would stop reading at a NUL
		return nil, err
	}
	if len(sql) > maxTokens {
		if _, err := Footprint(sql); err != nil {
			return nil, err
		}
	}
	tree := parseLifted(sql)
	if tree == nil {
		var err error
		if tree, err = parseTree(sql); err != nil {
			return nil, err
		}
	}
	statements := make([]Statement, len(tree.Stmts))
	for i, raw := range tree.Stmts {
		text := sql[raw.StmtLocation:]
		if raw.StmtLen > 0 {
			text = text[:raw.StmtLen]
		}
		statements[i] = Statement{Node: raw.Stmt, Text: strings.TrimSpace(text)}
	}
	return statements, nil
}

func parseTree(sql string) (*pg.ParseResult, error) {
	if err := checkDepth(sql); err != nil {
		return nil, err
	}
	tree, err := pg.Parse(sql)
	if err != nil {
		return nil, translate(err, sql)
	}
	return tree, nil
}

// An expression is parsed and printed as the only target of a SELECT.
const exprPrefix = "SELECT "

// ParseExpr parses one expression, such as DeparseExpr returns. Locations in
// the tree do not refer to expr, so they should not be shown to a client.
func ParseExpr(expr string) (*pg.Node, error) {
	statements, err := Parse(exprPrefix + expr)
	if err != nil {
		pgerr.From(err).Offset = 0
		return nil, err
	}
	if len(statements) == 1 {
		query := statements[0].Node.GetSelectStmt()
		if targets := query.GetTargetList(); len(targets) == 1 {
			value := targets[0].GetResTarget().GetVal()
			if isBareSelect(query, value) {
				return value, nil
			}
		}
	}
	return nil, pgerr.New(pgerr.SyntaxError, "%q is not a single expression", expr)
}
