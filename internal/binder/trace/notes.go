package trace

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/plan"
)

// Notes are what the expressions of one parse tree were bound to, for printing it with the types that it left unsaid.
type Notes struct {
	Exprs map[*pg.Node]*plan.Expr
	Calls map[*pg.FuncCall]*builtin.Func
	// Conversions holds what an expression became when its place asked for another type.
	Conversions map[*plan.Expr]*plan.Expr
}

// NewNotes returns Notes that are empty.
func NewNotes() *Notes {
	return &Notes{map[*pg.Node]*plan.Expr{}, map[*pg.FuncCall]*builtin.Func{}, map[*plan.Expr]*plan.Expr{}}
}
