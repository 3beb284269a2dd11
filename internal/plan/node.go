package plan

import "github.com/cgsql/cgsql/internal/types"

// A Node produces rows: at each one, the columns that it and its inputs define have values.
type Node interface{ Parts() Parts }

// Parts is what a walk needs to know of a node. Its pointers lead into the node.
type Parts struct {
	Inputs  []*Node
	Exprs   []**Expr
	Defines []Col
	Reads   []Col // beyond those that Exprs read
	Effects bool  // it writes or locks
}

// expr adds those of exprs that are set.
func (p *Parts) expr(exprs ...**Expr) {
	for _, e := range exprs {
		if *e != nil {
			p.Exprs = append(p.Exprs, e)
		}
	}
}

func (p *Parts) list(lists ...[]*Expr) {
	for _, list := range lists {
		for i := range list {
			p.expr(&list[i])
		}
	}
}

func (p *Parts) order(keys []SortKey) {
	for i := range keys {
		p.expr(&keys[i].Expr)
	}
}

func (p *Parts) query(q *Query) {
	p.Inputs = append(p.Inputs, &q.Root)
	p.list(q.Outputs)
}

// define adds those of cols that are set.
func (p *Parts) define(cols ...Col) {
	for _, c := range cols {
		if c != 0 {
			p.Defines = append(p.Defines, c)
		}
	}
}

func over(inputs ...*Node) Parts { return Parts{Inputs: inputs} }

// A Kept is a column that a node stores while it holds rows back.
type Kept struct {
	Col  Col
	Type *types.Type
}

// Filter passes the rows for which every condition is true.
type Filter struct {
	Input      Node
	Conditions []*Expr
}

// Parts implements Node.
func (n *Filter) Parts() Parts {
	p := over(&n.Input)
	p.list(n.Conditions)
	return p
}

// Project adds a column for each expression. Its input's columns stay.
type Project struct {
	Input Node
	Cols  []Col
	Exprs []*Expr
}

// Parts implements Node.
func (n *Project) Parts() Parts {
	p := over(&n.Input)
	p.list(n.Exprs)
	p.define(n.Cols...)
	return p
}

// A JoinKind says what a join does with rows that have no match.
type JoinKind uint8

// The kinds of join. A right join is a left join with its sides swapped.
const (
	Inner JoinKind = iota
	Left
	Full
	Semi // each left row that has a match
	Anti // each left row that has none
)

// Join pairs the rows of two inputs for which every condition is true. Right
// may read Left's columns. Rows come in Left's order.
type Join struct {
	Kind        JoinKind
	Left, Right Node
	Conditions  []*Expr

	// Hashed is set by the planner to read Right once and look its rows up by
	// RightKeys, which must equal LeftKeys. Otherwise Right is run for each left row.
	Hashed              bool
	LeftKeys, RightKeys []*Expr
	KeepLeft, KeepRight []Kept
}

// Parts implements Node.
func (n *Join) Parts() Parts {
	p := over(&n.Left, &n.Right)
	p.list(n.Conditions, n.LeftKeys, n.RightKeys)
	return p
}

// A SortKey is one term of an ORDER BY.
type SortKey struct {
	Expr                   *Expr
	Descending, NullsFirst bool
}

// Sort orders its input.
type Sort struct {
	Input Node
	Keys  []SortKey
	Keep  []Kept

	// Top, if it has a Count, says that only the rows up to the end of that quota are wanted.
	Top Quota
	// Gather says that the input comes nearly ordered by the first key. The sort
	// then stops reading once it has Top rows and has passed their ties.
	Gather bool
}

// Parts implements Node.
func (n *Sort) Parts() Parts {
	p := over(&n.Input)
	p.order(n.Keys)
	p.expr(&n.Top.Count, &n.Top.Offset)
	return p
}

// Distinct passes the first row for each value of Keys.
type Distinct struct {
	Input Node
	Keys  []*Expr
}

// Parts implements Node.
func (n *Distinct) Parts() Parts {
	p := over(&n.Input)
	p.list(n.Keys)
	return p
}

// A Quota is the Count rows that follow the first Offset. Either may be nil or NULL.
type Quota struct{ Count, Offset *Expr }

// Limit passes a quota of rows, then those that tie with the last on Ties.
type Limit struct {
	Input Node
	Quota
	Ties []*Expr
}

// Parts implements Node.
func (n *Limit) Parts() Parts {
	p := over(&n.Input)
	p.expr(&n.Count, &n.Offset)
	p.list(n.Ties)
	return p
}
