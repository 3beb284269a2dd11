// Package jsonrows reads rows from JSON: objects one after another as in JSON
// Lines, an array of them, or GeoJSON's features. It holds one row at a time.
//
// Each key is a column, from the first row that has it. Where objects follow
// one another, a broken one is a fault and reading goes on at the next line that
// starts with a brace. Inside an array nothing marks the next row, so it ends the reading.
//
// Start at reader.go; scan.go cuts an object into members, and table.go gives them columns.
package jsonrows

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/importer/record"
)

// opening matches the start of a file of JSON rows, after any comments.
var opening = regexp.MustCompile("^(\\s|\x1e|(//|#|```).*[\r\n])*(\\{\\s*[\"'}]|\\[\\s*[{\\]])")

// Recognize reports whether a text starts as JSON rows do.
func Recognize(start []byte) bool { return opening.Match(start) }

// Where a reader is.
type place int

const (
	atTop place = iota
	inArray
	inFeatures
	afterFeatures // among the remaining members of a collection
)

// A Reader is a record.Reader.
type Reader struct {
	*record.Window
	place   place
	members []member
	table   table

	format  string
	rows    int
	wrapper string // the key under which the first row seems to hold the real ones
	literal bool
}

// NewReader reads UTF-8 text. Unless it is literal, it refuses a file of one object that only wraps the rows.
func NewReader(source io.Reader, literal bool) *Reader {
	return &Reader{Window: record.NewWindow(source), format: "JSON Lines", literal: literal, table: table{positions: map[key]int{}}}
}

// Describe implements record.Reader.
func (r *Reader) Describe() record.Description {
	if r.table.hasFeatures {
		r.format = "GeoJSON"
	}
	return record.Description{Format: r.format, Columns: r.table.columns()}
}

// Next implements record.Reader.
func (r *Reader) Next() (record.Row, error) {
	for {
		if err := r.skipFiller(); err != nil {
			return record.Row{}, err
		}
		line := r.Line
		switch first := r.Text[0]; {
		case r.place == afterFeatures || first == '{':
			isRow, err := r.readObject()
			if err != nil {
				return record.Row{}, err
			}
			if isRow {
				return r.row(line)
			}
		case first == '[' && r.place == atTop && (r.rows == 0 || r.format == "JSON"):
			r.place, r.format = inArray, "JSON"
			r.Advance(1)
		case first == ']' && r.place != atTop:
			r.place = map[place]place{inArray: atTop, inFeatures: afterFeatures}[r.place]
			r.Advance(1)
		default:
			text, _, _ := strings.Cut(r.Text, "\n")
			return record.Row{}, r.fail(record.Faultf(line, "", "a row must be a JSON object, and this is %s", record.Quote(text)))
		}
	}
}

// skipFiller passes over what may stand between rows, and leaves some text to look at.
func (r *Reader) skipFiller() (err error) {
	const lookAhead = 4096
	for err == nil {
		r.Advance(len(r.Text) - len(strings.TrimLeft(r.Text, spaces+",\x1e\x1a\ufeff")))
		switch {
		case len(r.Text) < lookAhead && !r.AtEnd:
			err = r.Grow()
		case r.Text == "":
			return r.end()
		case strings.HasPrefix(r.Text, "//") || strings.HasPrefix(r.Text, "#") || strings.HasPrefix(r.Text, "```"):
			err = r.SkipLine()
		default:
			return nil
		}
	}
	return err
}

func (r *Reader) end() error {
	switch {
	case r.place != atTop:
		return fmt.Errorf("it ends at line %d, before its closing bracket", r.Line)
	case r.rows == 1 && r.wrapper != "" && !r.literal:
		return fmt.Errorf("it is one JSON object, with what may be its rows under %q: save one object a line, as pandas does with orient=\"records\" and lines=True, "+
			"or give --format jsonl to take it as one row", r.wrapper)
	}
	return io.EOF
}

// readObject reads a row, or the members of a collection before or after its features.
func (r *Reader) readObject() (isRow bool, _ error) {
	for line := r.Line; ; {
		s := scanner{text: r.Text}
		var stop func(key, value string) bool
		if r.place != afterFeatures {
			s.at = 1
		}
		if r.place == atTop {
			stop, s.oneLine = startsFeatures, !strings.HasPrefix(r.Text, "{\n")
		}
		members, stopped, err := s.members(r.members[:0], stop)
		switch r.members = members; {
		case errors.Is(err, errCutShort) && r.CanGrow():
			if err := r.Grow(); err != nil {
				return false, err
			}
			continue
		case err != nil:
			return false, r.fail(record.Faultf(r.Line, s.key, "%v", err))
		}
		r.Advance(s.at)
		switch {
		case stopped:
			r.place = inFeatures
			r.Advance(1)
		case r.place == afterFeatures:
			r.place = atTop
		case find(members, "type").Text != "FeatureCollection" || find(members, "features").Kind != record.JSON:
			return true, nil
		case strings.Trim(find(members, "features").Text, "[]"+spaces) != "":
			return false, fmt.Errorf("line %d: the collection does not start with a feature in valid JSON", line)
		}
		r.table.noteCollection(members)
		return false, nil
	}
}

// startsFeatures reports whether a member is the list of a FeatureCollection, whose type may only come after it.
func startsFeatures(key, value string) bool {
	if key != "features" || !strings.HasPrefix(value, "[") {
		return false
	}
	s := scanner{text: value, at: 1}
	if s.peek() != '{' {
		return false
	}
	s.at++
	members, _, err := s.members(nil, nil)
	return err == nil && (isFeature(members) || has(members, "geometry") && has(members, "properties"))
}

// fail moves on to the next row if it can be found, and otherwise makes the fault final.
func (r *Reader) fail(fault *record.Fault) error {
	if r.place != atTop {
		return errors.New(fault.Error())
	}
	for isWhole := !strings.HasPrefix(r.Text, "{\n"); ; {
		err := r.SkipLine()
		if r.Text == "" && !r.AtEnd {
			err = cmp.Or(err, r.Grow())
		}
		if err != nil {
			return err
		}
		if isWhole || r.Text == "" || r.Text[0] == '{' {
			return fault
		}
	}
}

func (r *Reader) row(line int) (record.Row, error) {
	if r.rows++; r.rows == 1 && !isFeature(r.members) {
		r.wrapper = wrapperKey(r.members)
	}
	return r.table.row(line, r.members, r.place == inFeatures || isFeature(r.members))
}

// wrapperKey returns the key of a list of objects or of lists, or the first key if every value is an object, or else "".
func wrapperKey(members []member) string {
	for _, m := range members {
		if m.Kind != record.JSON || m.Text[0] != '[' {
			continue
		}
		if first := strings.TrimLeft(m.Text[1:], spaces)[0]; first == '{' || first == '[' {
			return m.key
		}
	}
	if len(members) == 0 || slices.ContainsFunc(members, func(m member) bool { return m.Kind != record.JSON || m.Text[0] != '{' }) {
		return ""
	}
	return members[0].key
}
