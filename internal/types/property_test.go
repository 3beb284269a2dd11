package types

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

func TestFormatsRoundTrip(t *testing.T) {
	checkEachType(t, func(t *rapid.T, typ *Type) {
		f, v := testFormat(t), drawValue(t, typ)
		f.IntervalStyle = rapid.SampledFrom([]string{"postgres", "iso_8601", "postgres_verbose"}).Draw(t, "style")
		text := typ.Text(f, v)
		check := func(format string) func(Value, error) {
			return func(got Value, err error) {
				if err != nil {
					t.Fatalf("%s of %s: %v", format, text, err)
				}
				if again := typ.Text(f, got); again != text || typ.Compare != nil && typ.Compare(got, v) != 0 {
					t.Fatalf("%s of %s: got %s", format, text, again)
				}
			}
		}
		check("text")(typ.Parse(f, text))
		check("binary")(typ.ParseBinary(typ.AppendBinary(nil, v)))
		check("storage")(typ.Load(typ.Store(nil, v)))
	})
}

func TestKeysOrderAsCompare(t *testing.T) {
	checkEachType(t, func(t *rapid.T, typ *Type) {
		a, b := drawValue(t, typ), drawValue(t, typ)
		if typ.Compare == nil {
			return
		}
		keyA, keyB := typ.AppendKey(nil, a), typ.AppendKey(nil, b)
		order := typ.Compare(a, b)
		if bytes.Compare(keyA, keyB) != order || order != 0 && bytes.HasPrefix(keyA, keyB) {
			f := testFormat(t)
			t.Fatalf("%s and %s compare as %d, but their keys are %x and %x", typ.Text(f, a), typ.Text(f, b), order, keyA, keyB)
		}
	})
}

// Damaged input must be refused with a SQLSTATE, or give a value that can be printed.
func TestDamagedInput(t *testing.T) {
	checkEachType(t, func(t *rapid.T, typ *Type) {
		f, v := testFormat(t), drawValue(t, typ)
		damage := func(b []byte) []byte {
			at := rapid.IntRange(0, len(b)).Draw(t, "at")
			end := min(len(b), at+rapid.IntRange(0, 3).Draw(t, "cut"))
			return slices.Replace(b, at, end, rapid.SliceOfN(rapid.SampledFrom([]byte("\x00\x7f\xff09-+.:,{}[]()\" e\\")), 0, 3).Draw(t, "junk")...)
		}
		check := func(v Value, err error) {
			if err == nil {
				typ.Text(f, v)
			} else if pgerr.From(err).Code == pgerr.InternalError {
				t.Fatalf("no SQLSTATE: %v", err)
			}
		}
		check(typ.Parse(f, string(damage(typ.AppendText(f, nil, v)))))
		check(typ.ParseBinary(damage(typ.AppendBinary(nil, v))))
	})
}

func TestRecordKeepsItsFieldsOnDisk(t *testing.T) {
	fields := []Field{{"n", Int4.Type}, {"note", Text.Type}, {"missing", Date.Type}}
	v := Record.Make(&Tuple{fields, Row{NewInt(7), NewString(`say "hi"`), Null}})
	got, err := Record.Load(Record.Store(nil, v))
	if err != nil {
		t.Fatal(err)
	}
	if text := Record.Text(DefaultFormat(), got); text != `(7,"say ""hi""",)` || !slices.Equal(Record.Get(got).Fields, fields) {
		t.Errorf("got %s with fields %v", text, Record.Get(got).Fields)
	}
}

func TestSmallNumericsDoNotAllocate(t *testing.T) {
	price := Numeric.Make(decimal.New(1999, 2))
	var total Value
	allocs := testing.AllocsPerRun(10, func() {
		total = Numeric.Make(Numeric.Get(price).Mul(decimal.FromInt(3)).Add(decimal.New(5, 1)))
	})
	if text := Numeric.Text(nil, total); allocs != 0 || text != "60.47" {
		t.Errorf("got %s with %v allocations", text, allocs)
	}
}

func TestBinaryVectorsMustBeFinite(t *testing.T) {
	const dims = 7 // some are read four at a time, and some alone
	for position := range dims {
		for bits, finite := range map[uint32]bool{0x7f7fffff: true, 0xff7fffff: true, 0x7f800000: false, 0xff800000: false, 0x7fc00000: false} {
			data := append([]byte{0, dims, 0, 0}, make([]byte, 4*dims)...)
			binary.BigEndian.PutUint32(data[4+4*position:], bits)
			v, err := Vector.ParseBinary(data)
			if (err == nil) != finite || finite && math.Float32bits(v.Floats()[position]) != bits {
				t.Errorf("%#x at %d: %v", bits, position, err)
			}
		}
	}
}
