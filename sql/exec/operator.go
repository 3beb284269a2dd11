package exec

import (
	"fmt"
	"slices"

	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// An operator is the run state of one plan node.
type operator interface {
	// open starts from the first row, with the current values of any outer
	// columns. It may be called again without close.
	open() error
	// next puts the next row in the slots, or returns false.
	next() (bool, error)
	// close lets go of cursors and rows. It is safe twice, and after a failed open.
	close()
}

func (r *Runner) operator(n plan.Node) operator {
	op := r.newOperator(n)
	if r.probes == nil {
		return op
	}
	r.probes[n] = &probe{operator: op}
	return r.probes[n]
}

func (r *Runner) newOperator(n plan.Node) operator {
	switch n := n.(type) {
	case *plan.Scan:
		return r.newScan(n)
	case *plan.VirtualScan:
		return r.newVirtualScan(n)
	case *plan.Values:
		return r.newValues(n)
	case *plan.FunctionScan:
		return r.newFunctionScan(n)
	case *plan.CopySource:
		return &copySource{r: r, columns: r.columns(n.Cols), row: make(types.Row, len(n.Cols))}
	case *plan.Filter:
		return &filter{r.operator(n.Input), r.CompileAll(n.Conditions)}
	case *plan.Project:
		return &project{r.operator(n.Input), r.assignment(n.Cols, n.Exprs)}
	case *plan.Join:
		return r.newJoin(n)
	case *plan.Sort:
		return r.newSort(n)
	case *plan.Distinct:
		return r.newDistinct(n)
	case *plan.Limit:
		return r.newLimit(n)
	case *plan.Aggregate:
		return r.newAggregate(n)
	case *plan.Window:
		return r.newWindow(n)
	case *plan.SetOp:
		return r.newSetOp(n)
	case *plan.With:
		return r.newWith(n)
	case *plan.CTEScan:
		return &cteScan{r: r, slot: &r.Slots[n.Buffer], columns: r.columns(n.Cols)}
	case *plan.Recursive:
		return r.newRecursive(n)
	case *plan.Write:
		return r.newWrite(n)
	case *plan.Lock:
		return r.newLock(n)
	}
	panic(fmt.Sprintf("exec: node of type %T", n))
}

// each calls f for each of op's remaining rows.
func each(op operator, f func() error) error {
	for {
		ok, err := op.next()
		if !ok || err != nil {
			return err
		}
		if err := f(); err != nil {
			return err
		}
	}
}

// drain opens op, calls f for each of its rows, and closes it.
func drain(op operator, f func() error) error {
	defer op.close()
	if err := op.open(); err != nil {
		return err
	}
	return each(op, f)
}

// columns are the slots of some columns.
type columns []*types.Value

func (r *Runner) columns(cols []plan.Col) columns {
	slots := make(columns, len(cols))
	for i, c := range cols {
		slots[i] = &r.Slots[c]
	}
	return slots
}

func (r *Runner) kept(kept []plan.Kept) columns {
	slots := make(columns, len(kept))
	for i, k := range kept {
		slots[i] = &r.Slots[k.Col]
	}
	return slots
}

// tableSlots returns the slots of a table's row, without its id.
func (r *Runner) tableSlots(row plan.TableRow) types.Row {
	return r.Slots[row.First:row.RowID():row.RowID()]
}

// save appends the slots' values to row.
func (c columns) save(row types.Row) types.Row {
	for _, slot := range c {
		row = append(row, *slot)
	}
	return row
}

// restore sets the slots to the first values of row.
func (c columns) restore(row types.Row) {
	for i, slot := range c {
		*slot = row[i]
	}
}

func (c columns) setNull() {
	for _, slot := range c {
		*slot = types.Null
	}
}

// An assignment computes expressions into slots.
type assignment struct {
	to   columns
	from eval.List
}

func (r *Runner) assignment(cols []plan.Col, exprs []*plan.Expr) assignment {
	return assignment{r.columns(cols), r.CompileAll(exprs)}
}

func (a assignment) run() (err error) {
	for i, f := range a.from {
		if *a.to[i], err = f(); err != nil {
			return err
		}
	}
	return nil
}

// A memo tells whether a subtree would give what it gave before: in the same
// execution, with the same values in the outer columns that it reads.
type memo struct {
	frame *eval.Frame
	outer columns
	never bool
	seen  types.Row
	epoch uint64
}

// memo is for a subtree that reads free. As in PostgreSQL, a volatile one is run again only if it is correlated.
func (r *Runner) memo(free plan.ColSet, volatile bool) *memo {
	return &memo{frame: r.Frame, outer: r.columns(free.List()), never: volatile && !free.IsEmpty()}
}

func (m *memo) holds() bool {
	return m.epoch == m.frame.Epoch && !m.never &&
		slices.EqualFunc(m.outer, m.seen, func(slot *types.Value, seen types.Value) bool { return slot.Identical(seen) })
}

func (m *memo) record() { m.epoch, m.seen = m.frame.Epoch, m.outer.save(m.seen[:0]) }
