package types

import (
	"cmp"
	"encoding/binary"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// The integer types. All are held as an int64, so they compare with each other.
var (
	Int2 = declareInteger(21, 1005, "int2", "smallint", 2)
	Int4 = declareInteger(23, 1007, "int4", "integer", 4)
	Int8 = declareInteger(20, 1016, "int8", "bigint", 8)
)

func init() {
	Int2.Family, Int4.Family, Int8.Family = Int8.Type, Int8.Type, Int8.Type
}

func declareInteger(oid, arrayOID uint32, name, sqlName string, size int) Of[int64] {
	return declare(&Type{
		OID: oid, ArrayOID: arrayOID, Name: name, SQLName: sqlName, Category: NumericCategory, Len: int16(size),
		Parse:        func(_ *Format, text string) (Value, error) { return parseInteger(text, sqlName, 8*size) },
		AppendText:   func(_ *Format, dst []byte, v Value) []byte { return strconv.AppendInt(dst, v.Int(), 10) },
		ParseBinary:  integerReader(sqlName, size),
		AppendBinary: integerWriter(size),
		Compare:      compareIntegers,
		AppendKey:    appendIntegerKey,
		Coordinate:   integerCoordinate,
	}, Value.Int, NewInt)
}

const spaces = " \t\n\r\v\f"

func parseInteger(text, typeName string, bits int) (Value, error) {
	digits := strings.Trim(text, spaces)
	n, err := strconv.ParseInt(digits, 10, bits)
	if errors.Is(err, strconv.ErrSyntax) {
		n, err = strconv.ParseInt(withoutLeadingZeros(digits), 0, bits) // 0x1F and 1_000
	}
	switch {
	case errors.Is(err, strconv.ErrRange):
		return Null, pgerr.New(pgerr.NumericValueOutOfRange, "value \"%s\" is out of range for type %s", text, typeName)
	case err != nil:
		return Null, errSyntax(typeName, text)
	}
	return NewInt(n), nil
}

// withoutLeadingZeros keeps strconv from reading 01_0 as octal.
func withoutLeadingZeros(number string) string {
	digits := strings.TrimLeft(number, "+-")
	sign := number[:len(number)-len(digits)]
	for len(digits) > 1 && digits[0] == '0' && (digits[1] == '_' || '0' <= digits[1] && digits[1] <= '9') {
		digits = strings.TrimPrefix(digits[1:], "_")
	}
	return sign + digits
}

func integerReader(typeName string, size int) func([]byte) (Value, error) {
	return func(b []byte) (Value, error) {
		switch {
		case len(b) != size:
			return Null, errBinary(typeName)
		case size == 8:
			return NewInt(int64(binary.BigEndian.Uint64(b))), nil
		case size == 4:
			return NewInt(int64(int32(binary.BigEndian.Uint32(b)))), nil
		}
		return NewInt(int64(int16(binary.BigEndian.Uint16(b)))), nil
	}
}

func integerWriter(size int) func([]byte, Value) []byte {
	switch size {
	case 2:
		return func(dst []byte, v Value) []byte { return binary.BigEndian.AppendUint16(dst, uint16(v.bits)) }
	case 4:
		return func(dst []byte, v Value) []byte { return binary.BigEndian.AppendUint32(dst, uint32(v.bits)) }
	}
	return func(dst []byte, v Value) []byte { return binary.BigEndian.AppendUint64(dst, v.bits) }
}

func compareIntegers(a, b Value) int { return cmp.Compare(a.Int(), b.Int()) }

func appendIntegerKey(dst []byte, v Value) []byte {
	return binary.BigEndian.AppendUint64(dst, v.bits^1<<63)
}

func integerCoordinate(v Value) (float64, bool) {
	const exactBelow = 1 << 53
	return float64(v.Int()), -exactBelow < v.Int() && v.Int() < exactBelow
}

// OID is the type of the catalog's object identifiers: unsigned, of 32 bits.
var OID = declare(&Type{
	OID: 26, ArrayOID: 1028, Name: "oid", Category: NumericCategory, Preferred: true, Len: 4,
	Parse: func(_ *Format, text string) (Value, error) {
		v, err := parseInteger(text, "oid", 64)
		if err == nil && (v.Int() < math.MinInt32 || v.Int() > math.MaxUint32) {
			err = pgerr.New(pgerr.NumericValueOutOfRange, "value \"%s\" is out of range for type oid", text)
		}
		return makeOID(getOID(v)), err
	},
	AppendText: func(_ *Format, dst []byte, v Value) []byte { return strconv.AppendInt(dst, v.Int(), 10) },
	ParseBinary: func(b []byte) (Value, error) {
		v, err := integerReader("oid", 4)(b)
		return makeOID(getOID(v)), err
	},
	AppendBinary: integerWriter(4),
	Compare:      compareIntegers,
	AppendKey:    appendIntegerKey,
}, getOID, makeOID)

func getOID(v Value) uint32  { return uint32(v.bits) }
func makeOID(n uint32) Value { return NewInt(int64(n)) }
