package jsonpath

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types/datetime"
	"github.com/cgsql/cgsql/internal/types/decimal"
	"github.com/cgsql/cgsql/internal/types/jsonb"
)

type method func(jsonb.Value) ([]jsonb.Value, error)

var methods = map[string]method{
	"type": func(v jsonb.Value) ([]jsonb.Value, error) { return one(jsonb.NewString(v.Kind().String())) },
	"size": func(v jsonb.Value) ([]jsonb.Value, error) {
		return one(jsonb.NewNumber(decimal.FromInt(int64(len(v.AsList())))))
	},
	"abs":      onNumber("abs", decimal.Decimal.Abs),
	"floor":    onNumber("floor", func(d decimal.Decimal) decimal.Decimal { return d.Round(0, decimal.Floor) }),
	"ceiling":  onNumber("ceiling", func(d decimal.Decimal) decimal.Decimal { return d.Round(0, decimal.Ceiling) }),
	"double":   double,
	"number":   toNumber("number", nil),
	"integer":  toNumber("integer", func(n int64) bool { return n == int64(int32(n)) }),
	"bigint":   toNumber("bigint", func(int64) bool { return true }),
	"string":   toString,
	"boolean":  toBoolean,
	"datetime": dateTime,
	"keyvalue": keyValue,
}

func onNumber(name string, compute func(decimal.Decimal) decimal.Decimal) method {
	return func(v jsonb.Value) ([]jsonb.Value, error) {
		if v.Kind() != jsonb.Number {
			return nil, pgerr.New(pgerr.NonNumericJSONItem, "jsonpath item method .%s() can only be applied to a numeric value", name)
		}
		return one(jsonb.NewNumber(compute(v.Number())))
	}
}

func double(v jsonb.Value) ([]jsonb.Value, error) {
	f, err := strconv.ParseFloat(strings.TrimSpace(v.Unquoted()), 64)
	switch {
	case err != nil || math.IsNaN(f-f):
		return nil, pgerr.New(pgerr.NonNumericJSONItem, "argument of jsonpath item method .double() is invalid for type double precision")
	case v.Kind() == jsonb.String:
		v = jsonb.NewNumber(decimal.FromFloat(f, 15))
	}
	return one(v)
}

func errConversion(name string, v jsonb.Value) error {
	return pgerr.New(pgerr.NonNumericJSONItem, "argument %s of jsonpath item method .%s() is invalid", v, name)
}

// toNumber reads a number or a string. With a test, the result is an integer that passes it.
func toNumber(name string, fits func(int64) bool) method {
	return func(v jsonb.Value) ([]jsonb.Value, error) {
		d, err := decimal.Parse(v.Unquoted())
		if err != nil || !d.IsFinite() {
			return nil, errConversion(name, v)
		}
		if fits != nil {
			n, ok := d.Int64()
			if !ok || !fits(n) || v.Kind() == jsonb.String && d.Scale() > 0 {
				return nil, errConversion(name, v)
			}
			d = decimal.FromInt(n)
		}
		return one(jsonb.NewNumber(d))
	}
}

func toString(v jsonb.Value) ([]jsonb.Value, error) {
	if kind := v.Kind(); kind == jsonb.Null || kind == jsonb.Array || kind == jsonb.Object {
		return nil, errConversion("string", v)
	}
	return one(jsonb.NewString(v.Unquoted()))
}

func toBoolean(v jsonb.Value) ([]jsonb.Value, error) {
	word := strings.ToLower(v.Unquoted())
	if n, err := strconv.ParseInt(word, 10, 32); err == nil && v.Kind() == jsonb.Number {
		word = strconv.FormatBool(n != 0)
	}
	switch word {
	case "true", "t", "yes", "y", "on", "1":
		return one(jsonb.NewBool(true))
	case "false", "f", "no", "n", "off", "0":
		return one(jsonb.NewBool(false))
	}
	return nil, errConversion("boolean", v)
}

// keyValue gives every object the id 0; PostgreSQL's ids are offsets in its own format.
func keyValue(v jsonb.Value) (pairs []jsonb.Value, _ error) {
	if v.Kind() != jsonb.Object {
		return nil, pgerr.New(pgerr.JSONObjectNotFound, "jsonpath item method .keyvalue() can only be applied to an object")
	}
	for key, value := range v.Members() {
		pairs = append(pairs, jsonb.NewObject([]jsonb.Member{
			{Key: "id", Value: jsonb.NewNumber(decimal.Decimal{})}, {Key: "key", Value: jsonb.NewString(key)}, {Key: "value", Value: value},
		}))
	}
	return pairs, nil
}

var isoDateTime = regexp.MustCompile(`^\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d:\d\d(?:\.\d+)? ?(Z|[-+]\d\d(?::\d\d)?)?)?$`)

// instant reads a date or timestamp in ISO's form, and reports whether it has a zone.
func instant(v jsonb.Value) (t datetime.Timestamp, zoned bool, err error) {
	m := isoDateTime.FindStringSubmatch(v.Unquoted())
	if m == nil || v.Kind() != jsonb.String {
		return 0, false, pgerr.New(pgerr.InvalidJSONDatetime, "datetime format is not recognized: \"%s\"", v.Unquoted())
	}
	t, err = datetime.ParseInstant(datetime.Settings{Zone: time.UTC}, m[0])
	return t, m[2] != "", err
}

// dateTime leaves its item a string; a comparison sees that it came from here.
func dateTime(v jsonb.Value) ([]jsonb.Value, error) {
	if _, _, err := instant(v); err != nil {
		return nil, err
	}
	return one(jsonb.NewString(strings.Replace(v.Unquoted(), " ", "T", 1)))
}

func (n *node) isDateTime() bool { return n.op == opMethod && n.name == "datetime" }

func compareInstants(a, b jsonb.Value) (int, error) {
	s, zonedA, _ := instant(a)
	t, zonedB, _ := instant(b)
	if zonedA != zonedB {
		return 0, pgerr.New(pgerr.FeatureNotSupported, "cannot compare values with and without a time zone")
	}
	return cmp.Compare(s, t), nil
}
