// Package text declares the functions, operators and casts of strings of
// characters, bytes and bits.
//
// Positions count characters from 1. Case follows Unicode, and order the bytes.
package text

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

var (
	text, bytea, bpchar = types.Text, types.Bytea, types.BPChar
	int4, boolean       = types.Int4, types.Bool

	texts = types.ArrayOf(text)
)

func init() {
	for _, name := range []string{"length", "char_length", "character_length"} {
		builtin.Define(name, "The number of characters.", builtin.Pure1(text, int4, characters.length),
			builtin.Pure1(bpchar, int4, func(s string) int64 { return characters.length(unpadded(s)) }))
	}
	builtin.Define("length", "The number of bytes or bits.",
		builtin.Pure1(bytea, int4, octets.length), builtin.Pure1(types.Bit, int4, octets.length))
	for _, t := range []types.Of[string]{text, bpchar, bytea} {
		builtin.Define("octet_length", "The number of bytes.", builtin.Pure1(t, int4, octets.length))
	}
	inBits := func(s string) int64 { return 8 * int64(len(s)) }
	builtin.Define("bit_length", "The number of bits.",
		builtin.Pure1(text, int4, inBits), builtin.Pure1(bytea, int4, inBits), builtin.Pure1(types.Bit, int4, octets.length))
	builtin.Define("upper", "In upper case.", builtin.Pure1(text, text, strings.ToUpper))
	builtin.Define("lower", "In lower case.", builtin.Pure1(text, text, strings.ToLower))
	builtin.Define("initcap", "With each word's first letter in upper case and the rest in lower.", builtin.Pure1(text, text, initcap))
	builtin.Define("reverse", "The characters backwards.", builtin.Pure1(text, text, reverse))
	builtin.Define("ascii", "The code point of the first character.", builtin.Pure1(text, int4, func(s string) int64 {
		c, _ := utf8.DecodeRuneInString(s + "\x00")
		return int64(c)
	}))
	builtin.Define("chr", "The character with a code point.", builtin.Try1(int4, text, chr))
	builtin.Declare(builtin.Func{Name: "starts_with", Operator: "^@", Doc: "Whether the string starts with a prefix.",
		Impl: builtin.Pure2(text, text, boolean, strings.HasPrefix)})
	builtin.Define("unistr", `With the escapes \XXXX, \+XXXXXX, \uXXXX and \UXXXXXXXX replaced by their characters.`,
		builtin.Try1(text, text, unistr))
	builtin.Define("repeat", "The string several times over.", builtin.Strict2(text, int4, text, repeat))
	builtin.Define("replace", "With each occurrence of one string replaced by another.", builtin.Strict3(text, text, text, text, replace))
	builtin.Define("translate", "With each character of one set replaced by its match in another, or dropped.",
		builtin.Try3(text, text, text, text, translate))
	builtin.Overload(builtin.Func{Name: "normalize", Doc: "In a Unicode normal form.", Defaults: []string{"NFC"}},
		builtin.Try2(text, text, text, normalize))
	builtin.Overload(builtin.Func{Name: "is_normalized", Doc: "Whether the string is in a Unicode normal form.", Defaults: []string{"NFC"}},
		builtin.Try2(text, text, boolean, func(s, form string) (bool, error) {
			normal, err := normalize(s, form)
			return normal == s, err
		}))

	defineTrim("btrim", "both ends", strings.Trim)
	defineTrim("ltrim", "the start", strings.TrimLeft)
	defineTrim("rtrim", "the end", strings.TrimRight)
	builtin.Define("lpad", "Cut to a length, or filled to it on the left.", padder(func(s, fill string) string { return fill + s })...)
	builtin.Define("rpad", "Cut to a length, or filled to it on the right.", padder(func(s, fill string) string { return s + fill })...)
}

func unpadded(s string) string { return strings.TrimRight(s, " ") }

func initcap(s string) string {
	inWord := false
	return strings.Map(func(c rune) rune {
		continues := inWord
		if inWord = unicode.IsLetter(c) || unicode.IsDigit(c); continues {
			return unicode.ToLower(c)
		}
		return unicode.ToUpper(c)
	}, s)
}

func reverse(s string) string {
	runes := []rune(s)
	slices.Reverse(runes)
	return string(runes)
}

func chr(code int64) (string, error) {
	switch {
	case code < 0:
		return "", pgerr.New(pgerr.InvalidParameterValue, "character number must be positive")
	case code == 0:
		return "", pgerr.New(pgerr.ProgramLimitExceeded, "null character not permitted")
	case !utf8.ValidRune(rune(code)):
		return "", pgerr.New(pgerr.ProgramLimitExceeded, "requested character not valid for encoding: %d", code)
	}
	return string(rune(code)), nil
}

var unicodeEscape = regexp.MustCompile(`\\(\\|u?[[:xdigit:]]{4}|\+[[:xdigit:]]{6}|U[[:xdigit:]]{8}|)`)

func unistr(s string) (_ string, err error) {
	s = unicodeEscape.ReplaceAllStringFunc(s, func(escape string) string {
		if escape == `\\` {
			return `\`
		}
		code, _ := strconv.ParseInt(strings.TrimLeft(escape, `\+uU`), 16, 32)
		c, invalid := chr(code)
		if invalid != nil {
			err = pgerr.New(pgerr.SyntaxError, "invalid Unicode escape")
		}
		return c
	})
	return s, err
}

func repeat(c *builtin.Call, s string, times int64) (string, error) {
	if err := c.Reserve(int64(len(s)) * times); err != nil {
		return "", err
	}
	return strings.Repeat(s, int(max(times, 0))), nil
}

func replace(c *builtin.Call, s, from, to string) (string, error) {
	if err := c.Reserve(int64(strings.Count(s, from)) * int64(len(to))); err != nil || from == "" {
		return s, err
	}
	return strings.ReplaceAll(s, from, to), nil
}

func translate(s, from, to string) (string, error) {
	replacements, targets := map[rune]rune{}, []rune(to)
	for i, c := range slices.Backward([]rune(from)) {
		if replacements[c] = -1; i < len(targets) {
			replacements[c] = targets[i]
		}
	}
	return strings.Map(func(c rune) rune { return cmp.Or(replacements[c], c) }, s), nil
}

var normalForms = map[string]norm.Form{"NFC": norm.NFC, "NFD": norm.NFD, "NFKC": norm.NFKC, "NFKD": norm.NFKD}

func normalize(s, name string) (string, error) {
	form, ok := normalForms[strings.ToUpper(name)]
	if !ok {
		return "", pgerr.New(pgerr.InvalidParameterValue, "invalid normalization form: %s", name)
	}
	return form.String(s), nil
}

func defineTrim(name, where string, trim func(s, set string) string) {
	builtin.Define(name, "Without spaces, or the characters of a set, at "+where+".",
		builtin.Pure1(text, text, func(s string) string { return trim(s, " ") }), builtin.Pure2(text, text, text, trim),
		builtin.Pure2(bytea, bytea, bytea, func(s, set string) string { return narrow(trim(widen(s), widen(set))) }))
}

func padder(join func(s, fill string) string) []builtin.Impl {
	return builtin.StrictN(text, func(c *builtin.Call, args types.Row) (string, error) {
		s, length, fill := args[0].Str(), args[1].Int(), builtin.Optional(args, 2, text, " ")
		missing := length - characters.length(s)
		if missing <= 0 || fill == "" {
			return characters.first(s, length), nil
		}
		fill, err := repeat(c, fill, missing/characters.length(fill)+1)
		return join(s, characters.first(fill, missing)), err
	}, text, int4, text).Prefixes(2)
}
