// Package spool holds rows for the operators that cannot stream them, within a budget of memory.
//
// Whatever keeps a row pays for it first, through an [Account]. A [Sorter]
// moves to disk when it has used its share; anything else fails with 53200 once
// the statement's [Budget] is spent, or the server's memory is.
//
// Start at memory.go, then sorter.go.
package spool

import (
	"github.com/cgsql/cgsql/internal/memory"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Budget is the memory that one statement may use.
type Budget struct {
	Limit     int64        // in all
	SortLimit int64        // for one sort, before it spills
	SpillDir  string       // where sorts spill; the system's temporary folder if empty
	Lease     memory.Lease // on the server's memory
	used      int64
}

// An Account is one operator's part of a Budget.
type Account struct {
	Budget *Budget
	used   int64
}

// Grow pays for more bytes.
func (a *Account) Grow(bytes int) error {
	a.used += int64(bytes)
	if a.Budget.used += int64(bytes); a.Budget.used > a.Budget.Limit {
		return pgerr.New(pgerr.OutOfMemory, "out of memory").
			WithDetail("The statement needs more than %d kB.", a.Budget.Limit>>10).
			WithHint("Raise cgsql.statement_memory, or make the statement hold fewer rows.")
	}
	return a.Budget.Lease.Cover(a.Budget.used)
}

// Release gives everything back.
func (a *Account) Release() {
	a.Budget.used -= a.used
	a.used = 0
	a.Budget.Lease.Shrink(a.Budget.used)
}
