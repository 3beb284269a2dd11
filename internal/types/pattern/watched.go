package pattern

import (
	"context"
	"io"
	"regexp"
	"regexp/syntax"
	"strings"
	"sync"
	"unicode/utf8"
)

const (
	// unwatchedSteps bounds the instructions times bytes of a search that runs to its end.
	unwatchedSteps = 1 << 26
	// maxRepeats is how many times Go lets counted repetitions, nested or not, copy an operand.
	maxRepeats = 1000
)

// A watched is an expression of Go's engine that reads its text through a
// reader, which is slower but is the only way to stop that engine early.
type watched struct {
	re       *regexp.Regexp
	anchored bool
	size     func() int // in instructions
	// resumed matches any character and then re, as group 1, so that an anchor sees what came before.
	resumed func() (*regexp.Regexp, error)
}

func watch(re *regexp.Regexp, anchored, longest bool) *watched {
	return &watched{
		re: re, anchored: anchored,
		size: sync.OnceValue(func() int {
			// Neither step can fail, since both made re.
			tree, _ := syntax.Parse(re.String(), syntax.Perl)
			program, _ := syntax.Compile(tree.Simplify())
			return len(program.Inst)
		}),
		resumed: sync.OnceValues(func() (*regexp.Regexp, error) {
			resumed, err := regexp.Compile(`(?s:.)(` + re.String() + `)`)
			if err != nil {
				return nil, errRegexp("regular expression is too complex")
			}
			if longest {
				resumed.Longest()
			}
			return resumed, nil
		}),
	}
}

// isNeeded reports whether finding n matches in s, or all if n is negative, may take long.
func (w *watched) isNeeded(s string, n int) bool {
	if n < 0 || n > len(s) {
		n = len(s)
	}
	bytes := float64(len(s)) * float64(n) // each search may read to the end
	return bytes*float64(len(w.re.String()))*maxRepeats > unwatchedSteps && bytes*float64(w.size()) > unwatchedSteps
}

// skip returns the first offset in s, from at, where a match may start, or false if there is none.
func (w *watched) skip(s string, at int) (int, bool) {
	if w.anchored {
		return at, true
	}
	prefix, _ := w.re.LiteralPrefix()
	distance := strings.Index(s[at:], prefix)
	return at + distance, distance >= 0
}

func (w *watched) matches(ctx context.Context, s string) (bool, error) {
	at, ok := w.skip(s, 0)
	return ok && w.re.MatchReader(&reader{s[at:], ctx.Err}), ctx.Err()
}

// findAll is regexp's FindAllStringSubmatchIndex.
func (w *watched) findAll(ctx context.Context, s string, n int) (found [][]int, _ error) {
	for at, previousEnd := 0, -1; at <= len(s) && len(found) != n; {
		m, err := w.find(ctx, s, at)
		if m == nil || err != nil {
			return found, err
		}
		if m[1] > previousEnd {
			found = append(found, m)
		}
		if at, previousEnd = m[1], m[1]; m[0] == m[1] {
			_, size := utf8.DecodeRuneInString(s[at:])
			at += max(1, size)
		}
	}
	return found, nil
}

// find returns the first match in s that starts at or after an offset.
func (w *watched) find(ctx context.Context, s string, at int) (m []int, _ error) {
	at, ok := w.skip(s, at)
	switch {
	case !ok:
	case at == 0 || !w.anchored:
		m = w.re.FindReaderSubmatchIndex(&reader{s[at:], ctx.Err})
	default:
		resumed, err := w.resumed()
		if err != nil {
			return nil, err
		}
		_, size := utf8.DecodeLastRuneInString(s[:at])
		at -= size
		if m = resumed.FindReaderSubmatchIndex(&reader{s[at:], ctx.Err}); m != nil {
			m = m[2:]
		}
	}
	for i := range m {
		if m[i] >= 0 {
			m[i] += at
		}
	}
	return m, ctx.Err()
}

// A reader gives the runes of a text, and ends early once interrupted fails.
type reader struct {
	rest        string
	interrupted func() error
}

func (r *reader) ReadRune() (c rune, size int, err error) {
	if r.rest == "" {
		return 0, 0, io.EOF
	}
	c, size = utf8.DecodeRuneInString(r.rest)
	r.rest = r.rest[size:]
	return c, size, r.interrupted()
}
