package exec

import (
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// A tidScan reads the one row that has a ctid.
type tidScan struct {
	tableScan
	tid  eval.Func
	done bool
}

func (s *tidScan) open() (err error) {
	*s.id, err = s.tid()
	s.done = s.id.IsNull()
	return err
}

func (s *tidScan) next() (bool, error) {
	if s.done {
		return false, nil
	}
	s.done = true
	return s.r.context.View.Fetch(s.node.Table, engine.RowID(s.id.Int()), s.node.Wanted, s.row)
}
