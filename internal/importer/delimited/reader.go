// Package delimited reads CSV and TSV as people and spreadsheets save them.
//
// It guesses the delimiter and the header's line from the start of the file
// (sniff.go), and says what it passed over. A row whose fields do not line up
// with the header is a fault, never a row with shifted values.
//
// encoding/csv is not used because it cannot go on after a quote that is never
// closed, nor keep a list of numbers whole that was written without quotes.
package delimited

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/importer/spelling"
)

// Quoting says how a value holds a quote.
type Quoting string

// The ways of quoting.
const (
	Doubled   Quoting = "double" // the default
	Backslash Quoting = "backslash"
	Unquoted  Quoting = "none"
)

// Options override the guesses. The zero value overrides none.
type Options struct {
	Delimiter  byte
	Quoting    Quoting
	HeaderLine int
	// Columns are the names for a file without a header, or in place of the one at HeaderLine.
	Columns []string
	// ShortRows lets a row end early, with NULL in its other columns.
	ShortRows bool
}

// A Reader is a record.Reader.
type Reader struct {
	splitter
	names      []string
	named      int // the fields that a row must have
	mayBeShort bool
	unitLine   int // that of a row of units, or 0
	notes      []string
	cells      []record.Cell
}

// NewReader reads UTF-8 text as far as its header.
func NewReader(source io.Reader, o Options) (*Reader, error) {
	w := record.NewWindow(source)
	for !w.AtEnd && (len(w.Text) < sampleBytes || strings.Count(w.Text, "\n") < 3 && w.CanGrow()) {
		if err := w.Grow(); err != nil {
			return nil, err
		}
	}
	if first, _, _ := strings.Cut(w.Text, "\n"); strings.HasPrefix(strings.Trim(first, `"`), "sep=") { // Excel's hint
		if hint := strings.Trim(first, `"`)[len("sep="):]; o.Delimiter == 0 && hint != "" {
			o.Delimiter = hint[0]
		}
		w.Advance(len(first))
	}
	l := sniff(w, o)
	if len(l.lines) == 0 {
		return nil, errors.New("it has no rows")
	}
	r := &Reader{splitter: splitter{Window: w, delimiter: l.delimiter, quoting: o.Quoting}, names: o.Columns}
	if o.Columns == nil || o.HeaderLine > 0 {
		if err := r.readHeader(l, o); err != nil {
			return nil, err
		}
	}
	r.named, r.mayBeShort = used(r.names), o.ShortRows
	return r, nil
}

func (r *Reader) readHeader(l layout, o Options) error {
	header := l.lines[l.header]
	switch {
	case o.HeaderLine > 0:
		header.number = o.HeaderLine
	case isData(header.fields):
		return fmt.Errorf("line %d has values where names should be: name the columns with --columns a,b,c, or give the header's line with --header-line", header.number)
	default:
		if r.unitLine = unitLine(l); l.header > 0 || l.broken > 0 && header.number > r.Line+1 {
			r.notes = append(r.notes, fmt.Sprintf("The header is line %d, and the lines above it were left out (--header-line).", header.number))
		}
	}
	for r.Line < header.number && (r.Text != "" || !r.AtEnd) {
		if err := r.SkipLine(); err != nil {
			return err
		}
	}
	_, names, err := r.next()
	if err != nil {
		return fmt.Errorf("line %d is no header: %w", header.number, err)
	}
	if r.names == nil {
		r.names = slices.Clone(names)
		r.names[0] = strings.TrimPrefix(r.names[0], "# ") // as numpy writes a header
	}
	return nil
}

// unitLine returns the line below the header if it has a short word over each of some columns of numbers, and nothing else.
func unitLine(l layout) int {
	rows := l.lines[l.header+1:]
	if len(rows) < 2 || len(rows[0].fields) < 2 {
		return 0
	}
	for i, field := range rows[0].fields {
		const longestUnit = 12
		isWord := func(row line) bool { return i < len(row.fields) && row.fields[i] != "" && !isValue(row.fields[i]) }
		if field != "" && (isValue(field) || field != "-" && spelling.IsMissing(field) || len(field) > longestUnit || slices.ContainsFunc(rows[1:], isWord)) {
			return 0
		}
	}
	return rows[0].number
}

