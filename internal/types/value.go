package types

import (
	"math"
	"unsafe"
)

// A Value is one SQL value. The zero Value is NULL.
//
// Scalars, strings and vectors are stored without allocating. Reading a Value
// as the wrong kind is a bug that may panic, but cannot corrupt memory.
type Value struct {
	bits uint64 // a scalar, or the length of a string or vector
	ref  any    // nil, scalar, stringData, floatData or an Object
}

type (
	scalar     struct{}
	stringData *byte
	floatData  *float32
)

// An Object is the content of a value that is neither a scalar, a string nor
// a vector. It is a pointer, and never changes once it is in a Value.
type Object interface {
	// Size estimates the bytes that the object keeps alive.
	Size() int
}

// Null is the NULL of every type.
var Null Value

// NewInt returns a value of any type that is stored as an integer.
func NewInt(n int64) Value { return Value{uint64(n), scalar{}} }

// NewFloat returns a float8, or a float4 if f holds one.
func NewFloat(f float64) Value { return Value{math.Float64bits(f), scalar{}} }

// NewBool returns a bool.
func NewBool(b bool) Value {
	if b {
		return Value{1, scalar{}}
	}
	return Value{0, scalar{}}
}

// NewString returns a value of any type that is stored as a run of bytes.
func NewString(s string) Value { return Value{uint64(len(s)), stringData(unsafe.StringData(s))} }

// NewBytes is NewString without the copy: b must never change afterwards.
func NewBytes(b []byte) Value { return Value{uint64(len(b)), stringData(unsafe.SliceData(b))} }

// NewFloats returns a value that holds v, which must never change afterwards.
func NewFloats(v []float32) Value { return Value{uint64(len(v)), floatData(unsafe.SliceData(v))} }

// NewObject returns a value that holds o.
func NewObject(o Object) Value { return Value{ref: o} }

// IsNull reports whether v is NULL.
func (v Value) IsNull() bool { return v.ref == nil }

// IsScalar reports whether v is held whole in the Value, and refers to no other memory.
func (v Value) IsScalar() bool {
	_, ok := v.ref.(scalar)
	return ok
}

// Identical reports whether v and w are the very same value, without comparing what they refer to.
func (v Value) Identical(w Value) bool { return v == w }

// Int undoes NewInt.
func (v Value) Int() int64 { return int64(v.bits) }

// Float undoes NewFloat.
func (v Value) Float() float64 { return math.Float64frombits(v.bits) }

// Bool undoes NewBool. NULL is false, as in a WHERE clause.
func (v Value) Bool() bool { return v.bits != 0 }

// Str undoes NewString.
func (v Value) Str() string { return unsafe.String(v.ref.(stringData), v.bits) }

// Bytes undoes NewBytes. The result is read-only.
func (v Value) Bytes() []byte { return unsafe.Slice((*byte)(v.ref.(stringData)), v.bits) }

// Floats undoes NewFloats. The result is read-only.
func (v Value) Floats() []float32 { return unsafe.Slice((*float32)(v.ref.(floatData)), v.bits) }

// Object undoes NewObject.
func (v Value) Object() any { return v.ref }

// MaxValueSize is the largest Size of a value, and the longest text of one.
const MaxValueSize = 1<<30 - 1

// Size estimates the bytes that keeping v costs.
func (v Value) Size() int {
	const own = int(unsafe.Sizeof(v))
	switch ref := v.ref.(type) {
	case stringData:
		return own + int(v.bits)
	case floatData:
		return own + 4*int(v.bits)
	case Object:
		return own + ref.Size()
	}
	return own
}

// A Row is a list of values.
type Row []Value

// Clone returns a copy that later changes to r do not reach.
func (r Row) Clone() Row { return append(make(Row, 0, len(r)), r...) }

// Size estimates the bytes that keeping r costs.
func (r Row) Size() int {
	size := int(unsafe.Sizeof(r))
	for _, v := range r {
		size += v.Size()
	}
	return size
}
