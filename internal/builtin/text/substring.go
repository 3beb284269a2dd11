package text

import (
	"strings"
	"unicode/utf8"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// A unit is what the positions in a string count.
type unit bool

const (
	characters unit = true
	octets     unit = false // also the digits of a string of bits
)

func (u unit) length(s string) int64 {
	if u == characters {
		return int64(utf8.RuneCountInString(s))
	}
	return int64(len(s))
}

// first returns up to n units from the start of s.
func (u unit) first(s string, n int64) string {
	if u == octets {
		return s[:max(0, min(n, int64(len(s))))]
	}
	for at := range s {
		if n--; n < 0 {
			return s[:at]
		}
	}
	return s
}

// after returns what follows the first n units of s.
func (u unit) after(s string, n int64) string { return s[len(u.first(s, n)):] }

func (u unit) position(s, part string) int64 {
	before, _, found := strings.Cut(s, part)
	if !found {
		return 0
	}
	return u.length(before) + 1
}

func errNegativeLength() error {
	return pgerr.New(pgerr.SubstringError, "negative substring length not allowed")
}

func (u unit) substring(_ *builtin.Call, args types.Row) (string, error) {
	s, start := args[0].Str(), args[1].Int()
	if len(args) == 3 {
		if args[2].Int() < 0 {
			return "", errNegativeLength()
		}
		s = u.first(s, start-1+args[2].Int())
	}
	return u.after(s, start-1), nil
}

func (u unit) overlay(_ *builtin.Call, args types.Row) (string, error) {
	s, insert, start := args[0].Str(), args[1].Str(), args[2].Int()
	if start < 1 {
		return "", errNegativeLength()
	}
	return u.first(s, start-1) + insert + u.after(s, start-1+builtin.Optional(args, 3, int4, u.length(insert))), nil
}

func init() {
	const docSubstring, docPosition = "The part from a position, of a length if given.", "Where a part first occurs, or 0."
	for _, kind := range []struct {
		t types.Of[string]
		u unit
	}{{text, characters}, {bytea, octets}, {types.Bit, octets}} {
		t, u := kind.t, kind.u
		builtin.Define("substring", docSubstring, builtin.StrictN(t, u.substring, t, int4, int4).Prefixes(2)...)
		builtin.Define("substr", docSubstring, builtin.StrictN(t, u.substring, t, int4, int4).Prefixes(2)...)
		builtin.Define("position", docPosition, builtin.Pure2(t, t, int4, u.position))
		builtin.Define("overlay", "With the part at a position replaced.",
			builtin.StrictN(t, u.overlay, t, t, int4, int4).Prefixes(3)...)
	}
	builtin.Define("strpos", docPosition, builtin.Pure2(text, text, int4, characters.position))
	builtin.Define("left", "The first n characters, or all but the last -n.",
		builtin.Pure2(text, int4, text, func(s string, n int64) string {
			if n < 0 {
				n += characters.length(s)
			}
			return characters.first(s, n)
		}))
	builtin.Define("right", "The last n characters, or all but the first -n.",
		builtin.Pure2(text, int4, text, func(s string, n int64) string {
			if n >= 0 {
				n -= characters.length(s)
			}
			return characters.after(s, -n)
		}))
	builtin.Define("split_part", "One of the fields between delimiters, counted from 1, or from the end if negative.",
		builtin.Try3(text, text, int4, text, splitPart))
	builtin.Define("string_to_array", "The fields between delimiters; those equal to a third argument become NULL.",
		builtin.StrictN(texts, func(_ *builtin.Call, args types.Row) (*types.Array, error) {
			return types.NewList(fields(args)), builtin.NullUnless(!args[0].IsNull())
		}, text, text, text).Lenient().Prefixes(2)...)
	builtin.Define("string_to_table", "The fields between delimiters; those equal to a third argument become NULL.",
		builtin.SetOf(text, func(_ *builtin.Call, args types.Row) (builtin.Rows, error) {
			return builtin.RowsOf(1, fields(args)), nil
		}, text, text, text).Lenient().Prefixes(2)...)
}

// split does not cut at an empty delimiter.
func split(s, delimiter string) []string {
	if delimiter == "" {
		return []string{s}
	}
	return strings.Split(s, delimiter)
}

func splitPart(s, delimiter string, n int64) (string, error) {
	if n == 0 {
		return "", pgerr.New(pgerr.InvalidParameterValue, "field position must not be zero")
	}
	parts := split(s, delimiter)
	if n < 0 {
		n += int64(len(parts)) + 1
	}
	if n < 1 || n > int64(len(parts)) {
		return "", nil
	}
	return parts[n-1], nil
}

// fields cuts at every character if the delimiter is NULL.
func fields(args types.Row) []types.Value {
	var parts []string
	switch {
	case args[0].IsNull() || args[0].Str() == "":
	case args[1].IsNull():
		parts = strings.Split(args[0].Str(), "")
	default:
		parts = split(args[0].Str(), args[1].Str())
	}
	values := make([]types.Value, len(parts))
	for i, part := range parts {
		if len(args) < 3 || args[2].IsNull() || args[2].Str() != part {
			values[i] = types.NewString(part)
		}
	}
	return values
}
