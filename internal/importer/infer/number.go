package infer

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/importer/spelling"
	"github.com/cgsql/cgsql/internal/types"
)

var marks = [...]spelling.Mark{spelling.Point, spelling.Comma}

type numberProfile struct {
	tally     // of values that are numbers under either mark
	readings  [len(marks)]numberReading
	code      example
	ambiguous example
	largest   float64 // by size
	epochs    epochProfile
}

// A numberReading is the evidence under one decimal mark.
type numberReading struct {
	tally
	fractions bool // some value is not written as an integer
	shown     bool // and some such value can be read under this mark alone
	parts     bool // some value is not a whole number either
	beyond64  bool // some integer does not fit 64 bits
	beyond53  bool // some value would lose digits as a float
}

func numberOf(cell record.Cell) spelling.Number {
	if cell.Kind != record.Number && !isText(cell) {
		return spelling.Number{}
	}
	return spelling.ParseNumber(cell.Text)
}

func (p *numberProfile) add(line int, cell record.Cell) {
	n := numberOf(cell)
	if cell.Kind == record.Number {
		n.Marks, n.IsCode = n.Marks&spelling.Point, false
	}
	p.count(n.Marks != 0, line, cell.Text)
	if n.IsCode && n.Marks != 0 {
		p.code.note(line, cell.Text)
	}
	if n.IsAmbiguous() {
		p.ambiguous.note(line, cell.Text)
	}
	for i, mark := range marks {
		if r := &p.readings[i]; r.count(n.Marks&mark != 0, line, cell.Text) {
			r.add(n.Plain(mark), n.Marks == mark)
		}
	}
	if n.Marks != 0 {
		plain := n.Plain(n.Marks & -n.Marks)
		value, _ := strconv.ParseFloat(plain, 64) // it is a number, if perhaps an infinite one
		p.largest = max(p.largest, math.Abs(value))
		p.epochs.add(line, plain, value)
	}
}

func (r *numberReading) add(plain string, onlyReading bool) {
	const exactDigits, floatDigits = 15, 17
	switch {
	case strings.ContainsAny(plain, ".eEI"):
		r.fractions, r.shown, r.parts = true, r.shown || onlyReading, r.parts || len(plain) > exactDigits || !strings.HasSuffix(plain, ".0")
		if len(plain) > floatDigits && !strings.ContainsAny(plain, "eE") {
			r.beyond53 = r.beyond53 || len(strings.Trim(strings.Replace(plain, ".", "", 1), "-0")) > floatDigits
		}
	case len(plain) > exactDigits:
		n, err := strconv.ParseInt(plain, 10, 64)
		r.beyond64, r.beyond53 = r.beyond64 || err != nil, r.beyond53 || err != nil || n > 1<<53 || n < -1<<53
	}
}

// fileMarks returns the decimal marks that the file's columns of numbers are seen to have.
func (p *planner) fileMarks() (seen spelling.Mark) {
	for _, f := range p.fields {
		for i, r := range f.numbers.readings {
			if r.shown && f.all(r.fits) {
				seen |= marks[i]
			}
		}
	}
	return seen
}

// markOf returns the decimal mark of a field's numbers.
func (p *planner) markOf(f *field) (spelling.Mark, error) {
	point, comma := f.numbers.readings[0].fits, f.numbers.readings[1].fits
	seen, isEuropean := p.fileMarks(), p.delimiter == ';'
	switch {
	case p.Decimal == "comma":
		return spelling.Comma, nil
	case p.Decimal == "point" || p.delimiter == 0:
		return spelling.Point, nil
	case comma > point && seen&spelling.Point != 0 && !isEuropean: // then "1,2" is more likely a list
		return spelling.Point, nil
	case comma > point:
		return spelling.Comma, nil
	case point > comma || f.numbers.ambiguous.line == 0:
		return spelling.Point, nil
	case seen == spelling.Point || seen == spelling.Comma:
		return seen, nil
	case p.delimiter == ',' && seen != 0, !isEuropean && seen == 0 && strings.Contains(f.numbers.ambiguous.text, "."):
		return spelling.Point, nil
	}
	return 0, fmt.Errorf("%v may have a decimal mark or a thousands separator: settle it with --decimal point or --decimal comma", f.numbers.ambiguous)
}

// numberType is for a field of which most values are numbers.
func (p *planner) numberType(f *field) (_ Type, note string, _ error) {
	switch {
	case f.numbers.misfit.line > 0:
		return plain(types.Text), fmt.Sprintf("text, since %v is not a number", f.numbers.misfit), nil
	case f.numbers.code.line > 0:
		return plain(types.Text), fmt.Sprintf("text, since %v is a code", f.numbers.code), nil
	case f.all(f.kinds[record.String]):
		return plain(types.Text), "text, since the file has these numbers as strings", nil
	}
	mark, err := p.markOf(f)
	switch r := f.numbers.readings[mark/spelling.Comma]; {
	case r.misfit.line > 0:
		return plain(types.Text), fmt.Sprintf("text, since %v does not have the decimal mark of the others (--decimal)", r.misfit), err
	case r.beyond64 || r.fractions && r.beyond53:
		return plain(types.Numeric), "", err
	case r.parts || r.fractions && !f.hasWord("id", "year", "count"): // pandas writes 12.0 in a column that has gaps
		return plain(types.Float8), "", err
	}
	return plain(types.Int8), "", err
}

func (p *planner) numberConverter(f *field, c *Column) (converter, error) {
	mark, err := p.markOf(f)
	if mark == spelling.Comma && f.numbers.readings[1].fractions {
		c.addNote("decimal commas")
	} else if ambiguous := f.numbers.ambiguous; ambiguous.line > 0 && (mark == spelling.Comma) == strings.Contains(ambiguous.text, ".") {
		c.addNote("%v has a thousands separator (--decimal)", ambiguous)
	}
	t, format := c.Type, types.DefaultFormat()
	return func(cell record.Cell) (types.Value, error) {
		text, ok := plainNumber(cell, mark)
		if !ok {
			return types.Null, fmt.Errorf("%s is not a number", record.Quote(cell.String()))
		}
		if t.Family == types.Int8.Type && strings.ContainsAny(text, ".eE") {
			if n, err := strconv.ParseFloat(text, 64); err == nil && n == math.Trunc(n) && math.Abs(n) < 1<<53 {
				text = strconv.FormatInt(int64(n), 10)
			}
		}
		return t.Parse(format, text)
	}, err
}

func plainNumber(cell record.Cell, mark spelling.Mark) (string, bool) {
	if cell.Kind == record.Number {
		return cell.Text, true
	}
	n := numberOf(cell)
	return n.Plain(mark), n.Marks&mark != 0
}
