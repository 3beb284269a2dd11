package array

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

func init() {
	concatenation := func(name, doc string, impl builtin.Impl) {
		builtin.Declare(builtin.Func{Name: name, Operator: "||", Doc: doc, Impl: impl.Lenient()})
	}
	concatenation("array_append", "With an element added at the end.",
		builtin.StrictN(compatibleArray, func(_ *builtin.Call, args types.Row) (*types.Array, error) {
			a := orEmpty(args[0])
			return withElems(a, slices.Concat(a.Elems, args[1:]))
		}, compatibleArray, compatible))
	concatenation("array_prepend", "With an element added at the start.",
		builtin.StrictN(compatibleArray, func(_ *builtin.Call, args types.Row) (*types.Array, error) {
			a := orEmpty(args[1])
			return withElems(a, slices.Concat([]types.Value(args[:1]), a.Elems))
		}, compatible, compatibleArray))
	concatenation("array_cat", "The two arrays end to end.",
		builtin.StrictN(compatibleArray, func(_ *builtin.Call, args types.Row) (*types.Array, error) {
			a, err := concatenate(orEmpty(args[0]), orEmpty(args[1]))
			return a, cmp.Or(err, builtin.NullUnless(!args[0].IsNull() || !args[1].IsNull()))
		}, compatibleArray, compatibleArray))

	builtin.Define("array_fill", "An array of one value, with some lengths and, if given, lower bounds.",
		builtin.StrictN(anyArray, fill, anyElement, integers, integers).Lenient().Prefixes(2)...)
	builtin.Define("trim_array", "Without the last n elements.", builtin.Try2(anyArray, int4, anyArray, trim))
	builtin.Define("array_agg", "The values as an array, NULLs included.",
		builtin.Gather(anyArray, func(_ *builtin.Call, values []types.Value) (*types.Array, error) { return types.NewList(values), nil }, types.AnyNonArray).Lenient())
	builtin.Define("array_agg", "Arrays of one shape as an array of one more dimension.",
		builtin.Gather(anyArray, stack, anyArray).Lenient())
	builtin.Declare(builtin.Func{Name: "array_sample", Doc: "Some of the elements, chosen at random.", Volatility: builtin.Volatile,
		Impl: builtin.Try2(anyArray, int4, anyArray, sample)})
	builtin.Declare(builtin.Func{Name: "array_shuffle", Doc: "The elements in a random order.", Volatility: builtin.Volatile,
		Impl: builtin.Try1(anyArray, anyArray, func(a *types.Array) (*types.Array, error) {
			first, _ := dimension(a, 1)
			return sample(a, int64(first.Len))
		})})
}

// withElems returns a list with other elements but the same lower bound.
func withElems(a *types.Array, elems []types.Value) (*types.Array, error) {
	if len(a.Dims) > 1 {
		return nil, pgerr.New(pgerr.DataException, "argument must be empty or one-dimensional array")
	}
	list := types.NewList(elems)
	if len(a.Dims) == 1 && len(elems) > 0 {
		list.Dims[0].Lower = a.Dims[0].Lower
	}
	return list, nil
}

func checked(dims []types.Dim, elems ...[]types.Value) (*types.Array, error) {
	if _, err := types.CountElems(dims); err != nil {
		return nil, err
	}
	return &types.Array{Dims: dims, Elems: slices.Concat(elems...)}, nil
}

// concatenate joins along the first dimension. An array with one dimension
// fewer counts as a single slice of the other.
func concatenate(a, b *types.Array) (*types.Array, error) {
	dimsA, dimsB := a.Dims, b.Dims
	switch {
	case len(dimsA) == 0:
		return b, nil
	case len(dimsB) == 0:
		return a, nil
	case len(dimsA) == len(dimsB)-1:
		dimsA = slices.Concat([]types.Dim{{Lower: dimsB[0].Lower, Len: 1}}, dimsA)
	case len(dimsB) == len(dimsA)-1:
		dimsB = slices.Concat([]types.Dim{{Len: 1}}, dimsB)
	}
	if !slices.Equal(dimsA[1:], dimsB[1:]) {
		return nil, pgerr.New(pgerr.ArraySubscriptError, "cannot concatenate incompatible arrays")
	}
	dims := slices.Clone(dimsA)
	dims[0].Len += dimsB[0].Len
	return checked(dims, a.Elems, b.Elems)
}

func stack(_ *builtin.Call, values []types.Value) (*types.Array, error) {
	inner, parts := orEmpty(values[0]).Dims, make([][]types.Value, len(values))
	for i, v := range values {
		switch a := orEmpty(v); {
		case v.IsNull():
			return nil, pgerr.New(pgerr.NullValueNotAllowed, "cannot accumulate null arrays")
		case len(inner) == 0:
			return nil, pgerr.New(pgerr.ArraySubscriptError, "cannot accumulate empty arrays")
		case !slices.Equal(a.Dims, inner):
			return nil, pgerr.New(pgerr.ArraySubscriptError, "cannot accumulate arrays of different dimensionality")
		default:
			parts[i] = a.Elems
		}
	}
	return checked(slices.Concat([]types.Dim{{Lower: 1, Len: len(values)}}, inner), parts...)
}

func fill(c *builtin.Call, args types.Row) (*types.Array, error) {
	for _, list := range args[1:] {
		switch {
		case list.IsNull() || slices.ContainsFunc(integers.Get(list).Elems, types.Value.IsNull):
			return nil, pgerr.New(pgerr.NullValueNotAllowed, "dimension values cannot be null")
		case len(integers.Get(list).Dims) > 1 || len(integers.Get(list).Elems) != len(integers.Get(args[1]).Elems):
			return nil, pgerr.New(pgerr.ArraySubscriptError, "wrong number of array subscripts")
		}
	}
	var dims []types.Dim
	for i, length := range integers.Get(args[1]).Elems {
		if dims = append(dims, types.Dim{Lower: 1, Len: int(length.Int())}); len(args) == 3 {
			dims[i].Lower = int(integers.Get(args[2]).Elems[i].Int())
		}
	}
	count, err := types.CountElems(dims)
	if count == 0 {
		return &types.Array{}, err
	}
	if err := c.Reserve(int64(count) * int64(args[0].Size())); err != nil {
		return nil, err
	}
	return &types.Array{Dims: dims, Elems: slices.Repeat(args[:1], count)}, nil
}

func trim(a *types.Array, n int64) (*types.Array, error) {
	all := slabs(a)
	if n < 0 || n > int64(len(all)) {
		return nil, pgerr.New(pgerr.ArraySubscriptError, "number of elements to trim must be between 0 and %d", len(all))
	}
	return ofSlabs(a, all[:len(all)-int(n)])
}

func sample(a *types.Array, n int64) (*types.Array, error) {
	all := slabs(a)
	if n < 0 || n > int64(len(all)) {
		return nil, pgerr.New(pgerr.InvalidParameterValue, "sample size must be between 0 and %d", len(all))
	}
	rand.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
	return ofSlabs(a, all[:n])
}

// slabs cuts the elements along the first dimension.
func slabs(a *types.Array) [][]types.Value {
	if len(a.Elems) == 0 {
		return nil
	}
	return slices.Collect(slices.Chunk(a.Elems, len(a.Elems)/a.Dims[0].Len))
}

// ofSlabs returns the array of some of a's slabs.
func ofSlabs(a *types.Array, some [][]types.Value) (*types.Array, error) {
	if len(some) == 0 {
		return &types.Array{}, nil
	}
	return checked(slices.Concat([]types.Dim{{Lower: 1, Len: len(some)}}, a.Dims[1:]), some...)
}
