// Package session holds one connection's state, and takes its statements through the layers.
//
// A statement is parsed, bound and planned once, as a [Prepared]. Bound to
// parameters it is a [Portal], which holds an open operator tree for as long as
// the client takes rows from it. The simple protocol, EXECUTE and cursors are
// the same two things under other names.
//
// # Invariants
//
//   - Every statement runs in a transaction. Outside a block it is an implicit
//     one, which ends with the simple query or at the next Sync.
//   - A plan runs only on the schema that it was bound to, with its tables
//     locked: after any change to the schema it is bound again.
//   - A plan is bound for one role, and does not run if that role lacks a
//     privilege. role.go says which role is the current one.
//   - Functions, triggers and constraints run their SQL through nested.go, as
//     statements within the one that is running.
//   - An error, or a panic, ends the statement and aborts the transaction, and
//     the session goes on.
//
// A Session is used by one goroutine. Start at session.go, then portal.go.
package session
