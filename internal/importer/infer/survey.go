// Package infer decides what the columns of a file are, and converts its cells to their values.
//
// A [Survey] sees every row before anything is decided, so no late row can
// surprise a guess. It keeps a few counts for each column and no rows.
//
// # Rules
//
//   - An ordinary column gets the narrowest type that holds all of its values, which at worst is text.
//   - The vector, the place and the time are what most of their values say. The other values make bad rows.
//   - Where the values allow two readings, the file's other columns may settle it. Otherwise a flag must.
//   - A type that the user or an existing table gives is never second-guessed.
//
// Start at schema.go. Each kind of column has a file with its evidence, its guess and its conversion.
package infer

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/importer/spelling"
)

// A Survey gathers the evidence about each column of a file.
type Survey struct {
	options  Options
	profiles []*profile
}

// NewSurvey returns a survey that has seen no rows.
func NewSurvey(o Options) *Survey { return &Survey{options: o} }

// An example is a value, and where it is. The zero value is none.
type example struct {
	line int
	text string
}

// note keeps the first that it is given.
func (e *example) note(line int, text string) {
	if e.line == 0 {
		*e = example{line, record.Quote(text)}
	}
}

func (e example) String() string { return fmt.Sprintf("%s (line %d)", e.text, e.line) }

// A tally counts the values that fit some type.
type tally struct {
	fits   int
	misfit example
}

func (t *tally) count(fits bool, line int, text string) bool {
	if fits {
		t.fits++
	} else {
		t.misfit.note(line, text)
	}
	return fits
}

// isHopeless saves trying a type on a long column that has never fitted it.
func (t *tally) isHopeless(values int) bool { return t.fits == 0 && values > 1000 }

// A profile is the evidence about one column.
type profile struct {
	values  int // that are not NULL, nor a word for it
	missing int // the words for it
	kinds   [record.Floats + 1]int
	bools   int
	binary  bool // some bytes are not text

	numbers numberProfile
	times   timeProfile
	vectors vectorProfile
	shapes  shapeProfile
}

// Add takes a row into account.
func (s *Survey) Add(row record.Row) {
	for i, cell := range row.Cells {
		if cell = s.options.unlessNull(cell); cell.Kind != record.Null {
			s.profile(i).add(row.Line, cell)
		}
	}
}

func (s *Survey) profile(column int) *profile {
	for len(s.profiles) <= column {
		s.profiles = append(s.profiles, &profile{})
	}
	return s.profiles[column]
}

func isText(cell record.Cell) bool { return cell.Kind == record.Loose || cell.Kind == record.String }

func (o Options) unlessNull(cell record.Cell) record.Cell {
	if cell.Kind != record.Floats && slices.Contains(o.Nulls, cell.Text) {
		return record.Cell{}
	}
	return cell
}

// trimmed returns a cell as the types other than text see it, and whether it has a value then.
func trimmed(cell record.Cell) (record.Cell, bool) {
	if isText(cell) {
		cell.Text = strings.TrimSpace(cell.Text)
		return cell, !spelling.IsMissing(cell.Text)
	}
	return cell, cell.Kind != record.Null
}

func (p *profile) add(line int, cell record.Cell) {
	cell, hasValue := trimmed(cell)
	if !hasValue {
		p.missing++
		return
	}
	p.values++
	p.kinds[cell.Kind]++
	if cell.Kind == record.Bool || cell.Kind == record.Loose && (strings.EqualFold(cell.Text, "true") || strings.EqualFold(cell.Text, "false")) {
		p.bools++
	}
	if cell.Kind == record.Bytes {
		p.binary = p.binary || !utf8.ValidString(cell.Text) || strings.Contains(cell.Text, "\x00")
	}
	if !p.numbers.isHopeless(p.values) {
		p.numbers.add(line, cell)
	}
	if !p.times.isHopeless(p.values) {
		p.times.add(line, cell)
	}
	if !p.vectors.isHopeless(p.values) {
		p.vectors.add(line, cell)
	}
	if !p.shapes.isHopeless(p.values) {
		p.shapes.add(line, cell)
	}
}

func (p *profile) all(count int) bool  { return count == p.values && count > 0 }
func (p *profile) most(count int) bool { return count*2 >= p.values && count > 0 }
