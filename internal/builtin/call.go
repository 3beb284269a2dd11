package builtin

import (
	"cmp"
	"context"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// An Env is what a running statement lets its functions see.
type Env struct {
	// Context ends when the statement is cancelled. A function that may run long polls it.
	Context context.Context //nolint:containedctx // an Env lives for one statement
	// Format holds the time zone, and in Now the transaction's start.
	Format         *types.Format
	StatementStart time.Time
	Random         *Random
	Session        Session
	Meter          Meter // nil outside a session
}

// Detached returns an Env without a session, which serves immutable functions.
func Detached() *Env { return &Env{Context: context.Background(), Format: types.DefaultFormat()} }

// A Call is the run state of one place where a function is called.
type Call struct {
	*Env
	// ArgTypes and ResultType are what a polymorphic signature stands for here.
	ArgTypes   []*types.Type
	ResultType *types.Type
	// ResultFields are the fields that the query expects of a record.
	ResultFields []types.Field

	cacheKey string
	cached   any
}

// Cached returns build's result for key, and keeps it for as long as this
// call site asks for the same key. It is how a pattern is compiled, or a
// polygon prepared, once for a statement.
func Cached[T any](c *Call, key string, build func() (T, error)) (T, error) {
	if value, ok := c.cached.(T); ok && c.cacheKey == key {
		return value, nil
	}
	value, err := build()
	if err == nil {
		c.cacheKey, c.cached = key, value
	}
	return value, err
}

// ErrNoOrder returns the error for comparing values, or arrays of values, of a type without equality.
func ErrNoOrder(t *types.Type) error {
	return pgerr.New(pgerr.UndefinedFunction, "could not identify an equality operator for type %s", cmp.Or(t.Elem, t))
}

// Run calls a user's function, and returns its results: at most one, unless it returns a set.
func (c *Call) Run(f *catalog.Function, args types.Row) ([]types.Value, error) {
	if c.Session == nil {
		return nil, pgerr.Unsupported("calling %s outside a session", f.Name)
	}
	return c.Session.Call(f, c, args)
}
