package builtin

import "github.com/cgsql/cgsql/internal/types"

// Fold makes the Impl of an aggregate that skips rows with a NULL. Each group
// has a state S, which starts as its zero value.
func Fold[S, R any](r types.Of[R], add func(*S, *Call, types.Row) error, result func(*S, *Call) (R, error), args ...Handle) Impl {
	steps := &foldSteps[S, R]{r, add, result}
	return Impl{
		Args: untyped(args), Result: r.Type, Strict: true,
		Aggregate: func(c *Call) Accumulator { return &fold[S, R]{steps: steps, call: c} },
	}
}

type foldSteps[S, R any] struct {
	handle types.Of[R]
	add    func(*S, *Call, types.Row) error
	result func(*S, *Call) (R, error)
}

type fold[S, R any] struct {
	steps *foldSteps[S, R]
	call  *Call
	state S
}

func (f *fold[S, R]) Add(args types.Row) error { return f.steps.add(&f.state, f.call, args) }

func (f *fold[S, R]) Result() (types.Value, error) {
	result, err := f.steps.result(&f.state, f.call)
	return pack(f.steps.handle, result, err)
}

// Reduce makes the Impl of an aggregate that combines values two at a time,
// and is NULL if there are none.
func Reduce[T any](t types.Of[T], combine func(c *Call, a, b T) (T, error)) Impl {
	type state struct {
		value T
		seen  bool
	}
	return Fold(t, func(s *state, c *Call, args types.Row) (err error) {
		if !s.seen {
			s.value, s.seen = t.Get(args[0]), true
			return nil
		}
		s.value, err = combine(c, s.value, t.Get(args[0]))
		return err
	}, func(s *state, _ *Call) (T, error) { return s.value, NullUnless(s.seen) }, t)
}

// Gather makes the Impl of an aggregate whose result is computed from all of
// its rows, laid end to end. It is NULL if there are none.
func Gather[R any](r types.Of[R], result func(c *Call, values []types.Value) (R, error), args ...Handle) Impl {
	return Fold(r, func(values *[]types.Value, _ *Call, args types.Row) error {
		*values = append(*values, args...)
		return nil
	}, func(values *[]types.Value, c *Call) (none R, err error) {
		if len(*values) == 0 {
			return none, ErrNull
		}
		return result(c, (*values)[:len(*values):len(*values)])
	}, args...).Collecting()
}

// NullUnless returns ErrNull unless ok.
func NullUnless(ok bool) error {
	if !ok {
		return ErrNull
	}
	return nil
}
