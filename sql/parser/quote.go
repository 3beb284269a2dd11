package parser

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"
)

// QuoteLiteral returns text as a string constant.
func QuoteLiteral(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

// QuoteIdentifier returns name as it must be written in SQL, in quotes only
// where PostgreSQL's quote_ident would use them.
func QuoteIdentifier(name string) string {
	if isPlainWord(name) && KindOfKeyword(name) <= pg.KeywordKind_UNRESERVED_KEYWORD {
		return name
	}
	return `"` + strings.ReplaceAll(name, `"`, `""`) + `"`
}

func isPlainWord(name string) bool {
	for i, c := range []byte(name) {
		letter, digit := c >= 'a' && c <= 'z' || c == '_', c >= '0' && c <= '9'
		if !letter && (!digit || i == 0) {
			return false
		}
	}
	return name != ""
}

// SplitIdentifiers reads a list of names, such as a search path or schema.table,
// with SQL's rules for quotes and letter case. It reports false if text is no such list.
func SplitIdentifiers(text string, separator byte) (names []string, ok bool) {
	const spaces = " \t\n\r\f"
	for text = strings.Trim(text, spaces); text != ""; {
		var name string
		if text[0] == '"' {
			if name, text, ok = cutQuoted(text); !ok {
				return nil, false
			}
		} else {
			end := strings.IndexAny(text+" ", spaces+string(separator))
			if name, text = lowerASCII(text[:end]), text[end:]; name == "" {
				return nil, false
			}
		}
		names = append(names, name)
		if text = strings.TrimLeft(text, spaces); text == "" {
			break
		}
		if text[0] != separator || len(text) == 1 {
			return nil, false
		}
		text = strings.TrimLeft(text[1:], spaces)
	}
	return names, true
}

func cutQuoted(text string) (name, rest string, ok bool) {
	for rest = text; strings.HasPrefix(rest, `"`); {
		var piece string
		if piece, rest, ok = strings.Cut(rest[1:], `"`); !ok {
			return "", "", false
		}
		name += `"` + piece
	}
	return name[1:], rest, true
}

func lowerASCII(text string) string {
	return strings.Map(func(r rune) rune {
		if 'A' <= r && r <= 'Z' {
			return r + 'a' - 'A'
		}
		return r
	}, text)
}
