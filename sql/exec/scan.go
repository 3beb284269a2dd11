package exec

import (
	"slices"

	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// A tableScan reads all of a table's rows.
type tableScan struct {
	r      *Runner
	node   *plan.Scan
	row    types.Row
	id     *types.Value
	cursor *engine.Cursor
}

func (r *Runner) newScan(n *plan.Scan) operator {
	table := tableScan{r: r, node: n, row: r.tableSlots(n.TableRow), id: &r.Slots[n.RowID()]}
	switch {
	case n.Nearest != nil:
		return r.newNearestScan(table)
	case n.Range != nil && n.Range.TID != nil:
		return &tidScan{tableScan: table, tid: r.Compile(n.Range.TID)}
	case n.Range != nil && n.Range.Region != nil:
		return r.newSpatialScan(table)
	case n.Range != nil:
		return r.newRangeScan(table)
	}
	return &table
}

func (s *tableScan) open() error {
	s.close()
	s.cursor = s.r.context.View.Scan(s.node.Table, s.node.Wanted)
	return nil
}

func (s *tableScan) next() (bool, error) {
	if s.cursor == nil {
		return false, nil
	}
	id, ok, err := s.cursor.Next(s.row)
	if !ok || err != nil {
		return false, err
	}
	*s.id = types.NewInt(int64(id))
	return true, s.r.poll()
}

func (s *tableScan) close() {
	if s.cursor != nil {
		s.cursor.Close()
		s.cursor = nil
	}
}

// A rangeScan reads a range of an ordered index, or one range for each element of a list.
type rangeScan struct {
	tableScan
	prefix        eval.List
	in, low, high eval.Func
	keys          engine.KeyRange
	lowEnd        engine.KeyBound
	highEnd       engine.KeyBound
	pending       types.Row // the elements yet to be looked up
}

func (r *Runner) newRangeScan(table tableScan) operator {
	n := table.node.Range
	return &rangeScan{
		tableScan: table, prefix: r.CompileAll(n.Prefix), in: r.Compile(n.In), low: r.Compile(n.Low.Value), high: r.Compile(n.High.Value),
		lowEnd: engine.KeyBound{Inclusive: n.Low.Inclusive}, highEnd: engine.KeyBound{Inclusive: n.High.Inclusive},
		keys: engine.KeyRange{Prefix: make(types.Row, len(n.Prefix), len(n.Prefix)+1)},
	}
}

// open leaves the scan without a cursor, and so without rows, if it would compare with a NULL.
func (s *rangeScan) open() (err error) {
	s.close()
	s.keys.Prefix, s.pending = s.keys.Prefix[:len(s.prefix)], nil
	if err = s.prefix.Into(s.keys.Prefix); err != nil || eval.HasNull(s.keys.Prefix) {
		return err
	}
	if s.in != nil {
		return s.openList()
	}
	if s.low != nil {
		if s.lowEnd.Value, err = s.low(); err != nil || s.lowEnd.Value.IsNull() {
			return err
		}
		s.keys.Low = &s.lowEnd
	}
	if s.high != nil {
		if s.highEnd.Value, err = s.high(); err != nil || s.highEnd.Value.IsNull() {
			return err
		}
		s.keys.High = &s.highEnd
	}
	s.seek(s.keys)
	return nil
}

func (s *rangeScan) openList() error {
	list, err := s.in()
	if err != nil || list.IsNull() {
		return err
	}
	compare := s.node.Range.In.Type.Elem.Compare
	s.pending = slices.DeleteFunc(slices.Clone(types.AnyArray.Get(list).Elems), types.Value.IsNull)
	slices.SortFunc(s.pending, compare)
	s.pending = slices.CompactFunc(s.pending, func(a, b types.Value) bool { return compare(a, b) == 0 })
	return nil
}

// seek makes the scan read a range of its index.
func (s *tableScan) seek(keys engine.KeyRange) {
	s.close()
	s.cursor = s.r.context.View.ScanIndex(s.node.Range.Index.Index, keys, s.node.Range.Backward, s.node.Wanted)
}

func (s *rangeScan) next() (bool, error) {
	for {
		if ok, err := s.tableScan.next(); ok || err != nil || len(s.pending) == 0 {
			return ok, err
		}
		s.keys.Prefix, s.pending = append(s.keys.Prefix[:len(s.prefix)], s.pending[0]), s.pending[1:]
		s.seek(s.keys)
		if err := s.r.poll(); err != nil {
			return false, err
		}
	}
}
