package types

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// NewComposite returns a named type of record, such as a table's rows have, with its array type.
// It belongs to the schema and not to the registry, so ByOID does not find it. The fields may have modifiers.
func NewComposite(oid, arrayOID uint32, name string, fields []Field, modifiers ...int32) *Type {
	t := *Record.Type
	t.OID, t.ArrayOID, t.Name, t.SQLName, t.Category, t.Fields = oid, arrayOID, name, name, CompositeCategory, fields
	t.fieldModifiers = modifiers
	t.Parse = func(f *Format, text string) (Value, error) { return t.fitFields(parseTuple(f, fields, text)) }
	t.ParseBinary = func(b []byte) (Value, error) { return t.fitFields(decodeTuple(fields, b)) }
	t.Array = newArrayType(&t)
	return &t
}

// FieldModifier returns the modifier of a field of a record.
func (t *Type) FieldModifier(position int) int32 {
	if position >= len(t.fieldModifiers) {
		return NoModifier
	}
	return t.fieldModifiers[position]
}

// HasShapeOf reports whether two versions of a type have the same fields, at every depth.
func (t *Type) HasShapeOf(u *Type) bool {
	if t.Elem != nil && u.Elem != nil {
		return t.Elem.HasShapeOf(u.Elem)
	}
	return t.OID == u.OID && slices.EqualFunc(t.Fields, u.Fields, func(a, b Field) bool { return a.Name == b.Name && a.Type.HasShapeOf(b.Type) })
}

// fitFields makes the fields of a tuple that has just been read fit their modifiers.
func (t *Type) fitFields(v Value, err error) (Value, error) {
	for i := 0; i < len(t.fieldModifiers) && err == nil; i++ {
		field := &getTuple(v).Values[i]
		*field, err = t.Fields[i].Type.Fit(*field, t.fieldModifiers[i])
	}
	return v, err
}

// StoreFieldsBy gives a new composite type a format that can go to disk. Each field is kept
// under a number that is never reused, so fields can be added, dropped and renamed without touching rows.
func (t *Type) StoreFieldsBy(numbers []int) {
	t.Store = func(dst []byte, v Value) []byte {
		for i, field := range getTuple(v).Values {
			if !field.IsNull() {
				dst = appendMember(binary.BigEndian.AppendUint32(dst, uint32(numbers[i])), field, t.Fields[i].Type.Store)
			}
		}
		return dst
	}
	t.Load = func(b []byte) (Value, error) {
		r, tuple := memberReader{typeName: t.Name, rest: b}, &Tuple{Fields: t.Fields, Values: make(Row, len(t.Fields))}
		for len(r.rest) > 0 {
			if i := slices.Index(numbers, r.int32()); i >= 0 {
				tuple.Values[i] = r.member(t.Fields[i].Type.Load)
			} else {
				r.member(loadString)
			}
		}
		return NewObject(tuple), r.err
	}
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
