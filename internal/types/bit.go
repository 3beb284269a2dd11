package types

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// MaxBits is the greatest n of bit(n).
const MaxBits = 8 * maxCharacters

// The types of strings of bits, which are held as their text of 0s and 1s.
var (
	Bit    = declareBits(1560, 1561, "bit", "bit", fitBit)
	Varbit = declareBits(1562, 1563, "varbit", "bit varying", fitVarbit)
)

func init() { Bit.Family, Varbit.Family = Varbit.Type, Varbit.Type }

func declareBits(oid, arrayOID uint32, name, sqlName string, fit func(Value, int, bool) (Value, error)) Of[string] {
	return declare(&Type{
		OID: oid, ArrayOID: arrayOID, Name: name, SQLName: sqlName,
		Category: BitStringCategory, Preferred: name == "varbit", Len: -1,
		Parse:        parseBits,
		AppendText:   func(_ *Format, dst []byte, v Value) []byte { return appendString(dst, v) },
		ParseBinary:  unpackBits,
		AppendBinary: packBits,
		Compare:      compareStrings,
		AppendKey:    appendStringKey,
		Modifier:     lengthLimit{"length", name, sqlName, MaxBits, 0}.modifier(fit),
	}, Value.Str, NewString)
}

// parseBits reads binary digits, after an optional b, or hexadecimal ones after an x.
func parseBits(_ *Format, text string) (Value, error) {
	kind, width := "binary", 1
	switch strings.ToLower(text[:min(len(text), 1)]) {
	case "x":
		kind, width, text = "hexadecimal", 4, text[1:]
	case "b":
		text = text[1:]
	}
	var bits []byte
	for _, c := range text {
		digit, err := strconv.ParseUint(string(c), 1<<width, 8)
		if err != nil {
			return Null, pgerr.New(pgerr.InvalidTextRepresentation, "\"%c\" is not a valid %s digit", c, kind)
		}
		bits = fmt.Appendf(bits, "%0*b", width, digit)
	}
	return NewString(string(bits)), nil
}

func packBits(dst []byte, v Value) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(v.Str())))
	for i, c := range v.Bytes() {
		if i%8 == 0 {
			dst = append(dst, 0)
		}
		dst[len(dst)-1] |= (c - '0') << (7 - i%8)
	}
	return dst
}

func unpackBits(b []byte) (Value, error) {
	if len(b) < 4 || len(b)-4 != (int(binary.BigEndian.Uint32(b))+7)/8 {
		return Null, errBinary("bit")
	}
	bits := make([]byte, binary.BigEndian.Uint32(b))
	for i := range bits {
		bits[i] = '0' + b[4+i/8]>>(7-i%8)&1
	}
	return NewBytes(bits), nil
}

func fitBit(v Value, length int, explicit bool) (Value, error) {
	bits := v.Str()
	if len(bits) != length && !explicit {
		return Null, pgerr.New(pgerr.StringDataLengthMismatch, "bit string length %d does not match type bit(%d)", len(bits), length)
	}
	return NewString((bits + strings.Repeat("0", max(length-len(bits), 0)))[:length]), nil
}

func fitVarbit(v Value, length int, explicit bool) (Value, error) {
	bits, err := cutTo(v.Str(), length, explicit, "bit varying")
	return NewString(bits), err
}
