package types

import (
	"cmp"
	"iter"
	"maps"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"weak"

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

// A record that a sort spills names the type of each field by a handle. That is the OID of a
// built-in type. An enum's OID will not do: databases, and versions of one enum, share it.
const firstHandle = 1 << 31

var (
	handles     sync.Map // weak.Pointer[Type] to uint32, and back
	lastHandled atomic.Uint32
)

// handle returns a number that byHandle knows for as long as t is in use.
func (t *Type) handle() uint32 {
	if ByOID(t.OID) == t {
		return t.OID
	}
	pointer := weak.Make(t)
	if known, ok := handles.Load(pointer); ok {
		return known.(uint32)
	}
	handle := firstHandle | lastHandled.Add(1)
	handles.Store(handle, pointer)
	handles.Store(pointer, handle)
	runtime.AddCleanup(t, func(handle uint32) {
		handles.Delete(pointer)
		handles.Delete(handle)
	}, handle)
	return handle
}

func byHandle(handle uint32) *Type {
	if pointer, ok := handles.Load(handle); ok {
		return pointer.(weak.Pointer[Type]).Value()
	}
	return ByOID(handle)
}
