// Package engine stores tables and their indexes, and changes them in transactions.
//
// A [Txn] gathers its changes in a private write set. Each statement reads
// through a [View]: a snapshot of the store beneath a frozen copy of that set.
// Commit writes the set as one batch, so there is nothing to undo or to vacuum.
//
// Suppose that A has updated row 7 and not yet committed. B reads the old row
// and does not wait. To update it, B calls [Txn.LockRow], which waits for A and
// then returns A's version as [Changed]; B tests its WHERE clause again and
// writes. Under [RepeatableRead], B gets 40001 instead. Write skew is possible
// at both levels: there is no SERIALIZABLE.
//
// # Invariants
//
//   - Snapshots are published in commit order, each once its batch is durable
//     and every cubegraph index has its changes. Locks are released after that,
//     so whoever gets a lock sees all that its last holder did (TestTransfers).
//   - A commit is whole or absent after a crash (TestPowerLoss).
//   - The table is the truth. A cubegraph index is a checkpoint plus a log of
//     the rows changed since, and is rebuilt if need be (TestDamagedCheckpoint).
//   - An index serves every snapshot: one older than its build reads the table
//     instead (TestIndexNewerThanSnapshot).
//
// An [Engine] is safe for concurrent use. A Txn, with its views, cursors and
// writers, belongs to one goroutine at a time.
//
// Start at txn.go, then view.go, writer.go and commit.go. The life of a
// cubegraph index is in vectorindex.go, and what an index holds for a row in
// internal/indexed. docs/storage.md has the format on disk.
package engine
