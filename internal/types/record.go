package types

import (
	"cmp"
	"encoding/binary"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Field is one column of a record.
type Field struct {
	Name string
	Type *Type
}

// A Tuple is the value of the type record. It carries its own fields, which
// tuples of one shape share.
type Tuple struct {
	Fields []Field
	Values Row
}

// Size implements Object.
func (t *Tuple) Size() int { return t.Values.Size() }

// QuotingSize estimates the quotation marks in the text of a value, which double with each record within a record.
func QuotingSize(v Value) (size int) {
	switch object := v.ref.(type) {
	case *Tuple:
		for _, field := range object.Values {
			size = max(size, 2*QuotingSize(field), 1)
		}
	case *Array:
		if len(object.Elems) > 0 {
			size = 2 * QuotingSize(object.Elems[0])
		}
	}
	return size
}

// Record is the type of ROW(...) and of a whole row of a subquery.
var Record = declare(&Type{
	OID: 2249, ArrayOID: 2287, Name: "record", Category: PseudoCategory, Len: -1,
	Parse:        func(*Format, string) (Value, error) { return Null, errAnonymousInput() },
	AppendText:   appendTupleText,
	ParseBinary:  func([]byte) (Value, error) { return Null, errAnonymousInput() },
	AppendBinary: appendTupleBinary,
	Store:        storeTuple,
	Load:         loadTuple,
	Compare:      compareTuples,
	AppendKey:    appendTupleKey,
}, getTuple, func(t *Tuple) Value { return NewObject(t) })

func getTuple(v Value) *Tuple { return v.ref.(*Tuple) }

// AnonymousField returns the name of the field at an index of a ROW(...).
func AnonymousField(i int) string { return "f" + strconv.Itoa(i+1) }

func errAnonymousInput() error {
	return pgerr.New(pgerr.FeatureNotSupported, "input of anonymous composite types is not implemented")
}

var doubleQuotes = strings.NewReplacer(`"`, `""`, `\`, `\\`)

func appendTupleText(f *Format, dst []byte, v Value) []byte {
	t := getTuple(v)
	dst = append(dst, '(')
	for i, field := range t.Values {
		if i > 0 {
			dst = append(dst, ',')
		}
		if field.IsNull() {
			continue
		}
		text := t.Fields[i].Type.Text(f, field)
		// Quoting doubles with each level of records. Text that is too long already is refused later, so it need not grow.
		if text == "" || len(text) <= MaxValueSize && strings.ContainsAny(text, `"\(),`+spaces) {
			text = `"` + doubleQuotes.Replace(text) + `"`
		}
		dst = append(dst, text...)
	}
	return append(dst, ')')
}

func appendTupleBinary(dst []byte, v Value) []byte {
	t := getTuple(v)
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(t.Values)))
	for i, field := range t.Fields {
		dst = appendMember(binary.BigEndian.AppendUint32(dst, field.Type.OID), t.Values[i], field.Type.AppendBinary)
	}
	return dst
}

func storeTuple(dst []byte, v Value) []byte {
	t := getTuple(v)
	for i, field := range t.Fields {
		dst = appendMember(binary.BigEndian.AppendUint32(dst, field.Type.Anonymous().handle()), NewString(field.Name), appendString)
		dst = appendMember(dst, t.Values[i], field.Type.Anonymous().Store)
	}
	return dst
}

func loadTuple(b []byte) (Value, error) {
	r, t := memberReader{typeName: "record", rest: b}, &Tuple{}
	for len(r.rest) > 0 {
		fieldType, name := byHandle(uint32(r.int32())), r.member(loadString)
		if fieldType == nil || name.IsNull() {
			return Null, errBinary("record")
		}
		t.Fields, t.Values = append(t.Fields, Field{name.Str(), fieldType}), append(t.Values, r.member(fieldType.Load))
	}
	return NewObject(t), r.err
}

// asText stands in for a field that cannot be compared as it is.
func (t *Tuple) asText(i int) Value {
	if t.Values[i].IsNull() {
		return Null
	}
	return NewString(t.Fields[i].Type.Text(DefaultFormat(), t.Values[i]))
}

func compareTuples(a, b Value) int {
	s, t := getTuple(a), getTuple(b)
	for i := range min(len(s.Values), len(t.Values)) {
		var order int
		if fieldType := s.Fields[i].Type; fieldType.Compare != nil && fieldType.SameFamily(t.Fields[i].Type) {
			order = fieldType.CompareMembers(s.Values[i], t.Values[i])
		} else {
			order = Text.CompareMembers(s.asText(i), t.asText(i))
		}
		if order != 0 {
			return order
		}
	}
	return cmp.Compare(len(s.Values), len(t.Values))
}

func appendTupleKey(dst []byte, v Value) []byte {
	t := getTuple(v)
	for i, field := range t.Fields {
		if field.Type.AppendKey != nil {
			dst = field.Type.appendMemberKey(dst, t.Values[i])
		} else {
			dst = Text.appendMemberKey(dst, t.asText(i))
		}
	}
	return append(dst, 0)
}
