package types

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

var escapeQuotes = strings.NewReplacer(`"`, `\"`, `\`, `\\`)

// Bounds returns the text of a's dimensions, such as [1:2][0:3].
func (a *Array) Bounds() string {
	var text []byte
	for _, d := range a.Dims {
		text = fmt.Appendf(text, "[%d:%d]", d.Lower, d.Lower+d.Len-1)
	}
	return string(text)
}

// AppendNested appends a's elements as lists within lists, one level for each dimension.
func (a *Array) AppendNested(dst []byte, open, separator, closing byte, appendElem func([]byte, Value) []byte) []byte {
	dst = append(dst, open)
	for i := 0; len(a.Dims) > 0 && i < a.Dims[0].Len; i++ {
		if i > 0 {
			dst = append(dst, separator)
		}
		if len(a.Dims) == 1 {
			dst = appendElem(dst, a.Elems[i])
			continue
		}
		size := len(a.Elems) / a.Dims[0].Len
		inner := Array{a.Dims[1:], a.Elems[i*size:][:size]}
		dst = inner.AppendNested(dst, open, separator, closing, appendElem)
	}
	return append(dst, closing)
}

func (a *Array) appendText(f *Format, dst []byte, elem *Type) []byte {
	if slices.ContainsFunc(a.Dims, func(d Dim) bool { return d.Lower != 1 }) {
		dst = append(dst, a.Bounds()+"="...)
	}
	special := `"\{}` + spaces + string(elem.Delimiter)
	return a.AppendNested(dst, '{', elem.Delimiter, '}', func(dst []byte, v Value) []byte {
		if v.IsNull() {
			return append(dst, "NULL"...)
		}
		text := elem.Text(f, v)
		if text == "" || strings.EqualFold(text, "NULL") || strings.ContainsAny(text, special) {
			text = `"` + escapeQuotes.Replace(text) + `"`
		}
		return append(dst, text...)
	})
}

// An arrayParser reads the text of an array, learning its shape from the first
// list at each depth.
type arrayParser struct {
	format     *Format
	elem       *Type
	text, rest string
	lengths    [MaxDims]int
	rank       int // 0 until the first element
	elems      []Value
}

func parseArray(f *Format, elem *Type, text string) (Value, error) {
	p := arrayParser{format: f, elem: elem, text: text, rest: text}
	declared, err := p.bounds()
	if err != nil {
		return Null, err
	}
	if !p.eat('{') {
		return Null, p.malformed(`Array value must start with "{" or dimension information.`)
	}
	if err := p.list(0); err != nil {
		return Null, err
	}
	if strings.Trim(p.rest, spaces) != "" {
		return Null, p.malformed("Junk after closing right brace.")
	}
	a := &Array{declared, p.elems}
	if declared == nil {
		for _, length := range p.lengths[:p.rank] {
			a.Dims = append(a.Dims, Dim{1, length})
		}
	}
	if !slices.EqualFunc(a.Dims, p.lengths[:p.rank], func(d Dim, length int) bool { return d.Len == length }) {
		return Null, p.malformed("Specified array dimensions do not match array contents.")
	}
	return makeArray(a), nil
}

func (p *arrayParser) malformed(detail string) error {
	return pgerr.New(pgerr.InvalidTextRepresentation, "malformed array literal: \"%s\"", p.text).WithDetail("%s", detail)
}

func (p *arrayParser) ragged() error {
	return p.malformed("Multidimensional arrays must have sub-arrays with matching dimensions.")
}

func (p *arrayParser) unexpected() error {
	if p.rest == "" {
		return p.malformed("Unexpected end of input.")
	}
	return p.malformed(fmt.Sprintf("Unexpected \"%c\" character.", []rune(p.rest)[0]))
}

// eat skips white space, and then c if it is next.
func (p *arrayParser) eat(c byte) bool {
	p.rest = strings.TrimLeft(p.rest, spaces)
	if p.rest == "" || p.rest[0] != c {
		return false
	}
	p.rest = p.rest[1:]
	return true
}

// bounds reads an optional prefix such as [0:2][1:3]=.
func (p *arrayParser) bounds() ([]Dim, error) {
	var dims []Dim
	for p.eat('[') {
		var inside string
		inside, p.rest, _ = strings.Cut(p.rest, "]")
		first, last, hasLower := strings.Cut(inside, ":")
		if !hasLower {
			first, last = "1", first
		}
		lower, errLower := strconv.ParseInt(first, 10, 32)
		upper, errUpper := strconv.ParseInt(last, 10, 32)
		switch {
		case errLower != nil || errUpper != nil:
			return nil, p.malformed(`"[" must introduce explicitly-specified array dimensions.`)
		case upper < lower:
			return nil, pgerr.New(pgerr.ArraySubscriptError, "upper bound cannot be less than lower bound")
		}
		dims = append(dims, Dim{int(lower), int(upper - lower + 1)})
	}
	if dims != nil && !p.eat('=') {
		return nil, p.malformed(`Missing "=" after array dimensions.`)
	}
	_, err := CountElems(dims)
	return dims, err
}

// list reads what follows an opening brace.
func (p *arrayParser) list(depth int) error {
	if depth == MaxDims {
		return errTooManyDims(depth + 1)
	}
	length := 0
	for ; !p.eat('}'); length++ {
		var err error
		switch {
		case length > 0 && !p.eat(p.elem.Delimiter):
			err = p.unexpected()
		case p.eat('{'):
			err = p.list(depth + 1)
		default:
			err = p.element(depth + 1)
		}
		if err != nil {
			return err
		}
	}
	// Lengths are kept plus one until the end, so that an empty list counts as seen.
	if seen := p.lengths[depth]; seen != 0 && seen != length+1 || p.rank != 0 && depth >= p.rank {
		return p.ragged()
	}
	p.lengths[depth] = length + 1
	for i := 0; depth == 0 && i < p.rank; i++ {
		p.lengths[i]--
	}
	return nil
}

func (p *arrayParser) element(rank int) error {
	if p.rank != 0 && p.rank != rank || rank < MaxDims && p.lengths[rank] != 0 {
		return p.ragged()
	}
	p.rank = rank
	text, literal, err := p.elementText()
	v := Null
	if err == nil && (literal || !strings.EqualFold(text, "NULL")) {
		v, err = p.elem.Parse(p.format, text)
	}
	p.elems = append(p.elems, v)
	return err
}

// elementText also reports whether quotes or backslashes made the text literal.
func (p *arrayParser) elementText() (text string, literal bool, err error) {
	quoted := p.eat('"')
	var b []byte
	kept := 0 // the length without trailing white space
	for ; p.rest != ""; p.rest = p.rest[1:] {
		switch c := p.rest[0]; {
		case c == '\\' && len(p.rest) > 1:
			p.rest, literal = p.rest[1:], true
			b, kept = append(b, p.rest[0]), len(b)+1
		case quoted && c == '"':
			p.rest = p.rest[1:]
			return string(b), true, nil
		case !quoted && kept > 0 && (c == '}' || c == p.elem.Delimiter):
			return string(b[:kept]), literal, nil
		case !quoted && (c == '"' || c == '{' || c == '}' || c == p.elem.Delimiter):
			return "", false, p.unexpected()
		default:
			if b = append(b, c); strings.IndexByte(spaces, c) < 0 {
				kept = len(b)
			}
		}
	}
	return "", false, p.unexpected()
}
