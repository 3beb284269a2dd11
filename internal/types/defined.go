package types

import (
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Label is one value of an enum. Rows and indexes hold its Rank, so a label
// can be renamed, or put between two others, without touching them.
type Label struct {
	Name string
	Rank float64
}

// NewEnum returns an enum type with its array type. Its labels are in order.
// It belongs to the schema and not to the registry, so ByOID does not find it.
func NewEnum(oid, arrayOID uint32, name, sqlName string, labels []Label) *Type {
	ranks, names := make(map[string]float64, len(labels)), make(map[float64]string, len(labels))
	for _, label := range labels {
		ranks[label.Name], names[label.Rank] = label.Rank, label.Name
	}
	t := &Type{
		OID: oid, ArrayOID: arrayOID, Name: name, SQLName: sqlName, Category: EnumCategory, Len: 4, Delimiter: ',', Labels: labels,
		Store: Float8.Store, Load: Float8.Load, Compare: Float8.Compare, AppendKey: Float8.AppendKey,
	}
	t.Parse = func(_ *Format, text string) (Value, error) {
		if rank, ok := ranks[text]; ok {
			return NewFloat(rank), nil
		}
		return Null, pgerr.New(pgerr.InvalidTextRepresentation, "invalid input value for enum %s: \"%s\"", sqlName, text)
	}
	t.ParseBinary = func(b []byte) (Value, error) { return t.Parse(nil, string(b)) }
	t.AppendBinary = func(dst []byte, v Value) []byte { return append(dst, names[v.Float()]...) }
	t.AppendText = func(_ *Format, dst []byte, v Value) []byte { return t.AppendBinary(dst, v) }
	t.Array = newArrayType(t)
	return t
}

// NewComposite returns a named type of record, such as a table's rows have, with its array type.
// It belongs to the schema and not to the registry, so ByOID does not find it.
func NewComposite(oid, arrayOID uint32, name string, fields []Field) *Type {
	t := *Record.Type
	t.OID, t.ArrayOID, t.Name, t.SQLName, t.Category, t.Fields = oid, arrayOID, name, name, CompositeCategory, fields
	t.Parse = func(f *Format, text string) (Value, error) { return parseTuple(f, fields, text) }
	t.ParseBinary = func(b []byte) (Value, error) { return decodeTuple(fields, b) }
	t.Array = newArrayType(&t)
	return &t
}

// IsRecord reports whether t's values are Tuples.
func (t *Type) IsRecord() bool { return t == Record.Type || t.Category == CompositeCategory }

func parseTuple(f *Format, fields []Field, text string) (_ Value, err error) {
	malformed := func(detail string) (Value, error) {
		return Null, pgerr.New(pgerr.InvalidTextRepresentation, "malformed record literal: \"%s\"", text).WithDetail("%s", detail)
	}
	rest, ok := strings.CutPrefix(strings.Trim(text, spaces), "(")
	if !ok {
		return malformed("Missing left parenthesis.")
	}
	tuple := &Tuple{Fields: fields, Values: make(Row, len(fields))}
	for i, field := range fields {
		if i > 0 {
			if rest, ok = strings.CutPrefix(rest, ","); !ok {
				return malformed("Too few columns.")
			}
		}
		item, after := cutTupleField(rest)
		if len(after) < len(rest) {
			if tuple.Values[i], err = field.Type.Parse(f, item); err != nil {
				return Null, err
			}
		}
		rest = after
	}
	if rest != ")" {
		return malformed("Too many columns, or junk after the last.")
	}
	return NewObject(tuple), nil
}

// cutTupleField reads up to a comma or closing parenthesis that is not quoted.
func cutTupleField(text string) (field, rest string) {
	var plain []byte
	quoted := false
	for ; text != "" && (quoted || text[0] != ',' && text[0] != ')'); text = text[1:] {
		switch {
		case len(text) > 1 && (text[0] == '\\' || quoted && text[:2] == `""`):
			text = text[1:]
			plain = append(plain, text[0])
		case text[0] == '"':
			quoted = !quoted
		default:
			plain = append(plain, text[0])
		}
	}
	return string(plain), text
}

func decodeTuple(fields []Field, b []byte) (Value, error) {
	r, tuple := memberReader{typeName: "record", rest: b}, &Tuple{Fields: fields}
	matches := r.int32() == len(fields)
	for _, field := range fields {
		matches = uint32(r.int32()) == field.Type.OID && matches
		tuple.Values = append(tuple.Values, r.member(field.Type.ParseBinary))
	}
	if r.err == nil && (!matches || len(r.rest) > 0) {
		r.err = errBinary("record")
	}
	return NewObject(tuple), r.err
}

// Anonymous returns the type in the registry that holds values as t does.
func (t *Type) Anonymous() *Type {
	switch record := byName["record"]; { // Record itself is initialised with functions that call this
	case t.Category == CompositeCategory:
		return record
	case t.Elem != nil && t.Elem.Category == CompositeCategory:
		return record.Array
	}
	return t
}
