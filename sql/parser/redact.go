package parser

import (
	"strings"
)

// secretWords are those after which a statement may give a password: PASSWORD, the
// CONNECTION of a subscription, and a password within a connection string or its URL.
var secretWords = []string{"password", "subscription", "postgres://", "postgresql://"}

const redacted = "'***'"

// Redact returns SQL without the passwords in it, for a log or for other users to see.
//
// The text need not be valid. A mistake such as a missing quote leaves no way to
// tell where a secret ends, so all is cut from the first place where one may start.
func Redact(sql string) string {
	cut := len(sql)
	for _, word := range secretWords {
		cut = min(cut, secretAfter(sql, word))
	}
	if cut == len(sql) {
		return sql
	}
	return sql[:cut] + redacted
}

// secretAfter returns the first position at which a word announces a secret, or else len(sql).
func secretAfter(sql, word string) int {
	for at := indexFold(sql, word, 0); at >= 0; at = indexFold(sql, word, at+1) {
		end := at + len(word)
		switch {
		case strings.HasSuffix(word, "/"):
			return end
		case at > 0 && isNamePart(sql[at-1]) || end < len(sql) && isNamePart(sql[end]) && sql[end] != '$':
		case word == "subscription":
			if clause := indexFold(sql, "connection", end); clause >= 0 {
				return afterSpace(sql, clause+len("connection"))
			}
			return len(sql)
		case startsValue(sql[afterSpace(sql, end):]) || definesRole(sql[:at]):
			return afterSpace(sql, end)
		}
	}
	return len(sql)
}

// startsValue reports whether text starts as a string or an assignment does, or with a comment that may precede one.
func startsValue(text string) bool {
	for _, start := range []string{"'", "$", "=", "e'", "u&", "/*", "--"} {
		if len(text) >= len(start) && strings.EqualFold(text[:len(start)], start) {
			return true
		}
	}
	return false
}

// definesRole reports whether the last statement of some text may be about a role, so that whatever follows PASSWORD is meant as one.
func definesRole(sql string) bool {
	const reach = 512 // keeps a text of many such words from taking quadratic time
	words := strings.Fields(strings.ToLower(sql[max(0, len(sql)-reach):]))
	for i := len(words) - 1; i > 0 && !strings.HasSuffix(words[i], ";"); i-- {
		if (words[i] == "role" || words[i] == "user" || words[i] == "group") && (strings.HasSuffix(words[i-1], "create") || strings.HasSuffix(words[i-1], "alter")) {
			return true
		}
	}
	return false
}

// indexFold returns where a word in lower-case ASCII first stands in text, in any case, from a position on, or -1.
func indexFold(text, word string, from int) int {
	const lowerCase = 0x20
	for at := from; at+len(word) <= len(text); at++ {
		if text[at]|lowerCase == word[0] && strings.EqualFold(text[at:at+len(word)], word) {
			return at
		}
	}
	return -1
}

func afterSpace(text string, at int) int {
	return len(text) - len(strings.TrimLeft(text[at:], " \t\r\n\f\v"))
}

func isNamePart(c byte) bool {
	return c == '_' || c == '$' || '0' <= c && c <= '9' || 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z'
}
