package plan

import (
	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A Statement is the plan of a whole query or write.
type Statement struct {
	Query
	// Command is the start of the command tag: SELECT, INSERT, UPDATE, DELETE, MERGE or COPY.
	Command string
	// Results describes Outputs. It is nil for a write without RETURNING.
	Results []Result
	Params  []*types.Type
	// Positions, in the query of a cursor, lists the tables whose row IDs follow the Results among the Outputs.
	Positions []catalog.ID
	// Receivers, in a CALL, gives for each result the place of its argument among those written, or -1.
	Receivers []int
	// Columns describes each Col, by its number.
	Columns []ColumnInfo
	// Uses lists the relations that the statement names, with the lock it needs on each.
	Uses []Use
	// Depth is how deeply its expressions and queries nest, which the stack that it takes follows.
	Depth int
	// Refusal is set if the role that the statement was bound for lacks a privilege that it takes.
	Refusal *pgerr.Error
	// Changes is set if the statement changes rows, and Writes if it changes or locks any.
	Changes, Writes bool
	// StreamRows, if not 0, lets the rows of a search come nearly in order, and says how many are likely to be read.
	StreamRows int
}

// A Result is one column of a statement's rows.
type Result struct {
	Name     string
	Type     *types.Type
	Modifier int32
	// Table and Column say where it comes from, if it is a table's column as it is.
	Table  catalog.ID
	Column catalog.ColumnID
}

// ColumnInfo describes a Col.
type ColumnInfo struct {
	Qualifier, Name string
	Type            *types.Type // nil for the buffer of a With or Recursive
}

// A Use is a relation and the lock that a statement needs on it.
type Use struct {
	Table *catalog.Table
	Mode  engine.LockMode
}

// NewCol adds a column to the statement.
func (s *Statement) NewCol(info ColumnInfo) Col {
	if len(s.Columns) == 0 {
		s.Columns = append(s.Columns, ColumnInfo{}) // Col 0 means none
	}
	s.Columns = append(s.Columns, info)
	return Col(len(s.Columns) - 1)
}
