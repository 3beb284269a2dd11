package array

import (
	"math"
	"slices"
	"sort"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	contains := searching(builtin.Strict2(anyArray, anyArray, boolean, func(c *builtin.Call, a, b *types.Array) (bool, error) {
		lacks, err := anyHeld(c, a, b, false)
		return !lacks, err
	}))
	builtin.Declare(builtin.Func{Name: "arraycontains", Operator: "@>", Doc: "Whether the first has every element of the second.", Impl: contains})
	builtin.Declare(builtin.Func{Name: "arraycontained", Operator: "<@", Doc: "Whether the second has every element of the first.", Impl: contains.Swapped()})
	builtin.Declare(builtin.Func{Name: "arrayoverlap", Operator: "&&", Doc: "Whether the two have an element in common.",
		Impl: searching(builtin.Strict2(anyArray, anyArray, boolean, func(c *builtin.Call, a, b *types.Array) (bool, error) {
			return anyHeld(c, a, b, true)
		}))})

	builtin.Define("array_position", "The subscript of a value's first occurrence, from a subscript if given.",
		searching(builtin.StrictN(int4, position, compatibleArray, compatible, int4)).Lenient().Prefixes(2)...)
	builtin.Define("array_positions", "The subscripts of a value's occurrences.",
		searching(builtin.StrictN(integers, positions, compatibleArray, compatible)).Lenient())
	builtin.Define("array_remove", "Without the elements equal to a value.",
		searching(builtin.StrictN(compatibleArray, remove, compatibleArray, compatible)).Lenient())
	builtin.Define("array_replace", "With the elements equal to one value replaced by another.",
		searching(builtin.StrictN(compatibleArray, replace, compatibleArray, compatible, compatible)).Lenient())
	builtin.Define("width_bucket", "How many of some ascending thresholds a value has reached.",
		builtin.Strict2(compatible, compatibleArray, int4, bucket))
}

// searching guards a function of an array that compares its elements: it is
// NULL for a NULL array, and an error for a type without equality.
func searching(impl builtin.Impl) builtin.Impl {
	body := impl.Scalar
	impl.Scalar = func(c *builtin.Call, args types.Row) (types.Value, error) {
		switch {
		case args[0].IsNull():
			return types.Null, nil
		case c.ArgTypes[0].Compare == nil:
			return types.Null, builtin.ErrNoOrder(c.ArgTypes[0])
		}
		return body(c, args)
	}
	return impl
}

// sameAs returns a test for elements that are not distinct from v.
func sameAs(c *builtin.Call, v types.Value) func(types.Value) bool {
	return func(e types.Value) bool { return c.ArgTypes[0].Elem.CompareMembers(e, v) == 0 }
}

func holds(c *builtin.Call, a *types.Array, v types.Value) bool {
	return !v.IsNull() && slices.ContainsFunc(a.Elems, sameAs(c, v))
}

// anyHeld reports whether b has an element that a holds, or if held is false one that a lacks.
func anyHeld(c *builtin.Call, a, b *types.Array, held bool) (bool, error) {
	const few, bytesPerKey = 32, 64
	elem := c.ArgTypes[0].Elem
	if min(len(a.Elems), len(b.Elems)) <= few {
		return slices.ContainsFunc(b.Elems, func(e types.Value) bool { return holds(c, a, e) == held }), nil
	}
	if err := c.Reserve(min(int64(len(a.Elems))*bytesPerKey, types.MaxValueSize)); err != nil {
		return false, err
	}
	var key []byte
	keys := make(map[string]bool, len(a.Elems))
	for _, e := range a.Elems {
		if err := c.Context.Err(); err != nil {
			return false, err
		}
		if !e.IsNull() {
			key = elem.AppendKey(key[:0], e)
			keys[string(key)] = true
		}
	}
	for _, e := range b.Elems {
		if !e.IsNull() {
			key = elem.AppendKey(key[:0], e)
		}
		if err := c.Context.Err(); err != nil || (!e.IsNull() && keys[string(key)]) == held {
			return err == nil, err
		}
	}
	return false, nil
}

func positions(c *builtin.Call, args types.Row) (*types.Array, error) {
	a, matches := anyArray.Get(args[0]), sameAs(c, args[1])
	if len(a.Dims) > 1 {
		return nil, pgerr.Unsupported("searching for elements in multidimensional arrays")
	}
	var found []types.Value
	for i, e := range a.Elems {
		if matches(e) {
			found = append(found, types.NewInt(int64(a.Dims[0].Lower+i)))
		}
	}
	return types.NewList(found), nil
}

func position(c *builtin.Call, args types.Row) (int64, error) {
	if len(args) == 3 && args[2].IsNull() {
		return 0, pgerr.New(pgerr.NullValueNotAllowed, "initial position must not be null")
	}
	found, err := positions(c, args)
	if err != nil {
		return 0, err
	}
	for _, at := range found.Elems {
		if at.Int() >= builtin.Optional(args, 2, int4, math.MinInt32) {
			return at.Int(), nil
		}
	}
	return 0, builtin.ErrNull
}

func remove(c *builtin.Call, args types.Row) (*types.Array, error) {
	a := anyArray.Get(args[0])
	if len(a.Dims) > 1 {
		return nil, pgerr.Unsupported("removing elements from multidimensional arrays")
	}
	return withElems(a, slices.DeleteFunc(slices.Clone(a.Elems), sameAs(c, args[1])))
}

func replace(c *builtin.Call, args types.Row) (*types.Array, error) {
	a, matches := anyArray.Get(args[0]), sameAs(c, args[1])
	elems := slices.Clone(a.Elems)
	for i, e := range elems {
		if matches(e) {
			elems[i] = args[2]
		}
	}
	return &types.Array{Dims: a.Dims, Elems: elems}, nil
}

func bucket(c *builtin.Call, v types.Value, thresholds *types.Array) (int64, error) {
	switch t := c.ArgTypes[0]; {
	case t.Compare == nil:
		return 0, builtin.ErrNoOrder(t)
	case len(thresholds.Dims) > 1:
		return 0, pgerr.New(pgerr.ArraySubscriptError, "thresholds must be one-dimensional array")
	case slices.ContainsFunc(thresholds.Elems, types.Value.IsNull):
		return 0, pgerr.New(pgerr.NullValueNotAllowed, "thresholds array must not contain NULLs")
	default:
		return int64(sort.Search(len(thresholds.Elems), func(i int) bool { return t.Compare(v, thresholds.Elems[i]) < 0 })), nil
	}
}
