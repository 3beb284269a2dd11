package types

import (
	"encoding/binary"
	"slices"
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
		return nil, pgerr.Unsupported("the encoding \"%s\"", name)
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

// EncodeField returns a value of a type, in its text or binary format, as the client writes it.
func (c *Charset) EncodeField(t *Type, data []byte, inBinary bool) ([]byte, error) {
	if !inBinary {
		t = Text.Type
	}
	return transcode(t, data, c.Encode)
}

// DecodeField is the reverse of EncodeField.
func (c *Charset) DecodeField(t *Type, data []byte, inBinary bool) ([]byte, error) {
	if c == nil || len(data) == 0 {
		return data, nil
	}
	if !inBinary {
		t = Text.Type
	}
	return transcode(t, data, c.Decode)
}

// transcode converts the text within a binary value. The type may be nil, for one that is not known.
func transcode(t *Type, data []byte, convert func(string) (string, error)) ([]byte, error) {
	switch {
	case t == nil || t.Category == StringCategory || t.Category == EnumCategory || t == JSON.Type || t == JSONB.Type || t == JSONPath.Type:
		text, err := convert(string(data))
		return []byte(text), err
	case t.Elem == nil && !t.IsRecord():
		return data, nil
	}
	r := memberReader{typeName: t.Name, rest: data}
	if count := r.int32(); t.Elem != nil {
		r.take(8 + 8*count)
	}
	out := slices.Clone(data[:len(data)-len(r.rest)])
	for len(r.rest) > 0 && r.err == nil {
		member := t.Elem
		if member == nil {
			oid := uint32(r.int32())
			member, out = fieldType(t, oid), binary.BigEndian.AppendUint32(out, oid)
		}
		out = appendMember(out, r.member(func(b []byte) (Value, error) {
			b, err := transcode(member, b, convert)
			return NewString(string(b)), err
		}), appendString)
	}
	return out, r.err
}

func fieldType(record *Type, oid uint32) *Type {
	if i := slices.IndexFunc(record.Fields, func(f Field) bool { return f.Type.OID == oid }); i >= 0 {
		return record.Fields[i].Type
	}
	return ByOID(oid)
}
