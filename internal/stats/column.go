package stats

import (
	"slices"
	"sort"

	"github.com/cgsql/cgsql/internal/types"
)

// A Column summarises the values of one column.
type Column struct {
	Nulls    float64 // the share of rows that are NULL
	Distinct float64 // the number of different values, at least 1

	compare func(a, b types.Value) int
	sample  []types.Value // sorted, without NULLs
}

// summarise describes a column of a table with that many rows from a random sample of it, which it reorders.
func summarise(t *types.Type, sample []types.Value, rows float64) *Column {
	drawn := float64(len(sample))
	c := &Column{compare: t.Compare, sample: slices.DeleteFunc(sample, types.Value.IsNull), Distinct: 1}
	if drawn > 0 {
		c.Nulls = 1 - float64(len(c.sample))/drawn
	}
	if len(c.sample) == 0 {
		return c
	}
	slices.SortFunc(c.sample, c.compare)
	var seen, seenOnce float64
	for rest := c.sample; len(rest) > 0; seen++ {
		run := sort.Search(len(rest), func(i int) bool { return c.compare(rest[i], rest[0]) > 0 })
		if rest = rest[run:]; run == 1 {
			seenOnce++
		}
	}
	// Haas and Stokes's estimator: the more values were drawn just once, the more were missed.
	n := float64(len(c.sample))
	c.Distinct = max(seen, n*seen/(n-seenOnce+seenOnce*n/max(n, rows*(1-c.Nulls))))
	return c
}

// Below estimates the share of rows whose value is less than v.
func (c *Column) Below(v types.Value) float64 { return c.share(c.count(v, 0)) }

// Equal estimates the share of rows whose value is v.
func (c *Column) Equal(v types.Value) float64 {
	if hits := c.count(v, 1) - c.count(v, 0); hits > 2 {
		return c.share(hits)
	}
	return min((1-c.Nulls)/c.Distinct, c.share(2))
}

// Share estimates the share of rows whose value passes a test.
func (c *Column) Share(test func(types.Value) bool) float64 {
	hits := 0
	for _, v := range c.sample {
		if test(v) {
			hits++
		}
	}
	return c.share(max(1, hits))
}

// count returns how many sampled values compare with v as less than order.
func (c *Column) count(v types.Value, order int) int {
	return sort.Search(len(c.sample), func(i int) bool { return c.compare(c.sample[i], v) >= order })
}

func (c *Column) share(count int) float64 {
	return (1 - c.Nulls) * float64(count) / float64(max(1, len(c.sample)))
}
