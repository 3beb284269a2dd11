package infer

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// TidyName gives the spellings of a name one form: lower case, without spaces
// around it. If it is only words, underscores join them, so that it needs no quotes.
func TidyName(name string) string {
	words := strings.FieldsFunc(strings.ToLower(norm.NFC.String(name)), func(r rune) bool {
		return unicode.IsSpace(r) || unicode.IsControl(r) || r == '\ufeff' || r == '\u200b'
	})
	name = strings.Join(words, "_")
	if strings.ContainsFunc(name, func(r rune) bool { return r != '_' && !isWordPart(r) }) {
		name = strings.Join(words, " ")
	}
	return strings.NewReplacer("（", "(", "）", ")").Replace(name)
}

func isWordPart(r rune) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r) }

// wordsOf splits a name at punctuation and at the humps of camelCase.
func wordsOf(name string) []string {
	var spaced strings.Builder
	previous := ' '
	for _, r := range norm.NFC.String(name) {
		if unicode.IsUpper(r) && unicode.IsLower(previous) || unicode.IsDigit(r) != unicode.IsDigit(previous) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		previous = r
	}
	return strings.FieldsFunc(spaced.String(), func(r rune) bool { return !isWordPart(r) })
}

// hasWord reports whether a field's name has one of some words.
func (f *field) hasWord(words ...string) bool {
	return slices.ContainsFunc(f.words, func(word string) bool { return slices.Contains(words, word) })
}

// systemColumns are the names that PostgreSQL keeps for itself.
var systemColumns = []string{"ctid", "xmin", "xmax", "cmin", "cmax", "tableoid"}

// freeName returns a name that fits an identifier and is not taken, and takes it.
func freeName(name string, position int, taken map[string]bool) string {
	const longest = 63
	name = cmp.Or(strings.ToValidUTF8(strings.ReplaceAll(name, "\x00", ""), "?"), "column_"+strconv.Itoa(position+1))
	if slices.Contains(systemColumns, name) {
		name += "_"
	}
	for number, suffix := 2, ""; ; number, suffix = number+1, "_"+strconv.Itoa(number) {
		if candidate := strings.ToValidUTF8(name[:min(len(name), longest-len(suffix))], "") + suffix; !taken[candidate] {
			taken[candidate] = true
			return candidate
		}
	}
}
