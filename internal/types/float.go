package types

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// The floating-point types. Both are held as a float64; a float4 is one that a float32 can hold.
var (
	Float4 = declareFloat(700, 1021, "float4", "real", 32)
	Float8 = declareFloat(701, 1022, "float8", "double precision", 64)
)

func init() {
	Float4.Family, Float8.Family = Float8.Type, Float8.Type
}

func declareFloat(oid, arrayOID uint32, name, sqlName string, bits int) Of[float64] {
	return declare(&Type{
		OID: oid, ArrayOID: arrayOID, Name: name, SQLName: sqlName,
		Category: NumericCategory, Preferred: bits == 64, Len: int16(bits / 8),
		Parse: func(_ *Format, text string) (Value, error) { return parseFloat(text, sqlName, bits) },
		AppendText: func(f *Format, dst []byte, v Value) []byte {
			return AppendFloat(dst, v.Float(), bits, f.ExtraFloatDigits)
		},
		ParseBinary: func(b []byte) (Value, error) {
			switch {
			case 8*len(b) != bits:
				return Null, errBinary(sqlName)
			case bits == 32:
				return NewFloat(float64(math.Float32frombits(binary.BigEndian.Uint32(b)))), nil
			}
			return NewFloat(math.Float64frombits(binary.BigEndian.Uint64(b))), nil
		},
		AppendBinary: func(dst []byte, v Value) []byte {
			if bits == 32 {
				return binary.BigEndian.AppendUint32(dst, math.Float32bits(float32(v.Float())))
			}
			return binary.BigEndian.AppendUint64(dst, v.bits)
		},
		Compare:    func(a, b Value) int { return CompareFloats(a.Float(), b.Float()) },
		AppendKey:  func(dst []byte, v Value) []byte { return appendFloatKey(dst, v.Float()) },
		Coordinate: floatCoordinate,
	}, Value.Float, NewFloat)
}

func parseFloat(text, typeName string, bits int) (Value, error) {
	number := strings.Trim(text, spaces)
	f, err := strconv.ParseFloat(number, bits)
	switch {
	case errors.Is(err, strconv.ErrRange), err == nil && f == 0 && hasNonZeroMantissa(number):
		return Null, pgerr.New(pgerr.NumericValueOutOfRange, "\"%s\" is out of range for type %s", number, typeName)
	case err != nil || strings.Contains(number, "_"):
		return Null, errSyntax(typeName, text)
	}
	return NewFloat(f), nil
}

func hasNonZeroMantissa(number string) bool {
	if exponent := strings.IndexAny(number, "eEpP"); exponent >= 0 {
		number = number[:exponent]
	}
	return strings.ContainsAny(number, "123456789")
}

// AppendFloat writes a float of that many bits as PostgreSQL does. With extraDigits
// above zero, that is the shortest text that reads back as the same value.
func AppendFloat(dst []byte, f float64, bits, extraDigits int) []byte {
	switch {
	case math.IsNaN(f):
		return append(dst, "NaN"...)
	case math.IsInf(f, 1):
		return append(dst, "Infinity"...)
	case math.IsInf(f, -1):
		return append(dst, "-Infinity"...)
	}
	digits := 15
	if bits == 32 {
		digits = 6
	}
	if extraDigits <= 0 {
		return strconv.AppendFloat(dst, f, 'g', max(1, digits+extraDigits), 64)
	}
	scientific := strconv.AppendFloat(dst, f, 'e', -1, bits)
	exponent, _ := strconv.Atoi(string(scientific[bytes.LastIndexByte(scientific, 'e')+1:]))
	if exponent < -4 || exponent >= digits {
		return scientific
	}
	return strconv.AppendFloat(dst, f, 'f', -1, bits)
}

// CompareFloats orders as SQL does: NaN equals itself and is above everything else.
func CompareFloats(a, b float64) int {
	switch {
	case a < b:
		return -1
	case a > b:
		return 1
	case a == b, math.IsNaN(a) && math.IsNaN(b):
		return 0
	case math.IsNaN(a):
		return 1
	}
	return -1
}

func appendFloatKey(dst []byte, f float64) []byte {
	key := math.Float64bits(f) | 1<<63 // also makes the two zeros one
	switch {
	case math.IsNaN(f):
		key = math.MaxUint64
	case f < 0:
		key = ^math.Float64bits(f)
	}
	return binary.BigEndian.AppendUint64(dst, key)
}

func floatCoordinate(v Value) (float64, bool) {
	if f := v.Float(); f < math.Inf(1) {
		return f, true
	}
	return math.Inf(1), false // NaN sorts above infinity and shares its place
}
