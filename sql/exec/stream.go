package exec

import (
	"math"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/sql/exec/internal/eval"
	"github.com/cgsql/cgsql/sql/exec/internal/spool"
)

type filter struct {
	operator
	conditions eval.List
}

func (f *filter) next() (bool, error) {
	for {
		if ok, err := f.operator.next(); !ok || err != nil {
			return false, err
		}
		if ok, err := f.conditions.Hold(); ok || err != nil {
			return ok, err
		}
	}
}

type project struct {
	operator
	columns assignment
}

func (p *project) next() (bool, error) {
	if ok, err := p.operator.next(); !ok || err != nil {
		return false, err
	}
	return true, p.columns.run()
}

type distinct struct {
	input operator
	key   *eval.Key
	seen  spool.Table
}

func (r *Runner) newDistinct(n *plan.Distinct) operator {
	return &distinct{r.operator(n.Input), r.Key(n.Keys), spool.Table{Account: r.account()}}
}

func (d *distinct) open() error {
	d.seen.Reset()
	return d.input.open()
}

func (d *distinct) next() (bool, error) {
	for {
		if ok, err := d.input.next(); !ok || err != nil {
			return false, err
		}
		if err := d.key.Build(); err != nil {
			return false, err
		}
		if _, isNew, err := d.seen.Insert(d.key.Bytes); isNew || err != nil {
			return isNew, err
		}
	}
}

func (d *distinct) close() {
	d.seen.Reset()
	d.input.close()
}

// A quota is a compiled plan.Quota.
type quota struct{ count, offset eval.Func }

func (r *Runner) quota(q plan.Quota) quota { return quota{r.Compile(q.Count), r.Compile(q.Offset)} }

// bounds returns how many rows are skipped, and the number of the last one passed. No end is math.MaxInt.
func (q quota) bounds() (skip, end int, err error) {
	if skip, err = rowCount(q.offset, 0, pgerr.InvalidRowCountInOffset, "OFFSET"); err != nil {
		return 0, 0, err
	}
	count, err := rowCount(q.count, math.MaxInt, pgerr.InvalidRowCountInLimit, "LIMIT")
	return skip, skip + min(count, math.MaxInt-skip), err
}

func rowCount(f eval.Func, ifNull int, code pgerr.Code, clause string) (int, error) {
	if f == nil {
		return ifNull, nil
	}
	switch v, err := f(); {
	case err != nil || v.IsNull():
		return ifNull, err
	case v.Int() < 0:
		return 0, pgerr.New(code, "%s must not be negative", clause)
	default:
		return int(v.Int()), nil
	}
}

type limit struct {
	operator
	quota           quota
	ties            *eval.Key
	skip, end, read int
	last            string // the key of the last row within the quota
}

func (r *Runner) newLimit(n *plan.Limit) operator {
	l := &limit{operator: r.operator(n.Input), quota: r.quota(n.Quota)}
	if n.Ties != nil {
		l.ties = r.Key(n.Ties)
	}
	return l
}

func (l *limit) open() (err error) {
	l.read = 0
	if l.skip, l.end, err = l.quota.bounds(); err != nil || l.skip == l.end {
		return err
	}
	return l.operator.open()
}

func (l *limit) next() (bool, error) {
	for l.skip < l.end && (l.read < l.end || l.ties != nil) {
		if ok, err := l.operator.next(); !ok || err != nil {
			return false, err
		}
		if l.read++; l.ties != nil && l.read >= l.end {
			return l.tiesWithLast()
		}
		if l.read > l.skip {
			return true, nil
		}
	}
	return false, nil
}

func (l *limit) tiesWithLast() (bool, error) {
	if err := l.ties.Build(); err != nil {
		return false, err
	}
	if l.read == l.end {
		l.last = string(l.ties.Bytes)
	}
	return l.last == string(l.ties.Bytes), nil
}
