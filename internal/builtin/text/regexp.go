package text

import (
	"cmp"
	"errors"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/pattern"
)

func init() {
	builtin.Define("regexp_like", "Whether a regular expression matches, with flags if given.",
		builtin.StrictN(boolean, func(c *builtin.Call, args types.Row) (bool, error) {
			return matches(c, args[0].Str(), args[1].Str(), builtin.Optional(args, 2, text, ""))
		}, text, text, text).Prefixes(2)...)
	builtin.Define("regexp_match", "The groups of the first match.",
		builtin.StrictN(texts, func(c *builtin.Call, args types.Row) (*types.Array, error) {
			found, err := find(c, args[0].Str(), args[1].Str(), builtin.Optional(args, 2, text, ""), 1)
			if found == nil {
				return nil, cmp.Or(err, builtin.ErrNull)
			}
			return groups(args[0].Str(), found[0]), nil
		}, text, text, text).Prefixes(2)...)
	builtin.Define("regexp_matches", "The groups of the first match, or with the flag g of every one.",
		builtin.SetOf(texts, regexpMatches, text, text, text).Prefixes(2)...)
	builtin.Define("regexp_split_to_array", "The parts between matches.",
		builtin.StrictN(texts, func(c *builtin.Call, args types.Row) (*types.Array, error) {
			parts, err := regexpSplit(c, args)
			return types.NewList(parts), err
		}, text, text, text).Prefixes(2)...)
	builtin.Define("regexp_split_to_table", "The parts between matches.",
		builtin.SetOf(text, func(c *builtin.Call, args types.Row) (builtin.Rows, error) {
			parts, err := regexpSplit(c, args)
			return builtin.RowsOf(1, parts), err
		}, text, text, text).Prefixes(2)...)
	builtin.Define("regexp_count", "The number of matches, from a position if given.",
		builtin.StrictN(int4, func(c *builtin.Call, args types.Row) (int64, error) {
			s := search{start: builtin.Optional(args, 2, int4, 1), flags: builtin.Optional(args, 3, text, "")}
			_, found, err := s.run(c, args)
			return int64(len(found)), err
		}, text, text, int4, text).Prefixes(2)...)
	builtin.Define("regexp_substr", "The nth match from a position, or one of its groups.",
		builtin.StrictN(text, regexpSubstr, text, text, int4, int4, text, int4).Prefixes(2)...)
	builtin.Define("regexp_instr", "Where the nth match from a position, or one of its groups, starts or ends.",
		builtin.StrictN(int4, regexpInstr, text, text, int4, int4, int4, text, int4).Prefixes(2)...)
	const docReplace = `With the first match replaced, or the nth, or with the flag g all; \1 stands for a group and \& for the match.`
	builtin.Define("regexp_replace", docReplace, builtin.StrictN(text, regexpReplace, text, text, text, text))
	builtin.Define("regexp_replace", docReplace, builtin.StrictN(text, regexpReplace, text, text, text, int4, int4, text).Prefixes(3)...)
}

// A search picks matches in a call whose first arguments are a string and an expression.
type search struct {
	start int64 // the first character to look at
	nth   int64 // the one match wanted, or 0 for all
	flags string
}

func errParameter(name string, value int64) error {
	return pgerr.New(pgerr.InvalidParameterValue, "invalid value for parameter \"%s\": %d", name, value)
}

// run returns the part of the string that was searched, and the matches in it.
func (s search) run(c *builtin.Call, args types.Row) (string, []pattern.Match, error) {
	switch {
	case s.start < 1:
		return "", nil, errParameter("start", s.start)
	case s.nth < 0:
		return "", nil, errParameter("n", s.nth)
	case s.start > 1 && s.start-1 > characters.length(args[0].Str()):
		return "", nil, nil
	}
	rest := characters.after(args[0].Str(), s.start-1)
	found, err := find(c, rest, args[1].Str(), s.flags, int(cmp.Or(s.nth, -1)))
	return rest, found[min(int(max(s.nth-1, 0)), len(found)):], err
}

// globalFlag takes g out of the flags, and returns 0 if it was there and otherwise 1.
func globalFlag(flags string) (nth int64, rest string) {
	if rest = strings.ReplaceAll(flags, "g", ""); rest == flags {
		nth = 1
	}
	return nth, rest
}

