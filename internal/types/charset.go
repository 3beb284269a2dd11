package types

import (
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Charset is a client's encoding of one byte a character. Nil is UTF-8, which needs no conversion.
type Charset struct {
	Name  string
	table *charmap.Charmap
}

var (
	latin1  = &Charset{"LATIN1", charmap.ISO8859_1}
	win1252 = &Charset{"WIN1252", charmap.Windows1252}

	charsets = map[string]*Charset{
		"utf8": nil, "unicode": nil, "sqlascii": nil, "latin1": latin1, "iso88591": latin1, "win1252": win1252, "windows1252": win1252,
	}
	noPunctuation = strings.NewReplacer("-", "", "_", "", "'", "")
)

// FindCharset returns the encoding that a name stands for.
func FindCharset(name string) (*Charset, error) {
	c, ok := charsets[noPunctuation.Replace(strings.ToLower(name))]
	if !ok {
		return nil, pgerr.Unsupported("the client encoding \"%s\"", name)
	}
	return c, nil
}

// Decode returns a client's text as UTF-8.
func (c *Charset) Decode(text string) (string, error) {
	if c == nil {
		return text, nil
	}
	out := make([]byte, 0, len(text))
	for i := range len(text) {
		r := c.table.DecodeByte(text[i])
		if r == utf8.RuneError {
			return "", pgerr.New(pgerr.UntranslatableCharacter, "character with byte sequence 0x%02x in encoding \"%s\" has no equivalent in encoding \"UTF8\"", text[i], c.Name)
		}
		out = utf8.AppendRune(out, r)
	}
	return string(out), nil
}

// Encode returns text as the client writes it. Beside an error, it has "?" for each character that the client lacks.
func (c *Charset) Encode(text string) (_ string, err error) {
	if c == nil {
		return text, nil
	}
	out := make([]byte, 0, len(text))
	for _, r := range text {
		b, ok := c.table.EncodeRune(r)
		if !ok {
			b = '?'
			err = pgerr.New(pgerr.UntranslatableCharacter, "character with byte sequence % #x in encoding \"UTF8\" has no equivalent in encoding \"%s\"", string(r), c.Name)
		}
		out = append(out, b)
	}
	return string(out), err
}

// Converts reports whether a field of a type must be converted. It fails where text lies within other binary data.
func (c *Charset) Converts(t *Type, inBinary bool) (bool, error) {
	switch {
	case c == nil:
		return false, nil
	case !inBinary || t.Category == StringCategory || t.Category == EnumCategory || t == JSON.Type || t == JSONB.Type || t == JSONPath.Type:
		return true, nil
	case t.Elem != nil:
		if converts, err := c.Converts(t.Elem, true); !converts {
			return false, err
		}
	case t.Anonymous() != Record.Type:
		return false, nil
	}
	return false, pgerr.Unsupported("the binary format of %s in the client encoding %s", t, c.Name)
}
