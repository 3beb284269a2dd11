package text

import (
	"cmp"
	"regexp"
	"strconv"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// specifier matches %[position$][-][width or *[position$]]type.
var specifier = regexp.MustCompile(`(?s)%(?:(\d+)\$)?(-*)(?:(\d+)|(\*)(?:(\d+)\$)?)?(.?)`)

// A formatter fills in the specifiers of one template.
type formatter struct {
	call *builtin.Call
	args types.Row
	last int // the argument most recently used
}

func format(c *builtin.Call, args types.Row) (string, error) {
	if args[0].IsNull() {
		return "", builtin.ErrNull
	}
	f := formatter{call: c, args: args}
	var err error
	var size int64
	filled := specifier.ReplaceAllStringFunc(args[0].Str(), func(spec string) (s string) {
		if err == nil {
			s, err = f.fill(specifier.FindStringSubmatch(spec))
			size += int64(len(s))
			err = cmp.Or(err, c.Reserve(size))
		}
		if err != nil {
			return ""
		}
		return s
	})
	return filled, err
}

func errFormat(format string, args ...any) *pgerr.Error {
	return pgerr.New(pgerr.InvalidParameterValue, format, args...)
}

// take returns the text of the argument at a position, or else of the next one.
func (f *formatter) take(position string) (s string, null bool, err error) {
	if f.last++; position != "" {
		f.last, _ = strconv.Atoi(position)
	}
	switch {
	case f.last == 0:
		return "", false, errFormat("format specifies argument 0, but arguments are numbered from 1")
	case f.last >= len(f.args):
		return "", false, errFormat("too few arguments for format()")
	case f.args[f.last].IsNull():
		return "", true, nil
	}
	return f.call.ArgTypes[f.last].Text(f.call.Format, f.args[f.last]), false, nil
}

func (f *formatter) fill(m []string) (s string, err error) {
	position, left, width, star, widthPosition, kind := m[1], m[2] != "", m[3], m[4] != "", m[5], m[6]
	if m[0] == "%%" {
		return "%", nil
	}
	if star {
		if width, _, err = f.take(widthPosition); err != nil {
			return "", err
		}
	}
	if s, err = f.convert(position, kind); err != nil || width == "" {
		return s, err
	}
	n, err := int4.Parse(nil, width)
	if err != nil {
		return "", err
	}
	padding, err := repeat(f.call, " ", max(n.Int(), -n.Int())-characters.length(s))
	if left || n.Int() < 0 {
		return s + padding, err
	}
	return padding + s, err
}

func (f *formatter) convert(position, kind string) (string, error) {
	const hint = `For a single "%%" use "%%%%".`
	switch kind {
	case "":
		return "", errFormat("unterminated format() type specifier").WithHint(hint)
	case "s", "I", "L":
	default:
		return "", errFormat("unrecognized format() type specifier \"%s\"", kind).WithHint(hint)
	}
	switch s, null, err := f.take(position); {
	case err != nil || kind == "s":
		return s, err
	case kind == "L" && null:
		return "NULL", nil
	case kind == "L":
		return quoteLiteral(s), nil
	case null:
		return "", pgerr.New(pgerr.NullValueNotAllowed, "null values cannot be formatted as an SQL identifier")
	default:
		return parser.QuoteIdentifier(s), nil
	}
}
