package parser

import (
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A token of a long list takes up to bytesPerToken in the scanner, the parse trees and the plan.
const maxTokens, bytesPerToken = 10_000_000, 400

// Footprint estimates the most memory that it takes to parse and plan a text, or refuses one that is too long for that.
func Footprint(sql string) (bytes int64, _ error) {
	const copies, small = 4, 2048
	if len(sql) < small {
		return 0, nil
	}
	tokens := countTokens(sql)
	if tokens > maxTokens {
		return 0, pgerr.New(pgerr.ProgramLimitExceeded, "the statement is too long").
			WithDetail("A text may have at most %d tokens.", maxTokens).WithHint("Load rows with COPY, or in several statements.")
	}
	return int64(tokens)*bytesPerToken + int64(len(sql))*copies, nil
}

// countTokens counts names, numbers, strings, comments and other characters, and sets no memory aside as the scanner would.
func countTokens(sql string) (tokens int) {
	for at := 0; at < len(sql); {
		if sql[at] <= ' ' {
			at++
			continue
		}
		at, tokens = at+tokenLength(sql[at:]), tokens+1
	}
	return tokens
}

// tokenLength returns the length of the token that starts a text. One that is not closed takes the rest.
func tokenLength(text string) int {
	switch c := text[0]; {
	case c == '\'' || c == '"':
		return lengthThrough(text, 1, text[:1])
	case c|0x20 == 'e' && strings.HasPrefix(text[1:], "'"):
		return escapedLength(text)
	case strings.HasPrefix(text, "--"):
		return 1 + orEnd(text[1:], strings.IndexAny(text[1:], "\r\n"))
	case strings.HasPrefix(text, "/*"):
		return commentLength(text)
	case c == '$':
		tag := 1 + nameLength(text[1:], "")
		if strings.HasPrefix(text[tag:], "$") && (text[1] < '0' || text[1] > '9') {
			return lengthThrough(text, tag+1, text[:tag+1])
		}
		return tag
	case '0' <= c && c <= '9':
		return nameLength(text, ".")
	}
	return max(1, nameLength(text, "$"))
}

// orEnd returns a position that was found in a text, or its length if none was.
func orEnd(text string, position int) int { return int(min(uint(position), uint(len(text)))) }

func lengthThrough(text string, from int, end string) int {
	return min(len(text), from+orEnd(text[from:], strings.Index(text[from:], end))+len(end))
}

// nameLength counts the letters, digits and other given characters that start a text.
func nameLength(text, others string) (n int) {
	for n < len(text) && (text[n] >= 0x80 || text[n] != '$' && isNamePart(text[n]) || strings.IndexByte(others, text[n]) >= 0) {
		n++
	}
	return n
}

func escapedLength(text string) int {
	for at := len("e'"); at < len(text); at++ {
		switch {
		case text[at] == '\\', strings.HasPrefix(text[at:], "''"):
			at++
		case text[at] == '\'':
			return at + 1
		}
	}
	return len(text)
}

func commentLength(text string) int {
	for at, depth := 0, 0; at+1 < len(text); at++ {
		switch text[at : at+2] {
		case "/*":
			at, depth = at+1, depth+1
		case "*/":
			if at, depth = at+1, depth-1; depth == 0 {
				return at + 1
			}
		}
	}
	return len(text)
}
