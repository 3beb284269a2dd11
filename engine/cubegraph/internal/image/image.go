// Package image writes and reads a stream of sections, each the memory of a
// pointer-free array followed by the CRC-32C of the stream's arrays so far.
// The reader must know each section's length from the ones before it.
//
// Errors stick: after the first, further calls do nothing.
package image

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/huge"
)

// ErrDamaged means that a stream ended early or failed a checksum.
var ErrDamaged = errors.New("truncated or failed its checksum")

// piece is small enough to be checksummed while it is still in the cache.
const piece = 256 << 10

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// A Writer writes sections to To.
type Writer struct {
	To  io.Writer
	Err error
	sum uint32
}

// Write writes one section.
func Write[T any](w *Writer, section []T) {
	for rest := huge.Bytes(section); len(rest) > 0 && w.Err == nil; {
		part := rest[:min(piece, len(rest))]
		w.sum, rest = crc32.Update(w.sum, castagnoli, part), rest[len(part):]
		_, w.Err = w.To.Write(part)
	}
	if w.Err == nil {
		_, w.Err = w.To.Write(binary.LittleEndian.AppendUint32(nil, w.sum))
	}
}

// A Reader reads sections from From.
type Reader struct {
	From io.Reader
	Err  error
	sum  uint32
}

// Read returns the next section, of n elements, or nil after an error.
func Read[T any](r *Reader, n int) []T {
	if r.Err != nil {
		return nil
	}
	section := huge.Make[T](n)
	if ReadInto(r, section); r.Err != nil {
		return nil
	}
	return section
}

// ReadInto fills section with the next one.
func ReadInto[T any](r *Reader, section []T) {
	for rest := huge.Bytes(section); len(rest) > 0 && r.Err == nil; {
		part := rest[:min(piece, len(rest))]
		r.fill(part)
		r.sum, rest = crc32.Update(r.sum, castagnoli, part), rest[len(part):]
	}
	var sum [4]byte
	if r.fill(sum[:]); r.Err == nil && binary.LittleEndian.Uint32(sum[:]) != r.sum {
		r.Err = ErrDamaged
	}
}

func (r *Reader) fill(part []byte) {
	if r.Err != nil {
		return
	}
	if _, r.Err = io.ReadFull(r.From, part); errors.Is(r.Err, io.EOF) || errors.Is(r.Err, io.ErrUnexpectedEOF) {
		r.Err = ErrDamaged
	}
}
