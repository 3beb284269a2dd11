package copydata

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/cgsql/cgsql/internal/types"
)

const signature = "PGCOPY\n\xff\r\n\x00"

func (r *Reader) readBinary(row types.Row) (_ bool, err error) {
	if r.line == 0 {
		if err = r.readSignature(); err != nil {
			return false, err
		}
	}
	r.line++
	if _, err = r.in.Peek(1); errors.Is(err, io.EOF) {
		return false, nil // some clients leave the trailer out
	}
	count, err := r.readInt(2)
	if err != nil || count == -1 {
		return false, err
	}
	if count != len(row) {
		return false, errFormat("row field count is %d, expected %d", count, len(row))
	}
	for i := range row {
		c := &r.layout.Columns[i]
		r.column = c.Name
		if row[i], err = r.readValue(c); err != nil {
			return false, err
		}
	}
	r.column = ""
	return true, nil
}

func (r *Reader) readSignature() error {
	header, err := r.readBytes(len(signature) + 4)
	if err != nil || !bytes.HasPrefix(header, []byte(signature)) {
		return errFormat("COPY file signature not recognized")
	}
	if binary.BigEndian.Uint16(header[len(signature):]) != 0 {
		return errFormat("unrecognized critical flags in COPY file header")
	}
	extension, err := r.readInt(4)
	if err != nil {
		return err
	}
	if _, err := r.in.Discard(extension); err != nil {
		return errFormat("invalid COPY file header (wrong length)")
	}
	return nil
}

func (r *Reader) readValue(c *Column) (types.Value, error) {
	size, err := r.readInt(4)
	if err != nil || size == -1 {
		return types.Null, err
	}
	if size < 0 || size > maxRow {
		return types.Null, errFormat("invalid field size")
	}
	read := r.readBytes
	if c.Type == types.Vector.Type && size <= r.in.Size() {
		read = r.borrowBytes // a vector keeps none of them
	}
	data, err := read(size)
	if err != nil {
		return types.Null, err
	}
	v, err := c.Type.ParseBinary(data)
	if err != nil {
		return types.Null, err
	}
	return c.Type.Fit(v, c.Modifier)
}

// readInt reads a signed integer of 2 or 4 bytes.
func (r *Reader) readInt(size int) (int, error) {
	data, err := r.in.Peek(size)
	if err != nil {
		return 0, unexpectedEnd(err)
	}
	n := int(int16(binary.BigEndian.Uint16(data)))
	if size == 4 {
		n = int(int32(binary.BigEndian.Uint32(data)))
	}
	_, err = r.in.Discard(size)
	return n, err
}

// readBytes returns memory that is never used again. Small fields share a
// chunk; a large one grows only as its bytes arrive.
func (r *Reader) readBytes(size int) ([]byte, error) {
	const chunk = 32 << 10
	if size > chunk {
		var data bytes.Buffer
		_, err := io.CopyN(&data, r.in, int64(size))
		return data.Bytes(), unexpectedEnd(err)
	}
	if len(r.buffer) < size {
		r.buffer = make([]byte, chunk)
	}
	data := r.buffer[:size:size]
	r.buffer = r.buffer[size:]
	_, err := io.ReadFull(r.in, data)
	return data, unexpectedEnd(err)
}

func unexpectedEnd(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errFormat("unexpected EOF in COPY data")
	}
	return err
}

// borrowBytes is readBytes for bytes that need last only until the next read.
func (r *Reader) borrowBytes(size int) ([]byte, error) {
	data, err := r.in.Peek(size)
	if err == nil {
		_, err = r.in.Discard(size)
	}
	return data, unexpectedEnd(err)
}
