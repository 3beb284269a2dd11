package builtin

import (
	"iter"
	"slices"

	"github.com/cgsql/cgsql/internal/types"
)

// A CastContext says where a cast may be applied without being written.
type CastContext uint8

// The contexts, from the one that allows the fewest casts to the one that allows all.
const (
	Implicit   CastContext = iota // in any expression
	Assignment                    // when a value is stored
	Explicit                      // only when written
)

// A Cast converts its function's one argument to its result type.
//
// Three kinds need no declaration, as in PostgreSQL: to a string type
// (assignment) and from one (explicit) by way of the text form, and between
// arrays whose elements have a cast.
type Cast struct {
	Context CastContext
	Func    *Func
	// Relabel marks a cast that leaves the value as it is.
	Relabel bool
}

var (
	casts      []*Cast
	castByPair = map[[2]*types.Type]*Cast{}
)

// DeclareCast registers the cast that impl performs.
func DeclareCast(context CastContext, volatility Volatility, impl Impl) *Cast {
	pair := [2]*types.Type{impl.Args[0], impl.Result}
	if castByPair[pair] != nil {
		panic("builtin: the cast from " + pair[0].Name + " to " + pair[1].Name + " is declared twice")
	}
	cast := &Cast{Context: context, Func: &Func{Name: impl.Result.Name, Volatility: volatility, Impl: impl}}
	casts, castByPair[pair] = append(casts, cast), cast
	return cast
}

// DeclareRelabel registers a cast between two types that hold their values alike.
func DeclareRelabel(context CastContext, from, to *types.Type) *Cast {
	cast := DeclareCast(context, Immutable, Strict1(types.Raw(from), types.Raw(to),
		func(_ *Call, v types.Value) (types.Value, error) { return v, nil }))
	cast.Relabel = true
	return cast
}

// FindCast returns the declared cast between two types, or nil.
func FindCast(from, to *types.Type) *Cast { return castByPair[[2]*types.Type{from, to}] }

// Casts yields every declared cast.
func Casts() iter.Seq[*Cast] { return slices.Values(casts) }
