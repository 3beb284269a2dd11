package exec

import (
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
	"github.com/cgsql/cgsql/sql/exec/internal/spool"
)

// branch returns the operator that runs q and puts its outputs in cols.
func (r *Runner) branch(q *plan.Query, cols []plan.Col) operator {
	return &project{r.operator(q.Root), r.assignment(cols, q.Outputs)}
}

// keyOf returns the key of the current values of cols.
func (r *Runner) keyOf(cols []plan.Col) *eval.Key {
	refs := make([]*plan.Expr, len(cols))
	for i, c := range cols {
		refs[i] = plan.NewColumn(c, r.statement.Columns[c].Type)
	}
	return r.Key(refs)
}

func (r *Runner) newSetOp(n *plan.SetOp) operator {
	branches := make([]operator, len(n.Branches))
	for i, q := range n.Branches {
		branches[i] = r.branch(q, n.Cols)
	}
	if n.Kind == plan.UnionAll {
		return &union{branches: branches}
	}
	return &comparison{kind: n.Kind, left: branches[0], right: branches[1], key: r.keyOf(n.Cols), rows: spool.Table{Account: r.account()}}
}

type union struct {
	branches []operator
	at       int
}

func (u *union) open() error {
	u.close()
	u.at = 0
	return u.branches[0].open()
}

func (u *union) next() (bool, error) {
	for {
		if ok, err := u.branches[u.at].next(); ok || err != nil || u.at == len(u.branches)-1 {
			return ok, err
		}
		u.close()
		u.at++
		if err := u.branches[u.at].open(); err != nil {
			return false, err
		}
	}
}

func (u *union) close() { u.branches[u.at].close() }

// A comparison is INTERSECT or EXCEPT. It counts the right rows, and then streams the left ones.
type comparison struct {
	kind        plan.SetKind
	left, right operator
	key         *eval.Key
	rows        spool.Table
	counts      []int
}

func (c *comparison) open() error {
	c.close()
	err := drain(c.right, func() error {
		count, err := c.count()
		*count++
		return err
	})
	if err != nil {
		return err
	}
	return c.left.open()
}

// count returns the counter of the current row.
func (c *comparison) count() (*int, error) {
	if err := c.key.Build(); err != nil {
		return new(int), err
	}
	number, isNew, err := c.rows.Insert(c.key.Bytes)
	if isNew {
		c.counts = append(c.counts, 0)
	}
	return &c.counts[number], err
}

func (c *comparison) next() (bool, error) {
	for {
		if ok, err := c.left.next(); !ok || err != nil {
			return false, err
		}
		count, err := c.count()
		if err != nil {
			return false, err
		}
		onRight := *count > 0
		switch c.kind {
		case plan.Intersect:
			*count = 0
		case plan.Except:
			*count = 1
		default:
			*count--
		}
		if onRight == (c.kind == plan.Intersect || c.kind == plan.IntersectAll) {
			return true, nil
		}
	}
}

func (c *comparison) close() {
	c.rows.Reset()
	c.counts = nil
	c.left.close()
}
