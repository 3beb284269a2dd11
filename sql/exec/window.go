package exec

import (
	"bytes"

	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
	"github.com/cgsql/cgsql/sql/exec/internal/spool"
)

// A window reads one partition at a time into memory, and computes its calls for each row.
type window struct {
	r                  *Runner
	input              operator
	kept               columns
	partitionBy, order *eval.Key
	calls              []*windowCall
	// computed is what the calls need of each row. It is stored after the kept columns.
	computed eval.List

	rows    spool.Rows
	groupOf []int // each row's group of peers
	groups  []int // each group's first row, and then the number of rows
	current int

	// The row that was read last, which starts the next partition if pending is set.
	row               types.Row
	partition, peerOf []byte
	pending           bool
}

func (r *Runner) newWindow(n *plan.Window) operator {
	w := &window{
		r: r, input: r.operator(n.Input), kept: r.kept(n.Keep), partitionBy: r.Key(n.Partition), order: r.SortKey(n.Order),
		rows: spool.Rows{Account: r.account()},
	}
	for _, call := range n.Calls {
		w.calls = append(w.calls, w.newCall(n, call))
	}
	w.row = make(types.Row, len(w.kept)+len(w.computed))
	return w
}

// store arranges for exprs to be computed for each row, and returns where the first will be.
func (w *window) store(exprs ...*plan.Expr) int {
	w.computed = append(w.computed, w.r.CompileAll(exprs)...)
	return len(w.kept) + len(w.computed) - len(exprs)
}

func (w *window) open() (err error) {
	w.rows.Reset()
	w.current = 0
	for _, call := range w.calls {
		if err = call.readOffsets(); err != nil {
			return err
		}
	}
	if err = w.input.open(); err != nil {
		return err
	}
	w.pending, err = w.read()
	return err
}

func (w *window) read() (bool, error) {
	if ok, err := w.input.next(); !ok || err != nil {
		return false, err
	}
	w.kept.save(w.row[:0])
	if err := w.computed.Into(w.row[len(w.kept):]); err != nil {
		return false, err
	}
	if err := w.partitionBy.Build(); err != nil {
		return false, err
	}
	return true, w.order.Build()
}

func (w *window) loadPartition() (err error) {
	w.rows.Reset()
	w.groupOf, w.groups = w.groupOf[:0], w.groups[:0]
	w.partition = append(w.partition[:0], w.partitionBy.Bytes...)
	for w.pending && bytes.Equal(w.partition, w.partitionBy.Bytes) {
		if len(w.groups) == 0 || !bytes.Equal(w.peerOf, w.order.Bytes) {
			w.groups, w.peerOf = append(w.groups, len(w.rows.List)), append(w.peerOf[:0], w.order.Bytes...)
		}
		w.groupOf = append(w.groupOf, len(w.groups)-1)
		if err = w.rows.Add(w.row); err != nil {
			return err
		}
		if w.pending, err = w.read(); err != nil {
			return err
		}
	}
	w.groups, w.current = append(w.groups, len(w.rows.List)), 0
	for _, call := range w.calls {
		call.state = nil
	}
	return nil
}

func (w *window) next() (_ bool, err error) {
	if w.current++; w.current >= len(w.rows.List) {
		if !w.pending {
			return false, nil
		}
		if err = w.loadPartition(); err != nil {
			return false, err
		}
	}
	w.kept.restore(w.rows.List[w.current])
	for _, call := range w.calls {
		if *call.result, err = call.compute(); err != nil {
			return false, err
		}
	}
	return true, w.r.poll()
}

func (w *window) close() {
	w.rows.Reset()
	w.groupOf, w.groups = nil, nil
	w.input.close()
}
