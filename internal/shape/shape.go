// Package shape finds the statements that differ only in their integers, so that they can share a plan.
//
// Clients of the simple protocol send "… WHERE id = 17" and then "… WHERE id = 18".
// Parsing, binding and planning such a statement costs more than running it.
// [Of] takes the integers out of the text, and [Generalizes] says whether the
// text with parameters in their place means the same, and has as good a plan.
package shape

import (
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/types"
)

const (
	longestText = 2048
	mostDigits  = 9 // so that the integer is an int4, with either sign
)

// Of returns sql with $1, $2 … in place of its integers, and their values.
// It gives up on a text that would take a real lexer: one with a string, a comment, a parameter or another kind of number.
func Of(sql string) (shape string, values types.Row, ok bool) {
	if len(sql) > longestText || strings.ContainsAny(sql, "'$&") || strings.Contains(sql, "--") || strings.Contains(sql, "/*") {
		return "", nil, false
	}
	text := make([]byte, 0, len(sql)+16)
	for rest := sql; rest != ""; {
		token := rest[:tokenLength(rest)]
		if rest = rest[len(token):]; !isDigit(token[0]) {
			text = append(text, token...)
			continue
		}
		n, err := strconv.Atoi(token)
		if err != nil || len(token) > mostDigits || strings.HasPrefix(rest, ".") || len(text) > 0 && text[len(text)-1] == '.' {
			return "", nil, false
		}
		values = append(values, types.NewInt(int64(n)))
		text = strconv.AppendInt(append(text, '$'), int64(len(values)), 10)
	}
	return string(text), values, true
}

// tokenLength measures the quoted name, the word or the one other byte with which text starts.
func tokenLength(text string) (n int) {
	if text[0] == '"' {
		return 2 + strings.IndexByte(text[1:], '"') // 1 if it is not closed, which the grammar will refuse
	}
	for n < len(text) && isWordPart(text[n]) {
		n++
	}
	return max(n, 1)
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isWordPart(c byte) bool {
	return isDigit(c) || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || c == '_' || c >= 0x80
}
