package jsonb

import (
	"context"
	"maps"
)

// Contains is the operator @>. At the top, an array also contains its scalars.
func (v Value) Contains(ctx context.Context, part Value) (bool, error) {
	if v.Kind() == Array && part.Kind() < Array {
		return v.hasElementWith(ctx, part)
	}
	return v.contains(ctx, part)
}

// longValue is the size in bytes from which a container is worth an index, or a poll.
const longValue = 1024

func (v Value) contains(ctx context.Context, part Value) (bool, error) {
	switch {
	case v.Kind() != part.Kind():
		return false, nil
	case v.Kind() < Array:
		return v == part || v.Kind() == Number && v.Number().Cmp(part.Number()) == 0, nil
	case v.Kind() == Array:
		return v.containsElements(ctx, part)
	}
	get := v.Get
	if min(len(v), len(part)) > longValue {
		members := maps.Collect(v.Members())
		get = func(key string) (Value, bool) {
			value, ok := members[key]
			return value, ok
		}
	}
	for key, want := range part.Members() {
		value, ok := get(key)
		if !ok {
			return false, nil
		}
		if ok, err := value.contains(ctx, want); !ok {
			return false, err
		}
	}
	return true, nil
}

func (v Value) containsElements(ctx context.Context, part Value) (bool, error) {
	var scalars map[string]bool
	if min(len(v), len(part)) > longValue {
		scalars = map[string]bool{}
		for e := range v.Elements() {
			if err := ctx.Err(); err != nil {
				return false, err
			}
			if e.Kind() < Array {
				scalars[string(e.AppendKey(nil))] = true
			}
		}
	}
	for want := range part.Elements() {
		if scalars != nil && want.Kind() < Array {
			if err := ctx.Err(); err != nil || !scalars[string(want.AppendKey(nil))] {
				return false, err
			}
		} else if ok, err := v.hasElementWith(ctx, want); !ok {
			return false, err
		}
	}
	return true, nil
}

func (v Value) hasElementWith(ctx context.Context, part Value) (bool, error) {
	for e := range v.Elements() {
		if len(v)+len(part) > longValue {
			if err := ctx.Err(); err != nil {
				return false, err
			}
		}
		if ok, err := e.contains(ctx, part); ok || err != nil {
			return ok, err
		}
	}
	return false, nil
}
