package types

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/cgsql/cgsql/internal/pgerr"
)

var (
	byOID  = map[uint32]*Type{}
	byName = map[string]*Type{}
)

// declare registers t and its array type, and returns its handle.
func declare[T any](t *Type, get func(Value) T, wrap func(T) Value) Of[T] {
	register(t)
	if t.ArrayOID != 0 {
		t.Array = newArrayType(t)
		register(t.Array)
	}
	return Of[T]{t, get, wrap}
}

func register(t *Type) {
	if byOID[t.OID] != nil || byName[t.Name] != nil {
		panic("types: " + t.Name + " or its OID is declared twice")
	}
	t.SQLName, t.Delimiter = cmp.Or(t.SQLName, t.Name), cmp.Or(t.Delimiter, ',')
	if t.Store == nil {
		t.Store, t.Load = t.AppendBinary, t.ParseBinary
	}
	byOID[t.OID], byName[t.Name] = t, t
}

// ByOID returns the type with that OID, or nil.
func ByOID(oid uint32) *Type { return byOID[oid] }

// ByName returns the type that pg_type calls name, or nil.
func ByName(name string) *Type { return byName[name] }

// All yields every type, in order of OID.
func All() iter.Seq[*Type] {
	return slices.Values(slices.SortedFunc(maps.Values(byOID), func(a, b *Type) int { return cmp.Compare(a.OID, b.OID) }))
}

func errSyntax(typeName, text string) *pgerr.Error {
	return pgerr.New(pgerr.InvalidTextRepresentation, "invalid input syntax for type %s: \"%s\"", typeName, text)
}

func errBinary(typeName string) *pgerr.Error {
	return pgerr.New(pgerr.InvalidBinaryRepresentation, "incorrect binary data format for type %s", typeName)
}
