package parser

import (
	"strconv"
	"strings"

	pg_query "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// Deparse returns SQL text that parses back into statement.
func Deparse(statement *pg_query.Node) (string, error) {
	plain, err := deparse(statement)
	if err != nil {
		return "", err
	}
	// pg_query leaves out some parentheses that matter, as in (ARRAY[a])[1]. It prints
	// those of a call, so operands are wrapped in calls whose name is then removed.
	marker, wrapped := "parentheses", proto.Clone(statement).(*pg_query.Node)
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

func deparse(statement *pg_query.Node) (string, error) {
	if err := checkPrintable(statement); err != nil {
		return "", err
	}
	text, err := pg_query.Deparse(&pg_query.ParseResult{Stmts: []*pg_query.RawStmt{{Stmt: statement}}})
	if err != nil {
		return "", pgerr.New(pgerr.InternalError, "could not print a parse tree: %v", err)
	}
	return text, nil
}

// DeparseExpr returns text that ParseExpr parses back into expr.
func DeparseExpr(expr *pg_query.Node) (string, error) {
	text, err := Deparse(&pg_query.Node{Node: &pg_query.Node_SelectStmt{SelectStmt: bareSelect(expr)}})
	return strings.TrimPrefix(text, exprPrefix), err
}

func bareSelect(expr *pg_query.Node) *pg_query.SelectStmt {
	return &pg_query.SelectStmt{
		TargetList:  []*pg_query.Node{pg_query.MakeResTargetNodeWithVal(expr, 0)},
		LimitOption: pg_query.LimitOption_LIMIT_OPTION_DEFAULT,
		Op:          pg_query.SetOperation_SETOP_NONE,
	}
}

// isBareSelect reports whether query has no clause besides its one target, expr.
func isBareSelect(query *pg_query.SelectStmt, expr *pg_query.Node) bool {
	bare := bareSelect(expr)
	bare.TargetList[0].GetResTarget().Location = query.TargetList[0].GetResTarget().Location
	return proto.Equal(query, bare)
}

// QuoteIdentifier returns name as it must be written in SQL, in quotes only
// where PostgreSQL's quote_ident would use them.
func QuoteIdentifier(name string) string {
	if isPlainWord(name) && KindOfKeyword(name) <= pg_query.KeywordKind_UNRESERVED_KEYWORD {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

func isPlainWord(name string) bool {
	for i, c := range []byte(name) {
		letter, digit := c >= 'a' && c <= 'z' || c == '_', c >= '0' && c <= '9'
		if !letter && (!digit || i == 0) {
			return false
		}
	}
	return name != ""
}
