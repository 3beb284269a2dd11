// Package record is what every format of file is read into: rows of cells,
// which keep what the format says about their type and no more.
package record

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A Kind says how much a format has told about a cell.
type Kind uint8

// The kinds of cell.
const (
	Null   Kind = iota
	Loose       // text of a format without types, which may spell anything
	String      // text that the format calls so
	Number      // spelled as Go and JSON do
	Bool        // true or false
	JSON        // an object or an array
	Bytes
	Floats // a list of numbers, in Cell.Floats
)

// A Cell is one value. It lasts until the next row is read.
type Cell struct {
	Kind   Kind
	Text   string
	Floats []float64
}

// String returns the cell as text, a list in JSON.
func (c Cell) String() string {
	if c.Kind != Floats {
		return c.Text
	}
	text := []byte{'['}
	for i, f := range c.Floats {
		if i > 0 {
			text = append(text, ',')
		}
		switch {
		case math.IsNaN(f) || math.IsInf(f, 0):
			text = append(text, "null"...)
		case float64(float32(f)) == f:
			text = strconv.AppendFloat(text, f, 'g', -1, 32)
		default:
			text = strconv.AppendFloat(text, f, 'g', -1, 64)
		}
	}
	return string(text) + "]"
}

// A Row has a cell for each of the first columns. The rest are NULL.
type Row struct {
	Line  int // where it starts; its number, in a format without lines
	Cells []Cell
}

// At returns the cell of a column.
func (r Row) At(column int) Cell {
	if column < len(r.Cells) {
		return r.Cells[column]
	}
	return Cell{}
}

// A Column is what a file says about one of its columns.
type Column struct {
	Name    string
	Type    string // the name of a SQL type, if the format has types
	IsShape bool   // the format calls it the rows' geometry
	// System is the coordinate system of its shapes, as the file names it, or "" for longitude and latitude.
	System string
}

// A Description is what a reader has learned from the rows so far.
type Description struct {
	Format    string
	Columns   []Column
	Delimiter byte // 0 if the format has none
	Notes     []string
}

// A Reader reads the rows of a file.
type Reader interface {
	// Next returns the next row, or io.EOF. After a *Fault it can go on.
	Next() (Row, error)
	Describe() Description
}

// A Fault is a bad row.
type Fault struct {
	Line    int
	Column  string // "" if it is the row as a whole
	Problem string
}

// Faultf returns a Fault with a formatted problem.
func Faultf(line int, column, format string, args ...any) *Fault {
	return &Fault{line, column, fmt.Sprintf(format, args...)}
}

func (f *Fault) Error() string { return f.At("line") }

// At words the fault for a format whose rows are counted in some unit.
func (f *Fault) At(unit string) string {
	if f.Column == "" {
		return fmt.Sprintf("%s %d: %s", unit, f.Line, f.Problem)
	}
	return fmt.Sprintf("%s %d, column %q: %s", unit, f.Line, f.Column, f.Problem)
}

// Quote shows the start of a value in a message.
func Quote(text string) string {
	const longest = 48
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strconv.Quote(text)
}
