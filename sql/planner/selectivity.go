package planner

import (
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/stats"
	"github.com/cgsql/cgsql/internal/types"
)

// selectivity estimates the share of rows that pass all conditions.
func (p *planner) selectivity(conditions []*plan.Expr) float64 {
	type bounds struct{ key, low, high *plan.Expr }
	var ranges []*bounds
	byColumn := map[plan.Col]*bounds{}
	share := 1.0
	for _, c := range conditions {
		key, operator, value := p.asColumnComparison(c)
		if key == nil || operator[0] != '<' && operator[0] != '>' || operator == "<>" {
			share *= p.share(c)
			continue
		}
		r := byColumn[key.Col]
		if r == nil {
			r = &bounds{key: key}
			byColumn[key.Col], ranges = r, append(ranges, r)
		}
		if operator[0] == '>' {
			r.low = value
		} else {
			r.high = value
		}
	}
	for _, r := range ranges {
		share *= p.between(r.key, r.low, r.high)
	}
	return max(share, 1e-12)
}

// asColumnComparison reads c as a column compared with something that reads no table.
func (p *planner) asColumnComparison(c *plan.Expr) (key *plan.Expr, operator string, value *plan.Expr) {
	for _, side := range c.Args {
		if key = side.Bare(); key.Op == plan.Column {
			if operator, value = compared(c, key); operator != "" && plan.Reads(value).IsEmpty() {
				return key, operator, value
			}
		}
	}
	return nil, "", nil
}

func (p *planner) share(c *plan.Expr) float64 {
	switch {
	case c.Op == plan.Const && c.Value.Bool():
		return 1
	case c.Op == plan.Const:
		return 0
	case c.Op == plan.And:
		return p.selectivity(c.Args)
	case c.Op == plan.Or:
		none := 1.0
		for _, arg := range c.Args {
			none *= 1 - p.selectivity([]*plan.Expr{arg})
		}
		return 1 - none
	case c.Op == plan.Not:
		return 1 - p.selectivity(c.Args)
	case c.Op == plan.IsNull:
		if column := p.summary(c.Args[0]); column != nil {
			return column.Nulls
		}
		return 1 / guessedDistinct
	case c.IsMembership():
		return min(1, p.elements(c.Args[1])/p.distinct(c.Args[0]))
	case c.Comparison() == "=":
		return p.equalShare(c)
	case c.Comparison() == "<>":
		return 1 - p.equalShare(c)
	}
	if share, ok := p.spatialShare(c); ok {
		return share
	}
	return guessedShare
}

func (p *planner) equalShare(c *plan.Expr) float64 {
	if key, _, value := p.asColumnComparison(c); key != nil && !p.isUnique(key) {
		if v, column := p.peek(value), p.summary(key); !v.IsNull() && column != nil {
			return column.Equal(v)
		}
	}
	return 1 / max(p.distinct(c.Args[0]), p.distinct(c.Args[1]))
}

// between estimates the share of rows whose key lies between two bounds, either of which may be nil.
func (p *planner) between(key, low, high *plan.Expr) float64 {
	from, to := p.peek(low), p.peek(high)
	var column *stats.Column
	if (low == nil || !from.IsNull()) && (high == nil || !to.IsNull()) {
		column = p.summary(key)
	}
	switch {
	case column == nil && low != nil && high != nil:
		return guessedWindow
	case column == nil:
		return guessedShare
	}
	share := 1 - column.Nulls
	if high != nil {
		share = column.Below(to) + column.Equal(to)
	}
	if low != nil {
		share -= column.Below(from)
	}
	return max(share, 1/column.Distinct)
}

// peek returns e's value if that can be known now, and NULL otherwise.
func (p *planner) peek(e *plan.Expr) types.Value {
	if e == nil || e.IsVolatile() || e.Any(func(e *plan.Expr) bool { return e.Op == plan.Column || e.Op == plan.Param || e.Query != nil }) {
		return types.Null
	}
	value, err := p.env.Evaluate(e)
	if err != nil {
		return types.Null
	}
	return value
}

func (p *planner) elements(array *plan.Expr) float64 {
	if v := p.peek(array); !v.IsNull() {
		return float64(len(v.Object().(*types.Array).Elems))
	}
	return 10
}

// distinct estimates how many different values e takes.
func (p *planner) distinct(e *plan.Expr) float64 {
	if plan.Reads(e).IsEmpty() {
		return 1
	}
	if p.isUnique(e) {
		scan, _ := p.origin(e)
		return max(1, p.env.Rows(scan.Table))
	}
	if column := p.summary(e); column != nil {
		return column.Distinct
	}
	return guessedDistinct
}

// origin returns the table and position of the column that e is, if it is one.
func (p *planner) origin(e *plan.Expr) (*plan.Scan, int) {
	if e = e.Bare(); e.Op == plan.Column {
		for _, scan := range p.scans {
			if scan.First <= e.Col && e.Col < scan.RowID() {
				return scan, int(e.Col - scan.First)
			}
		}
	}
	return nil, 0
}

func (p *planner) isUnique(e *plan.Expr) bool {
	if scan, _ := p.origin(e); scan != nil {
		for _, index := range scan.Indexes {
			if index.Unique && len(index.Exprs) == 1 && len(index.Where) == 0 && plan.Equal(index.Exprs[0], e.Bare()) {
				return true
			}
		}
	}
	return false
}

func (p *planner) summary(e *plan.Expr) *stats.Column {
	if scan, position := p.origin(e); scan != nil {
		return p.env.Column(scan.Table, position)
	}
	return nil
}
