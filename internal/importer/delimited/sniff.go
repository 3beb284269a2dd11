package delimited

import (
	"cmp"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/importer/spelling"
)

// The layout of a file is guessed from its first records.
const sampleBytes, sampleRecords = 2 << 20, 300

const delimiters = ",\t;|"

// A line is a record of the sample that is not blank.
type line struct {
	number     int
	fields     []string
	afterBlank bool
}

// A layout is the sample as one delimiter cuts it.
type layout struct {
	delimiter byte
	lines     []line
	width     int // the commonest number of fields
	header    int // a position in lines
	broken    int // records that could not be cut

	kind, columns, fitting int
}

// sniff tries each delimiter, and picks the one under which the most lines are as wide as the header.
func sniff(w *record.Window, o Options) layout {
	candidates := []byte(delimiters)
	if o.Delimiter != 0 {
		candidates = []byte{o.Delimiter}
	}
	var best layout
	for i, delimiter := range candidates {
		l := cut(w, delimiter, o.Quoting)
		l.findHeader(o)
		if l.judge(o); i == 0 || l.beats(best) {
			best = l
		}
	}
	return best
}

func cut(w *record.Window, delimiter byte, quoting Quoting) layout {
	text := w.Text
	if !w.AtEnd {
		text = text[:strings.LastIndexByte(text, '\n')+1]
	}
	s := splitter{Window: &record.Window{Text: text, Line: w.Line, AtEnd: true}, delimiter: delimiter, quoting: quoting}
	l, widths, blank := layout{delimiter: delimiter}, map[int]int{}, false
	for len(l.lines)+l.broken < sampleRecords {
		number, fields, err := s.next()
		switch {
		case errors.Is(err, io.EOF):
			return l
		case err != nil:
			l.broken++
		case filled(fields) == 0:
			blank = true
		default:
			l.lines, blank = append(l.lines, line{number, slices.Clone(fields), blank}), false
			// A line of one field may be a title or a comment, so it counts for less.
			if widths[len(fields)] += min(len(fields), 2); widths[len(fields)] >= widths[l.width] && !isComment(fields) {
				l.width = len(fields)
			}
		}
	}
	return l
}

func isComment(fields []string) bool { return strings.HasPrefix(fields[0], "#") && len(fields) == 1 }

// The kinds of layout, from the least likely to the most.
const (
	uncut     = iota // one column whose name has a delimiter in it
	nameless         // several columns, with values for names
	oneColumn        // with a name
	named
)

// judge sets the layout's kind, and counts the lines that fit its header.
func (l *layout) judge(o Options) {
	if len(l.lines) == 0 {
		return
	}
	header := l.lines[l.header].fields
	if o.Columns != nil {
		header = o.Columns
	}
	for _, row := range l.lines[l.header:] {
		if len(row.fields) >= used(header) && used(row.fields) <= len(header) {
			l.fitting++
		}
	}
	switch l.columns = used(header); {
	case l.columns == 1 && strings.ContainsAny(header[0], delimiters):
	case l.columns == 1:
		l.kind = oneColumn
	case o.Columns == nil && o.HeaderLine == 0 && isData(header):
		l.kind = nameless
	default:
		l.kind = named
	}
}

func (l layout) beats(other layout) bool {
	if l.kind == named && other.kind == named && l.explains(other) != other.explains(l) {
		return l.explains(other)
	}
	return cmp.Or(l.kind-other.kind, l.fitting-other.fitting, other.broken-l.broken, l.columns-other.columns) > 0
}

// explains reports whether the other layout only seems to fit, by taking this one's header for a title.
func (l layout) explains(other layout) bool {
	return l.lines[l.header].number < other.lines[other.header].number && l.columns >= other.columns && l.fitting*2 > len(l.lines)
}

// findHeader passes over titles, comments and rows of group names.
func (l *layout) findHeader(o Options) {
	if o.HeaderLine > 0 || o.Columns != nil {
		l.header = max(0, slices.IndexFunc(l.lines, func(row line) bool { return row.number >= o.HeaderLine }))
		return
	}
	columns := l.usedColumns()
	l.header = max(0, slices.IndexFunc(l.lines, func(row line) bool {
		named := filled(row.fields)
		if row.fields[0] == "" { // pandas leaves its index unnamed
			named++
		}
		return len(row.fields) >= columns && named*3 >= columns*2 && !isComment(row.fields)
	}))
	for l.header+1 < len(l.lines) && l.isAboveHeader(l.header) {
		l.header++
	}
	// A line that only lacks a name or two is a header with a fault, and no title.
	if above := l.header - 1; above >= 0 && isData(l.lines[l.header].fields) && !l.lines[l.header].afterBlank &&
		len(l.lines[above].fields) > 1 && !slices.ContainsFunc(l.lines[above].fields, isValue) {
		l.header = above
	}
}

// usedColumns returns how far most lines of the usual width have values.
func (l *layout) usedColumns() int {
	var reaches []int
	for _, row := range l.lines {
		if len(row.fields) == l.width {
			reaches = append(reaches, used(row.fields))
		}
	}
	if slices.Sort(reaches); len(reaches) == 0 {
		return 0
	}
	return reaches[len(reaches)*3/4]
}

// isAboveHeader reports whether the next line makes a better header than one that is wide enough.
func (l *layout) isAboveHeader(at int) bool {
	this, next := l.lines[at], l.lines[at+1]
	if filled(next.fields) < filled(this.fields) || slices.ContainsFunc(next.fields, isValue) {
		return false
	}
	valuesFollow := at+2 < len(l.lines) && slices.ContainsFunc(l.lines[at+2].fields, isValue)
	isRemark := isData(this.fields) || strings.HasPrefix(this.fields[0], "# ") || strings.HasSuffix(this.fields[0], ":")
	return valuesFollow && (isRemark || next.afterBlank || filled(next.fields) > filled(this.fields)) ||
		isRemark && at+2 < len(l.lines) && filled(next.fields) > filled(this.fields)
}

// isValue reports whether a field is a number, a time, a shape or a vector.
func isValue(field string) bool {
	_, isTime := spelling.ParseTime(field)
	_, noShape := spelling.ParseShape(field)
	return isTime || noShape == nil || spelling.ParseNumber(field).Marks != 0 || spelling.CountVector(field) > 1 && strings.ContainsAny(field, "[{")
}

// isData reports whether fields cannot be names. Years and the numbers of pandas's columns can, though not first.
func isData(fields []string) bool {
	for i, field := range fields {
		if isValue(field) && (i == 0 || strings.Trim(field, "0123456789") != "") {
			return true
		}
	}
	return false
}

func filled(fields []string) (count int) {
	for _, field := range fields {
		if strings.Trim(field, " \x00\x1a") != "" { // DOS ends a file with Ctrl-Z
			count++
		}
	}
	return count
}

// used returns the number of fields up to the last that is not empty.
func used(fields []string) int {
	count := len(fields)
	for count > 0 && fields[count-1] == "" {
		count--
	}
	return count
}
