package eval

import (
	"math"
	"slices"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

// setElement compiles an assignment to a part of an array or of a jsonb.
func (c *Compiler) setElement(e *plan.Expr) Func {
	return c.nary(e, func(args types.Row) (types.Value, error) {
		old, value, subscripts := args[0], args[1], args[2:]
		switch {
		case HasNull(subscripts):
			return types.Null, pgerr.New(pgerr.NullValueNotAllowed, "subscript in assignment must not be null")
		case e.Type == types.JSONB.Type:
			return setJSON(old, value, subscripts, e.Args[2:])
		case e.N == plan.SetsSlice && value.IsNull():
			return old, nil
		}
		array := &types.Array{}
		if !old.IsNull() {
			array = types.AnyArray.Get(old)
		}
		if e.N != plan.SetsSlice {
			part := make([]types.Dim, len(subscripts))
			for i, index := range subscripts {
				part[i] = types.Dim{Lower: int(index.Int()), Len: 1}
			}
			return setPart(array, part, types.Row{value})
		}
		part, err := assignedPart(array, subscripts)
		if err != nil {
			return types.Null, err
		}
		return setPart(array, part, types.AnyArray.Get(value).Elems)
	})
}

func errSubscript(message string) error { return pgerr.New(pgerr.ArraySubscriptError, "%s", message) }

// assignedPart turns pairs of bounds into dimensions. What they leave out is as in the array.
func assignedPart(array *types.Array, bounds types.Row) (part []types.Dim, _ error) {
	for i := 0; i < len(bounds)/2; i++ {
		lower, upper := int(bounds[2*i].Int()), int(bounds[2*i+1].Int())
		if (lower == math.MinInt32 || upper == math.MaxInt32) && i >= len(array.Dims) {
			return nil, errSubscript("array slice subscript must provide both boundaries")
		}
		if lower == math.MinInt32 {
			lower = array.Dims[i].Lower
		}
		if upper == math.MaxInt32 {
			upper = array.Dims[i].Lower + array.Dims[i].Len - 1
		}
		if upper < lower {
			return nil, errSubscript("upper bound cannot be less than lower bound")
		}
		part = append(part, types.Dim{Lower: lower, Len: upper - lower + 1})
	}
	return append(part, array.Dims[min(len(part), len(array.Dims)):]...), nil
}

// setPart returns array with a box of its elements replaced. An array of one dimension grows to hold it.
func setPart(array *types.Array, part []types.Dim, elems []types.Value) (types.Value, error) {
	count, err := types.CountElems(part)
	switch {
	case err != nil:
		return types.Null, err
	case len(elems) < count:
		return types.Null, errSubscript("source array too small")
	case len(array.Dims) == 0:
		return types.NewObject(&types.Array{Dims: part, Elems: slices.Clone(elems[:count])}), nil
	case len(part) != len(array.Dims):
		return types.Null, errSubscript("wrong number of array subscripts")
	case len(part) == 1:
		return setRun(array, part[0].Lower, elems[:count])
	}
	result := &types.Array{Dims: array.Dims, Elems: slices.Clone(array.Elems)}
	for n, elem := range elems[:count] {
		position, stride := 0, 1
		for i, dim := range slices.Backward(array.Dims) {
			index := part[i].Lower + n%part[i].Len - dim.Lower
			if index < 0 || index >= dim.Len {
				return types.Null, errSubscript("array subscript out of range")
			}
			position, stride, n = position+index*stride, stride*dim.Len, n/part[i].Len
		}
		result.Elems[position] = elem
	}
	return types.NewObject(result), nil
}

func setRun(array *types.Array, first int, elems []types.Value) (types.Value, error) {
	dim := array.Dims[0]
	lower := min(dim.Lower, first)
	length := max(dim.Lower+dim.Len, first+len(elems)) - lower
	if length > dim.Len+len(elems)+maxGrowth {
		return types.Null, pgerr.New(pgerr.ProgramLimitExceeded, "array size exceeds the maximum allowed")
	}
	grown := &types.Array{Dims: []types.Dim{{Lower: lower, Len: length}}, Elems: make([]types.Value, length)}
	copy(grown.Elems[dim.Lower-lower:], array.Elems)
	copy(grown.Elems[first-lower:], elems)
	return types.NewObject(grown), nil
}

func setJSON(old, value types.Value, subscripts types.Row, exprs []*plan.Expr) (types.Value, error) {
	document, member := jsonb.EmptyObject, jsonb.NullValue
	if !old.IsNull() {
		document = types.JSONB.Get(old)
	} else if exprs[0].Type != types.Text.Type {
		document = jsonb.EmptyArray
	}
	if !value.IsNull() {
		member = types.JSONB.Get(value)
	}
	path := make([]string, len(subscripts))
	for i, subscript := range subscripts {
		path[i] = exprs[i].Type.Text(nil, subscript)
	}
	document, err := document.Apply(jsonb.Assign, path, member)
	return types.JSONB.Make(document), err
}
