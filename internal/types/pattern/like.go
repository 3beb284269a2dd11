// Package pattern matches SQL's three kinds of pattern: LIKE, SIMILAR TO and
// PostgreSQL's regular expressions.
//
// SIMILAR TO is rewritten as a regular expression (similar.go), and that in the
// syntax of a library (translate.go). Go's own engine, which runs in linear
// time, takes all that it can; regexp.go leaves only lookaround, word
// boundaries and back references to one that backtracks. A search that
// may take long ends when its context does (watched.go).
package pattern

import (
	"context"
	"strings"
	"unicode/utf8"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// Like reports whether all of s matches a pattern whose escape is a backslash.
func Like(ctx context.Context, s, pattern string) (bool, error) {
	const bytesPerPoll = 1 << 16
	wasted := 0
	// Only the latest % ever needs to take more: these are what follow it.
	retryS, retryPattern, canRetry := "", "", false
	for s != "" {
		switch {
		case pattern == "":
		case pattern == "%":
			return true, nil
		case pattern[0] == '%':
			pattern = pattern[1:]
			retryS, retryPattern, canRetry = s, pattern, true
			continue
		case pattern[0] == '_':
			s, pattern = skipRune(s), pattern[1:]
			continue
		case pattern == `\`:
			return false, pgerr.New(pgerr.InvalidEscapeSequence, "LIKE pattern must not end with escape character")
		default:
			if literal := strings.TrimPrefix(pattern, `\`); literal[0] == s[0] {
				s, pattern = s[1:], literal[1:]
				continue
			}
		}
		if !canRetry {
			return false, nil
		}
		if wasted += 1 + len(retryPattern) - len(pattern); wasted > bytesPerPoll {
			if err := ctx.Err(); err != nil {
				return false, err
			}
			wasted = 0
		}
		retryS = skipRune(retryS)
		s, pattern = retryS, retryPattern
	}
	return strings.TrimLeft(pattern, "%") == "", nil
}

func skipRune(s string) string {
	_, size := utf8.DecodeRuneInString(s)
	return s[size:]
}

// noEscape stands for an empty ESCAPE clause.
const noEscape = -1

func escapeRune(escape string) (rune, error) {
	switch runes := []rune(escape); len(runes) {
	case 0:
		return noEscape, nil
	case 1:
		return runes[0], nil
	}
	return 0, pgerr.New(pgerr.InvalidEscapeSequence, "invalid escape string").WithHint("Escape string must be empty or one character.")
}

// LikeEscape rewrites a pattern with another escape character, or none, for Like.
func LikeEscape(pattern, escape string) (string, error) {
	mark, err := escapeRune(escape)
	var b strings.Builder
	escaped := false
	for _, c := range pattern {
		starts := c == mark && !escaped
		if starts || c == '\\' && !escaped {
			b.WriteByte('\\')
		}
		if escaped = starts; !starts {
			b.WriteRune(c)
		}
	}
	return b.String(), err
}
