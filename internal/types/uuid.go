package types

import (
	"encoding/hex"
	"strings"
)

const uuidBytes = 16

// UUID is the type uuid, held as its 16 bytes.
var UUID = declare(&Type{
	OID: 2950, ArrayOID: 2951, Name: "uuid", Category: UserCategory, Len: uuidBytes,
	Parse: parseUUID,
	AppendText: func(_ *Format, dst []byte, v Value) []byte {
		b := v.Bytes()
		for _, group := range [...][]byte{b[:4], b[4:6], b[6:8], b[8:10]} {
			dst = append(hex.AppendEncode(dst, group), '-')
		}
		return hex.AppendEncode(dst, b[10:])
	},
	ParseBinary: func(b []byte) (Value, error) {
		if len(b) != uuidBytes {
			return Null, errBinary("uuid")
		}
		return NewBytes(b), nil
	},
	AppendBinary: appendString,
	Compare:      compareStrings,
	AppendKey:    appendString,
}, Value.Str, NewString)

// parseUUID allows braces around the digits, and a hyphen after any four.
func parseUUID(_ *Format, text string) (Value, error) {
	digits := text
	if strings.HasPrefix(text, "{") && strings.HasSuffix(text, "}") {
		digits = text[1 : len(text)-1]
	}
	b := make([]byte, 0, uuidBytes)
	for group := range strings.SplitSeq(digits, "-") {
		var err error
		if b, err = hex.AppendDecode(b, []byte(group)); err != nil || group == "" || len(group)%4 != 0 {
			return Null, errSyntax("uuid", text)
		}
	}
	if len(b) != uuidBytes {
		return Null, errSyntax("uuid", text)
	}
	return NewBytes(b), nil
}
