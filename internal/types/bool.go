package types

import "strings"

// Bool is the type boolean.
var Bool = declare(&Type{
	OID: 16, ArrayOID: 1000, Name: "bool", SQLName: "boolean", Category: BooleanCategory, Preferred: true, Len: 1,
	Parse: parseBool,
	AppendText: func(_ *Format, dst []byte, v Value) []byte {
		return append(dst, "ft"[v.bits])
	},
	ParseBinary: func(b []byte) (Value, error) {
		if len(b) != 1 {
			return Null, errBinary("boolean")
		}
		return NewBool(b[0] != 0), nil
	},
	AppendBinary: appendBool,
	Compare:      compareIntegers,
	AppendKey:    appendBool,
}, Value.Bool, NewBool)

func appendBool(dst []byte, v Value) []byte { return append(dst, byte(v.bits)) }

func parseBool(_ *Format, text string) (Value, error) {
	word := strings.ToLower(strings.Trim(text, spaces))
	abbreviates := func(whole string) bool { return word != "" && strings.HasPrefix(whole, word) }
	switch {
	case abbreviates("true"), abbreviates("yes"), word == "on", word == "1":
		return NewBool(true), nil
	case abbreviates("false"), abbreviates("no"), word == "of", word == "off", word == "0":
		return NewBool(false), nil
	}
	return Null, errSyntax("boolean", text)
}
