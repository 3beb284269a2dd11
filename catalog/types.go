package catalog

import (
	"cmp"
	"slices"

	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A Type is a data type and its modifier.
type Type struct {
	TypeOID  uint32
	Modifier int32
	// DomainOID, if set, is the domain or array of one that was named. The rest then describes what is beneath it.
	DomainOID uint32 `json:",omitempty"`

	defined *types.Type // set if the type belongs to the schema; a Snapshot keeps it current
}

// TypeOf returns the Type that names t.
func TypeOf(t *types.Type, modifier int32) Type {
	if t.OID < uint32(FirstUserID) {
		return Type{TypeOID: t.OID, Modifier: modifier}
	}
	return Type{TypeOID: t.OID, Modifier: modifier, defined: t}
}

// DataType returns the type that t names.
func (t Type) DataType() *types.Type {
	if t.defined != nil {
		return t.defined
	}
	return types.ByOID(t.TypeOID)
}

// The OID of a type that belongs to the schema is the ID of what defines it.
// That of its array type is the same with this bit set. Drivers take an OID for a signed number.
const arrayBit = 1 << 30

// Definer returns the object that defines the type or its elements, or 0 for a built-in type.
func (t Type) Definer() ID {
	if t.TypeOID < uint32(FirstUserID) {
		return 0
	}
	return ID(t.TypeOID &^ arrayBit)
}

// An Enum is a type whose values are a list of labels.
type Enum struct {
	Header
	Labels []Label // in order

	// Types are compared by pointer, so every snapshot that has this version
	// of the enum shares one. A copy of the enum is not madeFor.
	made    *types.Type
	madeFor *Enum
}

// A Label is one value of an enum. Its Rank never changes.
type Label = types.Label

// Type returns the type with that OID, built in or of the schema, or nil.
func (s *Snapshot) Type(oid uint32) *types.Type {
	id := Type{TypeOID: oid}.Definer()
	if id == 0 {
		return types.ByOID(oid)
	}
	e, _ := s.entries.Get(entry{list: byID, id: id})
	if e.dataType != nil && oid&arrayBit != 0 {
		return e.dataType.Array
	}
	return e.dataType
}

// Current returns the version of t that s has, or else t, which may be nil.
func (s *Snapshot) Current(t *types.Type) *types.Type {
	if t == nil || t.OID < uint32(FirstUserID) {
		return t
	}
	return cmp.Or(s.Type(t.OID), t)
}

// typeDefinedBy returns the type that an object defines, or nil.
func typeDefinedBy(object Object) *types.Type {
	oid := uint32(object.Head().ID)
	switch o := object.(type) {
	case *Table:
		return rowType(o.Header, o.Columns)
	case *Composite:
		t, numbers := rowType(o.Header, o.Columns), make([]int, len(o.Columns))
		for i, c := range o.Columns {
			numbers[i] = int(c.ID)
		}
		t.StoreFieldsBy(numbers)
		return t
	case *Domain:
		if base := o.DataType(); base != nil { // or else link comes back to it
			return types.DescribeDomain(oid, oid|arrayBit, o.Name, parser.QuoteIdentifier(o.Name), base)
		}
	case *Enum:
		if o.madeFor != o {
			o.made, o.madeFor = types.NewEnum(oid, oid|arrayBit, o.Name, parser.QuoteIdentifier(o.Name), o.Labels), o
		}
		return o.made
	}
	return nil
}

func rowType(h Header, columns []Column) *types.Type {
	fields, modifiers := make([]types.Field, len(columns)), make([]int32, len(columns))
	for i, c := range columns {
		fields[i], modifiers[i] = types.Field{Name: c.Name, Type: c.DataType()}, c.Modifier
	}
	return types.NewComposite(uint32(h.ID), uint32(h.ID)|arrayBit, h.Name, fields, modifiers...)
}

// typesIn returns the Types within an object that name a type of the schema.
func typesIn(object Object) (found []*Type) {
	add := func(t *Type) {
		if t.Definer() != 0 {
			found = append(found, t)
		}
	}
	switch o := object.(type) {
	case *Table:
		for i := range o.Columns {
			add(&o.Columns[i].Type)
		}
	case *Composite:
		for i := range o.Columns {
			add(&o.Columns[i].Type)
		}
	case *Domain:
		add(&o.Type)
	case *Index:
		for i := range o.Keys {
			add(&o.Keys[i].Type)
		}
	case *Function:
		add(&o.Result)
		for i := range o.Params {
			add(&o.Params[i].Type)
		}
	}
	return found
}

// link replaces each object that names an older version of a type by a copy that names the present one.
func (s *Snapshot) link() {
	isStale := func(t *Type) bool { return s.Type(t.TypeOID) != nil && s.Type(t.TypeOID) != t.defined }
	for changed := true; changed; { // a table's row type changes with the types of its columns
		changed = false
		for _, object := range slices.Collect(list[Object](s, 0, usingTypes)) {
			if !slices.ContainsFunc(typesIn(object), isStale) {
				continue
			}
			object, changed = Copy(object), true
			for _, t := range typesIn(object) {
				t.defined = cmp.Or(s.Type(t.TypeOID), t.defined)
			}
			s.file(object)
		}
	}
}
