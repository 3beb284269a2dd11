package jsonb

import (
	"encoding/json"
	"fmt"
	"iter"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

// A Text is a valid document as it was written.
type Text string

const spaces = " \t\n\r"

// CheckText returns s if it is valid JSON. encoding/json bounds the nesting,
// and with it every recursion over a parsed document.
func CheckText(s string) (Text, error) {
	if json.Valid([]byte(s)) {
		return Text(s), nil
	}
	complaint := json.Unmarshal([]byte(s), new(json.RawMessage)).Error()
	if strings.Contains(complaint, "exceeded max depth") {
		return "", pgerr.New(pgerr.StatementTooComplex, "stack depth limit exceeded")
	}
	return "", errSyntax(strings.ToUpper(complaint[:1]) + complaint[1:] + ".")
}

func errSyntax(detail string) error {
	return pgerr.New(pgerr.InvalidTextRepresentation, "invalid input syntax for type json").WithDetail("%s", detail)
}

// skip drops white space, and the punctuation between values.
func (t Text) skip() Text {
	for t != "" && (t[0] <= ' ' || t[0] == ',' || t[0] == ':') {
		t = t[1:]
	}
	return t
}

// cut splits t after the value that it starts with.
func (t Text) cut() (value, rest Text) {
	if t[0] != '"' && t[0] != '[' && t[0] != '{' {
		if end := strings.IndexAny(string(t), ",]}"+spaces); end >= 0 {
			return t[:end], t[end:].skip()
		}
		return t, ""
	}
	for i, depth, quoted := 0, 0, false; ; i++ {
		switch c := t[i]; {
		case c == '"':
			quoted = !quoted
		case c == '\\':
			i++
		case !quoted && (c == '[' || c == '{'):
			depth++
		case !quoted && (c == ']' || c == '}'):
			depth--
		}
		if depth == 0 && !quoted {
			return t[:i+1], t[i+1:].skip()
		}
	}
}

// Kind implements Document.
func (t Text) Kind() Kind {
	switch t.skip()[0] {
	case 'n':
		return Null
	case '"':
		return String
	case 't', 'f':
		return Boolean
	case '[':
		return Array
	case '{':
		return Object
	}
	return Number
}

// Elements implements Document.
func (t Text) Elements() iter.Seq[Text] {
	return func(yield func(Text) bool) {
		for rest := t.skip()[1:].skip(); t.Kind() == Array && rest[0] != ']'; {
			var e Text
			if e, rest = rest.cut(); !yield(e) {
				return
			}
		}
	}
}

// Members implements Document.
func (t Text) Members() iter.Seq2[string, Text] {
	return func(yield func(string, Text) bool) {
		for rest := t.skip()[1:].skip(); t.Kind() == Object && rest[0] != '}'; {
			var key, value Text
			key, rest = rest.cut()
			if value, rest = rest.cut(); !yield(key.Unquoted(), value) {
				return
			}
		}
	}
}

// Get implements Document. Of the members with that key, the last wins.
func (t Text) Get(key string) (found Text, ok bool) {
	for k, value := range t.Members() {
		if k == key {
			found, ok = value, true
		}
	}
	return found, ok
}

// Unquoted implements Document. A zero, which SQL's text cannot hold, becomes U+FFFD.
func (t Text) Unquoted() string {
	if t.Kind() != String {
		return string(t)
	}
	return strings.ReplaceAll(t.content(), "\x00", "\uFFFD")
}

func (t Text) content() string {
	s := strings.Trim(string(t), spaces)
	if !strings.Contains(s, `\`) {
		return s[1 : len(s)-1]
	}
	_ = json.Unmarshal([]byte(s), &s) // t is valid
	return s
}

func (t Text) String() string { return string(t) }

// Parse converts t to a Value.
func (t Text) Parse() (Value, error) {
	v, _, err := t.skip().parseFirst()
	return v, err
}

func (t Text) parseFirst() (v Value, rest Text, err error) {
	if t.Kind() < Array {
		scalar, rest := t.cut()
		v, err := scalar.parseScalar()
		return v, rest, err
	}
	var children []Value
	for rest = t[1:].skip(); rest[0] != ']' && rest[0] != '}'; children = append(children, v) {
		if v, rest, err = rest.parseFirst(); err != nil {
			return "", "", err
		}
	}
	if t.Kind() == Array {
		return NewArray(children), rest[1:].skip(), nil
	}
	members := make([]Member, len(children)/2)
	for i := range members {
		members[i] = Member{children[2*i].Unquoted(), children[2*i+1]}
	}
	return NewObject(members), rest[1:].skip(), nil
}

func (t Text) parseScalar() (Value, error) {
	switch t.Kind() {
	case Null:
		return NullValue, nil
	case Boolean:
		return NewBool(t == "true"), nil
	case Number:
		d, err := decimal.Parse(string(t))
		return NewNumber(d), err
	}
	s := t.content()
	switch {
	case strings.Contains(s, "\x00"):
		return "", pgerr.New(pgerr.UntranslatableCharacter, "unsupported Unicode escape sequence").
			WithDetail(`\u0000 cannot be converted to text.`)
	case strings.Contains(s, "\uFFFD") && !strings.Contains(string(t), "\uFFFD") && !strings.Contains(strings.ToLower(string(t)), `\ufffd`):
		return "", errSyntax("Unicode surrogates must come in pairs.")
	}
	return NewString(s), nil
}

// Parse checks and converts JSON text.
func Parse(s string) (Value, error) {
	t, err := CheckText(s)
	if err != nil {
		return "", err
	}
	return t.Parse()
}

// AppendQuoted appends s as a JSON string, escaping only what it must.
func AppendQuoted(dst []byte, s string) []byte {
	dst = append(dst, '"')
	for i := range len(s) {
		c := s[i]
		if c >= ' ' && c != '"' && c != '\\' {
			dst = append(dst, c)
		} else if short := strings.IndexByte("\"\\\b\f\n\r\t", c); short >= 0 {
			dst = append(dst, '\\', `"\bfnrt`[short])
		} else {
			dst = fmt.Appendf(dst, `\u%04x`, c)
		}
	}
	return append(dst, '"')
}