// Describe implements record.Reader.
func (r *Reader) Describe() record.Description {
	formats := map[byte]string{',': "CSV", '\t': "TSV", ';': "CSV with semicolons"}
	d := record.Description{Format: formats[r.delimiter], Delimiter: r.delimiter, Notes: r.notes}
	if d.Format == "" {
		d.Format = fmt.Sprintf("CSV with %q", r.delimiter)
	}
	for _, name := range r.names {
		d.Columns = append(d.Columns, record.Column{Name: name})
	}
	return d
}

// Next implements record.Reader.
func (r *Reader) Next() (record.Row, error) {
	for {
		line, fields, err := r.next()
		if fault, ok := errors.AsType[*record.Fault](err); ok {
			fault.Column = r.names[min(len(fields), len(r.names)-1)]
		}
		switch {
		case err != nil:
			return record.Row{}, err
		case filled(fields) == 0, r.repeatsHeader(fields), len(r.names) > 1 && isRemark(fields):
			continue
		}
		if fault := r.check(line, fields); fault != nil {
			return record.Row{}, fault
		}
		r.cells = r.cells[:0]
		for _, field := range fields[:min(len(fields), len(r.names))] {
			r.cells = append(r.cells, cellOf(field))
		}
		return record.Row{Line: line, Cells: r.cells}, nil
	}
}

// repeatsHeader finds the second header of files that were joined.
func (r *Reader) repeatsHeader(fields []string) bool {
	return r.named > 1 && len(fields) == len(r.names) && slices.Equal(fields[1:], r.names[1:]) && strings.TrimPrefix(fields[0], "\ufeff") == r.names[0]
}

// isRemark finds a comment, or the fence that closes text copied from Markdown.
func isRemark(fields []string) bool {
	return len(fields) == 1 && (fields[0] == "```" || strings.HasPrefix(fields[0], "# "))
}

func (r *Reader) check(line int, fields []string) *record.Fault {
	switch {
	case len(fields) < r.named && !r.mayBeShort:
		return record.Faultf(line, r.names[len(fields)], "it is missing: the row has %d fields and the header %d; --short-rows would make it NULL", len(fields), r.named)
	case used(fields) > len(r.names):
		return record.Faultf(line, r.names[len(r.names)-1], "%s follows it: the row has %d fields and the header %d",
			record.Quote(fields[used(fields)-1]), used(fields), len(r.names))
	case line == r.unitLine:
		return record.Faultf(line, "", "it looks like units, and not like data; if it is data, give --header-line")
	case r.isTotal(fields):
		return record.Faultf(line, "", "it looks like the totals of the rows above, and not like data")
	}
	return nil
}

var totalLabels = []string{"total", "totals", "grand total", "sum", "summe", "gesamt"}

// isTotal finds a last row that has such a label, and then only numbers and gaps.
func (r *Reader) isTotal(fields []string) bool {
	const longestLabel = 12
	if !r.AtEnd || len(fields[0]) > longestLabel || !slices.Contains(totalLabels, strings.ToLower(strings.TrimSuffix(fields[0], ":"))) {
		return false
	}
	isWord := func(field string) bool { return field != "" && !isValue(field) }
	return strings.Trim(r.Text, " \n"+string(r.delimiter)) == "" && filled(fields) < r.named && !slices.ContainsFunc(fields[1:], isWord)
}

func cellOf(field string) record.Cell {
	field = strings.TrimRight(field, "\x00") // the padding of fixed-width exports
	switch {
	case field == "" || field == `\N`:
		return record.Cell{}
	case strings.HasPrefix(field, `="`) && strings.IndexByte(field[2:], '"') == len(field)-3: // how Excel is told to keep leading zeros
		return record.Cell{Kind: record.String, Text: field[2 : len(field)-1]}
	}
	return record.Cell{Kind: record.Loose, Text: field}
}
