package infer

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/types"
)

// A Column is one of a table.
type Column struct {
	Name string
	Type Type
	Note string // what a person should know about how it is read

	source string // its name in the file
	read   func(record.Row) (types.Value, error)
}

// A Schema is the columns that a file fills.
type Schema struct {
	Columns []*Column
	// These are among the columns, or nil.
	Vector, Place, Time *Column

	places placeCounts
}

// A field is a column of the file.
type field struct {
	record.Column
	*profile
	position int
	name     string // in the table
	words    []string
	given    Type // by a flag, or by the table
}

// A planner turns fields into columns.
type planner struct {
	Options
	*Schema
	fields    []*field
	delimiter byte
	existing  []Column // the table's, if it exists
}

// Schema decides on the columns. If the table exists, they are some of its own.
func (s *Survey) Schema(file record.Description, existing []Column) (*Schema, error) {
	p := &planner{Options: s.options, Schema: &Schema{}, delimiter: file.Delimiter, existing: existing}
	p.Zone = cmp.Or(p.Zone, time.UTC)
	for i, column := range file.Columns {
		p.fields = append(p.fields, &field{Column: column, profile: s.profile(i), position: i, words: wordsOf(column.Name)})
	}
	if err := p.nameFields(); err != nil {
		return nil, err
	}
	place, placeErr := p.choosePlace()
	vector, vectorErr := p.choose("--vector", p.Options.Vector, vectorRank)
	when, timeErr := p.choose("--time", p.Options.Time, p.timeRank)
	if err := cmp.Or(placeErr, vectorErr, timeErr); err != nil {
		return nil, err
	}
	if err := p.makeColumns(place, vector, when); err != nil {
		return nil, err
	}
	if len(p.Columns) == 0 {
		return nil, errors.New("it has no columns")
	}
	return p.Schema, nil
}

// find returns the field that a flag names.
func (p *planner) find(flag, name string) (*field, error) {
	for _, matches := range []func(*field) bool{
		func(f *field) bool { return f.Name == name },
		func(f *field) bool { return TidyName(f.Name) == TidyName(name) || f.name == name },
	} {
		if i := slices.IndexFunc(p.fields, matches); i >= 0 {
			return p.fields[i], nil
		}
	}
	var names []string
	for _, f := range p.fields {
		names = append(names, cmp.Or(f.Name, f.name))
	}
	return nil, fmt.Errorf("%s names the column %q, and there are only %q", flag, name, names)
}

// nameFields leaves out the fields that are not wanted, and gives the others their names and any types that are fixed.
func (p *planner) nameFields() error {
	p.fields = slices.DeleteFunc(p.fields, func(f *field) bool { return strings.TrimSpace(f.Name) == "" && f.values == 0 })
	taken := map[string]bool{}
	for _, f := range p.fields {
		if f.name = f.Name; !p.KeepNames {
			f.name = TidyName(f.Name)
		}
		f.name = freeName(f.name, f.position, taken)
	}
	for _, name := range p.Skip {
		skipped, err := p.find("--skip", name)
		if err != nil {
			return err
		}
		p.fields = slices.DeleteFunc(p.fields, func(f *field) bool { return f == skipped })
	}
	for name, typeName := range p.Types {
		f, err := p.find("--type", name)
		if err == nil {
			f.given, err = parseType(typeName)
		}
		if err != nil {
			return err
		}
	}
	renamed := map[*field]string{}
	for name, newName := range p.Renames {
		f, err := p.find("--rename", name)
		if renamed[f] = newName; err != nil {
			return err
		}
	}
	for _, f := range p.fields {
		f.name = cmp.Or(renamed[f], f.name)
		if column := p.existingColumn(f.name); column != nil {
			f.name, f.given = column.Name, column.Type
		}
	}
	return nil
}

// existingColumn returns the table's column with a name, however either is spelled, or nil.
func (p *planner) existingColumn(name string) *Column {
	i := slices.IndexFunc(p.existing, func(c Column) bool { return c.Name == name })
	if i < 0 {
		i = slices.IndexFunc(p.existing, func(c Column) bool { return TidyName(c.Name) == TidyName(name) })
	}
	if i < 0 {
		return nil
	}
	return &p.existing[i]
}

