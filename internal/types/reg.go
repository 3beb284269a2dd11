package types

import (
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// Names translates between the OIDs that a reg type holds and the names of those objects.
type Names interface {
	Lookup(reg *Type, name string) (uint32, error)
	// Name returns "" for an OID that nothing has.
	Name(reg *Type, oid uint32) string
}

// The reg types are OIDs that are read and written as names.
var (
	RegProc      = declareReg(24, 1008, "regproc")
	RegProcedure = declareReg(2202, 2207, "regprocedure")
	RegClass     = declareReg(2205, 2210, "regclass")
	RegType      = declareReg(2206, 2211, "regtype")
	RegNamespace = declareReg(4089, 4090, "regnamespace")
	RegRole      = declareReg(4096, 4097, "regrole")
)

func declareReg(oid, arrayOID uint32, name string) Of[uint32] {
	t := &Type{
		OID: oid, ArrayOID: arrayOID, Name: name, Category: NumericCategory, Len: 4,
		ParseBinary: OID.ParseBinary, AppendBinary: OID.AppendBinary, Compare: OID.Compare, AppendKey: OID.AppendKey,
	}
	t.Parse = func(f *Format, text string) (Value, error) {
		switch {
		case text == "-":
			return makeOID(0), nil
		case text != "" && strings.Trim(text, "0123456789") == "":
			return OID.Parse(f, text)
		case f.Names == nil:
			return Null, pgerr.Unsupported("reading a %s by its name here", name)
		}
		found, err := f.Names.Lookup(t, text)
		return makeOID(found), err
	}
	t.AppendText = func(f *Format, dst []byte, v Value) []byte {
		if v.Int() == 0 {
			return append(dst, '-')
		}
		if f.Names != nil {
			if known := f.Names.Name(t, getOID(v)); known != "" {
				return append(dst, known...)
			}
		}
		return OID.AppendText(f, dst, v)
	}
	return declare(t, getOID, makeOID)
}
