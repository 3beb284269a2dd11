package types

import (
	"testing"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// fuzzTypes feeds the text and binary readers of some types, starting from texts of theirs. Whatever
// is refused must have a SQLSTATE, and whatever is taken must be written as something that reads back.
func fuzzTypes(f *testing.F, seeds map[*Type][]string) {
	for typ, texts := range seeds {
		for _, text := range texts {
			v, err := typ.Parse(DefaultFormat(), text)
			if err != nil {
				f.Fatalf("%s %s: %v", typ, text, err)
			}
			f.Add([]byte(text))
			f.Add(typ.AppendBinary(nil, v))
		}
	}
	f.Fuzz(func(t *testing.T, input []byte) {
		for typ := range seeds {
			v, err := typ.ParseBinary(input)
			checkDecoded(t, typ, v, err)
			if CheckEncoding(string(input)) == nil {
				v, err = typ.Parse(DefaultFormat(), string(input))
				checkDecoded(t, typ, v, err)
			}
		}
	})
}

func checkDecoded(t *testing.T, typ *Type, v Value, err error) {
	t.Helper()
	if err != nil {
		if pgerr.From(err).Code == pgerr.InternalError {
			t.Fatalf("%s: no SQLSTATE: %v", typ, err)
		}
		return
	}
	text := typ.Text(DefaultFormat(), v)
	loaded, err := typ.Load(typ.Store(nil, v))
	if err != nil || typ.Text(DefaultFormat(), loaded) != text {
		t.Fatalf("%s %q is not stored as it is: %v", typ, text, err)
	}
	if typ.AppendKey != nil {
		typ.AppendKey(nil, v)
	}
	if _, err := typ.ParseBinary(typ.AppendBinary(nil, v)); err != nil {
		t.Fatalf("%s %q does not read back: %v", typ, text, err)
	}
}

func FuzzVectors(f *testing.F) {
	fuzzTypes(f, map[*Type][]string{Vector.Type: {"[1,-2.5e3]"}, Halfvec.Type: {" [ 0.5 , 65504 ] "}, Sparsevec.Type: {"{1:1,3:2}/5"}, Varbit.Type: {"0101", "x1f"}})
}

func FuzzGeometries(f *testing.F) {
	fuzzTypes(f, map[*Type][]string{
		Geometry.Type:  {"SRID=3857;POINT ZM (1 2 3 4)", "GEOMETRYCOLLECTION(MULTIPOLYGON(((0 0,1 0,1 1,0 0))),LINESTRING EMPTY)", `{"type":"MultiPoint","coordinates":[[1,2]]}`},
		Geography.Type: {"0101000020E6100000000000000000F03F0000000000000040"},
	})
}

func FuzzDates(f *testing.F) {
	fuzzTypes(f, map[*Type][]string{
		Date.Type: {"2024-02-29", "Jan 8 99 BC"}, Time.Type: {"4:05:06.789 PM"}, TimeTZ.Type: {"04:05-08:30"},
		Timestamp.Type: {"20240229T235960"}, TimestampTZ.Type: {"2024-03-10 02:30 America/New_York", "-infinity"},
		Interval.Type: {"@ 1 year 2.5 mons -3 days 04:05:06 ago", "P1Y2M3DT4H5M6.5S", "1-2 3 4:05"},
	})
}

func FuzzJSON(f *testing.F) {
	fuzzTypes(f, map[*Type][]string{JSON.Type: {`[1e5, "\ud83d\ude00"]`}, JSONB.Type: {`{"a": [true, null, -0.10], "a": {"\n": ""}}`}})
}

func FuzzArrays(f *testing.F) {
	fuzzTypes(f, map[*Type][]string{Int4.Array: {"[0:1][2:2]={{1},{NULL}}", "{}"}, Text.Array: {`{"a\"b", c d ,""}`}, Vector.Array: {`{"[1,2]"}`}})
}

func FuzzScalars(f *testing.F) {
	fuzzTypes(f, map[*Type][]string{
		Numeric.Type: {"-1_000.50e-3", "NaN"}, Int8.Type: {"0x7f"}, Float4.Type: {"1e-3"}, Bytea.Type: {`a\001`, `\x00ff`},
		UUID.Type: {"{a0eebc99-9c0b4ef8-bb6d6bb9-bd380a11}"}, Inet.Type: {"10.0.0.1/8", "::1"}, TID.Type: {"(1,2)"},
	})
}
