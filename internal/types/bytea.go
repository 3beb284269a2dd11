package types

import (
	"encoding/hex"
	"errors"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// Bytea is the type of a string of bytes.
var Bytea = declare(&Type{
	OID: 17, ArrayOID: 1001, Name: "bytea", Category: UserCategory, Len: -1,
	Parse: func(_ *Format, text string) (Value, error) {
		decode := DecodeEscapes
		if digits, ok := strings.CutPrefix(text, `\x`); ok {
			text, decode = digits, DecodeHex
		}
		s, err := decode(text)
		return NewString(s), err
	},
	AppendText:   func(_ *Format, dst []byte, v Value) []byte { return hex.AppendEncode(append(dst, `\x`...), v.Bytes()) },
	ParseBinary:  loadString,
	AppendBinary: appendString,
	Compare:      compareStrings,
	AppendKey:    appendStringKey,
}, Value.Str, NewString)

// DecodeHex reads pairs of hexadecimal digits, ignoring white space.
func DecodeHex(text string) (string, error) {
	b, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if bad, ok := errors.AsType[hex.InvalidByteError](err); ok {
		return "", pgerr.New(pgerr.InvalidParameterValue, "invalid hexadecimal digit: \"%c\"", rune(bad))
	}
	if err != nil {
		return "", pgerr.New(pgerr.InvalidParameterValue, "invalid hexadecimal data: odd number of digits")
	}
	return string(b), nil
}

// DecodeEscapes reads bytea's older format, in which a backslash comes before
// another or before three octal digits.
func DecodeEscapes(text string) (string, error) {
	var b []byte
	for {
		plain, rest, found := strings.Cut(text, `\`)
		if b = append(b, plain...); !found {
			return string(b), nil
		}
		if strings.HasPrefix(rest, `\`) {
			b, text = append(b, '\\'), rest[1:]
			continue
		}
		code, err := strconv.ParseUint(rest[:min(3, len(rest))], 8, 8)
		if err != nil || len(rest) < 3 {
			return "", pgerr.New(pgerr.InvalidTextRepresentation, "invalid input syntax for type bytea")
		}
		b, text = append(b, byte(code)), rest[3:]
	}
}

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