// choose returns the field that a flag names, or else the first with the highest rank above 0, or nil.
func (p *planner) choose(flag, name string, rank func(*field) int) (best *field, _ error) {
	if name == None {
		return nil, nil
	}
	if name != "" {
		return p.find(flag, name)
	}
	highest := 0
	for _, f := range p.fields {
		if r := rank(f); r > highest {
			best, highest = f, r
		}
	}
	return best, nil
}

func (p *planner) makeColumns(place *place, vector, when *field) error {
	for _, f := range p.fields {
		if place != nil && f == place.fields[0] {
			column, err := p.placeColumn(place)
			if p.Columns, p.Place = append(p.Columns, column), column; err != nil {
				return err
			}
		}
		if place != nil && place.replaces(f) {
			continue
		}
		column, err := p.column(f, f == vector, f == when)
		if err != nil {
			return fmt.Errorf("column %q: %w", f.Name, err)
		}
		switch p.Columns = append(p.Columns, column); {
		case f == vector && column.Type.isVector():
			p.Schema.Vector = column
		case f == when && column.Type.isTime():
			p.Schema.Time = column
		case p.Place == nil && place == nil && p.existing != nil && column.Type.isShape():
			p.Place = column
		}
	}
	return p.separateNames()
}

// separateNames lets the place have its name, whatever else in the file has it.
func (p *planner) separateNames() error {
	taken := map[string]bool{}
	if p.Place != nil {
		taken[p.Place.Name] = true
	}
	for i, c := range p.Columns {
		switch {
		case c == p.Place:
		case p.existing == nil:
			c.Name = freeName(c.Name, i, taken)
		case taken[c.Name]:
			return fmt.Errorf("two of its columns would fill %q: leave one out with --skip, or use --rename", c.Name)
		}
		taken[c.Name] = true
	}
	return nil
}

// A converter turns a cell that has a value into one of a type.
type converter func(record.Cell) (types.Value, error)

func (p *planner) column(f *field, isVector, isTime bool) (_ *Column, err error) {
	if isVector && p.existing != nil && p.existingColumn(f.name) == nil {
		if column := p.onlyExisting(Type.isVector); column != nil {
			f.name, f.given = column.Name, column.Type
		}
	}
	c := &Column{Name: f.name, Type: f.given, source: f.Name}
	switch {
	case p.existing != nil && p.existingColumn(f.name) == nil:
		return nil, errors.New("the table has no such column: leave it out with --skip, or give its name in the table with --rename")
	case p.existing != nil && f.given.Type == nil:
		return nil, errors.New("its type in the table cannot be imported: leave it out with --skip")
	case f.given.Type == nil:
		if c.Type, c.Note, err = p.guess(f, isVector, isTime); err != nil {
			return nil, err
		}
	}
	convert, err := p.converter(f, c)
	keepsWords := c.Type.Category == types.StringCategory
	if f.missing > 0 && !keepsWords {
		c.addNote("%d values such as NA are NULL", f.missing)
	}
	c.read = func(row record.Row) (types.Value, error) {
		cell := p.unlessNull(row.At(f.position))
		hasValue := cell.Kind != record.Null
		if !keepsWords {
			cell, hasValue = trimmed(cell)
		}
		if !hasValue {
			return types.Null, nil
		}
		return convert(cell)
	}
	return c, err
}

// onlyExisting returns the table's one column of some kind, or nil.
func (p *planner) onlyExisting(isKind func(Type) bool) *Column {
	found := slices.DeleteFunc(slices.Clone(p.existing), func(c Column) bool { return !isKind(c.Type) })
	if len(found) != 1 {
		return nil
	}
	return &found[0]
}

func (c *Column) addNote(format string, args ...any) {
	if c.Note != "" {
		c.Note += "; "
	}
	c.Note += fmt.Sprintf(format, args...)
}

// Read converts a row into a value for each column. They last until the next row is read.
func (s *Schema) Read(row record.Row, values types.Row) *record.Fault {
	for i, c := range s.Columns {
		value, err := c.read(row)
		if err == nil {
			values[i], err = c.Type.Fit(value, c.Type.Modifier)
		}
		if fault, ok := errors.AsType[*record.Fault](err); ok {
			return fault
		} else if err != nil {
			return record.Faultf(row.Line, cmp.Or(c.source, c.Name), "%v", err)
		}
	}
	return nil
}
