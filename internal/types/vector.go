package types

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

// MaxVectorDims is the most dimensions that a vector or halfvec can have.
const MaxVectorDims = 16000

// pgvector's dense types. A halfvec is held as float32s that a half can hold.
var (
	Vector  = declareVector(FirstExtensionOID, vectorFormat{"vector", 4})
	Halfvec = declareVector(FirstExtensionOID+2, vectorFormat{"halfvec", 2})
)

// A vectorFormat is a type of vector, and the bytes of an element on the wire.
type vectorFormat struct {
	name  string
	width int
}

func declareVector(oid uint32, f vectorFormat) Of[[]float32] {
	t := &Type{
		OID: oid, ArrayOID: oid + 1, Name: f.name, Extension: "vector", Category: UserCategory, Len: -1,
		Parse: f.parse, AppendText: appendVectorText, ParseBinary: f.parseBinary, AppendBinary: f.appendBinary,
		StoredApart: true,
		Compare:     func(a, b Value) int { return slices.Compare(a.Floats(), b.Floats()) },
		AppendKey:   appendVectorKey,
		Modifier: lengthLimit{"dimensions", f.name, f.name, MaxVectorDims, 0}.modifier(
			func(v Value, dims int, _ bool) (Value, error) { return v, expectDims(dims, len(v.Floats())) }),
	}
	if f.width == 4 {
		t.Store, t.Load = storeVector, loadVector
	}
	return declare(t, Value.Floats, NewFloats)
}

func expectDims(want, got int) error {
	if want != got {
		return pgerr.New(pgerr.DataException, "expected %d dimensions, not %d", want, got)
	}
	return nil
}

// CheckVector makes v fit t, which is Vector or Halfvec: it checks the length
// and the elements, and for a halfvec rounds them in place.
func CheckVector(t *Type, v []float32) error { return checkVector(t.Name, v) }

func checkVector(name string, v []float32) error {
	if err := checkDims(name, len(v), MaxVectorDims); err != nil {
		return err
	}
	for _, f := range v {
		if f-f != 0 {
			return errNotFinite(name, f)
		}
	}
	for i := 0; name == "halfvec" && i < len(v); i++ {
		rounded := RoundToHalf(v[i])
		if rounded-rounded != 0 {
			return errElementRange(name, string(AppendFloat(nil, float64(v[i]), 32, 1)))
		}
		v[i] = rounded
	}
	return nil
}

func checkDims(name string, dims, most int) error {
	switch {
	case dims < 1:
		return pgerr.New(pgerr.DataException, "%s must have at least 1 dimension", name)
	case dims > most:
		return pgerr.New(pgerr.ProgramLimitExceeded, "%s cannot have more than %d dimensions", name, most)
	}
	return nil
}

func errNotFinite(name string, f float32) error {
	if math.IsNaN(float64(f)) {
		return pgerr.New(pgerr.DataException, "NaN not allowed in %s", name)
	}
	return pgerr.New(pgerr.DataException, "infinite value not allowed in %s", name)
}

func errElementRange(name, number string) error {
	return pgerr.New(pgerr.NumericValueOutOfRange, "\"%s\" is out of range for type %s", number, name)
}

// parseElement reads one number of the literal text.
func parseElement(name, number, text string) (float32, error) {
	number = strings.Trim(number, spaces)
	f, err := strconv.ParseFloat(number, 32)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, errElementRange(name, number)
	case err != nil || strings.Contains(number, "_"):
		return 0, errSyntax(name, text)
	}
	return float32(f), nil
}

func (f vectorFormat) parse(_ *Format, text string) (Value, error) {
	list, opened := strings.CutPrefix(strings.Trim(text, spaces), "[")
	list, junk, closed := strings.Cut(list, "]")
	switch {
	case !opened:
		return Null, errSyntax(f.name, text).WithDetail(`Vector contents must start with "[".`)
	case !closed:
		return Null, errSyntax(f.name, text)
	case junk != "":
		return Null, errSyntax(f.name, text).WithDetail("Junk after closing right brace.")
	case strings.Trim(list, spaces) == "":
		return Null, checkVector(f.name, nil)
	}
	dims := strings.Count(list, ",") + 1
	if err := checkDims(f.name, dims, MaxVectorDims); err != nil {
		return Null, err
	}
	v := make([]float32, dims)
	for i := range v {
		list = strings.TrimPrefix(list, " ")
		x, size := decimal.QuickFloat32(list)
		if size == 0 {
			number, _, _ := strings.Cut(list, ",")
			var err error
			if x, err = parseElement(f.name, number, text); err != nil {
				return Null, err
			}
			size = len(number)
		}
		v[i], list = x, list[min(size+1, len(list)):]
	}
	return NewFloats(v), checkVector(f.name, v)
}

