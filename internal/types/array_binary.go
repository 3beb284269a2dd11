package types

import (
	"encoding/binary"
	"slices"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// nullLength stands for the length of a NULL member.
const nullLength = -1

// appendMember appends an element or field after its length.
func appendMember(dst []byte, v Value, encode func([]byte, Value) []byte) []byte {
	start, length := len(dst), nullLength
	if dst = append(dst, 0, 0, 0, 0); !v.IsNull() {
		dst = encode(dst, v)
		length = len(dst) - start - 4
	}
	binary.BigEndian.PutUint32(dst[start:], uint32(length))
	return dst
}

// A memberReader reads what appendMember wrote. After an error it reads zeros.
type memberReader struct {
	typeName string
	rest     []byte
	err      error
}

func (r *memberReader) take(n int) []byte {
	if r.err == nil && (n < 0 || n > len(r.rest)) {
		r.err = errBinary(r.typeName)
	}
	if r.err != nil {
		r.rest = nil
		return nil
	}
	b := r.rest[:n:n]
	r.rest = r.rest[n:]
	return b
}

func (r *memberReader) int32() int {
	if b := r.take(4); b != nil {
		return int(int32(binary.BigEndian.Uint32(b)))
	}
	return 0
}

func (r *memberReader) member(decode func([]byte) (Value, error)) (v Value) {
	if length := r.int32(); length != nullLength {
		if b := r.take(length); r.err == nil {
			v, r.err = decode(b)
		}
	}
	return v
}

func (a *Array) encode(dst []byte, elem *Type, encode func([]byte, Value) []byte) []byte {
	header := []int{len(a.Dims), int(NewBool(slices.ContainsFunc(a.Elems, Value.IsNull)).Int()), int(elem.OID)}
	for _, d := range a.Dims {
		header = append(header, d.Len, d.Lower)
	}
	for _, n := range header {
		dst = binary.BigEndian.AppendUint32(dst, uint32(n))
	}
	for _, v := range a.Elems {
		dst = appendMember(dst, v, encode)
	}
	return dst
}

func decodeArray(b []byte, elem *Type, decode func([]byte) (Value, error)) (Value, error) {
	r := memberReader{typeName: elem.SQLName + "[]", rest: b}
	rank, _, oid := r.int32(), r.int32(), uint32(r.int32())
	switch {
	case r.err != nil || rank < 0:
		return Null, errBinary(r.typeName)
	case rank > MaxDims:
		return Null, errTooManyDims(rank)
	case oid != elem.OID && oid < FirstExtensionOID && elem.OID < FirstExtensionOID:
		return Null, pgerr.New(pgerr.DatatypeMismatch,
			"binary data has array element type %d instead of expected %d (%s)", oid, elem.OID, elem)
	}
	a := &Array{Dims: make([]Dim, rank)}
	for i := range a.Dims {
		a.Dims[i] = Dim{Len: r.int32(), Lower: r.int32()}
	}
	count, err := CountElems(a.Dims)
	if err != nil {
		return Null, err
	}
	if count == 0 {
		a.Dims = nil
	}
	a.Elems = make([]Value, 0, min(count, len(r.rest)/4))
	for len(a.Elems) < count && r.err == nil {
		a.Elems = append(a.Elems, r.member(decode))
	}
	if r.err == nil && len(r.rest) > 0 {
		return Null, errBinary(r.typeName)
	}
	return makeArray(a), r.err
}
