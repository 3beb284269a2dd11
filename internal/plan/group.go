package plan

// Aggregate makes one row of each group of its input, whose columns it hides.
type Aggregate struct {
	Input   Node
	Keys    []*Expr
	KeyCols []Col
	// Sets lists the keys, by position, of each grouping. Keys outside a row's set are NULL.
	Sets [][]int
	// SetCol, if set, receives the position in Sets of each row's grouping.
	SetCol Col
	// Dependents are expressions that the keys determine, taken from a group's first row.
	Dependents    []*Expr
	DependentCols []Col
	Calls         []*AggregateCall
}

// An AggregateCall is one call of an aggregate or window function.
type AggregateCall struct {
	Col      Col
	Call     *Expr
	Distinct bool
	Order    []SortKey
	Filter   *Expr
}

func (c *AggregateCall) addTo(p *Parts) {
	p.define(c.Col)
	p.expr(&c.Call, &c.Filter)
	p.order(c.Order)
}

// Parts implements Node.
func (n *Aggregate) Parts() Parts {
	p := over(&n.Input)
	p.list(n.Keys, n.Dependents)
	p.define(n.KeyCols...)
	p.define(n.DependentCols...)
	p.define(n.SetCol)
	for _, call := range n.Calls {
		call.addTo(&p)
	}
	return p
}

// Window adds a column for each call. Its input is sorted by Partition, then Order.
type Window struct {
	Input     Node
	Partition []*Expr
	Order     []SortKey
	Calls     []*WindowCall
	Keep      []Kept
}

// A WindowCall is a call and the frame of rows that it sees.
type WindowCall struct {
	AggregateCall
	Frame Frame
}

// A Frame is a range of rows around the current one.
type Frame struct {
	Unit       FrameUnit
	Start, End FrameBound
	Exclude    FrameExclusion
}

// A FrameUnit is what a frame's offsets count.
type FrameUnit uint8

// The units of a frame.
const (
	ByRange FrameUnit = iota
	ByRows
	ByGroups
)

// A FrameBound is one end of a frame: the current row, unless it is unbounded or has an offset.
type FrameBound struct {
	Unbounded bool
	Preceding bool
	Offset    *Expr
	// Under ByRange, Key is the sort key and Edge is that key moved by Offset, in one type.
	Key, Edge *Expr
}

// A FrameExclusion is the part of the current row's peers that a frame leaves out.
type FrameExclusion uint8

// The exclusions of a frame.
const (
	ExcludeNone FrameExclusion = iota
	ExcludeCurrent
	ExcludeGroup
	ExcludeTies
)

// Parts implements Node.
func (n *Window) Parts() Parts {
	p := over(&n.Input)
	p.list(n.Partition)
	p.order(n.Order)
	for _, call := range n.Calls {
		call.addTo(&p)
		for _, bound := range []*FrameBound{&call.Frame.Start, &call.Frame.End} {
			p.expr(&bound.Offset, &bound.Key, &bound.Edge)
		}
	}
	return p
}
