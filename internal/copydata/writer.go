package copydata

import (
	"bytes"
	"encoding/binary"
	"io"
	"strings"

	"github.com/cgsql/cgsql/internal/types"
)

// A Writer encodes rows. Each row is one call of its output's Write.
type Writer struct {
	layout *Layout
	format *types.Format
	out    io.Writer
	line   []byte // what is yet to be written
	text   []byte
}

// NewWriter returns a Writer, having written the header if there is one.
func NewWriter(layout *Layout, format *types.Format, out io.Writer) (*Writer, error) {
	w := &Writer{layout: layout, format: format, out: out}
	if layout.Binary {
		w.line = append([]byte(signature), make([]byte, 8)...)
	}
	if !layout.header {
		return w, nil
	}
	for i, c := range layout.Columns {
		w.separate(i)
		w.appendText([]byte(c.Name), false)
	}
	w.line = append(w.line, '\n')
	return w, w.flush()
}

// Write writes one row.
func (w *Writer) Write(row types.Row) error {
	l := w.layout
	if l.Binary {
		w.line = binary.BigEndian.AppendUint16(w.line, uint16(len(row)))
		for i, v := range row {
			w.line = l.Columns[i].Type.AppendField(w.format, w.line, v, true)
		}
		return w.flush()
	}
	for i, v := range row {
		if w.separate(i); v.IsNull() {
			w.line = append(w.line, l.null...)
			continue
		}
		w.text = l.Columns[i].Type.AppendText(w.format, w.text[:0], v)
		w.appendText(w.text, l.Columns[i].forceQuote)
	}
	w.line = append(w.line, '\n')
	return w.flush()
}

// Close writes the trailer, if the format has one.
func (w *Writer) Close() error {
	if !w.layout.Binary {
		return nil
	}
	w.line = append(w.line, 0xff, 0xff)
	return w.flush()
}

func (w *Writer) flush() error {
	_, err := w.out.Write(w.line)
	w.line = w.line[:0]
	return err
}

func (w *Writer) separate(column int) {
	if column > 0 {
		w.line = append(w.line, w.layout.delimiter)
	}
}

func (w *Writer) appendText(text []byte, forceQuote bool) {
	l := w.layout
	if l.csv {
		w.appendCSV(text, forceQuote)
		return
	}
	for _, c := range text {
		if i := strings.IndexByte(escaped, c); c <= '\r' && i >= 0 {
			w.line = append(w.line, '\\', escapeLetters[i])
		} else if c == '\\' || c == l.delimiter {
			w.line = append(w.line, '\\', c)
		} else {
			w.line = append(w.line, c)
		}
	}
}

func (w *Writer) appendCSV(text []byte, forceQuote bool) {
	l := w.layout
	if !forceQuote && string(text) != l.null && (string(text) != `\.` || len(l.Columns) > 1) &&
		!bytes.ContainsAny(text, string([]byte{l.delimiter, l.quote, '\r', '\n'})) {
		w.line = append(w.line, text...)
		return
	}
	w.line = append(w.line, l.quote)
	for _, c := range text {
		if c == l.quote || c == l.escape {
			w.line = append(w.line, l.escape)
		}
		w.line = append(w.line, c)
	}
	w.line = append(w.line, l.quote)
}
