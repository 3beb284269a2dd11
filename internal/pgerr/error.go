// Package pgerr defines errors that carry a SQLSTATE.
//
// The code is chosen where the fault is found and survives wrapping with %w.
// An error that reaches a client without one is reported as XX000, which
// always means a bug in cgsql.
package pgerr

import (
	"context"
	"errors"
	"fmt"
	"unicode/utf8"
)

// An Error holds the fields of a PostgreSQL error or notice. Its With methods
// change the receiver, so an Error is made where it is returned, never shared.
type Error struct {
	Code    Code
	Message string
	Detail  string
	Hint    string
	Where   string // the context, such as the line of a COPY
	Routine string // some drivers recognise an error by this

	// Offset is one more than the byte offset of the fault in the statement's
	// text, or 0 if it is unknown.
	Offset int
	// Position is Offset in characters, as clients want it. In sets it.
	Position int

	Schema, Table, Column, DataType, Constraint string
}

// New returns an error with a formatted message.
func New(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Unsupported returns the 0A000 error for a feature that cgsql lacks.
func Unsupported(format string, args ...any) *Error {
	return New(FeatureNotSupported, "%s is not supported", fmt.Sprintf(format, args...))
}

func (e *Error) Error() string { return e.Message }

// WithDetail sets the secondary message.
func (e *Error) WithDetail(format string, args ...any) *Error {
	e.Detail = fmt.Sprintf(format, args...)
	return e
}

// WithHint sets the advice on what to do.
func (e *Error) WithHint(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}

// At points the error at a byte offset in the statement, unless it already
// points somewhere. The parser's unknown location, -1, leaves it unset.
func (e *Error) At(location int32) *Error {
	if e.Offset == 0 && location >= 0 {
		e.Offset = int(location) + 1
	}
	return e
}

// In gives the error its Position in the statement's text.
func (e *Error) In(sql string) *Error {
	if e.Offset > 0 && e.Offset <= len(sql)+1 && sql != "" {
		e.Position = utf8.RuneCountInString(sql[:e.Offset-1]) + 1
	}
	return e
}

// From returns the Error inside err, or makes one for an error without a code.
func From(err error) *Error {
	if e, ok := errors.AsType[*Error](err); ok {
		return e
	}
	if errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return New(QueryCanceled, "canceling statement due to user request")
	}
	return New(InternalError, "%v", err)
}

// Is reports whether err carries code.
func Is(err error, code Code) bool {
	e, ok := errors.AsType[*Error](err)
	return ok && e.Code == code
}
