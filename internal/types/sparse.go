package types

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Sparse is a vector that lists only the elements that are not zero.
type Sparse struct {
	Dims    int
	Indexes []int32 // ascending, from 0
	Values  []float32
}

const (
	sparseName    = "sparsevec"
	maxSparseDims = 1_000_000_000
)

// Sparsevec is pgvector's type of sparse vectors.
var Sparsevec = declare(&Type{
	OID: FirstExtensionOID + 4, ArrayOID: FirstExtensionOID + 5, Name: sparseName, Extension: "vector", Category: UserCategory, Len: -1,
	Parse: parseSparse, AppendText: appendSparseText, ParseBinary: decodeSparse, AppendBinary: encodeSparse,
	Compare:   func(a, b Value) int { return bytes.Compare(appendSparseKey(nil, a), appendSparseKey(nil, b)) },
	AppendKey: appendSparseKey,
	Modifier: lengthLimit{"dimensions", sparseName, sparseName, maxSparseDims, 0}.modifier(
		func(v Value, dims int, _ bool) (Value, error) { return v, expectDims(dims, getSparse(v).Dims) }),
}, getSparse, func(s *Sparse) Value { return NewObject(s) })

func getSparse(v Value) *Sparse { return v.ref.(*Sparse) }

// Size implements Object.
func (s *Sparse) Size() int { return 56 + 8*len(s.Values) }

// Add appends an element, unless it is zero.
func (s *Sparse) Add(index int32, x float32) {
	if x != 0 {
		s.Indexes, s.Values = append(s.Indexes, index), append(s.Values, x)
	}
}

// NewSparse converts a dense vector.
func NewSparse(v []float32) (*Sparse, error) {
	s := &Sparse{Dims: len(v)}
	for i, x := range v {
		s.Add(int32(i), x)
	}
	return s, s.check()
}

// Align returns the elements of s and t at each index where either is not zero.
func (s *Sparse) Align(t *Sparse) (a, b []float32) {
	for i, j := 0, 0; i < len(s.Indexes) || j < len(t.Indexes); {
		inS := j == len(t.Indexes) || i < len(s.Indexes) && s.Indexes[i] <= t.Indexes[j]
		inT := i == len(s.Indexes) || j < len(t.Indexes) && t.Indexes[j] <= s.Indexes[i]
		var x, y float32
		if inS {
			x, i = s.Values[i], i+1
		}
		if inT {
			y, j = t.Values[j], j+1
		}
		a, b = append(a, x), append(b, y)
	}
	return a, b
}

func (s *Sparse) check() error {
	if err := checkDims(sparseName, s.Dims, maxSparseDims); err != nil {
		return err
	}
	if len(s.Values) > MaxVectorDims {
		return pgerr.New(pgerr.ProgramLimitExceeded, "sparsevec cannot have more than %d non-zero elements", MaxVectorDims)
	}
	for i, index := range s.Indexes {
		switch x := s.Values[i]; {
		case math.IsNaN(float64(x - x)):
			return errNotFinite(sparseName, x)
		case index < 0 || int(index) >= s.Dims:
			return pgerr.New(pgerr.DataException, "sparsevec index out of bounds")
		case i > 0 && index <= s.Indexes[i-1]:
			return pgerr.New(pgerr.DataException, "sparsevec indices must not contain duplicates")
		}
	}
	return nil
}

// parseSparse reads {index:value,...}/dimensions, with indexes from 1 in any order.
func parseSparse(_ *Format, text string) (Value, error) {
	list, opened := strings.CutPrefix(strings.Join(strings.Fields(text), ""), "{")
	list, size, _ := strings.Cut(list, "}/")
	dims, err := strconv.Atoi(size)
	if !opened || err != nil {
		return Null, errSyntax(sparseName, text)
	}
	type element struct {
		index int32
		value float32
	}
	var elements []element
	for pair := range strings.SplitSeq(list, ",") {
		if list == "" {
			break
		}
		position, number, _ := strings.Cut(pair, ":")
		index, err := strconv.Atoi(position)
		if err != nil {
			return Null, errSyntax(sparseName, text)
		}
		x, err := parseElement(sparseName, number, text)
		if err != nil {
			return Null, err
		}
		elements = append(elements, element{int32(max(0, min(index, math.MaxInt32)) - 1), x})
	}
	slices.SortFunc(elements, func(a, b element) int { return cmp.Compare(a.index, b.index) })
	s := &Sparse{Dims: dims}
	for _, e := range elements {
		s.Add(e.index, e.value)
	}
	return NewObject(s), s.check()
}

func appendSparseText(_ *Format, dst []byte, v Value) []byte {
	s := getSparse(v)
	dst = append(dst, '{')
	for i, index := range s.Indexes {
		dst = append(AppendFloat(fmt.Appendf(dst, "%d:", index+1), float64(s.Values[i]), 32, 1), ',')
	}
	return fmt.Appendf(bytes.TrimSuffix(dst, []byte(",")), "}/%d", s.Dims)
}

func encodeSparse(dst []byte, v Value) []byte {
	s := getSparse(v)
	for _, n := range append([]int32{int32(s.Dims), int32(len(s.Values)), 0}, s.Indexes...) {
		dst = binary.BigEndian.AppendUint32(dst, uint32(n))
	}
	for _, x := range s.Values {
		dst = binary.BigEndian.AppendUint32(dst, math.Float32bits(x))
	}
	return dst
}

func decodeSparse(b []byte) (Value, error) {
	word := func(i int) uint32 { return binary.BigEndian.Uint32(b[4*i:]) }
	if len(b) < 12 || len(b) != 12+8*int(word(1)) || word(2) != 0 {
		return Null, errBinary(sparseName)
	}
	s, count := &Sparse{Dims: int(int32(word(0)))}, int(word(1))
	for i := range count {
		s.Add(int32(word(3+i)), math.Float32frombits(word(3+count+i)))
	}
	return NewObject(s), s.check()
}

// appendSparseKey orders as the dense vectors would: a negative element sorts
// lower the earlier it comes, a positive one higher, and the end between them.
func appendSparseKey(dst []byte, v Value) []byte {
	s := getSparse(v)
	for i, x := range s.Values {
		class, index := byte(0), uint32(s.Indexes[i])
		if x > 0 {
			class, index = 2, ^index
		}
		dst = appendFloatKey(binary.BigEndian.AppendUint32(append(dst, class), index), float64(x))
	}
	return binary.BigEndian.AppendUint32(append(dst, 1), uint32(s.Dims))
}
