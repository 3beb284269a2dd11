// Package window declares the functions that can only be called with OVER.
package window

import (
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

type body = func(*builtin.Call, builtin.Partition) (types.Value, error)

func declare(name, doc string, compute body, result *types.Type, args ...*types.Type) {
	builtin.Declare(builtin.Func{Name: name, Doc: doc, Impl: builtin.Impl{Args: args, Result: result, Window: compute}})
}

func init() {
	element, compatible, integer := types.AnyElement.Type, types.AnyCompatible.Type, types.Int4.Type
	declare("row_number", "The row's number in its partition, from 1.", rowNumber, types.Int8.Type)
	declare("rank", "The number of the row's first peer.", rank, types.Int8.Type)
	declare("dense_rank", "The number of the row's group of peers.", denseRank, types.Int8.Type)
	declare("percent_rank", "The row's rank on a scale from 0 to 1.", percentRank, types.Float8.Type)
	declare("cume_dist", "The share of rows up to the row's last peer.", cumulative, types.Float8.Type)
	declare("ntile", "The row's bucket, with the partition split as evenly as it can be.", ntile, integer, integer)
	declare("first_value", "The value at the frame's first row.", edge(false), element, element)
	declare("last_value", "The value at the frame's last row.", edge(true), element, element)
	declare("nth_value", "The value at the frame's nth row.", nth, element, element, integer)
	for name, direction := range map[string]int{"lag": -1, "lead": 1} {
		doc := "The value some rows " + map[int]string{-1: "before", 1: "after"}[direction] + " this one, or a default."
		declare(name, doc, shifted(direction), element, element)
		declare(name, doc, shifted(direction), element, element, integer)
		declare(name, doc, shifted(direction), compatible, compatible, integer, compatible)
	}
}

func count(n int) (types.Value, error) { return types.NewInt(int64(n)), nil }

func rowNumber(_ *builtin.Call, p builtin.Partition) (types.Value, error) {
	return count(p.Current() + 1)
}

func rank(_ *builtin.Call, p builtin.Partition) (types.Value, error) {
	start, _, _ := p.Peers()
	return count(start + 1)
}

func denseRank(_ *builtin.Call, p builtin.Partition) (types.Value, error) {
	_, _, group := p.Peers()
	return count(group + 1)
}

func percentRank(_ *builtin.Call, p builtin.Partition) (types.Value, error) {
	start, _, _ := p.Peers()
	return types.NewFloat(float64(start) / float64(max(1, p.Len()-1))), nil
}

func cumulative(_ *builtin.Call, p builtin.Partition) (types.Value, error) {
	_, end, _ := p.Peers()
	return types.NewFloat(float64(end) / float64(p.Len())), nil
}

// ntile gives the first buckets one row more than the others.
func ntile(_ *builtin.Call, p builtin.Partition) (types.Value, error) {
	buckets := p.Arg(0, 0)
	if buckets.IsNull() {
		return types.Null, nil
	}
	if buckets.Int() <= 0 {
		return types.Null, pgerr.New(pgerr.InvalidArgumentForNtile, "argument of ntile must be greater than zero")
	}
	size, larger := p.Len()/int(buckets.Int()), p.Len()%int(buckets.Int())
	if inLarger := larger * (size + 1); p.Current() >= inLarger {
		return count(larger + (p.Current()-inLarger)/size + 1)
	}
	return count(p.Current()/(size+1) + 1)
}

func edge(last bool) body {
	return func(_ *builtin.Call, p builtin.Partition) (types.Value, error) {
		for row := range p.Frame(last) {
			return p.Arg(row, 0), nil
		}
		return types.Null, nil
	}
}

func nth(_ *builtin.Call, p builtin.Partition) (types.Value, error) {
	n := p.Arg(p.Current(), 1)
	if n.IsNull() {
		return types.Null, nil
	}
	left := n.Int()
	if left <= 0 {
		return types.Null, pgerr.New(pgerr.InvalidArgumentForNthValue, "argument of nth_value must be greater than zero")
	}
	for row := range p.Frame(false) {
		if left--; left == 0 {
			return p.Arg(row, 0), nil
		}
	}
	return types.Null, nil
}

func shifted(direction int) body {
	return func(c *builtin.Call, p builtin.Partition) (types.Value, error) {
		offset := types.NewInt(1)
		if len(c.ArgTypes) > 1 {
			offset = p.Arg(p.Current(), 1)
		}
		switch row := p.Current() + direction*int(offset.Int()); {
		case offset.IsNull():
		case row >= 0 && row < p.Len():
			return p.Arg(row, 0), nil
		case len(c.ArgTypes) > 2:
			return p.Arg(p.Current(), 2), nil
		}
		return types.Null, nil
	}
}
