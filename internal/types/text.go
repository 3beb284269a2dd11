package types

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// Text is the type text. It sorts by bytes, which is the C collation.
var Text = declareString(&Type{OID: 25, ArrayOID: 1009, Name: "text", Category: StringCategory, Preferred: true, Len: -1})

// Unknown is the type of a quoted literal or a parameter until its use gives it one.
var Unknown = declareString(&Type{OID: 705, Name: "unknown", Category: UnknownCategory, Len: -2})

// declareString declares t with whichever of text's functions it lacks.
func declareString(t *Type) Of[string] {
	if t.Parse == nil {
		t.Parse = func(_ *Format, text string) (Value, error) { return NewString(text), nil }
	}
	if t.Compare == nil {
		t.Compare, t.AppendKey = compareStrings, appendStringKey
	}
	t.AppendText = func(_ *Format, dst []byte, v Value) []byte { return appendString(dst, v) }
	t.ParseBinary = func(b []byte) (Value, error) {
		text := NewBytes(b).Str()
		if err := CheckEncoding(text); err != nil {
			return Null, err
		}
		return t.Parse(nil, text)
	}
	t.AppendBinary, t.Store, t.Load = appendString, appendString, loadString
	return declare(t, Value.Str, NewString)
}

// CheckEncoding rejects text that is not UTF-8 or holds a zero byte.
func CheckEncoding(text string) error {
	if utf8.ValidString(text) && strings.IndexByte(text, 0) < 0 {
		return nil
	}
	for {
		r, size := utf8.DecodeRuneInString(text)
		if r == 0 || r == utf8.RuneError && size == 1 {
			return pgerr.New(pgerr.CharacterNotInRepertoire, "invalid byte sequence for encoding \"UTF8\": 0x%02x", text[0])
		}
		text = text[size:]
	}
}

func appendString(dst []byte, v Value) []byte { return append(dst, v.Str()...) }
func loadString(b []byte) (Value, error)      { return NewBytes(b), nil }
func compareStrings(a, b Value) int           { return strings.Compare(a.Str(), b.Str()) }

// appendStringKey writes a zero byte as 00 FF and ends with 00 01.
func appendStringKey(dst []byte, v Value) []byte {
	rest := v.Str()
	for {
		before, after, found := strings.Cut(rest, "\x00")
		dst = append(dst, before...)
		if !found {
			return append(dst, 0, 1)
		}
		dst, rest = append(dst, 0, 0xff), after
	}
}

const (
	maxCharacters = 10 << 20
	maxNameBytes  = 63
)

// Varchar is the type character varying(n).
var Varchar = declareString(&Type{
	OID: 1043, ArrayOID: 1015, Name: "varchar", SQLName: "character varying", Category: StringCategory, Len: -1,
	Modifier: lengthLimit{"length", "varchar", "character varying", maxCharacters, lengthHeader}.modifier(
		func(v Value, length int, explicit bool) (Value, error) {
			s, err := cutTo(v.Str(), length, explicit, "character varying")
			return NewString(s), err
		}),
})

// BPChar is the type character(n), whose trailing spaces mean nothing.
var BPChar = declareString(&Type{
	OID: 1042, ArrayOID: 1014, Name: "bpchar", SQLName: "character", Category: StringCategory, Len: -1,
	Compare:   func(a, b Value) int { return compareStrings(unpadded(a), unpadded(b)) },
	AppendKey: func(dst []byte, v Value) []byte { return appendStringKey(dst, unpadded(v)) },
	Modifier: lengthLimit{"length", "char", "character", maxCharacters, lengthHeader}.modifier(
		func(v Value, length int, explicit bool) (Value, error) {
			s, err := cutTo(v.Str(), length, explicit, "character")
			return NewString(s + strings.Repeat(" ", length-utf8.RuneCountInString(s))), err
		}),
})

// Name is the type of identifiers in the catalog.
var Name = declareString(&Type{
	OID: 19, ArrayOID: 1003, Name: "name", Category: StringCategory, Len: maxNameBytes + 1,
	Parse: func(_ *Format, text string) (Value, error) {
		return NewString(strings.ToValidUTF8(text[:min(len(text), maxNameBytes)], "")), nil
	},
})

// Char is the catalog's type "char": a string of one byte, or of none for zero.
var Char = declare(&Type{
	OID: 18, ArrayOID: 1002, Name: "char", SQLName: `"char"`, Category: InternalCategory, Len: 1,
	Parse: func(_ *Format, text string) (Value, error) {
		if len(text) == 4 && text[0] == '\\' {
			if code, err := strconv.ParseUint(text[1:], 8, 8); err == nil {
				text = string([]byte{byte(code)})
			}
		}
		return newChar(text), nil
	},
	AppendText: func(_ *Format, dst []byte, v Value) []byte {
		if s := v.Str(); s != "" && s[0] >= utf8.RuneSelf {
			return fmt.Appendf(dst, `\%03o`, s[0])
		}
		return appendString(dst, v)
	},
	ParseBinary: func(b []byte) (Value, error) {
		if len(b) != 1 {
			return Null, errBinary(`"char"`)
		}
		return newChar(string(b)), nil
	},
	AppendBinary: func(dst []byte, v Value) []byte { return append(dst, (v.Str() + "\x00")[0]) },
	Compare:      compareStrings,
	AppendKey:    appendStringKey,
}, Value.Str, NewString)

func init() {
	Text.Family, Varchar.Family, Name.Family = Text.Type, Text.Type, Text.Type
}

func newChar(s string) Value { return NewString(strings.TrimSuffix(s[:min(len(s), 1)], "\x00")) }

func unpadded(v Value) Value { return NewString(strings.TrimRight(v.Str(), " ")) }

// cutTo keeps the first characters of s. Only an explicit cast may cut more than spaces.
func cutTo(s string, length int, explicit bool, typeName string) (string, error) {
	if len(s) <= length {
		return s, nil
	}
	count := 0
	for at := range s {
		if count++; count <= length {
			continue
		}
		if !explicit && strings.TrimLeft(s[at:], " ") != "" {
			return "", pgerr.New(pgerr.StringDataRightTruncation, "value too long for type %s(%d)", typeName, length)
		}
		return s[:at], nil
	}
	return s, nil
}
