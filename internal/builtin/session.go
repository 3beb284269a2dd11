package builtin

import (
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/engine/cubegraph"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A Session is the part of a connection that system functions and the catalogs reach.
type Session interface {
	// CursorRow returns the ctid of the row of a table that a cursor is on.
	CursorRow(cursor string, table catalog.ID) (types.Value, error)
	Monitor
	Identity() Identity
	// Path returns the schema as the transaction sees it.
	Path() catalog.Path
	Notice(notice *pgerr.Error)
	Warn(warning *pgerr.Error)

	// Setting returns a setting's value, as SHOW does.
	Setting(name string) (string, error)
	// SetSetting is SET, or SET LOCAL. A nil value resets the setting.
	SetSetting(name string, value *string, local bool) error

	NextValue(sequence catalog.ID) (int64, error)
	// NextIdentity is NextValue for an identity column, which takes no privilege on its sequence.
	NextIdentity(sequence catalog.ID) (int64, error)
	SetValue(sequence catalog.ID, value int64, called bool) error
	// CurrentValue returns what a sequence last gave this session. ID 0 means whichever was used last.
	CurrentValue(sequence catalog.ID) (int64, error)

	// LastValue returns a sequence's last value, or its next one if called is false.
	LastValue(sequence *catalog.Sequence) (value int64, called bool)

	// Call runs a user's function for a call site. See [Call.Run].
	Call(f *catalog.Function, site *Call, args types.Row) ([]types.Value, error)
	// NamedType returns the type that a text such as varchar(3) names.
	NamedType(name string) (catalog.Type, error)
	// Conform checks a value against each domain that its type is or holds.
	Conform(v types.Value, t catalog.Type) (types.Value, error)
	// TriggerDepth counts the triggers that are running.
	TriggerDepth() int
	// TransitionRows returns the rows of a transition table of the running trigger.
	TransitionRows(name string) ([]types.Value, error)
	// TransactionID returns a number for the transaction, greater than that of any which asked earlier.
	TransactionID() int64
	// Dropped returns what the statement that fired the running event trigger has dropped, or nil if none is running.
	Dropped() []Dropped
	// Notify sends a notification when the transaction commits.
	Notify(channel, payload string) error

	// Channels returns those that the session listens to.
	Channels() []string
	// Lock takes an advisory lock, for the session or else for the transaction.
	Lock(lock engine.AdvisoryLock, forSession bool, wait engine.Wait) (bool, error)
	// Unlock undoes one Lock for the session, and UnlockAll every one.
	Unlock(lock engine.AdvisoryLock) bool
	UnlockAll()

	// ShowExpr prints a stored expression over a table as PostgreSQL would. If it is a default, into is its column.
	ShowExpr(stored string, table *catalog.Table, into *catalog.Column, pretty bool) string
	// ShowQuery does so for the query of a view.
	ShowQuery(view *catalog.Table, pretty bool) string
	// ShowCondition does so for the WHEN of a trigger.
	ShowCondition(trigger *catalog.Trigger, pretty bool) string
	// IsUpdatable reports whether rows can be written through a view.
	IsUpdatable(view *catalog.Table) bool
	// RowCount returns the number of committed rows in a table.
	RowCount(table *catalog.Table) int64
	PreparedStatements() []Prepared
	Cursors() []Cursor
	// CatalogMemo returns a place in which the catalogs keep what they have computed for this session.
	CatalogMemo() *any
	// ExportSnapshot returns a name by which other transactions can read this one's snapshot, until it ends.
	ExportSnapshot() string
	SubscriptionStatus(s *catalog.Subscription) SubscriptionStatus

	// CheckIndex compares an index with its table.
	CheckIndex(index catalog.ID) error
	// IndexInfo locks the table of a cubegraph index, and returns the index with its sizes.
	IndexInfo(index catalog.ID) (*catalog.Index, cubegraph.Info, error)
	// IndexCubes returns one layer of an index that IndexInfo gave.
	IndexCubes(index *catalog.Index, layer int) []cubegraph.Cube
	// MeasureRecall runs a query that changes nothing twice on one snapshot: as it is, and exactly.
	MeasureRecall(query string) (Recall, error)
}

// A Dropped is an object, or a column, default or check of a table, that a statement has dropped.
type Dropped struct {
	Schema *catalog.Snapshot // the last that had it
	catalog.Ref
	IsDefault bool
	Check     string
	// Asked is set if the statement named it, and Cascaded if only CASCADE let it go.
	Asked, Cascaded bool
}

// A Recall compares the answer to a query with the exact one.
type Recall struct {
	Rows, Found     int // in the exact answer, and in both
	Time, ExactTime time.Duration
}

// A Prepared describes a prepared statement that has a name.
type Prepared struct {
	Name, Text      string
	Params, Results []*types.Type
	FromSQL         bool // made by PREPARE, and not by the protocol
}

// A Cursor describes a cursor that is open.
type Cursor struct {
	Name, Text             string
	Holds, Binary, Scrolls bool
	Created                time.Time
}

// An Identity says whose session it is.
type Identity struct {
	User, Database string
	Role           catalog.ID // User's. It is who logged in; the current role is in the session's Path.
	ProcessID      uint32
}
