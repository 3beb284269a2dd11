package parser

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"
)

// Keywords returns the keywords of the grammar in order.
func Keywords() (words []string) {
	for token := range pg.Token_value {
		if word := strings.ToLower(strings.TrimSuffix(token, "_P")); KindOfKeyword(word) != pg.KeywordKind_NO_KEYWORD {
			words = append(words, word)
		}
	}
	slices.Sort(words)
	return slices.Compact(words)
}

// KindOfKeyword says how far a plain word is reserved.
func KindOfKeyword(word string) pg.KeywordKind {
	scan, err := pg.Scan(word)
	if err != nil || len(scan.Tokens) != 1 {
		return pg.KeywordKind_NO_KEYWORD
	}
	return scan.Tokens[0].KeywordKind
}
