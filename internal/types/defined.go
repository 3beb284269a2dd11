package types

import "github.com/cgsql/cgsql/internal/pgerr"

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

// DescribeDomain returns what the catalogs say of a domain and of its array type. Its values have the type base.
func DescribeDomain(oid, arrayOID uint32, name, sqlName string, base *Type) *Type {
	t := &Type{OID: oid, ArrayOID: arrayOID, Name: name, SQLName: sqlName, Category: base.Category, Len: base.Len, Delimiter: base.Delimiter, Base: base}
	t.Array = newArrayType(t)
	return t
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
