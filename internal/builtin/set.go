package builtin

import (
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// SetOf makes the Impl of a strict set-returning function of one column.
func SetOf(result Handle, start func(*Call, types.Row) (Rows, error), args ...Handle) Impl {
	return Impl{Args: untyped(args), Result: result.Untyped(), Strict: true, Set: start}
}

// TableOf is SetOf for columns that have names.
func TableOf(columns []types.Field, start func(*Call, types.Row) (Rows, error), args ...Handle) Impl {
	impl := SetOf(types.Record, start, args...)
	if impl.Columns = columns; len(columns) == 1 {
		impl.Result = columns[0].Type
	}
	return impl
}

// RowsOf yields values as rows of a given width.
func RowsOf(width int, values []types.Value) Rows {
	return func() (row types.Row, err error) {
		if len(values) > 0 {
			row, values = values[:width:width], values[width:]
		}
		return row, nil
	}
}

// Series yields first if there is more to yield, and then each next value for as long as there is one.
func Series[T any](t types.Of[T], first T, more bool, next func(T) (T, bool, error)) Rows {
	current, row := first, types.Row(nil)
	return func() (_ types.Row, err error) {
		if row != nil && more {
			current, more, err = next(current)
		}
		if !more || err != nil {
			return nil, err
		}
		row = append(row[:0], t.Make(current))
		return row, nil
	}
}

// ErrZeroStep returns the error of a series that would never end.
func ErrZeroStep() error {
	return pgerr.New(pgerr.InvalidParameterValue, "step size cannot equal zero")
}
