package jsonb

import (
	"bytes"
	"encoding/binary"
	"slices"
)

// Compare orders two values as PostgreSQL does: by kind, then containers by
// size, then by content.
func Compare(a, b Value) int {
	if a == b {
		return 0
	}
	var bufA, bufB [64]byte
	return bytes.Compare(a.AppendKey(bufA[:0]), b.AppendKey(bufB[:0]))
}

// AppendKey appends bytes that order as Compare does.
func (v Value) AppendKey(dst []byte) []byte {
	if v == EmptyArray { // at the top, PostgreSQL puts it before even null
		return append(dst, 0)
	}
	return v.appendNestedKey(dst)
}

func (v Value) appendNestedKey(dst []byte) []byte {
	dst = append(dst, v[0]+1)
	switch {
	case v.Kind() == Number:
		return v.Number().AppendKey(dst)
	case v.Kind() < Array:
		return append(append(dst, v[1:]...), 0)
	}
	dst = binary.BigEndian.AppendUint32(dst, uint32(Len(v)))
	for e := range v.Elements() {
		dst = e.appendNestedKey(dst)
	}
	for key, value := range v.Members() {
		dst = value.appendNestedKey(append(append(dst, key...), 0))
	}
	return dst
}

// Has is the operator ?: whether s is one of v's keys or elements, or v itself.
func (v Value) Has(s string) bool {
	if v.Kind() == Object {
		_, ok := v.Get(s)
		return ok
	}
	return slices.Contains(v.AsList(), NewString(s))
}