func appendVectorText(_ *Format, dst []byte, v Value) []byte {
	separator := byte('[')
	for _, x := range v.Floats() {
		dst, separator = AppendFloat(append(dst, separator), float64(x), 32, 1), ','
	}
	return append(dst, ']')
}

// parseBinary reads a count of 16 bits, 16 unused ones, and the elements.
func (f vectorFormat) parseBinary(b []byte) (Value, error) {
	if len(b) < 4 || len(b) != 4+f.width*int(binary.BigEndian.Uint16(b)) || b[2]|b[3] != 0 {
		return Null, errBinary(f.name)
	}
	v := make([]float32, (len(b)-4)/f.width)
	if b = b[4:]; f.width == 2 {
		for i := range v {
			v[i] = FromHalf(binary.BigEndian.Uint16(b[2*i:]))
		}
	} else if readFinite(v, b) {
		return NewFloats(v), checkDims(f.name, len(v), MaxVectorDims)
	}
	return NewFloats(v), checkVector(f.name, v)
}

// readFinite fills v with big-endian floats, and reports whether all are finite.
func readFinite(v []float32, b []byte) bool {
	// Adding one to an exponent carries into the sign only if its bits are all set.
	const exponents, ones, signs = 0x7f8000007f800000, 0x0080000000800000, 0x8000000080000000
	var carries uint64
	for ; len(v) >= 4 && len(b) >= 16; v, b = v[4:], b[16:] {
		x, y := binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])
		v[0], v[1] = math.Float32frombits(uint32(x>>32)), math.Float32frombits(uint32(x))
		v[2], v[3] = math.Float32frombits(uint32(y>>32)), math.Float32frombits(uint32(y))
		carries |= (x&exponents + ones) | (y&exponents + ones)
	}
	for i := range v {
		x := binary.BigEndian.Uint32(b[4*i:])
		v[i], carries = math.Float32frombits(x), carries|(uint64(x)&exponents+ones)
	}
	return carries&signs == 0
}

func (f vectorFormat) appendBinary(dst []byte, v Value) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(v.Floats()))<<16)
	for _, x := range v.Floats() {
		if f.width == 4 {
			dst = binary.BigEndian.AppendUint32(dst, math.Float32bits(x))
		} else {
			dst = binary.BigEndian.AppendUint16(dst, toHalf(x))
		}
	}
	return dst
}

func appendVectorKey(dst []byte, v Value) []byte {
	for _, x := range v.Floats() {
		dst = appendFloatKey(append(dst, 1), float64(x))
	}
	return append(dst, 0)
}

// On disk a vector is its little-endian elements, which most machines can copy as they are.
var littleEndian = binary.NativeEndian.Uint16([]byte{1, 0}) == 1

func floatBytes(v []float32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(v))), 4*len(v))
}

func swapIfBigEndian(b []byte) {
	for ; !littleEndian && len(b) > 0; b = b[4:] {
		slices.Reverse(b[:4])
	}
}

func storeVector(dst []byte, v Value) []byte {
	out := append(dst, floatBytes(v.Floats())...) //nolint:gocritic // dst still marks where the vector starts
	swapIfBigEndian(out[len(dst):])
	return out
}

func loadVector(b []byte) (Value, error) {
	v := make([]float32, len(b)/4)
	copy(floatBytes(v), b)
	swapIfBigEndian(floatBytes(v))
	return NewFloats(v), nil
}

// The layout of an IEEE 754 half-precision float.
const (
	halfSign        = 0x8000
	halfInfinity    = 0x7c00
	halfFraction    = 10  // bits
	halfMinExponent = -14 // of a normal number
)

// RoundToHalf returns the nearest half-precision number, which may be infinite.
func RoundToHalf(f float32) float32 { return FromHalf(toHalf(f)) }

func toHalf(f float32) uint16 {
	bits := math.Float32bits(f)
	exponent := max(int(bits>>23&0xff)-127, halfMinExponent)
	// Counting in units of the last place lets a rounded-up fraction carry into the exponent.
	units := math.RoundToEven(math.Ldexp(math.Abs(float64(f)), halfFraction-exponent))
	half := min(float64((exponent-halfMinExponent)<<halfFraction)+units, halfInfinity)
	return uint16(bits>>16)&halfSign | uint16(half)
}

// FromHalf returns the value of the bits of a half-precision number. It takes NaN for infinity.
func FromHalf(h uint16) float32 {
	size := int(h &^ halfSign)
	steps := max(size>>halfFraction-1, 0)
	f := math.Ldexp(float64(size-steps<<halfFraction), steps+halfMinExponent-halfFraction)
	if size >= halfInfinity {
		f = math.Inf(1)
	}
	if h&halfSign != 0 {
		f = -f
	}
	return float32(f)
}
