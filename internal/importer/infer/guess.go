package infer

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/types"
)

// guess returns the type of a field, and why it is text if it nearly was not.
func (p *planner) guess(f *field, isVector, isTime bool) (_ Type, note string, _ error) {
	switch {
	case isVector:
		return vectorType(f)
	case isTime || p.isClearlyTime(f):
		return p.timeType(f), "", nil
	case f.Type != "":
		t, err := parseType(f.Type)
		return t, "", err
	case p.Options.Vector != None && isClearlyVector(f):
		return vectorType(f)
	case p.Geometry != None && f.all(f.shapes.fits) && f.shapes.plausible:
		return f.shapes.shapeType(), "", nil
	case f.all(f.bools):
		return plain(types.Bool), "", nil
	case f.kinds[record.JSON]+f.kinds[record.Floats] > 0:
		return plain(types.JSONB), "", nil
	case f.binary:
		return plain(types.Bytea), "", nil
	case f.most(f.numbers.fits):
		return p.numberType(f)
	case f.most(f.times.fits) && f.times.misfit.line > 0:
		return plain(types.Text), fmt.Sprintf("text, since %v is not a time", f.times.misfit), nil
	}
	return plain(types.Text), "", nil
}

// converter returns what turns a field's cells into values of a column's type.
func (p *planner) converter(f *field, c *Column) (converter, error) {
	switch t := c.Type; {
	case t.isVector():
		if t.Modifier == types.NoModifier && p.existing == nil && f.vectors.dims() > 0 {
			c.Type.Modifier = int32(f.vectors.dims())
		}
		return vectorConverter(t.Type), nil
	case t.isShape():
		return p.shapeConverter(f, t)
	case t.isTime():
		return p.timeConverter(f, c)
	case t.Category == types.NumericCategory:
		return p.numberConverter(f, c)
	}
	t, format := c.Type, types.DefaultFormat()
	format.Zone = p.Zone
	return func(cell record.Cell) (types.Value, error) {
		text := cell.String()
		switch {
		case t.Type == types.Bytea.Type && cell.Kind == record.Bytes:
			return types.NewString(text), nil
		case !utf8.ValidString(text):
			return types.Null, fmt.Errorf("%s is not valid UTF-8; if the file has another encoding, give --encoding", record.Quote(text))
		case strings.Contains(text, "\x00"):
			return types.Null, errors.New("text cannot hold the character NUL")
		case t.Type == types.JSONB.Type || t.Type == types.JSON.Type:
			text = asJSON(cell, text)
		case t.Elem != nil:
			text = asArray(text)
		}
		return t.ParseFor(format, text, t.Modifier)
	}, nil
}

// asJSON quotes a string, unless it is an object or array that was saved as one.
func asJSON(cell record.Cell, text string) string {
	if cell.Kind != record.String || strings.ContainsAny(text[:1], "[{") && json.Valid([]byte(text)) {
		return text
	}
	quoted, _ := json.Marshal(text) // a string cannot fail
	return string(quoted)
}

var arrayEscaper = strings.NewReplacer(`"`, `\"`, `\`, `\\`)

// asArray respells a JSON array as SQL's, and leaves any other text as it is.
func asArray(text string) string {
	var elements []json.RawMessage
	if json.Unmarshal([]byte(text), &elements) != nil {
		return text
	}
	texts := make([]string, len(elements))
	for i, element := range elements {
		var inner string
		if texts[i] = asArray(string(element)); element[0] == '"' && json.Unmarshal(element, &inner) == nil {
			texts[i] = `"` + arrayEscaper.Replace(inner) + `"`
		} else if element[0] == '{' {
			texts[i] = `"` + arrayEscaper.Replace(string(element)) + `"`
		} else if element[0] == 'n' {
			texts[i] = "NULL"
		}
	}
	return "{" + strings.Join(texts, ",") + "}"
}
