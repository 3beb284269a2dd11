package plan

import (
	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
)

// A Target is the table that a statement writes. Its columns hold each row as
// it is written, for the constraints and then for RETURNING.
type Target struct {
	TableRow
	// Generated has the expression of each generated column, by position; the others are nil.
	Generated []*Expr
	Checks    []Check
}

// A Check is a CHECK constraint on a Target's columns, or the CHECK OPTION of a view.
type Check struct {
	Name      string
	OfView    bool
	Condition *Expr
}

func (t *Target) addTo(p *Parts) {
	p.Effects = true
	p.define(t.Cols()...)
	p.list(t.Generated)
	for i := range t.Checks {
		p.expr(&t.Checks[i].Condition)
	}
}

// An Action is a change to one row.
type Action struct {
	Kind ActionKind
	// Condition, if set, must hold for the action to be chosen.
	Condition *Expr
	// Shared is computed into SharedCols once for each row, for several of Values to read.
	Shared     []*Expr
	SharedCols []Col
	// Values is the new row, by position. An update leaves nil what it keeps.
	Values []*Expr
}

// An ActionKind is a kind of change.
type ActionKind uint8

// The kinds of change.
const (
	DoNothing ActionKind = iota
	DoInsert
	DoUpdate
	DoDelete
)

func (p *Parts) actions(actions []Action) {
	for i := range actions {
		p.expr(&actions[i].Condition)
		p.list(actions[i].Shared, actions[i].Values)
		p.define(actions[i].SharedCols...)
	}
}

// Write is INSERT, UPDATE, DELETE and MERGE. For each input row it takes the first
// fitting action: one of Matched if the row holds a row of the table in Old,
// else one of Unmatched. It produces the rows that it changes.
type Write struct {
	Input Node
	Target
	Old TableRow // unset for an INSERT, and for a view
	// Shown is the old row of a view, whose INSTEAD OF triggers carry out the one action.
	Shown []*Expr
	// Recheck is tested again if another transaction has changed the old row.
	Recheck            *Expr
	Matched, Unmatched []Action
	// Once makes it an error to change a row twice. Otherwise the second change is skipped.
	Once     bool
	Conflict *OnConflict
}

// OnConflict says what an INSERT does when a row with its key exists.
type OnConflict struct {
	Arbiters []*catalog.Index
	// Existing and Excluded hold the two rows for Actions, which has an update or nothing.
	Existing, Excluded TableRow
	Actions            []Action
}

// Parts implements Node.
func (n *Write) Parts() Parts {
	p := over(&n.Input)
	n.addTo(&p)
	p.expr(&n.Recheck)
	p.list(n.Shown)
	p.actions(n.Matched)
	p.actions(n.Unmatched)
	if n.Old.Table != nil {
		p.Reads = n.Old.Cols()
	}
	if c := n.Conflict; c != nil {
		p.define(c.Existing.Cols()...)
		p.define(c.Excluded.Cols()...)
		p.actions(c.Actions)
	}
	return p
}

// Lock is FOR UPDATE and its kin. It locks the table rows within each input
// row, and passes their newest versions if Recheck still holds for them.
type Lock struct {
	Input   Node
	Rows    []RowLock
	Recheck *Expr
}

// A RowLock is one table of a Lock.
type RowLock struct {
	TableRow
	Mode engine.RowLockMode
	Wait engine.Wait
}

// Parts implements Node.
func (n *Lock) Parts() Parts {
	p := over(&n.Input)
	p.Effects = true
	p.expr(&n.Recheck)
	for _, row := range n.Rows {
		p.Reads = append(p.Reads, row.RowID())
	}
	return p
}

// CopySource produces the rows that the client of a COPY sends.
type CopySource struct{ Cols []Col }

// Parts implements Node.
func (n *CopySource) Parts() Parts { return Parts{Defines: n.Cols, Effects: true} }
