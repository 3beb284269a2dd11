package types

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

// Numeric is the type of exact decimals.
var Numeric = declare(&Type{
	OID: 1700, ArrayOID: 1231, Name: "numeric", Category: NumericCategory, Len: -1,
	Parse:        func(_ *Format, text string) (Value, error) { return numericOr(decimal.Parse(text)) },
	AppendText:   func(_ *Format, dst []byte, v Value) []byte { return getNumeric(v).Append(dst) },
	ParseBinary:  func(b []byte) (Value, error) { return numericOr(decimal.ParseWire(b)) },
	AppendBinary: func(dst []byte, v Value) []byte { return getNumeric(v).AppendWire(dst) },
	Store:        storeNumeric,
	Load:         loadNumeric,
	Compare:      func(a, b Value) int { return getNumeric(a).Cmp(getNumeric(b)) },
	AppendKey:    func(dst []byte, v Value) []byte { return getNumeric(v).AppendKey(dst) },
	Coordinate: func(v Value) (float64, bool) {
		x, _ := floatCoordinate(NewFloat(getNumeric(v).Float64()))
		return x, false // a decimal of more digits always shares it
	},
	Modifier: &Modifier{
		Parse: parseNumericModifier,
		Format: func(modifier int32) string {
			precision, scale := NumericLimits(modifier)
			return fmt.Sprintf("numeric(%d,%d)", precision, scale)
		},
		Apply: func(v Value, modifier int32, _ bool) (Value, error) {
			return numericOr(getNumeric(v).Fit(NumericLimits(modifier)))
		},
	},
}, getNumeric, makeNumeric)

// A smallScale marks a numeric whose coefficient is the Value's bits. Go puts
// a single byte in an interface without allocating.
type smallScale uint8

// storedInFull stands where the scale would, before a numeric in the binary format.
const storedInFull = math.MaxUint8

func getNumeric(v Value) decimal.Decimal {
	if scale, ok := v.ref.(smallScale); ok {
		return decimal.New(v.Int(), int(scale))
	}
	return v.ref.(decimal.Decimal)
}

func makeNumeric(d decimal.Decimal) Value {
	if coefficient, ok := d.Small(); ok && d.Scale() < storedInFull {
		return Value{uint64(coefficient), smallScale(d.Scale())}
	}
	return NewObject(d)
}

func numericOr(d decimal.Decimal, err error) (Value, error) {
	if err != nil {
		return Null, err
	}
	return makeNumeric(d), nil
}

func storeNumeric(dst []byte, v Value) []byte {
	if scale, ok := v.ref.(smallScale); ok {
		return binary.AppendVarint(append(dst, byte(scale)), v.Int())
	}
	return getNumeric(v).AppendWire(append(dst, storedInFull))
}

func loadNumeric(b []byte) (Value, error) {
	if b[0] == storedInFull {
		return numericOr(decimal.ParseWire(b[1:]))
	}
	coefficient, _ := binary.Varint(b[1:])
	return Value{uint64(coefficient), smallScale(b[0])}, nil
}

// NumericLimits unpacks the modifier of numeric(precision, scale).
func NumericLimits(modifier int32) (precision, scale int) {
	modifier -= lengthHeader
	return int(modifier >> 16), int(modifier << 21 >> 21)
}

func parseNumericModifier(args []string) (int32, error) {
	const limit = 1000
	numbers, err := modifierNumbers(args, 2)
	if err != nil {
		return 0, err
	}
	precision, scale := numbers[0], numbers[1]
	switch {
	case precision < 1 || precision > limit:
		return 0, pgerr.New(pgerr.InvalidParameterValue, "NUMERIC precision %d must be between 1 and %d", precision, limit)
	case scale < -limit || scale > limit:
		return 0, pgerr.New(pgerr.InvalidParameterValue, "NUMERIC scale %d must be between %d and %d", scale, -limit, limit)
	}
	return (precision<<16 | scale&0x7ff) + lengthHeader, nil
}
