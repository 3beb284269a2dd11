package json

import (
	"strconv"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

// AppendValue appends any SQL value as JSON, as to_json does.
func AppendValue(dst []byte, c *builtin.Call, t *types.Type, v types.Value) []byte {
	switch {
	case v.IsNull():
		return append(dst, "null"...)
	case t == boolean.Type:
		return strconv.AppendBool(dst, v.Bool())
	case t == types.JSON.Type || t == types.JSONB.Type:
		return t.AppendText(c.Format, dst, v)
	case t == types.Timestamp.Type:
		return append(types.Timestamp.Get(v).AppendJSON(append(dst, '"'), nil), '"')
	case t == types.TimestampTZ.Type:
		return append(types.Timestamp.Get(v).AppendJSON(append(dst, '"'), c.Format.Zone), '"')
	case t.IsRecord():
		return appendTuple(dst, c, types.Record.Get(v), ",")
	case t.Elem != nil:
		return types.AnyArray.Get(v).AppendNested(dst, '[', ',', ']', func(dst []byte, e types.Value) []byte {
			return AppendValue(dst, c, t.Elem, e)
		})
	}
	if cast := builtin.FindCast(t, types.JSON.Type); cast != nil {
		if converted, err := cast.Func.Scalar(c, types.Row{v}); err == nil {
			return append(dst, converted.Str()...)
		}
	}
	s := t.Text(c.Format, v)
	if isNumber := t == types.Numeric.Type || t.SameFamily(int4.Type) || t.SameFamily(types.Float8.Type); isNumber && !strings.ContainsAny(s, "NI") {
		return append(dst, s...) // all but NaN and Infinity
	}
	return jsonb.AppendQuoted(dst, s)
}

func appendTuple(dst []byte, c *builtin.Call, t *types.Tuple, comma string) []byte {
	dst = append(dst, '{')
	for i, field := range t.Fields {
		if i > 0 {
			dst = append(dst, comma...)
		}
		dst = AppendValue(append(jsonb.AppendQuoted(dst, field.Name), ':'), c, field.Type, t.Values[i])
	}
	return append(dst, '}')
}

// appendMember appends a key of any scalar type, and its value.
func appendMember(dst []byte, c *builtin.Call, pairTypes []*types.Type, key, value types.Value) ([]byte, error) {
	if key.IsNull() {
		return nil, pgerr.New(pgerr.NullValueNotAllowed, "null value not allowed for object key")
	}
	t := pairTypes[0]
	if t.Elem != nil || t.IsRecord() || t == types.JSON.Type || t == types.JSONB.Type {
		return nil, errArgument("key value must be scalar, not array, composite, or json")
	}
	dst = jsonb.AppendQuoted(dst, jsonb.Text(AppendValue(nil, c, t, key)).Unquoted())
	return AppendValue(append(dst, " : "...), c, pairTypes[1], value), nil
}

// A list gathers the JSON text of elements or members.
type list struct {
	text []byte
	rows int
}

// next returns the text so far, ready for another item.
func (l *list) next() []byte {
	if len(l.text) == 0 {
		return nil
	}
	return append(l.text, ", "...)
}

func (l *list) within(open, closing string) jsonb.Text {
	return jsonb.Text(open + string(l.text) + closing)
}
