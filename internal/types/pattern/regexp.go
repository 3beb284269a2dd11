package pattern

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"time"

	"github.com/dlclark/regexp2"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// backtrackLimit bounds one search of the engine that may take exponential time.
const backtrackLimit = 5 * time.Second

// A Regexp is a compiled regular expression. One of its engines is set.
type Regexp struct {
	linear       *regexp.Regexp
	backtracking *regexp2.Regexp
	watched      *watched // linear, for searches that may take long
	empty        Match    // how linear matches nothing, if it can do so anywhere
}

func errRegexp(reason string) error {
	return pgerr.New(pgerr.InvalidRegularExpression, "invalid regular expression: %s", reason)
}

var reasons = map[syntax.ErrorCode]string{
	syntax.ErrMissingParen:          "parentheses () not balanced",
	syntax.ErrUnexpectedParen:       "parentheses () not balanced",
	syntax.ErrInvalidCharRange:      "invalid character range",
	syntax.ErrMissingRepeatArgument: "quantifier operand invalid",
	syntax.ErrInvalidRepeatOp:       "quantifier operand invalid",
	syntax.ErrInvalidRepeatSize:     "invalid repetition count(s)",
}

// Compile compiles an expression with PostgreSQL's flags, other than g.
func Compile(expression, flags string) (*Regexp, error) {
	t := translator{rest: expression}
	if err := t.run(flags); err != nil {
		return nil, err
	}
	if t.backtracks {
		re, err := regexp2.Compile(t.out.String(), regexp2.None)
		if err != nil {
			return nil, errRegexp(strings.TrimPrefix(err.Error(), "error parsing regexp: "))
		}
		re.MatchTimeout = backtrackLimit
		return &Regexp{backtracking: re}, nil
	}
	re, err := regexp.Compile(t.out.String())
	if fault, ok := errors.AsType[*syntax.Error](err); ok {
		return nil, errRegexp(cmp.Or(reasons[fault.Code], fault.Code.String()))
	}
	if !t.lazy {
		re.Longest()
	}
	r := &Regexp{linear: re, watched: watch(re, t.anchored, !t.lazy)}
	if !t.anchored {
		r.empty = re.FindStringSubmatchIndex("")
	}
	return r, nil
}

// Matches reports whether the expression matches anywhere in s.
func (r *Regexp) Matches(ctx context.Context, s string) (bool, error) {
	if r.linear != nil {
		if r.watched.isNeeded(s, 1) {
			return r.watched.matches(ctx, s)
		}
		return r.linear.MatchString(s), nil
	}
	matches, err := r.Find(ctx, s, 1)
	return matches != nil, err
}

// A Match holds the start and end, in bytes, of a match and then of each of its
// groups. Both are -1 for a group that took no part.
type Match []int

// Groups returns the number of groups.
func (m Match) Groups() int { return len(m)/2 - 1 }

// Group returns what group n matched in s, where 0 is the whole match.
func (m Match) Group(s string, n int) (string, bool) {
	if n > m.Groups() || m[2*n] < 0 {
		return "", false
	}
	return s[m[2*n]:m[2*n+1]], true
}

// Find returns the first n matches in s, or all if n is negative.
func (r *Regexp) Find(ctx context.Context, s string, n int) ([]Match, error) {
	if r.linear != nil {
		return r.findLinear(ctx, s, n)
	}
	var matches []Match
	var offsets []int // of each rune, which is what this engine counts
	for at := range s + " " {
		offsets = append(offsets, at)
	}
	found, err := r.backtracking.FindStringMatch(s)
	for ; err == nil && found != nil; found, err = r.backtracking.FindNextMatch(found) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		var m Match
		for _, g := range found.Groups() {
			if len(g.Captures) == 0 {
				m = append(m, -1, -1)
			} else {
				m = append(m, offsets[g.Index], offsets[g.Index+g.Length])
			}
		}
		if matches = append(matches, m); len(matches) == n {
			break
		}
	}
	if err != nil {
		return nil, pgerr.New(pgerr.InvalidRegularExpression, "regular expression failed: regular expression is too complex")
	}
	return matches, nil
}

// findLinear restores the empty match right after another, which Go leaves out.
func (r *Regexp) findLinear(ctx context.Context, s string, n int) (matches []Match, err error) {
	var found [][]int
	if !r.watched.isNeeded(s, n) {
		found = r.linear.FindAllStringSubmatchIndex(s, n)
	} else if found, err = r.watched.findAll(ctx, s, n); err != nil {
		return nil, err
	}
	for i, m := range found {
		matches = append(matches, m)
		if end := m[1]; r.empty != nil && m[0] < end && (i+1 == len(found) || found[i+1][0] > end) {
			empty := slices.Clone(r.empty)
			for j := range empty {
				if empty[j] == 0 {
					empty[j] = end
				}
			}
			matches = append(matches, empty)
		}
	}
	if n >= 0 {
		return matches[:min(n, len(matches))], nil
	}
	return matches, nil
}
