package parquetrows

import (
	"encoding/base64"
	"encoding/json"
	"math"
	"strings"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"

	"github.com/cgsql/cgsql/internal/importer/record"
)

// Parquet keeps a nested value as a run of values in each of its leaves. A
// value's definition level says how many of the optional and repeated fields above
// it are present, and its repetition level at which list it starts a new element.

// A leaf is a column of scalars, with those of the current row that have not been taken.
type leaf struct {
	scalar
	values []parquet.Value
}

func (l *leaf) take() parquet.Value {
	v := l.values[0]
	l.values = l.values[1:]
	return v
}

// firstLeaf returns the leaf that tells a field's structure, and whether it is the only one.
func firstLeaf(c *parquet.Column) (_ *parquet.Column, only bool) {
	for only = true; !c.Leaf(); c = c.Columns()[0] {
		only = only && len(c.Columns()) == 1
	}
	return c, only
}

// cell takes a top-level field of the row. It may reuse scratch.
func (r *Reader) cell(field *parquet.Column, scratch []float64) record.Cell {
	first, only := firstLeaf(field)
	l := &r.leaves[first.Index()]
	switch {
	case field.Optional() && l.values[0].DefinitionLevel() == 0:
		return record.Cell{Floats: scratch}
	case field.Leaf() && !field.Repeated():
		return record.Cell{Kind: l.kind, Text: l.text(l.take())}
	case only && l.float != nil && first.MaxRepetitionLevel() == 1 && (field.Leaf() || isList(field)) && (len(l.values) > 1 || !l.values[0].IsNull()):
		scratch = scratch[:0]
		for _, v := range l.values {
			if scratch = append(scratch, math.NaN()); !v.IsNull() {
				scratch[len(scratch)-1] = l.float(v)
			}
		}
		return record.Cell{Kind: record.Floats, Floats: scratch}
	}
	return record.Cell{Kind: record.JSON, Text: string(r.appendField(nil, field, "[]")), Floats: scratch}
}

func isList(c *parquet.Column) bool { return len(c.Columns()) == 1 && c.Columns()[0].Repeated() }

func isMapEntry(c *parquet.Column) bool {
	return c.Repeated() && len(c.Columns()) == 2 && c.Columns()[0].Name() == "key" && c.Columns()[0].Leaf() && (c.Name() == "key_value" || c.Name() == "map")
}

// isElement reports whether a repeated group only wraps the element of a list.
func isElement(c *parquet.Column) bool {
	return c.Repeated() && len(c.Columns()) == 1 && c.Name() != "array" && !strings.HasSuffix(c.Name(), "_tuple")
}

// appendField writes a field that may be absent or repeated, a repeated one between the given brackets.
func (r *Reader) appendField(dst []byte, c *parquet.Column, brackets string) []byte {
	first, _ := firstLeaf(c)
	l := &r.leaves[first.Index()]
	if l.values[0].DefinitionLevel() < c.MaxDefinitionLevel() {
		if r.skip(c); c.Repeated() {
			return append(dst, brackets...)
		}
		return append(dst, "null"...)
	}
	if !c.Repeated() {
		return r.appendValue(dst, c)
	}
	for dst = append(dst, brackets[0]); ; dst = append(dst, ',') {
		if dst = r.appendValue(dst, c); len(l.values) == 0 || l.values[0].RepetitionLevel() < c.MaxRepetitionLevel() {
			return append(dst, brackets[1])
		}
	}
}

func (r *Reader) skip(c *parquet.Column) {
	if c.Leaf() {
		r.leaves[c.Index()].take()
	}
	for _, child := range c.Columns() {
		r.skip(child)
	}
}

// appendValue writes one occurrence of a field.
func (r *Reader) appendValue(dst []byte, c *parquet.Column) []byte {
	switch children := c.Columns(); {
	case c.Leaf():
		return r.leaves[c.Index()].appendJSON(dst)
	case isMapEntry(c):
		key := &r.leaves[children[0].Index()]
		return r.appendField(append(appendString(dst, key.text(key.take())), ':'), children[1], "[]")
	case isList(c) && isMapEntry(children[0]):
		return r.appendField(dst, children[0], "{}")
	case isList(c) || isElement(c):
		return r.appendField(dst, children[0], "[]")
	}
	separator := byte('{')
	for _, child := range c.Columns() {
		dst, separator = r.appendField(append(appendString(append(dst, separator), child.Name()), ':'), child, "[]"), ','
	}
	return append(dst, '}')
}

func (l *leaf) appendJSON(dst []byte) []byte {
	switch text := l.text(l.take()); {
	case l.kind == record.Bytes && !utf8.ValidString(text):
		return appendString(dst, base64.StdEncoding.EncodeToString([]byte(text)))
	case l.kind == record.String || l.kind == record.Bytes || !json.Valid([]byte(text)): // as NaN is not
		return appendString(dst, text)
	default:
		return append(dst, text...)
	}
}

func appendString(dst []byte, text string) []byte {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return append(dst, quoted...)
}
