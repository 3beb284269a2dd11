package types

import (
	"runtime"
	"sync"
	"sync/atomic"
	"weak"
)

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
