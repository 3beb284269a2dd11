package builtin

import (
	"iter"
	"slices"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/types"
)

// A Func is one overload of a function, and the operator that calls it if there is one.
type Func struct {
	Name       string // PostgreSQL's, in lower case
	Operator   string // such as "<->"; a prefix operator if there is one argument
	Doc        string // one sentence for the manual
	Extension  string // the extension that it belongs to, if any
	Volatility Volatility

	ArgNames []string // for calls with name => value; may be nil
	Defaults []string // the text forms of the last arguments' default values
	// Variadic lets the last argument repeat, once or more. Each repeat is
	// passed as an argument of its own, with the type of the last of Args.
	Variadic bool
	// Defined is set for a user's function, which is in no registry. Its Defaults are SQL expressions.
	Defined *catalog.Function

	Impl
}

// Volatility says what a function's result depends on.
type Volatility uint8

// The volatilities, from least to most.
const (
	Immutable Volatility = iota // its arguments alone
	Stable                      // also the session and the snapshot, which hold for a statement
	Volatile                    // anything: it is called for every row
)

// An Impl is a function's signature and body. Exactly one body is set.
// The args that a body gets last until it returns; the values in them, for ever.
type Impl struct {
	Args   []*types.Type
	Result *types.Type
	// Strict means that the body never sees NULL: a scalar function then
	// returns NULL, a set is empty, and an aggregate skips the row.
	Strict bool

	Scalar func(c *Call, args types.Row) (types.Value, error)

	// Set starts a set-returning function.
	Set func(c *Call, args types.Row) (Rows, error)
	// Columns names a set's columns. With several, Result is record.
	// Without any, the set has one column, of type Result.
	Columns []types.Field

	// Aggregate starts one group of an aggregate.
	Aggregate func(c *Call) Accumulator
	// Collects marks an aggregate whose state grows with its input, which the executor then pays for.
	Collects bool
	// OrderedSet marks an aggregate called with WITHIN GROUP. The last of Args
	// is the ordered value, and rows arrive in that order; the direct arguments
	// before it are repeated with each row.
	OrderedSet bool

	// Window computes a window function for the current row of a partition.
	Window func(c *Call, p Partition) (types.Value, error)
}

// Rows yields a set's rows, then nil. A row lasts until the next call.
type Rows func() (types.Row, error)

// An Accumulator is the state of an aggregate over one group.
type Accumulator interface {
	Add(args types.Row) error
	// Result may be called between calls of Add, as a window's frame grows.
	Result() (types.Value, error)
}

// A Partition is what a window function sees. Rows are numbered from 0.
type Partition interface {
	Len() int
	Current() int
	// Peers returns the rows that sort equal to the current one, and the number of that group.
	Peers() (start, end, group int)
	// Frame yields the rows in the current row's frame, forwards or backwards.
	Frame(backward bool) iter.Seq[int]
	// Arg returns the function's nth argument as computed for a row.
	Arg(row, n int) types.Value
}

var (
	declared   []*Func
	byName     = map[string][]*Func{}
	byOperator = map[string][]*Func{}
)

// Declare registers f.
func Declare(f Func) *Func {
	sameArgs := func(g *Func) bool { return slices.Equal(g.Args, f.Args) }
	if slices.ContainsFunc(byName[f.Name], sameArgs) || slices.ContainsFunc(byOperator[f.Operator], sameArgs) {
		panic("builtin: " + f.Name + " is declared twice with the same arguments")
	}
	declared = append(declared, &f)
	byName[f.Name] = append(byName[f.Name], &f)
	if f.Operator != "" {
		byOperator[f.Operator] = append(byOperator[f.Operator], &f)
	}
	return &f
}

// Overload declares f once with each of impls.
func Overload(f Func, impls ...Impl) {
	for _, f.Impl = range impls {
		Declare(f)
	}
}

// Define declares the overloads of an immutable function.
func Define(name, doc string, impls ...Impl) { Overload(Func{Name: name, Doc: doc}, impls...) }

// DefineStable is Define for a function that depends on the session's settings.
func DefineStable(name, doc string, impls ...Impl) {
	Overload(Func{Name: name, Doc: doc, Volatility: Stable}, impls...)
}

// DefineOperator declares the overloads of an operator. Their functions are
// named after the first argument's type and a suffix, as in int4_pl.
func DefineOperator(symbol, suffix, doc string, volatility Volatility, impls ...Impl) {
	for _, impl := range impls {
		first := impl.Args[0]
		Declare(Func{Name: first.Name + "_" + suffix, Operator: symbol, Doc: doc, Extension: first.Extension, Volatility: volatility, Impl: impl})
	}
}

// Named returns the overloads of a function.
func Named(name string) []*Func { return byName[name] }

// Operators returns the overloads of an operator.
func Operators(symbol string) []*Func { return byOperator[symbol] }

// All yields every function.
func All() iter.Seq[*Func] { return slices.Values(declared) }
