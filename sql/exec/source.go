package exec

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgcatalog"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
)

type values struct {
	r    *Runner
	rows []assignment
	at   int
}

func (r *Runner) newValues(n *plan.Values) operator {
	v, slots := &values{r: r}, r.columns(n.Cols)
	for _, row := range n.Rows {
		v.rows = append(v.rows, assignment{slots, r.CompileAll(row)})
	}
	return v
}

func (v *values) open() error { v.at = 0; return nil }
func (v *values) close()      {}

func (v *values) next() (bool, error) {
	if v.at == len(v.rows) {
		return false, nil
	}
	if err := v.r.poll(); err != nil {
		return false, err
	}
	v.at++
	return true, v.rows[v.at-1].run()
}

type copySource struct {
	r       *Runner
	columns columns
	row     types.Row
}

func (c *copySource) open() error { return nil }
func (c *copySource) close()      {}

func (c *copySource) next() (bool, error) {
	if ok, err := c.r.context.Copy(c.row); !ok || err != nil {
		return false, err
	}
	c.columns.restore(c.row)
	return true, c.r.poll()
}

// A virtualScan computes its table once in an execution, as a correlated subquery may read it for every outer row.
type virtualScan struct {
	r      *Runner
	node   *plan.VirtualScan
	keys   eval.List
	wanted []int
	values []types.Value // the wanted ones of each row in turn
	rows   int           // or -1 before the first open
	at     int
}

func (r *Runner) newVirtualScan(n *plan.VirtualScan) operator {
	s := &virtualScan{r: r, node: n, keys: r.CompileAll(n.Keys), rows: -1}
	r.holders = append(r.holders, func() { s.values, s.rows = nil, -1 })
	for position, c := range n.Cols {
		if c != 0 {
			s.wanted = append(s.wanted, position)
		}
	}
	return s
}

func (s *virtualScan) open() error {
	if s.at = 0; s.rows >= 0 && len(s.keys) == 0 {
		return nil
	}
	keys := make([]pgcatalog.Key, len(s.keys))
	for i, key := range s.keys {
		value, err := key()
		if err != nil {
			return err
		}
		keys[i] = pgcatalog.Key{Column: s.node.KeyColumns[i], Value: value}
	}
	s.rows, s.values = 0, s.values[:0]
	for row := range s.node.Table.Rows(&s.r.Env, s.wanted, keys...) {
		for _, position := range s.wanted {
			s.values = append(s.values, row[position])
		}
		s.rows++
		if err := s.r.poll(); err != nil {
			return err
		}
	}
	return nil
}

func (s *virtualScan) next() (bool, error) {
	if s.at == s.rows {
		return false, nil
	}
	for i, position := range s.wanted {
		s.r.Slots[s.node.Cols[position]] = s.values[s.at*len(s.wanted)+i]
	}
	s.at++
	return true, s.r.poll()
}

func (s *virtualScan) close() {}

type functionScan struct {
	r          *Runner
	sets       []*set
	ordinality *types.Value
	count      int64
}

// A set is one function of a functionScan.
type set struct {
	plan.SetFunc
	start   func() (builtin.Rows, error)
	columns columns
	rows    builtin.Rows // nil once it has ended
}

func (r *Runner) newFunctionScan(n *plan.FunctionScan) operator {
	s := &functionScan{r: r, ordinality: new(types.Value)}
	if n.Ordinality != 0 {
		s.ordinality = &r.Slots[n.Ordinality]
	}
	for _, f := range n.Funcs {
		s.sets = append(s.sets, &set{SetFunc: f, start: r.setStarter(f.Call), columns: r.columns(f.Cols)})
	}
	return s
}

func (r *Runner) setStarter(e *plan.Expr) func() (builtin.Rows, error) {
	if e.Op != plan.Call || e.Func.Set == nil {
		value := r.Compile(e)
		return func() (builtin.Rows, error) {
			v, err := value()
			pending := types.Row{v}
			return func() (row types.Row, _ error) {
				row, pending = pending, nil
				return row, nil
			}, err
		}
	}
	args, site := r.CompileAll(e.Args), r.Site(e)
	return func() (builtin.Rows, error) {
		row := make(types.Row, len(args))
		if err := args.Into(row); err != nil || e.Func.Strict && eval.HasNull(row) {
			return nil, err
		}
		return e.Func.Set(site, row)
	}
}

func (s *functionScan) open() (err error) {
	s.count = 0
	for _, set := range s.sets {
		if set.rows, err = set.start(); err != nil {
			return err
		}
	}
	return nil
}

func (s *functionScan) next() (bool, error) {
	found := false
	for _, set := range s.sets {
		ok, err := set.next()
		if err != nil {
			return false, err
		}
		found = found || ok
	}
	s.count++
	*s.ordinality = types.NewInt(s.count)
	return found, s.r.poll()
}

func (s *set) next() (_ bool, err error) {
	var row types.Row
	if s.rows != nil {
		if row, err = s.rows(); err != nil {
			return false, err
		}
	}
	switch {
	case row == nil:
		s.rows = nil
		s.columns.setNull()
	case !s.Spread:
		s.columns.restore(row)
	case row[0].IsNull():
		s.columns.setNull()
	default:
		for i, slot := range s.columns {
			if *slot, err = eval.FieldOf(row[0], i, s.Call.Fields[i].Type); err != nil {
				return false, err
			}
		}
	}
	return row != nil, nil
}

func (s *functionScan) close() {
	for _, set := range s.sets {
		set.rows = nil
	}
}
