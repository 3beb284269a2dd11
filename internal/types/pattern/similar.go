package pattern

import (
	"bytes"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// Similar rewrites a SIMILAR TO pattern as a regular expression. The part
// between two escaped double quotes becomes its only group.
func Similar(pattern, escape string) (string, error) {
	mark, err := escapeRune(escape)
	separators := []string{"){1,1}?(", "){1,1}(?:"}
	out := []byte("^(?:")
	escaped, inBrackets := false, false
	for _, c := range pattern {
		piece := string(c)
		switch {
		case escaped && c == '"' && !inBrackets:
			if len(separators) == 0 {
				return "", pgerr.New(pgerr.InvalidEscapeSequence, "SQL regular expression may not contain more than two escape-double-quote separators")
			}
			piece, separators = separators[0], separators[1:]
		case escaped, c == '\\' && c != mark:
			piece = `\` + piece
		case c == mark:
			piece = ""
		case inBrackets || c == '[':
			inBrackets = c != ']' || bytes.HasSuffix(out, []byte(":"))
		case c == '%' && len(separators) == 2 && strings.Contains(pattern, escape+`"`):
			piece = ".*?"
		case c == '%':
			piece = ".*"
		case c == '_':
			piece = "."
		case c == '(':
			piece = "(?:"
		case c == '.' || c == '^' || c == '$':
			piece = `\` + piece
		}
		out, escaped = append(out, piece...), c == mark && !escaped
	}
	return string(out) + ")$", err
}
