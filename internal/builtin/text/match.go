package text

import (
	"cmp"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/pattern"
)

func init() {
	like := func(c *builtin.Call, s, p string) (bool, error) { return pattern.Like(c.Context, s, p) }
	defineMatch("~~", "like", "a LIKE pattern", like)
	defineMatchOf(bytea, bytea, "~~", "like", "a LIKE pattern", func(c *builtin.Call, s, p string) (bool, error) {
		return pattern.Like(c.Context, widen(s), widen(p))
	})
	defineMatch("~~*", "iclike", "a LIKE pattern, in any case", func(c *builtin.Call, s, p string) (bool, error) {
		return pattern.Like(c.Context, strings.ToLower(s), strings.ToLower(p))
	})
	defineMatch("~", "regex", "a regular expression", func(c *builtin.Call, s, p string) (bool, error) { return matches(c, s, p, "") })
	defineMatch("~*", "icregex", "a regular expression, in any case", func(c *builtin.Call, s, p string) (bool, error) { return matches(c, s, p, "i") })

	builtin.Define("like_escape", "A LIKE pattern with another escape character, rewritten to use the backslash.",
		builtin.Try2(text, text, text, pattern.LikeEscape))
	builtin.Define("similar_to_escape", "A SIMILAR TO pattern as a regular expression.",
		builtin.Try1(text, text, func(p string) (string, error) { return pattern.Similar(p, `\`) }), builtin.Try2(text, text, text, pattern.Similar))
	builtin.Define("substring", "What the first group of a regular expression matches, or else the whole.",
		builtin.Strict2(text, text, text, firstGroup))
	builtin.Define("substring", "What the marked part of a SIMILAR TO pattern matches.",
		builtin.Strict3(text, text, text, text, func(c *builtin.Call, s, p, escape string) (string, error) {
			expression, err := pattern.Similar(p, escape)
			if err != nil {
				return "", err
			}
			return firstGroup(c, s, expression)
		}))
}

type matcher func(c *builtin.Call, s, p string) (bool, error)

// defineMatch serves each type of text. A character(n) keeps its padding here.
func defineMatch(symbol, suffix, what string, match matcher) {
	for _, t := range []types.Of[string]{text, bpchar, types.Name} {
		defineMatchOf(t, text, symbol, suffix, what, match)
	}
}

// defineMatchOf declares an operator and its negation.
func defineMatchOf(t, patternType types.Of[string], symbol, suffix, what string, match matcher) {
	builtin.DefineOperator(symbol, suffix, "Whether the string matches "+what+".", builtin.Immutable,
		builtin.Strict2(t, patternType, boolean, match))
	builtin.DefineOperator("!"+symbol, "not_"+suffix, "Whether the string does not match "+what+".", builtin.Immutable,
		builtin.Strict2(t, patternType, boolean, func(c *builtin.Call, s, p string) (bool, error) {
			ok, err := match(c, s, p)
			return !ok, err
		}))
}

func compile(c *builtin.Call, expression, flags string) (*pattern.Regexp, error) {
	key := expression
	if flags != "" {
		key += "\x00" + flags
	}
	return builtin.Cached(c, key, func() (*pattern.Regexp, error) { return pattern.Compile(expression, flags) })
}

func matches(c *builtin.Call, s, expression, flags string) (bool, error) {
	re, err := compile(c, expression, flags)
	if err != nil {
		return false, err
	}
	return re.Matches(c.Context, s)
}

// find returns the first n matches, or all if n is negative.
func find(c *builtin.Call, s, expression, flags string, n int) ([]pattern.Match, error) {
	re, err := compile(c, expression, flags)
	if err != nil {
		return nil, err
	}
	// A match takes far more memory than its text, so a long string is searched for no more than have been paid for.
	const few, bytesPerMatch = 1 << 16, 128
	for most := few; n < 0 && most <= len(s); most *= 4 {
		if err := c.Reserve(int64(most) * bytesPerMatch); err != nil {
			return nil, err
		}
		if found, err := re.Find(c.Context, s, most); len(found) < most || err != nil {
			return found, err
		}
	}
	return re.Find(c.Context, s, n)
}

func firstGroup(c *builtin.Call, s, expression string) (string, error) {
	found, err := find(c, s, expression, "", 1)
	if found == nil {
		return "", cmp.Or(err, builtin.ErrNull)
	}
	part, ok := found[0].Group(s, min(found[0].Groups(), 1))
	return part, builtin.NullUnless(ok)
}
