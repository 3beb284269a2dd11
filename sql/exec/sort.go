package exec

import (
	"bytes"

	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
	"github.com/cgsql/cgsql/sql/exec/internal/spool"
)

type sorter struct {
	r       *Runner
	node    *plan.Sort
	input   operator
	key     *eval.Key
	top     quota
	kept    columns
	row     types.Row
	rows    spool.Sorter
	spilled int64
}

func (r *Runner) newSort(n *plan.Sort) operator {
	s := &sorter{r: r, node: n, input: r.operator(n.Input), key: r.SortKey(n.Keys), top: r.quota(n.Top), kept: r.kept(n.Keep)}
	s.rows.Account = r.account()
	for _, k := range n.Keep {
		s.rows.Types = append(s.rows.Types, k.Type)
	}
	return s
}

func (s *sorter) open() error {
	_, top, err := s.top.bounds()
	if err != nil {
		return err
	}
	s.rows.Reset(top)
	defer s.input.close()
	if err := s.input.open(); err != nil {
		return err
	}
	for more := true; more; {
		if more, err = s.take(); err != nil {
			return err
		}
	}
	err = s.rows.Sort()
	s.spilled = s.rows.Spilled()
	return err
}

// take reads one row, and reports whether to read on.
func (s *sorter) take() (bool, error) {
	if ok, err := s.input.next(); !ok || err != nil {
		return false, err
	}
	if err := s.key.Build(); err != nil {
		return false, err
	}
	key := s.key.Bytes
	if !s.rows.Wants(key) {
		return !s.node.Gather || bytes.HasPrefix(s.rows.Last(), key[:s.key.FirstLen]), nil
	}
	s.row = s.kept.save(s.row[:0])
	err := s.rows.Add(key, s.row)
	return !s.node.Gather || len(s.node.Keys) > 1 || s.rows.Last() == nil, err
}

func (s *sorter) next() (bool, error) {
	row, ok, err := s.rows.Next()
	if !ok || err != nil {
		return false, err
	}
	s.kept.restore(row)
	return true, s.r.poll()
}

func (s *sorter) close() { s.rows.Reset(0) }
