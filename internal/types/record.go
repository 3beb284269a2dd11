package types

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

// Record is the type of ROW(...) and of a whole row of a table or subquery.
var Record = declare(&Type{
	OID: 2249, ArrayOID: 2287, Name: "record", Category: PseudoCategory, Len: -1,
}, func(v Value) *Tuple { return v.ref.(*Tuple) }, func(t *Tuple) Value { return NewObject(t) })
