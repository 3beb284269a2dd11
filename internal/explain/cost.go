package explain

import "github.com/cgsql/cgsql/internal/plan"

// A cost is the work until a node's first row and until its last. The planner keeps no such
// figures, but postgres_fdw and other tools read them, so they are derived from the rows.
type cost struct{ startup, total float64 }

// rowCost is what PostgreSQL charges for handling a row.
const rowCost = 0.01

func (r Request) cost(n plan.Node) cost {
	c, ok := r.costs[n]
	if !ok {
		c = r.deriveCost(n)
		r.costs[n] = c
	}
	return c
}

func (r Request) deriveCost(n plan.Node) (c cost) {
	for _, input := range n.Parts().Inputs {
		below := r.cost(*input)
		c = cost{c.startup + below.startup, c.total + below.total}
	}
	switch n := n.(type) {
	case *plan.Limit:
		c.total = c.until(r.Estimate(n), r.Estimate(n.Input))
	case *plan.Aggregate:
		c.startup = c.total
	case *plan.Sort:
		if n.Gather {
			c.total = c.until(r.Estimate(&plan.Limit{Input: n.Input, Quota: n.Top}), r.Estimate(n.Input))
			return cost{c.total, c.total}
		}
		c.startup = c.total
	}
	c.total += rowCost * r.Estimate(n)
	return c
}

// until returns the work for the first of so many rows.
func (c cost) until(first, all float64) float64 {
	return c.startup + (c.total-c.startup)*min(1, first/max(1, all))
}

// width guesses the bytes in a row of the statement's result.
func (r Request) width() (bytes int) {
	const varying = 32
	for _, result := range r.Statement.Results {
		if result.Type.Len > 0 {
			bytes += int(result.Type.Len)
		} else {
			bytes += varying
		}
	}
	return bytes
}
