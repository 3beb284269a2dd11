package types

import (
	"strings"
)

// The types that only the system catalogs have columns of.
var (
	// Int2Vector and OIDVector are arrays that are counted from 0 and written with spaces.
	Int2Vector = declareSpaced(22, "int2vector", Int2.Type)
	OIDVector  = declareSpaced(30, "oidvector", OID.Type)

	// XID is the number of a transaction.
	XID = declare(&Type{
		OID: 28, ArrayOID: 1011, Name: "xid", Category: UserCategory, Len: 4, Parse: OID.Parse, AppendText: OID.AppendText,
		ParseBinary: OID.ParseBinary, AppendBinary: OID.AppendBinary, Compare: OID.Compare, AppendKey: OID.AppendKey,
	}, getOID, makeOID)

	// ACLItem is a grant of privileges, held as its text.
	ACLItem = declareString(&Type{OID: 1033, ArrayOID: 1034, Name: "aclitem", Category: UserCategory, Len: 16})

	// NodeTree is a stored expression, for pg_get_expr to print.
	NodeTree = declareString(&Type{OID: 194, Name: "pg_node_tree", Category: InternalCategory, Len: -1})
)

// NewVector returns the int2vector or oidvector that holds elems.
func NewVector(elems []Value) *Array {
	a := NewList(elems)
	if len(elems) > 0 {
		a.Dims[0].Lower = 0
	}
	return a
}

func declareSpaced(oid uint32, name string, elem *Type) Of[*Array] {
	t := newArrayType(elem)
	t.OID, t.Name, t.SQLName = oid, name, name
	t.Parse = func(f *Format, text string) (Value, error) {
		var elems []Value
		for word := range strings.FieldsSeq(text) {
			v, err := elem.Parse(f, word)
			if err != nil {
				return Null, err
			}
			elems = append(elems, v)
		}
		return makeArray(NewVector(elems)), nil
	}
	t.AppendText = func(f *Format, dst []byte, v Value) []byte {
		for i, e := range getArray(v).Elems {
			if i > 0 {
				dst = append(dst, ' ')
			}
			dst = elem.AppendText(f, dst, e)
		}
		return dst
	}
	return declare(t, getArray, makeArray)
}
