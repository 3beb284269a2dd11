package types

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"strconv"
	"strings"
)

// The types that only the system catalogs have columns of.
var (
	// Int2Vector and OIDVector are arrays that are counted from 0 and written with spaces.
	Int2Vector = declareSpaced(22, "int2vector", Int2.Type)
	OIDVector  = declareSpaced(30, "oidvector", OID.Type)

	// XID is the number of a transaction.
	XID = declare(&Type{
		OID: 28, ArrayOID: 1011, Name: "xid", Category: UserCategory, Len: 4, Parse: OID.Parse, AppendText: OID.AppendText,
		ParseBinary: OID.ParseBinary, AppendBinary: OID.AppendBinary, Compare: OID.Compare, AppendKey: OID.AppendKey,
	}, getOID, makeOID)

	// XID8 is the same in 64 bits.
	XID8 = declare(&Type{
		OID: 5069, ArrayOID: 271, Name: "xid8", Category: UserCategory, Len: 8, Parse: Int8.Parse, AppendText: Int8.AppendText,
		ParseBinary: Int8.ParseBinary, AppendBinary: Int8.AppendBinary, Compare: Int8.Compare, AppendKey: Int8.AppendKey,
	}, Value.Int, NewInt)

	// ACLItem is a grant of privileges, held as its text.
	ACLItem = declareString(&Type{OID: 1033, ArrayOID: 1034, Name: "aclitem", Category: UserCategory, Len: 16})

	// NodeTree is a stored expression, for pg_get_expr to print.
	NodeTree = declareString(&Type{OID: 194, Name: "pg_node_tree", Category: InternalCategory, Len: -1})
)

// NewVector returns the int2vector or oidvector that holds elems.
func NewVector(elems []Value) *Array {
	a := NewList(elems)
	if len(elems) > 0 {
		a.Dims[0].Lower = 0
	}
	return a
}

func declareSpaced(oid uint32, name string, elem *Type) Of[*Array] {
	t := newArrayType(elem)
	t.OID, t.Name, t.SQLName = oid, name, name
	t.Parse = func(f *Format, text string) (Value, error) {
		var elems []Value
		for word := range strings.FieldsSeq(text) {
			v, err := elem.Parse(f, word)
			if err != nil {
				return Null, err
			}
			elems = append(elems, v)
		}
		return makeArray(NewVector(elems)), nil
	}
	t.AppendText = func(f *Format, dst []byte, v Value) []byte {
		for i, e := range getArray(v).Elems {
			if i > 0 {
				dst = append(dst, ' ')
			}
			dst = elem.AppendText(f, dst, e)
		}
		return dst
	}
	return declare(t, getArray, makeArray)
}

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
