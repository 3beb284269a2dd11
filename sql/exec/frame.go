package exec

import (
	"iter"
	"math"
	"sort"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

// A windowCall is one function of a window. It is the builtin.Partition that the function sees.
type windowCall struct {
	w      *window
	node   *plan.WindowCall
	site   *builtin.Call
	order  plan.SortKey // the first term, for RANGE
	result *types.Value

	args, filter int // where they are in a stored row
	start, end   frameBound

	// An aggregate's state holds the rows from first up to added, and value is its result.
	state        builtin.Accumulator
	first, added int
	value        types.Value
}

type frameBound struct {
	*plan.FrameBound
	isEnd  bool
	offset eval.Func
	count  int // the offset in rows or groups, negative for PRECEDING
	key    int // under RANGE, where the key is in a stored row; the edge follows it
}

func (w *window) newCall(window *plan.Window, n *plan.WindowCall) *windowCall {
	c := &windowCall{w: w, node: n, site: w.r.Site(n.Call), result: &w.r.Slots[n.Col], args: w.store(n.Call.Args...)}
	if n.Filter != nil {
		c.filter = w.store(n.Filter)
	}
	c.start, c.end = frameBound{FrameBound: &n.Frame.Start}, frameBound{FrameBound: &n.Frame.End, isEnd: true}
	for _, bound := range []*frameBound{&c.start, &c.end} {
		if bound.offset = w.r.Compile(bound.Offset); bound.Edge != nil {
			bound.key, c.order = w.store(bound.Key, bound.Edge), window.Order[0]
		}
	}
	return c
}

func (c *windowCall) readOffsets() error {
	for i, bound := range []*frameBound{&c.start, &c.end} {
		if bound.offset == nil {
			continue
		}
		which := [...]string{"starting", "ending"}[i]
		v, err := bound.offset()
		if err != nil {
			return err
		}
		if v.IsNull() {
			return pgerr.New(pgerr.NullValueNotAllowed, "frame %s offset must not be null", which)
		}
		t := bound.Offset.Type
		if zero, _ := t.Parse(c.site.Format, "0"); t.Compare(v, zero) < 0 {
			return pgerr.New(pgerr.InvalidFrameOffset, "frame %s offset must not be negative", which)
		}
		if bound.count = int(min(v.Int(), math.MaxInt32)); bound.Preceding {
			bound.count = -bound.count
		}
	}
	return nil
}

// locate returns the first row of the frame, or the row after its last.
func (c *windowCall) locate(b *frameBound) int {
	w, after := c.w, 0
	if b.isEnd {
		after = 1
	}
	switch {
	case b.Unbounded:
		return after * c.Len()
	case c.node.Frame.Unit == plan.ByRows:
		return min(max(w.current+b.count+after, 0), c.Len())
	case b.Edge == nil:
		return w.groups[min(max(w.groupOf[w.current]+b.count+after, 0), len(w.groups)-1)]
	}
	edge := w.rows.List[w.current][b.key+1]
	if edge.IsNull() {
		return w.groups[w.groupOf[w.current]+after]
	}
	return sort.Search(c.Len(), func(row int) bool {
		key := w.rows.List[row][b.key]
		if key.IsNull() {
			return !c.order.NullsFirst
		}
		order := b.Key.Type.Compare(key, edge)
		if c.order.Descending {
			order = -order
		}
		return order >= after
	})
}

func (c *windowCall) excludes(row int) bool {
	w := c.w
	switch c.node.Frame.Exclude {
	case plan.ExcludeCurrent:
		return row == w.current
	case plan.ExcludeGroup:
		return w.groupOf[row] == w.groupOf[w.current]
	case plan.ExcludeTies:
		return w.groupOf[row] == w.groupOf[w.current] && row != w.current
	}
	return false
}

// compute returns the value for the current row. An aggregate carries on from
// the previous row's state as long as the frame only grows at its end.
func (c *windowCall) compute() (_ types.Value, err error) {
	fn := c.node.Call.Func
	if fn.Window != nil {
		return fn.Window(c.site, c)
	}
	start, end := c.locate(&c.start), c.locate(&c.end)
	if c.state == nil || start != c.first || end < c.added || c.node.Frame.Exclude != plan.ExcludeNone {
		c.state, c.first, c.added = fn.Aggregate(c.site), start, start
	} else if end == c.added {
		return c.value, nil
	}
	for ; c.added < end; c.added++ {
		row := c.w.rows.List[c.added]
		args := row[c.args : c.args+len(c.site.ArgTypes)]
		if c.excludes(c.added) || c.node.Filter != nil && !row[c.filter].Bool() || fn.Strict && eval.HasNull(args) {
			continue
		}
		if err = c.state.Add(args); err != nil {
			return types.Null, err
		}
		if err = c.w.r.poll(); err != nil {
			return types.Null, err
		}
	}
	c.value, err = c.state.Result()
	return c.value, err
}

func (c *windowCall) Len() int                   { return len(c.w.rows.List) }
func (c *windowCall) Current() int               { return c.w.current }
func (c *windowCall) Arg(row, n int) types.Value { return c.w.rows.List[row][c.args+n] }

func (c *windowCall) Peers() (start, end, group int) {
	group = c.w.groupOf[c.w.current]
	return c.w.groups[group], c.w.groups[group+1], group
}

func (c *windowCall) Frame(backward bool) iter.Seq[int] {
	return func(yield func(int) bool) {
		start, end := c.locate(&c.start), c.locate(&c.end)
		for i := range end - start {
			row := start + i
			if backward {
				row = end - 1 - i
			}
			if !c.excludes(row) && !yield(row) {
				return
			}
		}
	}
}
