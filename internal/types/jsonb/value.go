// Package jsonb holds JSON in the two forms that SQL has: a [Text] keeps a
// document as it was written, and a [Value] is parsed, with its keys sorted and
// unique. Both are strings whose parts are substrings, so finding a key or an
// element allocates nothing.
//
// A Value is a byte for its [Kind] and then its content: a string's bytes, a
// number's digits, or a container's children, each after its length as a
// uvarint. An object's children are its keys and values in turn. This is also
// the format on disk.
//
// Start at value.go and text.go; compare.go orders values and edit.go makes
// changed copies.
package jsonb

import (
	"cmp"
	"encoding/binary"
	"iter"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/types/decimal"
)

// A Kind is one of JSON's six types.
type Kind uint8

// The kinds, in the order in which they sort.
const (
	Null Kind = iota
	String
	Number
	Boolean
	Array
	Object
)

func (k Kind) String() string {
	return [...]string{"null", "string", "number", "boolean", "array", "object"}[k]
}

// A Document is either form of JSON.
type Document[D any] interface {
	~string
	Kind() Kind
	// Elements yields an array's elements, and nothing for another kind.
	Elements() iter.Seq[D]
	// Members yields an object's keys and values, and nothing for another kind.
	Members() iter.Seq2[string, D]
	// Get returns the value of a key.
	Get(key string) (D, bool)
	// Unquoted returns a string's content, and the JSON text of anything else.
	Unquoted() string
	// String returns the JSON text.
	String() string
}

// A Value is a parsed document.
type Value string

// The values without content.
const (
	NullValue   = Value(rune(Null))
	EmptyArray  = Value(rune(Array))
	EmptyObject = Value(rune(Object))
)

// A Member is one key of an object, and its value.
type Member struct {
	Key   string
	Value Value
}

// NewString returns a JSON string.
func NewString(s string) Value { return Value(rune(String)) + Value(s) }

// NewNumber returns a JSON number, which must be finite.
func NewNumber(d decimal.Decimal) Value { return Value(d.Append([]byte{byte(Number)})) }

// NewBool returns true or false.
func NewBool(b bool) Value {
	if b {
		return Value(rune(Boolean)) + "true"
	}
	return Value(rune(Boolean)) + "false"
}

func appendChild[S ~string](dst []byte, child S) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(child))), child...)
}

// NewArray returns the array of elems.
func NewArray(elems []Value) Value {
	b := []byte(EmptyArray)
	for _, e := range elems {
		b = appendChild(b, e)
	}
	return Value(b)
}

// NewObject returns the object of members, which it sorts. Of those with one key, the last wins.
func NewObject(members []Member) Value {
	slices.SortStableFunc(members, func(a, b Member) int {
		return cmp.Or(cmp.Compare(len(a.Key), len(b.Key)), strings.Compare(a.Key, b.Key))
	})
	b := []byte(EmptyObject)
	for i, m := range members {
		if i+1 == len(members) || members[i+1].Key != m.Key {
			b = appendChild(appendChild(b, m.Key), m.Value)
		}
	}
	return Value(b)
}

// Kind implements Document.
func (v Value) Kind() Kind { return Kind(v[0]) }

// Bool returns the content of a boolean.
func (v Value) Bool() bool { return v[1] == 't' }

// Number returns the content of a number.
func (v Value) Number() decimal.Decimal {
	d, _ := decimal.Parse(string(v[1:])) // NewNumber wrote it
	return d
}

// cutChild splits a container's content after its first child.
func cutChild(s Value) (child, rest Value) {
	length := 0
	for i := 0; ; i++ {
		if length |= int(s[i]&0x7f) << (7 * i); s[i] < 0x80 {
			return s[i+1:][:length], s[i+1+length:]
		}
	}
}

// Elements implements Document.
func (v Value) Elements() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		for rest := v[1:]; v.Kind() == Array && rest != ""; {
			var e Value
			if e, rest = cutChild(rest); !yield(e) {
				return
			}
		}
	}
}

// Members implements Document.
func (v Value) Members() iter.Seq2[string, Value] {
	return func(yield func(string, Value) bool) {
		for rest := v[1:]; v.Kind() == Object && rest != ""; {
			var key, value Value
			key, rest = cutChild(rest)
			if value, rest = cutChild(rest); !yield(string(key), value) {
				return
			}
		}
	}
}

// Get implements Document.
func (v Value) Get(key string) (Value, bool) {
	for k, value := range v.Members() {
		if k == key {
			return value, true
		}
	}
	return "", false
}

// Unquoted implements Document.
func (v Value) Unquoted() string {
	if v.Kind() == Null || v.Kind() >= Array {
		return v.String()
	}
	return string(v[1:])
}

func (v Value) String() string { return string(v.Append(nil)) }

// Append appends v as JSON text on one line.
func (v Value) Append(dst []byte) []byte { return v.appendIndented(dst, "") }

// Pretty returns v as JSON text, with a line for each element and member.
func (v Value) Pretty() string { return string(v.appendIndented(nil, "\n")) }

// appendIndented starts each new line with margin, or makes none if that is empty.
func (v Value) appendIndented(dst []byte, margin string) []byte {
	switch v.Kind() {
	case Null:
		return append(dst, "null"...)
	case String:
		return AppendQuoted(dst, string(v[1:]))
	case Number, Boolean:
		return append(dst, v[1:]...)
	}
	brackets, inner, comma := "[]", "", ", "
	if v.Kind() == Object {
		brackets = "{}"
	}
	if margin != "" {
		inner, comma = margin+"    ", ","
	}
	dst = append(dst, brackets[0])
	for rest, separator := v[1:], ""; rest != ""; separator = comma {
		var child Value
		dst = append(append(dst, separator...), inner...)
		if child, rest = cutChild(rest); v.Kind() == Object {
			dst = append(AppendQuoted(dst, string(child)), ": "...)
			child, rest = cutChild(rest)
		}
		dst = child.appendIndented(dst, inner)
	}
	return append(append(dst, margin...), brackets[1])
}

// Len returns the number of an array's elements or of an object's members.
func Len[D Document[D]](d D) int {
	n := 0
	for range d.Elements() {
		n++
	}
	for range d.Members() {
		n++
	}
	return n
}

// At returns an array's element, counting from the end if i is negative.
func At[D Document[D]](d D, i int) (D, bool) {
	if i < 0 {
		i += Len(d)
	}
	for e := range d.Elements() {
		if i--; i == -1 {
			return e, true
		}
	}
	return "", false
}
