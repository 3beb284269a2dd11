package builtin

import "github.com/cgsql/cgsql/internal/types"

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

func strict(result *types.Type, body func(*Call, types.Row) (types.Value, error), args ...*types.Type) Impl {
	return Impl{Args: args, Result: result, Strict: true, Scalar: body}
}

func pack[R any](r types.Of[R], result R, err error) (types.Value, error) {
	if err != nil {
		return types.Null, err
	}
	return r.Make(result), nil
}
