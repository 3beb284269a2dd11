// Package plan defines the trees that the binder makes, the planner rewrites
// and the executor runs. It holds data and the walks over it, and no policy.
//
// # Columns
//
// Every column of a statement has a number of its own, a [Col], given out by
// the binder. One node defines it, and any expression above that node, or in
// a subquery there, may read it. So moving a node never renumbers anything,
// and correlation needs no machinery: a subtree is correlated, or lateral,
// when it reads a column that it does not define (see [Free]).
//
// # Invariants
//
//   - An [Expr] never changes once it is in a plan, and may be shared. A rewrite copies.
//   - A [Node] belongs to one parent. The planner changes nodes in place; after
//     it, the plan is read-only and any number of executions may share it.
//
// Start at expr.go and node.go.
package plan
