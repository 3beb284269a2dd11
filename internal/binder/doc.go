// Package binder turns a parse tree into a typed plan: it resolves names,
// picks overloads, inserts casts and infers the types of parameters.
//
// The plan that it makes follows the statement's own shape, and is correct as
// it stands. Making it fast is the planner's job.
//
// Binding is a pure computation that holds no lock, so a fault is raised with
// fail, which panics, and every exported function turns that back into an error.
//
// Start at binder.go; select.go shows the order of a query's clauses, and
// scope.go how names are found. The rules for types are in the package typing.
package binder
