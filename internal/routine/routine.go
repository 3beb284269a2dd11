// Package routine is what code inside the server needs in order to run SQL: the
// bodies of functions, and the queries that enforce foreign keys. The session is
// the [Host]. The package also runs the functions that are written in SQL.
package routine

import (
	"errors"
	"fmt"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec"
	"github.com/cgsql/cgsql/sql/parser"
)

// A Query is a statement that may be run many times in one session.
type Query struct {
	Node      *pg.Node
	Variables binder.Variables
	// Bind, if set, takes the place of binder.Bind.
	Bind func(binder.Env) (*plan.Statement, error)
	// Enforces marks the query of a constraint. It reads the latest state, whatever the
	// isolation level, and the triggers that it fires wait with those of the statement that caused it.
	Enforces bool

	// The host sets these. Results is nil if the statement returns no rows.
	Results []plan.Result
	Plan    any
}

// Params are the parameters of one run of a Query.
type Params struct {
	Types  []*types.Type
	Values types.Row
}

// ErrEnough is what the receiver of a query's rows returns to get no more.
var ErrEnough = errors.New("no more rows are wanted")

// A Host runs statements within the one that a session is running.
type Host interface {
	// Run passes each row to receive, which may be nil, and returns how many
	// rows the statement changed or returned. A row lasts until receive returns.
	Run(q *Query, params Params, receive func(types.Row) error) (int64, error)
	// Open makes a cursor of a query, and returns its name. If none is given it makes one up.
	Open(cursor builtin.Cursor, q *Query, params Params) (string, error)
	// EndTransaction commits or rolls back, and starts the next transaction. Only a procedure or DO may ask for it.
	EndTransaction(commit, chain bool) error
	// Conform checks a value against each domain that its type is or holds, and returns it as it is to be kept.
	Conform(v types.Value, t catalog.Type) (types.Value, error)
	// Attempt undoes what body did if it fails, and leaves the transaction usable.
	Attempt(body func() error) error
	// Reserve fails if so many bytes are more than a statement may hold.
	Reserve(bytes int64) error
	Notice(severity string, notice *pgerr.Error)
	Names() binder.Env
	Env() builtin.Env
}

// Parse returns the Query of one statement.
func Parse(sql string) (*Query, error) {
	statements, err := parser.Parse(sql)
	if err != nil {
		return nil, Unplaced(err)
	}
	if len(statements) != 1 {
		return nil, pgerr.New(pgerr.SyntaxError, "\"%s\" is not a single statement", sql)
	}
	return &Query{Node: statements[0].Node}, nil
}

// Unplaced returns err without its position, which is not in the text that the client sent.
func Unplaced(err error) *pgerr.Error {
	failure := pgerr.From(err)
	failure.Offset = 0
	return failure
}

// Within adds a line to the context of an error.
func Within(err error, format string, args ...any) error {
	failure := Unplaced(err)
	const enough = 4000 // runaway recursion would add thousands
	if len(failure.Where) < enough {
		failure.Where = strings.TrimPrefix(failure.Where+"\n"+fmt.Sprintf(format, args...), "\n")
	}
	return failure
}

// Convert converts a value as an assignment does, or by way of its text where no assignment could.
func Convert(h Host, v types.Value, from, to *types.Type, modifier int32) (_ types.Value, err error) {
	if v.IsNull() || from == to && modifier == types.NoModifier {
		return v, nil
	}
	env, e := h.Env(), plan.NewConst(from, v)
	if !typing.CanCoerce(from, to, builtin.Assignment) {
		e = plan.New(plan.CastViaText, to, e)
	}
	if e, err = (&typing.Checker{Format: env.Format}).Coerce(e, to, modifier, builtin.Assignment); err != nil {
		return types.Null, err
	}
	return exec.Evaluate(&env, nil, e)
}

// A Result gathers what a function returns, within the memory that a statement may use.
type Result struct {
	Values []types.Value
	size   int64
}

// Add appends a value.
func (r *Result) Add(h Host, v types.Value) error {
	r.Values, r.size = append(r.Values, v), r.size+int64(v.Size())
	return h.Reserve(r.size)
}

// A Body is a function that is ready to run in one session.
type Body interface {
	// Call returns the function's results: at most one, unless it returns a set.
	Call(h Host, site *builtin.Call, args types.Row) ([]types.Value, error)
}
