package types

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

func newArrayType(elem *Type) *Type {
	return &Type{
		OID: elem.ArrayOID, Name: "_" + elem.Name, SQLName: elem.SQLName + "[]", Extension: elem.Extension,
		Category: ArrayCategory, Len: -1, Elem: elem,
	}
}
