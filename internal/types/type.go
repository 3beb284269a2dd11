package types

import (
	"encoding/binary"
	"time"
)

// A Type describes one SQL data type. Types are compared by pointer.
type Type struct {
	OID       uint32 // PostgreSQL's; an extension's types have fixed ones from FirstExtensionOID up
	ArrayOID  uint32 // 0 if the type has no array type
	Name      string // as in pg_type, such as "int4"
	SQLName   string // as in messages, such as "integer"; Name by default
	Extension string // the extension that it belongs to, if any
	Category  Category
	Preferred bool  // wins ambiguous overloads within its category
	Len       int16 // the size that PostgreSQL reports: -1 if it varies

	Elem   *Type   // set for an array type
	Array  *Type   // set if the type has an array type
	Labels []Label // set for an enum
	Fields []Field // set for a composite type
	Base   *Type   // set for what describes a domain in the catalogs. No value has such a type.

	fieldModifiers []int32
	// Delimiter stands between this type's values in an array's text; a comma by default.
	Delimiter byte

	Parse        func(f *Format, text string) (Value, error)
	AppendText   func(f *Format, dst []byte, v Value) []byte
	ParseBinary  func(b []byte) (Value, error)
	AppendBinary func(dst []byte, v Value) []byte

	// Store and Load are the format on disk, which must never change. They
	// default to the binary format. Load may trust its input.
	Store func(dst []byte, v Value) []byte
	Load  func(b []byte) (Value, error)
	// StoredApart keeps values out of their rows, so that scans skip them.
	StoredApart bool

	// Compare and AppendKey are nil for a type without equality, such as json.
	Compare   func(a, b Value) int
	AppendKey func(dst []byte, v Value) []byte
	// Family, if set, is the type whose Compare and AppendKey also serve this
	// one's values unconverted: int8 for every integer, for example.
	Family *Type

	// Coordinate, if set, lets the type be an axis of a cubegraph index. It
	// keeps order but may merge values; it never returns NaN. Exact reports
	// that no other value of the type shares the coordinate.
	Coordinate func(v Value) (x float64, exact bool)

	Modifier *Modifier // nil if the type takes none
}

// FirstExtensionOID starts the OIDs of the types that extensions own.
const FirstExtensionOID = 16384

// A Category groups types for overload resolution, as pg_type.typcategory does.
type Category byte

// The categories of PostgreSQL.
const (
	ArrayCategory     Category = 'A'
	BooleanCategory   Category = 'B'
	CompositeCategory Category = 'C'
	DateTimeCategory  Category = 'D'
	EnumCategory      Category = 'E'
	NetworkCategory   Category = 'I'
	NumericCategory   Category = 'N'
	PseudoCategory    Category = 'P'
	StringCategory    Category = 'S'
	TimespanCategory  Category = 'T'
	UserCategory      Category = 'U'
	BitStringCategory Category = 'V'
	UnknownCategory   Category = 'X'
	InternalCategory  Category = 'Z'
)

// NoModifier is the modifier of a type written without parentheses.
const NoModifier int32 = -1

// A Modifier handles the part in parentheses of varchar(10) or vector(3),
// which is packed into an int32 as PostgreSQL packs it.
type Modifier struct {
	Parse func(args []string) (int32, error)
	// Format returns the whole name, such as "timestamp(3) with time zone".
	Format func(modifier int32) string
	// Apply makes v fit, or fails. An explicit cast may cut what an assignment may not.
	Apply func(v Value, modifier int32, explicit bool) (Value, error)
	// ParseValue is set if the modifier changes what a text means, as in INTERVAL '3' DAY.
	ParseValue func(text string, modifier int32) (Value, error)
}

// A Format holds the session's settings that the text of a value depends on.
type Format struct {
	Zone             *time.Location
	Now              time.Time // the transaction's start, for 'now' and 'today'
	DateOrder        string    // "MDY", "DMY" or "YMD"
	IntervalStyle    string    // "postgres", "iso_8601" ...
	ExtraFloatDigits int
	Names            Names // nil outside a session
}

// DefaultFormat returns the settings of a new session.
func DefaultFormat() *Format {
	return &Format{Zone: time.UTC, Now: time.Now(), DateOrder: "MDY", IntervalStyle: "postgres", ExtraFloatDigits: 1}
}

// String returns the type's name as messages give it.
func (t *Type) String() string { return t.SQLName }

// NameWith returns the type's name with a modifier, as format_type does.
func (t *Type) NameWith(modifier int32) string {
	switch {
	case t.Elem != nil && t.Elem.Array == t:
		return t.Elem.NameWith(modifier) + "[]"
	case t.Modifier != nil && modifier != NoModifier:
		return t.Modifier.Format(modifier)
	}
	return t.SQLName
}

// Text returns v's text form.
func (t *Type) Text(f *Format, v Value) string { return string(t.AppendText(f, nil, v)) }

// SameFamily reports whether t's Compare and AppendKey accept values of u.
func (t *Type) SameFamily(u *Type) bool { return t == u || t.Family != nil && t.Family == u.Family }

// Of is the handle of a type whose values functions see as the Go type T.
type Of[T any] struct {
	*Type
	Get  func(Value) T
	Make func(T) Value
}

// Untyped returns the handle's type.
func (h Of[T]) Untyped() *Type { return h.Type }

// Raw returns a handle that passes t's values through unconverted.
func Raw(t *Type) Of[Value] {
	same := func(v Value) Value { return v }
	return Of[Value]{t, same, same}
}

// AppendField appends v as the protocol and binary COPY carry it: its length, which is -1 for NULL, then its bytes.
func (t *Type) AppendField(f *Format, dst []byte, v Value, inBinary bool) []byte {
	dst = append(dst, 0xff, 0xff, 0xff, 0xff)
	if v.IsNull() {
		return dst
	}
	start := len(dst)
	if inBinary {
		dst = t.AppendBinary(dst, v)
	} else {
		dst = t.AppendText(f, dst, v)
	}
	binary.BigEndian.PutUint32(dst[start-4:], uint32(len(dst)-start))
	return dst
}
