package parser

import (
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// Deparse returns SQL text that parses back into statement.
func Deparse(statement *pg.Node) (string, error) {
	plain, err := deparse(statement)
	if err != nil {
		return "", err
	}
	// pg_query leaves out some parentheses that matter, as in (ARRAY[a])[1]. It prints
	// those of a call, so operands are wrapped in calls whose name is then removed.
	marker, wrapped := "parentheses", proto.Clone(statement).(*pg.Node)
	for strings.Contains(plain, marker) {
		marker += "_" + strconv.Itoa(len(marker))
	}
	if !wrapOperands(wrapped, marker) {
		return plain, nil
	}
	explicit, err := deparse(wrapped)
	if explicit = strings.ReplaceAll(explicit, marker, ""); err == nil && sameTree(plain, explicit) {
		return plain, nil
	}
	return explicit, err
}

func deparse(statement *pg.Node) (string, error) {
	if err := checkPrintable(statement); err != nil {
		return "", err
	}
	text, err := pg.Deparse(&pg.ParseResult{Stmts: []*pg.RawStmt{{Stmt: statement}}})
	if err != nil {
		return "", pgerr.New(pgerr.InternalError, "could not print a parse tree: %v", err)
	}
	return text, nil
}

// DeparseExpr returns text that ParseExpr parses back into expr.
func DeparseExpr(expr *pg.Node) (string, error) {
	text, err := Deparse(&pg.Node{Node: &pg.Node_SelectStmt{SelectStmt: bareSelect(expr)}})
	return strings.TrimPrefix(text, exprPrefix), err
}

func bareSelect(expr *pg.Node) *pg.SelectStmt {
	return &pg.SelectStmt{
		TargetList:  []*pg.Node{pg.MakeResTargetNodeWithVal(expr, 0)},
		LimitOption: pg.LimitOption_LIMIT_OPTION_DEFAULT,
		Op:          pg.SetOperation_SETOP_NONE,
	}
}

// isBareSelect reports whether query has no clause besides its one target, expr.
func isBareSelect(query *pg.SelectStmt, expr *pg.Node) bool {
	bare := bareSelect(expr)
	bare.TargetList[0].GetResTarget().Location = query.TargetList[0].GetResTarget().Location
	return proto.Equal(query, bare)
}
