package exec

import (
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
	"github.com/cgsql/cgsql/sql/exec/internal/spool"
)

// A join opens its right side for each left row. A hash join is the same loop
// over a right side that looks its rows up in a table.
type join struct {
	kind                  plan.JoinKind
	left, right           operator
	conditions            eval.List
	leftSlots, rightSlots columns
	hashed                *hashLookup

	pairing  bool // a left row is in the slots
	matched  bool // and has found a match
	leftDone bool
}

func (r *Runner) newJoin(n *plan.Join) operator {
	j := &join{
		kind: n.Kind, left: r.operator(n.Left), right: r.operator(n.Right), conditions: r.CompileAll(n.Conditions),
		leftSlots: r.kept(n.KeepLeft), rightSlots: r.kept(n.KeepRight),
	}
	if n.Hashed {
		j.hashed = &hashLookup{
			r: r, input: j.right, kept: j.rightSlots, probe: r.Key(n.LeftKeys), key: r.Key(n.RightKeys),
			built: r.memo(plan.Free(n.Right).Union(plan.Reads(n.RightKeys...).Without(plan.Defined(n.Right))), false),
			keys:  spool.Table{Account: r.account()}, rows: spool.Rows{Account: r.account()}, keepsNulls: n.Kind == plan.Full,
		}
		j.right, r.holders = j.hashed, append(r.holders, j.hashed.release)
	}
	return j
}

func (j *join) open() error {
	j.pairing, j.leftDone = false, false
	if j.kind == plan.Full {
		if err := j.hashed.forgetMatches(); err != nil {
			return err
		}
	}
	return j.left.open()
}

func (j *join) next() (bool, error) {
	for !j.leftDone {
		if !j.pairing {
			if err := j.advance(); err != nil {
				return false, err
			}
			continue
		}
		found, err := j.nextMatch()
		if err != nil {
			return false, err
		}
		if j.emits(found) {
			return true, nil
		}
	}
	if j.kind != plan.Full {
		return false, nil
	}
	j.leftSlots.setNull()
	return j.hashed.nextUnmatched()
}

func (j *join) advance() error {
	ok, err := j.left.next()
	if j.leftDone = !ok; !ok || err != nil {
		return err
	}
	j.pairing, j.matched = true, false
	return j.right.open()
}

func (j *join) nextMatch() (bool, error) {
	for {
		if ok, err := j.right.next(); !ok || err != nil {
			return false, err
		}
		if ok, err := j.conditions.Hold(); ok || err != nil {
			return ok, err
		}
	}
}

// emits moves on from a match, or from the end of the matches, and reports whether that gives a row.
func (j *join) emits(found bool) bool {
	if found {
		j.matched, j.pairing = true, j.kind != plan.Semi && j.kind != plan.Anti
		if j.kind == plan.Full {
			j.hashed.markMatched()
		}
		return j.kind != plan.Anti
	}
	j.pairing = false
	if j.matched || j.kind == plan.Inner || j.kind == plan.Semi {
		return false
	}
	j.rightSlots.setNull()
	return true
}

func (j *join) close() {
	j.left.close()
	j.right.close()
}
