package builtin

import (
	"net/netip"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/progress"
)

// A Monitor shows a session what the whole server is doing.
type Monitor interface {
	// Activities lists the sessions, with only what the current role may see of each.
	Activities() []Activity
	Locks() []engine.LockInfo
	// IndexUse describes a cubegraph index, and takes no lock.
	IndexUse(index *catalog.Index) IndexUse
	// Signal cancels a session's statement, or ends the session and waits
	// some time for it to go. It warns, and returns false, if that could not be done.
	Signal(processID uint32, terminate bool, patience time.Duration) (bool, error)
	ServerStart() time.Time
}

// An Activity is what one session is doing.
type Activity struct {
	Identity
	DatabaseID  catalog.ID
	Application string
	Hidden      bool // the viewer may not see the fields below, which are empty

	Client netip.AddrPort
	State  string // in the words of pg_stat_activity
	Query  string // the running statement, or else the last
	Build  *IndexBuild

	Start, TransactionStart, QueryStart, StateChange time.Time
}

// The states of a session.
const (
	Active            = "active"
	Idle              = "idle"
	IdleInTransaction = "idle in transaction"
	IdleAborted       = "idle in transaction (aborted)"
)

// An IndexBuild is the filling of one index.
type IndexBuild struct {
	Command string
	Index   *catalog.Index
	progress.Meter
}

// An IndexUse is the state of a cubegraph index, and its searches by the strategy that they began with.
type IndexUse struct {
	cubegraph.Info
	Searches [cubegraph.OnTheFly + 1]int64
}
