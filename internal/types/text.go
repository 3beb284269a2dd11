package types

import (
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
