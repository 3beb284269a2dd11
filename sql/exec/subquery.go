package exec

import (
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
	"github.com/cgsql/cgsql/sql/exec/internal/spool"
)

// subquery compiles an expression with a query in it. Its value is kept for
// as long as the outer columns that it reads stay the same.
func (r *Runner) subquery(e *plan.Expr) eval.Func {
	root := r.operator(e.Query.Root)
	var compute eval.Func
	switch e.Op {
	case plan.ScalarQuery:
		compute = r.scalarQuery(root, e)
	case plan.ArrayQuery:
		compute = r.arrayQuery(root, e)
	case plan.Exists:
		compute = anyRow(root, func() (types.Value, error) { return types.NewBool(true), nil })
	default:
		if hashed := r.hashedQuery(root, e); hashed != nil {
			return hashed
		}
		compute = anyRow(root, r.Compile(e.Args[0]))
	}
	known := r.memo(plan.Reads(e), e.IsVolatile())
	known.never = known.never || len(e.Args) > 0 && e.Args[0].Any(func(e *plan.Expr) bool { return e.Op == plan.Subject })
	var value types.Value
	return func() (_ types.Value, err error) {
		if !known.holds() {
			if value, err = compute(); err != nil {
				return types.Null, err
			}
			known.record()
		}
		return value, nil
	}
}

func (r *Runner) scalarQuery(root operator, e *plan.Expr) eval.Func {
	output := r.Compile(e.Query.Outputs[0])
	return func() (value types.Value, err error) {
		found := false
		err = drain(root, func() (err error) {
			if found {
				return pgerr.New(pgerr.CardinalityViolation, "more than one row returned by a subquery used as an expression")
			}
			found = true
			value, err = output()
			return err
		})
		return value, err
	}
}

func (r *Runner) arrayQuery(root operator, e *plan.Expr) eval.Func {
	output := r.Compile(e.Query.Outputs[0])
	return func() (types.Value, error) {
		var items types.Row
		memory := r.account()
		defer memory.Release()
		err := drain(root, func() error {
			v, err := output()
			if err != nil {
				return err
			}
			items = append(items, v)
			return memory.Grow(v.Size())
		})
		if err != nil {
			return types.Null, err
		}
		return eval.ArrayOf(items, e.Query.Outputs[0].Type == e.Type)
	}
}

// anyRow is the OR of a test over root's rows.
func anyRow(root operator, test eval.Func) eval.Func {
	return func() (types.Value, error) {
		defer root.close()
		result := types.NewBool(false)
		if err := root.open(); err != nil {
			return result, err
		}
		for {
			if ok, err := root.next(); !ok || err != nil {
				return result, err
			}
			switch v, err := test(); {
			case err != nil || v.Bool():
				return v, err
			case v.IsNull():
				result = v
			}
		}
	}
}

// hashedQuery compiles IN over a subquery that does not depend on the outer row. Otherwise it returns nil.
func (r *Runner) hashedQuery(root operator, e *plan.Expr) eval.Func {
	inner, tested := plan.Defined(e.Query.Root), e.Args[0]
	outerKeys, innerKeys, rest := plan.Equalities(tested.Conjuncts(), plan.Reads(tested).Without(inner), inner)
	free := plan.Free(e.Query.Root)
	for c := range free.All() {
		if r.statement.Columns[c].Type != nil { // not just the rows of a WITH
			return nil
		}
	}
	if len(rest) > 0 || len(innerKeys) == 0 {
		return nil
	}
	set := &rowSet{
		root: root, probe: r.Key(outerKeys), key: r.Key(innerKeys), built: r.memo(free, false),
		whole: spool.Table{Account: r.account()}, rows: spool.Rows{Account: r.account()},
	}
	for _, key := range innerKeys {
		set.types = append(set.types, key.Type)
	}
	r.holders = append(r.holders, set.release)
	return set.contains
}

// A rowSet is the rows of a subquery, for testing whether others are among them.
type rowSet struct {
	root       operator
	probe, key *eval.Key
	types      []*types.Type
	built      *memo
	whole      spool.Table
	rows       spool.Rows  // the distinct ones
	partial    []types.Row // those of them that have a NULL
}

func (s *rowSet) release() {
	s.whole.Reset()
	s.rows.Reset()
	s.partial = nil
}

func (s *rowSet) add() error {
	if err := s.key.Build(); err != nil {
		return err
	}
	if _, isNew, err := s.whole.Insert(s.key.Bytes); !isNew || err != nil {
		return err
	}
	err := s.rows.Add(s.key.Values)
	if eval.HasNull(s.key.Values) {
		s.partial = append(s.partial, s.rows.List[len(s.rows.List)-1])
	}
	return err
}

// contains is true for a row that is in the set, and NULL for one that might be if the NULLs were known.
func (s *rowSet) contains() (types.Value, error) {
	if !s.built.holds() {
		s.release()
		if err := drain(s.root, s.add); err != nil {
			return types.Null, err
		}
		s.built.record()
	}
	if err := s.probe.Build(); err != nil {
		return types.Null, err
	}
	candidates := s.partial
	if eval.HasNull(s.probe.Values) {
		candidates = s.rows.List
	} else if _, found := s.whole.Find(s.probe.Bytes); found {
		return types.NewBool(true), nil
	}
	for _, row := range candidates {
		if s.mightEqual(row) {
			return types.Null, nil
		}
	}
	return types.NewBool(false), nil
}

func (s *rowSet) mightEqual(row types.Row) bool {
	for i, v := range s.probe.Values {
		if !v.IsNull() && !row[i].IsNull() && s.types[i].Compare(v, row[i]) != 0 {
			return false
		}
	}
	return true
}
