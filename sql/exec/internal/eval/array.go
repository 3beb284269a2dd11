package eval

import (
	"slices"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// maxGrowth bounds how far beyond its ends an assignment may stretch an array.
const maxGrowth = 1 << 24

func (c *Compiler) mapArray(e *plan.Expr) Func {
	cell, convert := c.withSubject(0, e.Args[1])
	return c.unary(e, func(v types.Value) (_ types.Value, err error) {
		from := types.AnyArray.Get(v)
		to := &types.Array{Dims: from.Dims, Elems: make([]types.Value, len(from.Elems))}
		for i, element := range from.Elems {
			*cell = element
			if to.Elems[i], err = convert(); err != nil {
				return types.Null, err
			}
		}
		return types.NewObject(to), nil
	})
}

func (c *Compiler) makeArray(e *plan.Expr) Func {
	nested := len(e.Args) > 0 && e.Args[0].Type == e.Type
	return c.nary(e, func(args types.Row) (types.Value, error) { return ArrayOf(args.Clone(), nested) })
}

// ArrayOf returns the array of items. If they are nested arrays themselves, it has one more dimension than they do.
func ArrayOf(items types.Row, nested bool) (types.Value, error) {
	if !nested {
		return types.NewObject(types.NewList(items)), nil
	}
	stacked := &types.Array{}
	for i, item := range items {
		inner := &types.Array{}
		if !item.IsNull() {
			inner = types.AnyArray.Get(item)
		}
		if i > 0 && !slices.Equal(inner.Dims, stacked.Dims) {
			return types.Null, pgerr.New(pgerr.ArraySubscriptError, "multidimensional arrays must have array expressions with matching dimensions")
		}
		stacked.Dims, stacked.Elems = inner.Dims, append(stacked.Elems, inner.Elems...)
	}
	if len(stacked.Dims) == types.MaxDims {
		return types.Null, pgerr.New(pgerr.ProgramLimitExceeded, "number of array dimensions (%d) exceeds the maximum allowed (%d)", types.MaxDims+1, types.MaxDims)
	}
	if len(stacked.Dims) > 0 {
		stacked.Dims = append([]types.Dim{{Lower: 1, Len: len(items)}}, stacked.Dims...)
	}
	return types.NewObject(stacked), nil
}

func (c *Compiler) subscript(e *plan.Expr) Func {
	return c.nary(e, func(args types.Row) (types.Value, error) {
		if HasNull(args) || len(types.AnyArray.Get(args[0]).Dims) != len(args)-1 {
			return types.Null, nil
		}
		array, offset := types.AnyArray.Get(args[0]), 0
		for i, dim := range array.Dims {
			index := int(args[i+1].Int()) - dim.Lower
			if index < 0 || index >= dim.Len {
				return types.Null, nil
			}
			offset = offset*dim.Len + index
		}
		return array.Elems[offset], nil
	})
}

func (c *Compiler) slice(e *plan.Expr) Func {
	return c.nary(e, func(args types.Row) (types.Value, error) {
		if HasNull(args) {
			return types.Null, nil
		}
		return types.NewObject(sliceOf(types.AnyArray.Get(args[0]), args[1:])), nil
	})
}

// sliceOf cuts array to bounds, which are a low and a high for each of its first dimensions.
func sliceOf(array *types.Array, bounds types.Row) *types.Array {
	if len(bounds) > 2*len(array.Dims) {
		return &types.Array{}
	}
	result, offsets := &types.Array{}, []int{0}
	for i, dim := range array.Dims {
		from, to := 0, dim.Len
		if 2*i < len(bounds) {
			from, to = max(from, int(bounds[2*i].Int())-dim.Lower), min(to, int(bounds[2*i+1].Int())-dim.Lower+1)
		}
		if from >= to {
			return &types.Array{}
		}
		result.Dims = append(result.Dims, types.Dim{Lower: 1, Len: to - from})
		var inner []int
		for _, offset := range offsets {
			for index := from; index < to; index++ {
				inner = append(inner, offset*dim.Len+index)
			}
		}
		offsets = inner
	}
	for _, offset := range offsets {
		result.Elems = append(result.Elems, array.Elems[offset])
	}
	return result
}
