package types

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
)

// LSN is a position in a PostgreSQL's write-ahead log.
var LSN = declare(&Type{
	OID: 3220, ArrayOID: 3221, Name: "pg_lsn", Category: UserCategory, Len: 8,
	Parse: parseLSN,
	AppendText: func(_ *Format, dst []byte, v Value) []byte {
		return fmt.Appendf(dst, "%X/%X", v.bits>>32, uint32(v.bits))
	},
	ParseBinary: func(b []byte) (Value, error) {
		if len(b) != 8 {
			return Null, errBinary("pg_lsn")
		}
		return makeLSN(binary.BigEndian.Uint64(b)), nil
	},
	AppendBinary: appendLSN,
	Compare:      func(a, b Value) int { return cmp.Compare(a.bits, b.bits) },
	AppendKey:    appendLSN,
}, func(v Value) uint64 { return v.bits }, makeLSN)

func makeLSN(position uint64) Value { return NewInt(int64(position)) }

func appendLSN(dst []byte, v Value) []byte { return binary.BigEndian.AppendUint64(dst, v.bits) }

func parseLSN(_ *Format, text string) (Value, error) {
	const maxDigits = 8
	highText, lowText, _ := strings.Cut(text, "/")
	high, highErr := strconv.ParseUint(highText, 16, 32)
	low, lowErr := strconv.ParseUint(lowText, 16, 32)
	if highErr != nil || lowErr != nil || max(len(highText), len(lowText)) > maxDigits {
		return Null, errSyntax("pg_lsn", text)
	}
	return makeLSN(high<<32 | low), nil
}
