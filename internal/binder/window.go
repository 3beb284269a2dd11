package binder

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder/typing"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// The bits of a WindowDef's FrameOptions.
const (
	frameWritten = 1 << iota
	_            // RANGE
	frameRows
	frameGroups
	_ // BETWEEN
	frameStartUnbounded
	_
	_
	frameEndUnbounded
	_ // the start is the current row
	_ // the end is the current row
	frameStartPreceding
	frameEndPreceding
	_ // the start follows
	_ // the end follows
	frameExcludeCurrent
	frameExcludeGroup
	frameExcludeTies
)

// A windowSpec is a bound OVER clause.
type windowSpec struct {
	partition []*plan.Expr
	order     []plan.SortKey
	frame     plan.Frame
	hasFrame  bool
}

// A window is the calls that share a partitioning and an order.
type window struct {
	partition []*plan.Expr
	order     []plan.SortKey
	calls     []*plan.WindowCall
}

func (b *binder) namedWindows(s *scope, definitions []*pg.Node) {
	s.block.named = map[string]*windowSpec{}
	for _, node := range definitions {
		def := node.GetWindowDef()
		if s.block.named[def.Name] != nil {
			fail(pgerr.New(pgerr.WindowingError, "window \"%s\" is already defined", def.Name).At(def.Location))
		}
		s.block.named[def.Name] = b.windowSpec(s, def)
	}
}

func namedWindow(s *scope, name string, location int32) *windowSpec {
	spec := s.block.named[name]
	if spec == nil {
		fail(pgerr.New(pgerr.UndefinedObject, "window \"%s\" does not exist", name).At(location))
	}
	return spec
}

func (b *binder) windowSpec(s *scope, def *pg.WindowDef) *windowSpec {
	inner := s.in(clause{name: "window definitions", aggregates: true})
	spec := &windowSpec{order: b.sortKeys(inner, def.OrderClause), hasFrame: def.FrameOptions&frameWritten != 0}
	for _, e := range b.exprs(inner, def.PartitionClause) {
		spec.partition = append(spec.partition, b.known(e))
		checkEquality(b.known(e))
	}
	if def.Refname != "" {
		base := namedWindow(s, def.Refname, def.Location)
		switch {
		case len(spec.partition) > 0:
			fail(pgerr.New(pgerr.WindowingError, "cannot override PARTITION BY clause of window \"%s\"", def.Refname).At(def.Location))
		case len(spec.order) > 0 && len(base.order) > 0:
			fail(pgerr.New(pgerr.WindowingError, "cannot override ORDER BY clause of window \"%s\"", def.Refname).At(def.Location))
		case base.hasFrame:
			fail(pgerr.New(pgerr.WindowingError, "cannot copy window \"%s\" because it has a frame clause", def.Refname).At(def.Location))
		}
		spec.partition, spec.order = base.partition, slices.Concat(spec.order, base.order)
	}
	spec.frame = b.frame(s, def, spec.order)
	return spec
}

func (b *binder) frame(s *scope, def *pg.WindowDef, order []plan.SortKey) plan.Frame {
	has := func(bit int32) bool { return def.FrameOptions&bit != 0 }
	f := plan.Frame{
		Start: plan.FrameBound{Unbounded: has(frameStartUnbounded), Preceding: has(frameStartPreceding)},
		End:   plan.FrameBound{Unbounded: has(frameEndUnbounded), Preceding: has(frameEndPreceding)},
	}
	switch {
	case has(frameRows):
		f.Unit = plan.ByRows
	case has(frameGroups) && len(order) == 0:
		fail(pgerr.New(pgerr.WindowingError, "GROUPS mode requires an ORDER BY clause").At(def.Location))
	case has(frameGroups):
		f.Unit = plan.ByGroups
	}
	switch {
	case has(frameExcludeCurrent):
		f.Exclude = plan.ExcludeCurrent
	case has(frameExcludeGroup):
		f.Exclude = plan.ExcludeGroup
	case has(frameExcludeTies):
		f.Exclude = plan.ExcludeTies
	}
	b.frameOffset(s, f.Unit, &f.Start, def.StartOffset, order)
	b.frameOffset(s, f.Unit, &f.End, def.EndOffset, order)
	return f
}

