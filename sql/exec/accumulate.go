package exec

import (
	"bytes"
	"slices"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
	"github.com/cgsql/cgsql/sql/exec/internal/spool"
)

// An aggregateCall computes the arguments of one call for each row, and makes its state for each group.
type aggregateCall struct {
	fn     *builtin.Func
	site   *builtin.Call
	args   eval.List
	filter eval.List
	order  *eval.Key // set if rows must reach the function in order
	unique bool
	memory spool.Account
	result *types.Value

	row    types.Row // the current row's arguments
	counts bool      // and whether it is to be added
	key    []byte
}

func (r *Runner) newAggregateCall(n *plan.AggregateCall) *aggregateCall {
	fn := n.Call.Func
	call := &aggregateCall{
		fn: fn, site: r.Site(n.Call), args: r.CompileAll(n.Call.Args), filter: r.CompileAll(n.Filter.Conjuncts()), unique: n.Distinct,
		memory: r.account(), result: &r.Slots[n.Col], row: make(types.Row, len(n.Call.Args)),
	}
	order := n.Order
	if n.Distinct && fn.Collects && len(order) == 0 { // PostgreSQL finds duplicates by sorting, and it shows
		for _, arg := range n.Call.Args {
			order = append(order, plan.SortKey{Expr: arg})
		}
	}
	if len(order) > 0 {
		call.order = r.SortKey(order)
	}
	return call
}

func (c *aggregateCall) read() (err error) {
	if c.counts, err = c.filter.Hold(); !c.counts || err != nil {
		return err
	}
	if err = c.args.Into(c.row); err != nil {
		return err
	}
	if c.counts = !c.fn.Strict || !eval.HasNull(c.row); !c.counts {
		return nil
	}
	if c.order != nil {
		return c.order.Build()
	}
	if c.fn.Collects {
		return c.memory.Grow(c.row.Size())
	}
	return nil
}

func (c *aggregateCall) start() builtin.Accumulator {
	state := c.fn.Aggregate(c.site)
	if c.order != nil {
		state = &ordered{Accumulator: state, call: c}
	}
	if c.unique {
		state = &deduplicated{Accumulator: state, call: c, seen: map[string]struct{}{}}
	}
	return state
}

// deduplicated passes on the first of each set of equal rows.
type deduplicated struct {
	builtin.Accumulator
	call *aggregateCall
	seen map[string]struct{}
}

func (d *deduplicated) Add(args types.Row) error {
	const overhead = 40
	c := d.call
	c.key = c.key[:0]
	for i, v := range args {
		if c.key = append(c.key, 0); !v.IsNull() {
			c.key[len(c.key)-1] = 1
			c.key = c.site.ArgTypes[i].AppendKey(c.key, v)
		}
	}
	if _, seen := d.seen[string(c.key)]; seen {
		return nil
	}
	d.seen[string(c.key)] = struct{}{}
	if err := c.memory.Grow(len(c.key) + overhead); err != nil {
		return err
	}
	return d.Accumulator.Add(args)
}

// ordered holds rows back, and passes them on in order when the result is wanted.
type ordered struct {
	builtin.Accumulator
	call *aggregateCall
	rows []orderedRow
}

type orderedRow struct {
	key  []byte
	args types.Row
}

func (o *ordered) Add(args types.Row) error {
	key := o.call.order.Bytes
	o.rows = append(o.rows, orderedRow{bytes.Clone(key), args.Clone()})
	return o.call.memory.Grow(len(key) + 2*args.Size())
}

func (o *ordered) Result() (types.Value, error) {
	slices.SortStableFunc(o.rows, func(a, b orderedRow) int { return bytes.Compare(a.key, b.key) })
	for _, row := range o.rows {
		if err := o.Accumulator.Add(row.args); err != nil {
			return types.Null, err
		}
	}
	o.rows = nil
	return o.Accumulator.Result()
}
