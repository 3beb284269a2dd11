// Package replica makes tables follow the publications of a PostgreSQL, by logical replication.
//
// Each subscription has a worker. It copies the tables that are new, from one
// snapshot of the publisher, and then applies the stream of pgoutput. It writes
// through a session, as a client would, so defaults, checks and indexes all hold.
// They may call a table owner's functions, so rows are written with that owner's privileges.
//
// # Invariants
//
//   - A local transaction holds whole upstream ones, with the position after the
//     last. The publisher hears of a position only once that has committed, so
//     a crash on either side neither loses nor repeats a change (TestKillInMidStream).
//   - A table's copy has all that was committed before its From, and the stream
//     gives it all that was committed after (TestRefresh).
//   - A change that cannot be applied stops the subscription just before its
//     transaction. Only ALTER SUBSCRIPTION … SKIP passes over one (TestConflictStops).
//   - A statement locks its subscription and interrupts the worker, which reads
//     the definition again under that lock. So it sees commits and rollbacks alike.
//   - No error or log line quotes a connection string (TestPasswordStaysHidden).
//
// Start at worker.go, then copy.go and apply.go. statement.go has the SQL
// statements. The tests that need a PostgreSQL have the build tag postgres.
package replica
