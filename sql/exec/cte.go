package exec

import (
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
	"github.com/cgsql/cgsql/sql/exec/internal/spool"
)

// A buffer is rows that several scans read, each at its own pace. It is the
// value of its column, and a new one replaces it when the rows change.
type buffer struct {
	rows spool.Rows
	// more adds a row, or returns false. It is nil once there are no more.
	more func() (bool, error)
}

func (r *Runner) newBuffer() *buffer { return &buffer{rows: spool.Rows{Account: r.account()}} }

// Size implements types.Object. The rows are paid for already.
func (*buffer) Size() int { return 0 }

// row returns the row at a position, or nil if there are fewer.
func (b *buffer) row(position int) (types.Row, bool, error) {
	for position >= len(b.rows.List) {
		if b.more == nil {
			return nil, false, nil
		}
		ok, err := b.more()
		if err != nil {
			return nil, false, err
		}
		if !ok {
			b.more = nil
		}
	}
	return b.rows.List[position], true, nil
}

func (b *buffer) release() {
	if b != nil {
		b.rows.Reset()
	}
}

type with struct {
	r          *Runner
	node       *plan.With
	input      operator
	definition operator
	outputs    eval.List
	row        types.Row
	buffer     *buffer
	started    bool
}

func (r *Runner) newWith(n *plan.With) operator {
	return &with{
		r: r, node: n, input: r.operator(n.Input), definition: r.operator(n.Definition.Root),
		outputs: r.CompileAll(n.Definition.Outputs), row: make(types.Row, len(n.Definition.Outputs)),
	}
}

func (w *with) open() error {
	w.buffer.release()
	w.buffer, w.started = w.r.newBuffer(), false
	w.buffer.more = w.produce
	w.r.Slots[w.node.Buffer] = types.NewObject(w.buffer)
	return w.input.open()
}

func (w *with) produce() (bool, error) {
	if !w.started {
		w.started = true
		if err := w.definition.open(); err != nil {
			return false, err
		}
	}
	if ok, err := w.definition.next(); !ok || err != nil {
		return false, err
	}
	if err := w.outputs.Into(w.row); err != nil {
		return false, err
	}
	return true, w.buffer.rows.Add(w.row)
}

func (w *with) next() (bool, error) {
	ok, err := w.input.next()
	for !ok && err == nil && w.node.Writes && w.buffer.more != nil {
		_, _, err = w.buffer.row(len(w.buffer.rows.List))
	}
	return ok, err
}

func (w *with) close() {
	w.input.close()
	w.definition.close()
	w.buffer.release()
}

type cteScan struct {
	r       *Runner
	slot    *types.Value
	columns columns
	at      int
}

func (s *cteScan) open() error { s.at = 0; return nil }
func (s *cteScan) close()      {}

func (s *cteScan) next() (bool, error) {
	row, ok, err := s.slot.Object().(*buffer).row(s.at)
	if !ok || err != nil {
		return false, err
	}
	s.at++
	s.columns.restore(row)
	return true, s.r.poll()
}

type recursive struct {
	r           *Runner
	start, step operator
	slot        *types.Value
	columns     columns
	key         *eval.Key // set if duplicates are dropped
	seen        spool.Table

	running         operator
	previous, found *buffer
	row             types.Row
}

func (r *Runner) newRecursive(n *plan.Recursive) operator {
	op := &recursive{
		r: r, start: r.branch(n.Start, n.Cols), step: r.branch(n.Step, n.Cols),
		slot: &r.Slots[n.Buffer], columns: r.columns(n.Cols), seen: spool.Table{Account: r.account()},
	}
	if n.Distinct {
		op.key = r.keyOf(n.Cols)
	}
	return op
}

func (op *recursive) open() error {
	op.close()
	op.running, op.found = op.start, op.r.newBuffer()
	return op.start.open()
}

func (op *recursive) next() (bool, error) {
	for {
		ok, err := op.running.next()
		switch {
		case err != nil || !ok && len(op.found.rows.List) == 0:
			return false, err
		case !ok:
			err = op.iterate()
		default:
			ok, err = op.keep()
		}
		if ok || err != nil {
			return ok, err
		}
	}
}

func (op *recursive) iterate() error {
	op.previous.release()
	op.previous, op.found, op.running = op.found, op.r.newBuffer(), op.step
	*op.slot = types.NewObject(op.previous)
	return op.step.open()
}

// keep adds the current row to those found, unless it is a duplicate.
func (op *recursive) keep() (bool, error) {
	if op.key != nil {
		if err := op.key.Build(); err != nil {
			return false, err
		}
		if _, isNew, err := op.seen.Insert(op.key.Bytes); !isNew || err != nil {
			return false, err
		}
	}
	op.row = op.columns.save(op.row[:0])
	return true, op.found.rows.Add(op.row)
}

func (op *recursive) close() {
	op.start.close()
	op.step.close()
	op.seen.Reset()
	op.previous.release()
	op.found.release()
}
