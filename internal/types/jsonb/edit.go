package jsonb

import (
	"slices"
	"strconv"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// AsList returns an array's elements, or else v alone.
func (v Value) AsList() []Value {
	if v.Kind() == Array {
		return slices.Collect(v.Elements())
	}
	return []Value{v}
}

func (v Value) membersExcept(drop func(Member) bool) []Member {
	var members []Member
	for key, value := range v.Members() {
		if m := (Member{key, value}); drop == nil || !drop(m) {
			members = append(members, m)
		}
	}
	return members
}

// Concat merges two objects, and joins anything else as arrays.
func (v Value) Concat(w Value) Value {
	if v.Kind() == Object && w.Kind() == Object {
		return NewObject(append(v.membersExcept(nil), w.membersExcept(nil)...))
	}
	return NewArray(append(v.AsList(), w.AsList()...))
}

func errEdit(message string) *pgerr.Error {
	return pgerr.New(pgerr.InvalidParameterValue, "%s", message)
}

// Without removes the given keys from an object, or strings from an array.
func (v Value) Without(keys ...string) (Value, error) {
	switch v.Kind() {
	case Object:
		return NewObject(v.membersExcept(func(m Member) bool { return slices.Contains(keys, m.Key) })), nil
	case Array:
		return NewArray(slices.DeleteFunc(v.AsList(), func(e Value) bool {
			return e.Kind() == String && slices.Contains(keys, e.Unquoted())
		})), nil
	default:
		return "", errEdit("cannot delete from scalar")
	}
}

// An Edit is a change at the end of a path.
type Edit uint8

// The edits.
const (
	Delete       Edit = iota
	Replace           // only what is there
	Set               // add it if its parent is there
	Assign            // add its parents too, and pad arrays with nulls
	InsertBefore      // in an object, only a new key
	InsertAfter
)

// maxPath bounds the recursion of an edit, and maxPadding what Assign adds to an array.
const (
	maxPath    = 10000
	maxPadding = 1 << 20
)

// Apply returns v with the edit made at a path of keys and indexes.
func (v Value) Apply(edit Edit, path []string, value Value) (Value, error) {
	switch {
	case v.Kind() < Array && edit == Delete:
		return "", errEdit("cannot delete path in scalar")
	case v.Kind() < Array && edit != Assign:
		return "", errEdit("cannot set path in scalar")
	case len(path) > maxPath:
		return "", pgerr.New(pgerr.StatementTooComplex, "stack depth limit exceeded")
	case len(path) == 0:
		return v, nil
	}
	return editor{edit, path, value}.at(v, 0)
}

type editor struct {
	edit  Edit
	path  []string
	value Value
}

func (e editor) at(v Value, depth int) (Value, error) {
	switch {
	case depth == len(e.path):
		return e.value, nil
	case v == "": // a parent that Assign adds
		if _, err := strconv.Atoi(e.path[depth]); err == nil {
			return e.inArray(EmptyArray, depth)
		}
		return e.inObject(EmptyObject, depth)
	case v.Kind() == Object:
		return e.inObject(v, depth)
	case v.Kind() == Array:
		return e.inArray(v, depth)
	case e.edit == Assign:
		return "", errEdit("cannot replace existing key")
	}
	return v, nil
}

// adds reports whether the edit creates what is missing at a depth.
func (e editor) adds(depth int) bool {
	return e.edit == Assign || e.edit >= Set && depth == len(e.path)-1
}

func (e editor) inObject(v Value, depth int) (Value, error) {
	key, last := e.path[depth], depth == len(e.path)-1
	child, found := v.Get(key)
	switch {
	case !found && !e.adds(depth):
		return v, nil
	case last && e.edit == Delete:
		return v.Without(key)
	case last && found && e.edit >= InsertBefore:
		return "", errEdit("cannot replace existing key").WithHint("Try using the function jsonb_set to replace key value.")
	}
	child, err := e.at(child, depth+1)
	return NewObject(append(v.membersExcept(nil), Member{key, child})), err
}

func (e editor) inArray(v Value, depth int) (Value, error) {
	index, err := strconv.ParseInt(e.path[depth], 10, 32)
	if err != nil {
		return "", pgerr.New(pgerr.InvalidTextRepresentation, "path element at position %d is not an integer: \"%s\"", depth+1, e.path[depth])
	}
	elems, i, last := v.AsList(), int(index), depth == len(e.path)-1
	if i < 0 {
		i += len(elems)
	}
	switch missing := i < 0 || i >= len(elems); {
	case missing && !e.adds(depth):
		return v, nil
	case e.edit == Assign && (i < 0 || i > len(elems)+maxPadding):
		return "", pgerr.New(pgerr.InvalidParameterValue, "path element at position %d is out of range: %d", depth+1, index)
	case missing:
		for e.edit == Assign && len(elems) < i {
			elems = append(elems, NullValue)
		}
		i = max(0, min(i, len(elems)))
		elems = slices.Insert(elems, i, "")
	case last && e.edit == Delete:
		return NewArray(slices.Delete(elems, i, i+1)), nil
	case last && e.edit >= InsertBefore:
		i += int(e.edit - InsertBefore)
		elems = slices.Insert(elems, i, "")
	}
	elems[i], err = e.at(elems[i], depth+1)
	return NewArray(elems), err
}
