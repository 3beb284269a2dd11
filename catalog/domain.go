package catalog

import (
	"cmp"
	"slices"

	"github.com/cgsql/cgsql/internal/types"
)

// A Domain is a type with a default and constraints. Its values are those of the Type beneath
// it, which may be another domain, so only what makes or assigns a value need know of it.
type Domain struct {
	Header
	Type
	NotNull   bool    `json:",omitempty"`
	Default   string  `json:",omitempty"`
	Uses      []Ref   `json:",omitempty"` // what Default names
	Checks    []Check `json:",omitempty"`
	Collation string  `json:",omitempty"`
}

// Subject returns the row that a domain's checks read. Its one column is VALUE, and it has no ID.
func (d *Domain) Subject() *Table {
	return &Table{Header: Header{Name: d.Name}, Columns: []Column{{ID: 1, Name: "value", Type: d.Type}}}
}

// A Composite is a type of record that no table defines.
type Composite struct {
	Header
	Columns      []Column
	NextColumnID ColumnID
}

// OID returns the OID of the type as it was declared, which may be that of a domain.
func (t Type) OID() uint32 { return cmp.Or(t.DomainOID, t.TypeOID) }

// DeclaredBy is Definer for the type as it was declared.
func (t Type) DeclaredBy() ID { return Type{TypeOID: t.OID()}.Definer() }

// DeclaredModifier is Modifier, unless that comes from a domain.
func (t Type) DeclaredModifier() int32 {
	if t.DomainOID != 0 {
		return types.NoModifier
	}
	return t.Modifier
}

// ArrayOf returns the type of arrays of t, whose DataType must have one.
func (t Type) ArrayOf() Type {
	array := TypeOf(t.DataType().Array, t.Modifier)
	if t.DomainOID != 0 {
		array.DomainOID = t.DomainOID | arrayBit
	}
	return array
}

// Declared returns the Type with an OID, which may be that of a domain or of its array type.
func (s *Snapshot) Declared(oid uint32) (_ Type, found bool) {
	domain, isDomain := s.Object(Type{TypeOID: oid}.Definer()).(*Domain)
	switch t := s.Type(oid); {
	case t == nil:
		return Type{}, false
	case !isDomain:
		return TypeOf(t, types.NoModifier), true
	}
	declared := domain.Type
	if declared.DomainOID = uint32(domain.ID); oid&arrayBit == 0 {
		return declared, true
	}
	if declared.DataType().Array == nil {
		return Type{}, false
	}
	return declared.ArrayOf(), true
}

// DomainOf returns the domain that t is, or nil.
func (s *Snapshot) DomainOf(t Type) *Domain {
	if t.DomainOID == 0 {
		return nil
	}
	domain, _ := s.Object(ID(t.DomainOID)).(*Domain)
	return domain
}

// ElemOf returns the type of the elements of t, which is an array and not a domain.
func (s *Snapshot) ElemOf(t Type) Type {
	elem := TypeOf(t.DataType().Elem, t.Modifier)
	elem.DomainOID = t.DomainOID &^ arrayBit
	return elem
}

// FieldsOf returns the columns of a composite type or of a table's row type, and none for any other.
func (s *Snapshot) FieldsOf(t *types.Type) []Column {
	switch o := s.Object(ID(t.OID)).(type) {
	case *Table:
		return o.Columns
	case *Composite:
		return o.Columns
	}
	return nil
}

// Holds reports whether a type, or any that its values are made of, passes a test.
func (s *Snapshot) Holds(t Type, test func(Type) bool) bool {
	switch domain := s.DomainOf(t); {
	case test(t):
		return true
	case t.OID() < uint32(FirstUserID):
		return false
	case domain != nil:
		return s.Holds(domain.Type, test)
	case t.DataType().Elem != nil:
		return s.Holds(s.ElemOf(t), test)
	}
	return slices.ContainsFunc(s.FieldsOf(t.DataType()), func(c Column) bool { return s.Holds(c.Type, test) })
}

// HasDomain reports whether a value of t has any domain to conform to.
func (s *Snapshot) HasDomain(t Type) bool {
	return t.OID() >= uint32(FirstUserID) && s.Holds(t, func(part Type) bool { return part.DomainOID != 0 })
}
