package types

import (
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
)

// TID is the type of ctid. It holds a row's id, which it shows in PostgreSQL's
// form: the upper 32 of its 48 bits as a block, and the rest as an offset.
var TID = declare(&Type{
	OID: 27, ArrayOID: 1010, Name: "tid", Category: UserCategory, Len: 6,
	Parse: parseTID,
	AppendText: func(_ *Format, dst []byte, v Value) []byte {
		return fmt.Appendf(dst, "(%d,%d)", v.bits>>16, uint16(v.bits))
	},
	ParseBinary: func(b []byte) (Value, error) {
		if len(b) != 6 {
			return Null, errBinary("tid")
		}
		return NewInt(int64(binary.BigEndian.Uint32(b))<<16 | int64(binary.BigEndian.Uint16(b[4:]))), nil
	},
	AppendBinary: func(dst []byte, v Value) []byte {
		return binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint32(dst, uint32(v.bits>>16)), uint16(v.bits))
	},
	Compare:   compareIntegers,
	AppendKey: appendIntegerKey,
}, Value.Int, NewInt)

func parseTID(_ *Format, text string) (Value, error) {
	inner, opens := strings.CutPrefix(text, "(")
	inner, closes := strings.CutSuffix(inner, ")")
	blockText, offsetText, _ := strings.Cut(inner, ",")
	block, blockErr := strconv.ParseUint(strings.Trim(blockText, spaces), 10, 32)
	offset, offsetErr := strconv.ParseUint(strings.Trim(offsetText, spaces), 10, 16)
	if !opens || !closes || blockErr != nil || offsetErr != nil {
		return Null, errSyntax("tid", text)
	}
	return NewInt(int64(block<<16 | offset)), nil
}
