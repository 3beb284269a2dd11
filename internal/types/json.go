package types

import (
	"github.com/cgsql/cgsql/internal/types/jsonb"
	"github.com/cgsql/cgsql/internal/types/jsonpath"
)

// JSON is the type of a document kept as it was written.
var JSON = Of[jsonb.Text]{
	declareString(&Type{OID: 114, ArrayOID: 199, Name: "json", Category: UserCategory, Len: -1, Parse: parseJSON}).Type,
	func(v Value) jsonb.Text { return jsonb.Text(v.Str()) },
	func(t jsonb.Text) Value { return NewString(string(t)) },
}

// JSONB is the type of a parsed document.
var JSONB = declare(&Type{
	OID: 3802, ArrayOID: 3807, Name: "jsonb", Category: UserCategory, Len: -1,
	Parse:        parseJSONB,
	AppendText:   func(_ *Format, dst []byte, v Value) []byte { return getJSONB(v).Append(dst) },
	ParseBinary:  versionedText("jsonb", parseJSONB),
	AppendBinary: func(dst []byte, v Value) []byte { return getJSONB(v).Append(append(dst, textVersion)) },
	Store:        appendString,
	Load:         loadString,
	Compare:      func(a, b Value) int { return jsonb.Compare(getJSONB(a), getJSONB(b)) },
	AppendKey:    func(dst []byte, v Value) []byte { return getJSONB(v).AppendKey(dst) },
}, getJSONB, func(v jsonb.Value) Value { return NewString(string(v)) })

func init() {
	for _, t := range []*Type{JSON.Type, JSON.Array} {
		t.Compare, t.AppendKey = nil, nil // json has no equality
	}
}

func getJSONB(v Value) jsonb.Value { return jsonb.Value(v.Str()) }

func parseJSON(_ *Format, text string) (Value, error) {
	_, err := jsonb.CheckText(text)
	return NewString(text), err
}

func parseJSONB(_ *Format, text string) (Value, error) {
	v, err := jsonb.Parse(text)
	return NewString(string(v)), err
}

// textVersion comes before the text in the binary formats of jsonb and jsonpath.
const textVersion = 1

func versionedText(typeName string, parse func(*Format, string) (Value, error)) func([]byte) (Value, error) {
	return func(b []byte) (Value, error) {
		if len(b) == 0 || b[0] != textVersion {
			return Null, errBinary(typeName)
		}
		text := NewBytes(b[1:]).Str()
		if err := CheckEncoding(text); err != nil {
			return Null, err
		}
		return parse(nil, text)
	}
}

// JSONPath is the type of a query of a document.
var JSONPath = declare(&Type{
	OID: 4072, ArrayOID: 4073, Name: "jsonpath", Category: UserCategory, Len: -1,
	Parse:        parseJSONPath,
	AppendText:   func(_ *Format, dst []byte, v Value) []byte { return append(dst, getJSONPath(v).String()...) },
	ParseBinary:  versionedText("jsonpath", parseJSONPath),
	AppendBinary: func(dst []byte, v Value) []byte { return append(append(dst, textVersion), getJSONPath(v).String()...) },
}, getJSONPath, func(p *jsonpath.Path) Value { return NewObject(p) })

func getJSONPath(v Value) *jsonpath.Path { return v.ref.(*jsonpath.Path) }

func parseJSONPath(_ *Format, text string) (Value, error) {
	p, err := jsonpath.Parse(text)
	return NewObject(p), err
}
