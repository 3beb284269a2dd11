// Package vectorfile reads a matrix with a vector in each row, from numpy's
// .npy or from the .fvecs of nearest-neighbour benchmarks.
package vectorfile

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"

	"github.com/cgsql/cgsql/internal/types"
)

// A Reader reads the vectors in order, a block of them at a time.
type Reader struct {
	Rows, Dims int

	source    io.ReaderAt
	start     int64 // of the data
	element   element
	order     binary.ByteOrder
	byColumns bool // as Fortran and pandas lay a matrix out
	prefix    int  // the bytes before each row: in .fvecs, its length

	next, blockStart, blockRows int
	block                       []byte
	vector                      []float64
}

type element struct {
	size int
	read func(binary.ByteOrder, []byte) float64
}

// elements are the types of number, by numpy's codes.
var elements = map[string]element{
	"f2": {2, func(o binary.ByteOrder, b []byte) float64 { return float64(types.FromHalf(o.Uint16(b))) }},
	"f4": {4, func(o binary.ByteOrder, b []byte) float64 { return float64(math.Float32frombits(o.Uint32(b))) }},
	"f8": {8, func(o binary.ByteOrder, b []byte) float64 { return math.Float64frombits(o.Uint64(b)) }},
	"u1": {1, func(_ binary.ByteOrder, b []byte) float64 { return float64(b[0]) }},
	"i1": {1, func(_ binary.ByteOrder, b []byte) float64 { return float64(int8(b[0])) }},
	"i2": {2, func(o binary.ByteOrder, b []byte) float64 { return float64(int16(o.Uint16(b))) }},
	"i4": {4, func(o binary.ByteOrder, b []byte) float64 { return float64(int32(o.Uint32(b))) }},
	"i8": {8, func(o binary.ByteOrder, b []byte) float64 { return float64(int64(o.Uint64(b))) }},
}

// NewReader reads the start of a file, and checks that it has the size which that promises.
func NewReader(source io.ReaderAt, size int64) (*Reader, error) {
	r := &Reader{source: source, order: binary.LittleEndian}
	start := make([]byte, min(size, 4096))
	if _, err := source.ReadAt(start, 0); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	switch {
	case len(start) >= 12 && string(start[:6]) == "\x93NUMPY":
		if err := r.readNumpyHeader(start); err != nil {
			return nil, err
		}
	case len(start) >= 4 && binary.LittleEndian.Uint32(start)-1 < types.MaxVectorDims:
		r.Dims, r.element, r.prefix = int(binary.LittleEndian.Uint32(start)), elements["f4"], 4
		r.Rows = int(size) / r.rowBytes()
	default:
		return nil, errors.New("it is neither .npy nor .fvecs")
	}
	if r.Dims < 1 || r.Dims > types.MaxVectorDims {
		return nil, fmt.Errorf("its vectors have %d dimensions, and must have from 1 to %d", r.Dims, types.MaxVectorDims)
	}
	if want := r.start + int64(r.Rows)*int64(r.rowBytes()); size != want {
		return nil, fmt.Errorf("it has %d bytes, where %d vectors of %d dimensions take %d", size, r.Rows, r.Dims, want)
	}
	r.vector = make([]float64, r.Dims)
	return r, nil
}

var (
	numpyType  = regexp.MustCompile(`'descr': *'([<>|=])(\w+)'`)
	numpyShape = regexp.MustCompile(`'shape': *\((\d{1,12})L?,(?: *1,)? *(\d{1,9})L?,? *\)`)
	numpyOrder = regexp.MustCompile(`'fortran_order': *True`)
)

func (r *Reader) readNumpyHeader(start []byte) error {
	if r.start = 10 + int64(binary.LittleEndian.Uint16(start[8:])); start[6] > 1 {
		r.start = 12 + int64(binary.LittleEndian.Uint32(start[8:]))
	}
	header := string(start[:min(r.start, int64(len(start)))])
	kind, shape := numpyType.FindStringSubmatch(header), numpyShape.FindStringSubmatch(header)
	if kind == nil || shape == nil || elements[kind[2]].size == 0 {
		return errors.New("it must be a two-dimensional array of numbers, such as numpy.stack(vectors).astype('float32') gives")
	}
	if r.element, r.byColumns = elements[kind[2]], numpyOrder.MatchString(header); kind[1] == ">" {
		r.order = binary.BigEndian
	}
	r.Rows, _ = strconv.Atoi(shape[1]) // the pattern admits only numbers that fit
	r.Dims, _ = strconv.Atoi(shape[2])
	return nil
}

func (r *Reader) rowBytes() int { return r.prefix + r.Dims*r.element.size }

// Next returns the next vector, which lasts until the next call, or io.EOF.
func (r *Reader) Next() ([]float64, error) {
	if r.next == r.Rows {
		return nil, io.EOF
	}
	if r.next == r.blockStart+r.blockRows {
		if err := r.readBlock(); err != nil {
			return nil, err
		}
	}
	row := r.next - r.blockStart
	at, step := row*r.rowBytes()+r.prefix, r.element.size
	if r.byColumns {
		at, step = row*r.element.size, r.blockRows*r.element.size
	}
	if r.next++; r.prefix > 0 && int(r.order.Uint32(r.block[at-r.prefix:])) != r.Dims {
		return nil, fmt.Errorf("vector %d does not have the %d dimensions of the first", r.next, r.Dims)
	}
	for i := range r.vector {
		r.vector[i] = r.element.read(r.order, r.block[at+i*step:])
	}
	return r.vector, nil
}

func (r *Reader) readBlock() error {
	const blockBytes = 4 << 20
	r.blockStart, r.blockRows = r.next, min(r.Rows-r.next, blockBytes/r.rowBytes())
	if r.block == nil {
		r.block = make([]byte, r.blockRows*r.rowBytes())
	}
	// The block is one piece of the file, or a piece of each column.
	pieces, unit := 1, r.rowBytes()
	if r.byColumns {
		pieces, unit = r.Dims, r.element.size
	}
	for i := range pieces {
		piece := r.block[i*r.blockRows*unit:][:r.blockRows*unit]
		if n, err := r.source.ReadAt(piece, r.start+int64(i*r.Rows+r.next)*int64(unit)); n < len(piece) {
			return fmt.Errorf("after vector %d: %w", r.next, err)
		}
	}
	return nil
}
