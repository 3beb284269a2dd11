package types

import (
	"math"
	"strconv"

	"github.com/cgsql/cgsql/internal/pgerr"
)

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
