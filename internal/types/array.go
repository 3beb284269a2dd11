package types

import (
	"cmp"
	"math"
	"slices"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// An Array is the value of an array type.
type Array struct {
	Dims  []Dim   // none if the array is empty
	Elems []Value // in row-major order
}

// A Dim is one dimension of an Array.
type Dim struct{ Lower, Len int }

// MaxDims is the most dimensions that an array can have.
const MaxDims = 6

// NewList returns the array of one dimension, counted from 1, that holds elems.
func NewList(elems []Value) *Array {
	if len(elems) == 0 {
		return &Array{}
	}
	return &Array{Dims: []Dim{{1, len(elems)}}, Elems: elems}
}

// Size implements Object.
func (a *Array) Size() int { return Row(a.Elems).Size() + 16*len(a.Dims) }

// ArrayOf returns the handle of elem's array type.
func ArrayOf[T any](elem Of[T]) Of[*Array] { return Of[*Array]{elem.Array, getArray, makeArray} }

func getArray(v Value) *Array  { return v.ref.(*Array) }
func makeArray(a *Array) Value { return NewObject(a) }

// MaxElems is the most elements that an array can have.
const MaxElems = 1<<25 - 1

// CountElems checks the dimensions of an array, and returns how many elements it has.
func CountElems(dims []Dim) (int, error) {
	if len(dims) > MaxDims {
		return 0, errTooManyDims(len(dims))
	}
	count := min(len(dims), 1)
	for _, d := range dims {
		if count *= d.Len; d.Len < 0 || d.Len > MaxElems || count > MaxElems {
			return 0, pgerr.New(pgerr.ProgramLimitExceeded, "array size exceeds the maximum allowed (%d)", MaxElems)
		}
		if d.Lower+d.Len > math.MaxInt32 {
			return 0, pgerr.New(pgerr.ProgramLimitExceeded, "array lower bound is too large: %d", d.Lower)
		}
	}
	return count, nil
}

func errTooManyDims(n int) error {
	return pgerr.New(pgerr.ProgramLimitExceeded, "number of array dimensions (%d) exceeds the maximum allowed (%d)", n, MaxDims)
}

// Map returns an array of a's shape, with each element that is not NULL converted.
func (a *Array) Map(convert func(Value) (Value, error)) (*Array, error) {
	elems := make([]Value, len(a.Elems))
	for i, v := range a.Elems {
		if v.IsNull() {
			continue
		}
		var err error
		if elems[i], err = convert(v); err != nil {
			return nil, err
		}
	}
	return &Array{a.Dims, elems}, nil
}

func newArrayType(elem *Type) *Type {
	t := &Type{
		OID: elem.ArrayOID, Name: "_" + elem.Name, SQLName: elem.SQLName + "[]", Extension: elem.Extension,
		Category: ArrayCategory, Len: -1, Elem: elem,
		Parse:        func(f *Format, text string) (Value, error) { return parseArray(f, elem, text) },
		AppendText:   func(f *Format, dst []byte, v Value) []byte { return getArray(v).appendText(f, dst, elem) },
		ParseBinary:  func(b []byte) (Value, error) { return decodeArray(b, elem, elem.ParseBinary) },
		AppendBinary: func(dst []byte, v Value) []byte { return getArray(v).encode(dst, elem, elem.AppendBinary) },
		Load:         func(b []byte) (Value, error) { return decodeArray(b, elem, elem.Load) },
		Store:        func(dst []byte, v Value) []byte { return getArray(v).encode(dst, elem, elem.Store) },
	}
	if elem.Compare != nil {
		t.Compare = func(a, b Value) int { return getArray(a).compare(getArray(b), elem) }
		t.AppendKey = func(dst []byte, v Value) []byte { return getArray(v).appendKey(dst, elem) }
	}
	if m := elem.Modifier; m != nil {
		t.Modifier = &Modifier{Parse: m.Parse, Format: m.Format, Apply: func(v Value, modifier int32, explicit bool) (Value, error) {
			a, err := getArray(v).Map(func(v Value) (Value, error) { return m.Apply(v, modifier, explicit) })
			return makeArray(a), err
		}}
	}
	return t
}

// CompareMembers orders two elements of an array or fields of a record, among
// which NULL equals itself and comes last.
func (t *Type) CompareMembers(a, b Value) int {
	if a.IsNull() || b.IsNull() {
		return cmp.Compare(memberTag(a), memberTag(b))
	}
	return t.Compare(a, b)
}

// memberTag starts a member's key. Both tags are above the zero that ends the list.
func memberTag(v Value) byte {
	if v.IsNull() {
		return 2
	}
	return 1
}

func (t *Type) appendMemberKey(dst []byte, v Value) []byte {
	if dst = append(dst, memberTag(v)); v.IsNull() {
		return dst
	}
	return t.AppendKey(dst, v)
}

// shape lists what orders arrays whose elements are equal.
func (a *Array) shape() []int {
	shape := append(make([]int, 0, 1+2*MaxDims), len(a.Dims))
	for _, d := range a.Dims {
		shape = append(shape, d.Len)
	}
	for _, d := range a.Dims {
		shape = append(shape, d.Lower)
	}
	return shape
}

func (a *Array) compare(b *Array, elem *Type) int {
	if order := slices.CompareFunc(a.Elems, b.Elems, elem.CompareMembers); order != 0 {
		return order
	}
	return slices.Compare(a.shape(), b.shape())
}

func (a *Array) appendKey(dst []byte, elem *Type) []byte {
	for _, v := range a.Elems {
		dst = elem.appendMemberKey(dst, v)
	}
	dst = append(dst, 0)
	for _, n := range a.shape() {
		dst = appendIntegerKey(dst, NewInt(int64(n)))
	}
	return dst
}