func (b *binder) frameOffset(s *scope, unit plan.FrameUnit, bound *plan.FrameBound, node *pg.Node, order []plan.SortKey) {
	if node == nil {
		return
	}
	construct := [...]string{plan.ByRange: "RANGE", plan.ByRows: "ROWS", plan.ByGroups: "GROUPS"}[unit]
	offset := b.expr(s.plain("window "+construct), node)
	b.checkConstant(s, offset, construct)
	if unit != plan.ByRange {
		bound.Offset = b.argument(offset, types.Int8.Type, construct)
		return
	}
	if len(order) != 1 {
		fail(pgerr.New(pgerr.WindowingError, "RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column").At(offset.Location))
	}
	key := order[0].Expr
	step := key.Type
	switch {
	case key.Type.Category == types.DateTimeCategory:
		step = types.Interval.Type
	case key.Type.Family == types.Int8.Type:
		step = types.Int8.Type
	case key.Type.Category != types.NumericCategory && key.Type != types.Interval.Type:
		fail(pgerr.New(pgerr.FeatureNotSupported, "RANGE with offset PRECEDING/FOLLOWING is not supported for column type %s", key.Type).At(offset.Location))
	}
	if common, conflict := typing.Common([]*types.Type{step, offset.Type}); conflict >= 0 || common != step && step.Family != types.Float8.Type {
		fail(pgerr.New(pgerr.FeatureNotSupported, "RANGE with offset PRECEDING/FOLLOWING is not supported for column type %s and offset type %s",
			key.Type, offset.Type).At(offset.Location))
	}
	symbol := "+"
	if bound.Preceding != order[0].Descending {
		symbol = "-"
	}
	bound.Offset = b.argument(offset, step, construct)
	bound.Edge = b.operator(symbol, offset.Location, key, bound.Offset)
	bound.Key = b.argument(key, bound.Edge.Type, construct)
}

func (b *binder) windowCall(s *scope, n *pg.FuncCall, call *plan.Expr, order []plan.SortKey) *plan.Expr {
	switch {
	case !s.clause.windows:
		fail(pgerr.New(pgerr.WindowingError, "window functions are not allowed in %s", s.clause.name).At(n.Location))
	case call.Func.OrderedSet:
		fail(pgerr.New(pgerr.FeatureNotSupported, "OVER is not supported for ordered-set aggregate %s", call.Func.Name).At(n.Location))
	case n.AggDistinct:
		fail(pgerr.New(pgerr.FeatureNotSupported, "DISTINCT is not implemented for window functions").At(n.Location))
	case len(order) > 0:
		fail(pgerr.New(pgerr.FeatureNotSupported, "aggregate ORDER BY is not implemented for window functions").At(n.Location))
	case n.AggFilter != nil && call.Func.Aggregate == nil:
		fail(pgerr.New(pgerr.FeatureNotSupported, "FILTER is not implemented for non-aggregate window functions").At(n.Location))
	case plan.Reads(call).Overlaps(s.block.windowCols()):
		fail(pgerr.New(pgerr.WindowingError, "window function calls cannot be nested").At(n.Location))
	case plan.Reads(call).Overlaps(s.block.setCols()):
		fail(pgerr.New(pgerr.FeatureNotSupported, "window function calls cannot contain set-returning function calls").At(n.Location))
	}
	var spec *windowSpec
	if n.Over.Name != "" {
		spec = namedWindow(s, n.Over.Name, n.Over.Location)
	} else {
		spec = b.windowSpec(s, n.Over)
	}
	w := s.block.windowFor(spec)
	added := &plan.WindowCall{AggregateCall: *b.decorate(s, n, call, nil), Frame: spec.frame}
	for _, earlier := range w.calls {
		if sameCall(&earlier.AggregateCall, &added.AggregateCall) && sameFrame(earlier.Frame, added.Frame) {
			return resultOf(&earlier.AggregateCall)
		}
	}
	added.Col = b.newColumn("", call.Func.Name, call).Col
	w.calls = append(w.calls, added)
	return resultOf(&added.AggregateCall)
}

func (blk *block) windowFor(spec *windowSpec) *window {
	for _, w := range blk.windows {
		if slices.EqualFunc(w.partition, spec.partition, plan.Equal) && sameOrder(w.order, spec.order) {
			return w
		}
	}
	blk.windows = append(blk.windows, &window{partition: slices.Clone(spec.partition), order: slices.Clone(spec.order)})
	return blk.windows[len(blk.windows)-1]
}

func sameFrame(a, b plan.Frame) bool {
	same := func(a, b plan.FrameBound) bool {
		return a.Unbounded == b.Unbounded && a.Preceding == b.Preceding && sameOptional(a.Offset, b.Offset)
	}
	return a.Unit == b.Unit && a.Exclude == b.Exclude && same(a.Start, b.Start) && same(a.End, b.End)
}

// windowSteps puts a sort and a Window over input for each window of a block.
// regroup rewrites an expression to read the groups, if the query has any.
func (b *binder) windowSteps(blk *block, input plan.Node, regroup func(*plan.Expr) *plan.Expr) plan.Node {
	for _, w := range blk.windows {
		node := &plan.Window{Partition: w.partition, Order: w.order, Calls: w.calls}
		// The sort, the window and its frames all read the keys, so each is computed once, below them.
		keys := &plan.Project{Input: input}
		stored := map[*plan.Expr]*plan.Expr{}
		for _, key := range slices.Concat(w.partition, keyExprs(w.order)) {
			stored[key] = b.newColumn("", "key", key)
			keys.Cols, keys.Exprs = append(keys.Cols, stored[key].Col), append(keys.Exprs, regroup(key))
		}
		for _, e := range node.Parts().Exprs {
			*e = regroup((*e).Replace(func(part *plan.Expr) *plan.Expr { return stored[part] }))
		}
		var order []plan.SortKey
		for _, key := range node.Partition {
			order = append(order, plan.SortKey{Expr: key})
		}
		node.Input = sorted(keys, append(order, node.Order...))
		input = node
	}
	return input
}