func groups(s string, m pattern.Match) *types.Array {
	values := make([]types.Value, max(m.Groups(), 1))
	for i := range values {
		if part, ok := m.Group(s, min(i+1, m.Groups())); ok {
			values[i] = types.NewString(part)
		}
	}
	return types.NewList(values)
}

func regexpMatches(c *builtin.Call, args types.Row) (builtin.Rows, error) {
	nth, flags := globalFlag(builtin.Optional(args, 2, text, ""))
	s, found, err := search{1, nth, flags}.run(c, args)
	values := make([]types.Value, len(found))
	for i, m := range found {
		values[i] = texts.Make(groups(s, m))
	}
	return builtin.RowsOf(1, values), err
}

// regexpSplit ignores empty matches at either end.
func regexpSplit(c *builtin.Call, args types.Row) ([]types.Value, error) {
	s, found, err := search{1, 0, builtin.Optional(args, 2, text, "")}.run(c, args)
	var parts []types.Value
	from := 0
	for _, m := range found {
		if m[0] < len(s) && m[1] > from {
			parts, from = append(parts, types.NewString(s[from:m[0]])), m[1]
		}
	}
	return append(parts, types.NewString(s[from:])), err
}

// nthGroup finds a group of the match that arguments 2 and 3 pick. The flags
// and the group's number are the arguments from flagsAt.
func nthGroup(c *builtin.Call, args types.Row, flagsAt int) (before, group string, err error) {
	s := search{builtin.Optional(args, 2, int4, 1), builtin.Optional(args, 3, int4, 1), builtin.Optional(args, flagsAt, text, "")}
	n := builtin.Optional(args, flagsAt+1, int4, 0)
	switch {
	case s.nth == 0:
		return "", "", errParameter("n", 0)
	case n < 0:
		return "", "", errParameter("subexpr", n)
	}
	rest, found, err := s.run(c, args)
	if len(found) == 0 {
		return "", "", cmp.Or(err, builtin.ErrNull)
	}
	group, ok := found[0].Group(rest, int(n))
	if !ok {
		return "", "", builtin.ErrNull
	}
	whole := args[0].Str()
	return whole[:len(whole)-len(rest)+found[0][2*n]], group, nil
}

func regexpSubstr(c *builtin.Call, args types.Row) (string, error) {
	_, group, err := nthGroup(c, args, 4)
	return group, err
}

func regexpInstr(c *builtin.Call, args types.Row) (int64, error) {
	end := builtin.Optional(args, 4, int4, 0)
	if end != 0 && end != 1 {
		return 0, errParameter("endoption", end)
	}
	before, group, err := nthGroup(c, args, 5)
	if errors.Is(err, builtin.ErrNull) {
		return 0, nil
	}
	return 1 + characters.length(before) + end*characters.length(group), err
}

func regexpReplace(c *builtin.Call, args types.Row) (string, error) {
	s := search{start: 1, nth: 1}
	if last := len(args) - 1; last > 2 && c.ArgTypes[last] == text.Type {
		s.nth, s.flags = globalFlag(args[last].Str())
	}
	if len(args) > 3 && c.ArgTypes[3] == int4.Type {
		s.start, s.nth = args[3].Int(), builtin.Optional(args, 4, int4, 1)
	}
	whole := args[0].Str()
	rest, found, err := s.run(c, args)
	out, from := []byte(whole[:len(whole)-len(rest)]), 0
	for i := 0; i < len(found) && err == nil; i++ {
		out, from = expand(append(out, rest[from:found[i][0]]...), args[2].Str(), rest, found[i]), found[i][1]
		err = c.Reserve(int64(len(out)))
	}
	return string(out) + rest[from:], err
}

func expand(out []byte, template, s string, m pattern.Match) []byte {
	for i := 0; i < len(template); i++ {
		n := -1
		if template[i] == '\\' && i+1 < len(template) {
			n = strings.IndexByte(`&123456789\`, template[i+1])
		}
		switch {
		case n < 0:
			out = append(out, template[i])
		case template[i+1] == '\\':
			out, i = append(out, '\\'), i+1
		default:
			group, _ := m.Group(s, n)
			out, i = append(out, group...), i+1
		}
	}
	return out
}
