// Package number declares arithmetic, the mathematical functions, and the casts
// between numbers. Every result that does not fit its type is an error.
package number

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

var (
	smallint, integer, bigint = types.Int2, types.Int4, types.Int8
	float4, float8            = types.Float4, types.Float8
	numeric                   = types.Numeric

	integers = []types.Of[int64]{smallint, integer, bigint}
	floats   = []types.Of[float64]{float4, float8}
)

// The names and descriptions that an operator has for every type of number.
type operator struct{ symbol, suffix, doc string }

var (
	plus      = operator{"+", "pl", "Addition."}
	minus     = operator{"-", "mi", "Subtraction."}
	times     = operator{"*", "mul", "Multiplication."}
	over      = operator{"/", "div", "Division; between integers it truncates."}
	remainder = operator{"%", "mod", "The remainder, with the sign of the dividend."}
	negation  = operator{"-", "um", "Negation."}
	identity  = operator{"+", "up", "The number itself."}
)

func (o operator) define(impls ...builtin.Impl) {
	builtin.DefineOperator(o.symbol, o.suffix, o.doc, builtin.Immutable, impls...)
}

func defineAbs(impl builtin.Impl) {
	builtin.Declare(builtin.Func{Name: "abs", Operator: "@", Doc: "The absolute value.", Impl: impl})
}

const (
	docMod = "The remainder, with the sign of the dividend."
	docGCD = "The greatest common divisor."
	docLCM = "The least common multiple."
)

func same[T any](x T) T { return x }

// wider returns the type of the result of arithmetic between a and b.
func wider[T any](a, b types.Of[T]) types.Of[T] {
	if b.Len > a.Len {
		return b
	}
	return a
}

func errDivisionByZero() error { return pgerr.New(pgerr.DivisionByZero, "division by zero") }

func errRange(t *types.Type) error {
	return pgerr.New(pgerr.NumericValueOutOfRange, "%s out of range", t)
}
