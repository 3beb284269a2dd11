// Package builtin is the registry of functions, operators, aggregates and casts.
//
// Each is declared once, with [Declare] or [DeclareCast], in a subpackage for
// its topic; importing builtin/all links them in. Overload resolution,
// evaluation, the catalog and the manual's reference all read that declaration.
// Type handles are generic, so a body that disagrees with its signature does
// not compile:
//
//	var _ = builtin.Declare(builtin.Func{Name: "length", Doc: "The number of characters.",
//		Impl: builtin.Strict1(types.Text, types.Int4, length)})
//
// [Define], [DefineOperator] and [Overload] are short forms that declare several
// overloads at once.
//
// Declarations run while the program starts, and never change afterwards.
// Start at func.go; impl.go, set.go and aggregate.go have the ways to give a
// function its body.
package builtin
