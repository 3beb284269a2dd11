package builtin

import (
	"errors"

	"github.com/cgsql/cgsql/internal/types"
)

// ErrNull is what a typed body returns to give NULL.
var ErrNull = errors.New("the result is NULL")

// Strict0 makes the Impl of a function without arguments.
func Strict0[R any](r types.Of[R], body func(*Call) (R, error)) Impl {
	return strict(r.Type, func(c *Call, _ types.Row) (types.Value, error) {
		result, err := body(c)
		return pack(r, result, err)
	})
}

// Strict1 makes the Impl of a function that returns NULL if its argument is NULL.
func Strict1[A, R any](a types.Of[A], r types.Of[R], body func(*Call, A) (R, error)) Impl {
	return strict(r.Type, func(c *Call, args types.Row) (types.Value, error) {
		result, err := body(c, a.Get(args[0]))
		return pack(r, result, err)
	}, a.Type)
}

// Strict2 is Strict1 for two arguments.
func Strict2[A, B, R any](a types.Of[A], b types.Of[B], r types.Of[R], body func(*Call, A, B) (R, error)) Impl {
	return strict(r.Type, func(c *Call, args types.Row) (types.Value, error) {
		result, err := body(c, a.Get(args[0]), b.Get(args[1]))
		return pack(r, result, err)
	}, a.Type, b.Type)
}

// Strict3 is Strict1 for three arguments.
func Strict3[A, B, C, R any](a types.Of[A], b types.Of[B], c types.Of[C], r types.Of[R], body func(*Call, A, B, C) (R, error)) Impl {
	return strict(r.Type, func(call *Call, args types.Row) (types.Value, error) {
		result, err := body(call, a.Get(args[0]), b.Get(args[1]), c.Get(args[2]))
		return pack(r, result, err)
	}, a.Type, b.Type, c.Type)
}

// Pure1 is Strict1 for a body that needs no Call and cannot fail.
func Pure1[A, R any](a types.Of[A], r types.Of[R], body func(A) R) Impl {
	return strict(r.Type, func(_ *Call, args types.Row) (types.Value, error) {
		return r.Make(body(a.Get(args[0]))), nil
	}, a.Type)
}

// Pure2 is Pure1 for two arguments.
func Pure2[A, B, R any](a types.Of[A], b types.Of[B], r types.Of[R], body func(A, B) R) Impl {
	return strict(r.Type, func(_ *Call, args types.Row) (types.Value, error) {
		return r.Make(body(a.Get(args[0]), b.Get(args[1]))), nil
	}, a.Type, b.Type)
}

// Try1 is Strict1 for a body that needs no Call.
func Try1[A, R any](a types.Of[A], r types.Of[R], body func(A) (R, error)) Impl {
	return strict(r.Type, func(_ *Call, args types.Row) (types.Value, error) {
		result, err := body(a.Get(args[0]))
		return pack(r, result, err)
	}, a.Type)
}

// Try2 is Try1 for two arguments.
func Try2[A, B, R any](a types.Of[A], b types.Of[B], r types.Of[R], body func(A, B) (R, error)) Impl {
	return strict(r.Type, func(_ *Call, args types.Row) (types.Value, error) {
		result, err := body(a.Get(args[0]), b.Get(args[1]))
		return pack(r, result, err)
	}, a.Type, b.Type)
}

// Try3 is Try1 for three arguments.
func Try3[A, B, C, R any](a types.Of[A], b types.Of[B], c types.Of[C], r types.Of[R], body func(A, B, C) (R, error)) Impl {
	return Strict3(a, b, c, r, func(_ *Call, x A, y B, z C) (R, error) { return body(x, y, z) })
}

// A Handle is a types.Of of any Go type.
type Handle interface{ Untyped() *types.Type }

func untyped(handles []Handle) []*types.Type {
	list := make([]*types.Type, len(handles))
	for i, h := range handles {
		list[i] = h.Untyped()
	}
	return list
}

// StrictN is Strict1 for any number of arguments, which the body unpacks itself.
func StrictN[R any](r types.Of[R], body func(*Call, types.Row) (R, error), args ...Handle) Impl {
	return strict(r.Type, func(c *Call, args types.Row) (types.Value, error) {
		result, err := body(c, args)
		return pack(r, result, err)
	}, untyped(args)...)
}

// Lenient returns impl changed to let its body see NULL arguments.
func (impl Impl) Lenient() Impl {
	impl.Strict = false
	return impl
}

// Collecting returns the aggregate impl, marked as keeping its input.
func (impl Impl) Collecting() Impl {
	impl.Collects = true
	return impl
}

// Swapped returns the scalar function of two arguments that takes impl's the other way round.
func (impl Impl) Swapped() Impl {
	body := impl.Scalar
	impl.Args = []*types.Type{impl.Args[1], impl.Args[0]}
	impl.Scalar = func(c *Call, args types.Row) (types.Value, error) { return body(c, types.Row{args[1], args[0]}) }
	return impl
}

// Prefixes returns impl with each number of its arguments, from the least to all.
// The body tells from the length of its row which it was given.
func (impl Impl) Prefixes(least int) []Impl {
	var impls []Impl
	for all, n := impl.Args, least; n <= len(all); n++ {
		impl.Args = all[:n]
		impls = append(impls, impl)
	}
	return impls
}

func strict(result *types.Type, body func(*Call, types.Row) (types.Value, error), args ...*types.Type) Impl {
	return Impl{Args: args, Result: result, Strict: true, Scalar: body}
}

func pack[R any](r types.Of[R], result R, err error) (types.Value, error) {
	switch {
	case err == nil:
		return r.Make(result), nil
	case errors.Is(err, ErrNull):
		return types.Null, nil
	}
	return types.Null, err
}

// Optional returns argument i of a function declared with Prefixes, or fallback if it was left out.
func Optional[T any](args types.Row, i int, t types.Of[T], fallback T) T {
	if i >= len(args) {
		return fallback
	}
	return t.Get(args[i])
}
