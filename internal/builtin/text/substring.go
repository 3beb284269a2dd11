package text

import (
	"cmp"
	"iter"
	"slices"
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
		builtin.StrictN(texts, func(c *builtin.Call, args types.Row) (*types.Array, error) {
			values, err := fields(c, args)
			return types.NewList(values), cmp.Or(err, builtin.NullUnless(!args[0].IsNull()))
		}, text, text, text).Lenient().Prefixes(2)...)
	builtin.Define("string_to_table", "The fields between delimiters; those equal to a third argument become NULL.",
		builtin.SetOf(text, func(c *builtin.Call, args types.Row) (builtin.Rows, error) {
			values, err := fields(c, args)
			return builtin.RowsOf(1, values), err
		}, text, text, text).Lenient().Prefixes(2)...)
}

// split yields the fields of s, and counts them. It does not cut at an empty delimiter.
func split(s, delimiter string) (_ iter.Seq[string], count int) {
	if delimiter == "" {
		return slices.Values([]string{s}), 1
	}
	return strings.SplitSeq(s, delimiter), strings.Count(s, delimiter) + 1
}

func splitPart(s, delimiter string, n int64) (string, error) {
	if n == 0 {
		return "", pgerr.New(pgerr.InvalidParameterValue, "field position must not be zero")
	}
	parts, count := split(s, delimiter)
	if n < 0 {
		n += int64(count) + 1
	}
	for part := range parts {
		if n--; n == 0 {
			return part, nil
		}
	}
	return "", nil
}

// fields cuts at every character if the delimiter is NULL.
func fields(c *builtin.Call, args types.Row) ([]types.Value, error) {
	if args[0].IsNull() || args[0].Str() == "" {
		return nil, nil
	}
	parts, count := strings.SplitSeq(args[0].Str(), ""), len(args[0].Str())
	if !args[1].IsNull() {
		parts, count = split(args[0].Str(), args[1].Str())
	}
	if err := c.Reserve(int64(count) * int64(types.Null.Size())); err != nil {
		return nil, err
	}
	values := make([]types.Value, 0, count)
	for part := range parts {
		if len(args) == 3 && !args[2].IsNull() && args[2].Str() == part {
			values = append(values, types.Null)
		} else {
			values = append(values, types.NewString(part))
		}
	}
	return values, nil
}
