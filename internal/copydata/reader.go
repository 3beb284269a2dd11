package copydata

import (
	"bufio"
	"fmt"
	"io"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

// maxRow is the most bytes in a line or a binary field.
const maxRow = 1 << 30

// A Reader decodes rows.
type Reader struct {
	layout *Layout
	format *types.Format
	in     *bufio.Reader

	// Skipped counts the rows that ON_ERROR has left out.
	Skipped int

	line   int
	column string // the one being decoded, if any
	text   []byte // the current line
	fields []field
	buffer []byte // holds the fields' text
}

// A field is one value of a line, with its quotes and escapes removed.
type field struct {
	start, end      int // in buffer
	null, isDefault bool
}

// NewReader returns a Reader of the data in in.
func NewReader(layout *Layout, format *types.Format, in io.Reader) *Reader {
	return &Reader{layout: layout, format: format, in: bufio.NewReaderSize(in, 64<<10)}
}

// Position says where the reader is, for the context of an error.
func (r *Reader) Position() string {
	if r.column != "" {
		return fmt.Sprintf("line %d, column %s", r.line, r.column)
	}
	return fmt.Sprintf("line %d", r.line)
}

// Read fills row with the next one, or returns false at the end of the data.
func (r *Reader) Read(row types.Row) (bool, error) {
	if r.layout.Binary {
		return r.readBinary(row)
	}
	if r.line == 0 && r.layout.header {
		if ok, err := r.readHeader(); !ok || err != nil {
			return false, err
		}
	}
	for {
		ok, err := r.readText(row)
		if err == nil || !r.layout.skipsErrors || r.column == "" { // only a value that its type refuses is skipped
			return ok, err
		}
		r.column, r.Skipped = "", r.Skipped+1
	}
}

func (r *Reader) readText(row types.Row) (bool, error) {
	if ok, err := r.readFields(); !ok || err != nil {
		return false, err
	}
	if len(r.fields) > max(1, len(row)) {
		return false, errFormat("extra data after last expected column")
	}
	for i := range row {
		c := &r.layout.Columns[i]
		if i >= len(r.fields) {
			return false, errFormat("missing data for column \"%s\"", c.Name)
		}
		r.column = c.Name
		var err error
		if row[i], err = r.parse(c, r.fields[i]); err != nil {
			return false, err
		}
		r.column = ""
	}
	return true, nil
}

func (r *Reader) readHeader() (bool, error) {
	if ok, err := r.readFields(); !ok || err != nil || !r.layout.matchHeader {
		return ok, err
	}
	if len(r.fields) != len(r.layout.Columns) {
		return false, errFormat("wrong number of fields in header line: got %d, expected %d", len(r.fields), len(r.layout.Columns))
	}
	for i, f := range r.fields {
		if got, want := string(r.buffer[f.start:f.end]), r.layout.Columns[i].Name; got != want {
			return false, errFormat("column name mismatch in header line field %d: got \"%s\", expected \"%s\"", i+1, got, want)
		}
	}
	return true, nil
}

func (r *Reader) parse(c *Column, f field) (types.Value, error) {
	if f.isDefault {
		return c.Default()
	}
	if f.null && !c.forceNotNull {
		return types.Null, nil
	}
	text := string(r.buffer[f.start:f.end])
	if c.forceNull && !f.null && text == r.layout.null {
		return types.Null, nil
	}
	if err := types.CheckEncoding(text); err != nil {
		return types.Null, err
	}
	v, err := c.Type.ParseFor(r.format, text, c.Modifier)
	if err != nil {
		return types.Null, err
	}
	return c.Type.Fit(v, c.Modifier)
}

func errFormat(format string, args ...any) error {
	return pgerr.New(pgerr.BadCopyFileFormat, format, args...)
}
