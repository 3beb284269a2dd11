package exec

import (
	"slices"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
	"github.com/cgsql/cgsql/sql/exec/internal/spool"
)

// An aggregate hashes its input into groups, once for each grouping set.
type aggregate struct {
	r          *Runner
	input      operator
	key        *eval.Key
	dependents eval.List
	calls      []*aggregateCall
	sets       []*groupingSet
	described  columns // the keys, then the dependents
	setNumber  *types.Value

	scratch    []byte
	row        types.Row
	set, group int // the next to return
}

type groupingSet struct {
	keys   []int
	groups spool.Table
	rows   spool.Rows            // what describes each group
	states []builtin.Accumulator // for each group, one for each call
}

func (r *Runner) newAggregate(n *plan.Aggregate) operator {
	a := &aggregate{
		r: r, input: r.operator(n.Input), key: r.Key(n.Keys), dependents: r.CompileAll(n.Dependents),
		described: r.columns(slices.Concat(n.KeyCols, n.DependentCols)), setNumber: new(types.Value),
	}
	if a.row = make(types.Row, len(a.described)); n.SetCol != 0 {
		a.setNumber = &r.Slots[n.SetCol]
	}
	for _, call := range n.Calls {
		a.calls = append(a.calls, r.newAggregateCall(call))
	}
	for _, keys := range n.Sets {
		a.sets = append(a.sets, &groupingSet{keys: keys, groups: spool.Table{Account: r.account()}, rows: spool.Rows{Account: r.account()}})
	}
	return a
}

func (a *aggregate) open() error {
	a.close()
	for _, set := range a.sets {
		if len(set.keys) == 0 { // it has its one group even without rows
			if err := a.addGroup(set); err != nil {
				return err
			}
		}
	}
	return drain(a.input, a.take)
}

func (a *aggregate) take() error {
	if err := a.key.Build(); err != nil {
		return err
	}
	for _, call := range a.calls {
		if err := call.read(); err != nil {
			return err
		}
	}
	for _, set := range a.sets {
		group, err := a.groupIn(set)
		if err != nil {
			return err
		}
		for i, call := range a.calls {
			if call.counts {
				if err := set.states[group*len(a.calls)+i].Add(call.row); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// groupIn returns the number of the current row's group.
func (a *aggregate) groupIn(set *groupingSet) (int, error) {
	if len(set.keys) == 0 {
		return 0, nil
	}
	key := a.key.Bytes
	if len(set.keys) < len(a.key.Values) {
		a.scratch = a.scratch[:0]
		for _, i := range set.keys {
			a.scratch = a.key.AppendPart(a.scratch, i)
		}
		key = a.scratch
	}
	group, isNew, err := set.groups.Insert(key)
	if isNew && err == nil {
		err = a.addGroup(set)
	}
	return group, err
}

func (a *aggregate) addGroup(set *groupingSet) error {
	const stateSize = 80
	clear(a.row)
	for _, i := range set.keys {
		a.row[i] = a.key.Values[i]
	}
	if err := a.dependents.Into(a.row[len(a.key.Values):]); err != nil {
		return err
	}
	for _, call := range a.calls {
		set.states = append(set.states, call.start())
	}
	if err := set.rows.Grow(stateSize * len(a.calls)); err != nil {
		return err
	}
	return set.rows.Add(a.row)
}

func (a *aggregate) next() (_ bool, err error) {
	for a.set < len(a.sets) && a.group == len(a.sets[a.set].rows.List) {
		a.set, a.group = a.set+1, 0
	}
	if a.set == len(a.sets) {
		return false, nil
	}
	set := a.sets[a.set]
	a.described.restore(set.rows.List[a.group])
	*a.setNumber = types.NewInt(int64(a.set))
	for i, call := range a.calls {
		if *call.result, err = set.states[a.group*len(a.calls)+i].Result(); err != nil {
			return false, err
		}
	}
	a.group++
	return true, a.r.poll()
}

func (a *aggregate) close() {
	a.set, a.group = 0, 0
	for _, set := range a.sets {
		set.groups.Reset()
		set.rows.Reset()
		set.states = nil
	}
	for _, call := range a.calls {
		call.memory.Release()
	}
}
