// Package formatting declares the functions that write and read numbers and
// times by a template: to_char, to_number, to_date and to_timestamp.
package formatting

import (
	"cmp"
	"strings"
	"time"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

var text = types.Text

func init() {
	builtin.DefineStable("to_char", "A time as text, laid out by a template such as YYYY-MM-DD HH24:MI.",
		builtin.Strict2(types.Timestamp, text, text, func(c *builtin.Call, t datetime.Timestamp, template string) (string, error) {
			return formatTimestamp(c, t, template, nil)
		}),
		builtin.Strict2(types.TimestampTZ, text, text, func(c *builtin.Call, t datetime.Timestamp, template string) (string, error) {
			return formatTimestamp(c, t, template, c.Format.Zone)
		}),
		builtin.Strict2(types.Interval, text, text, func(c *builtin.Call, v datetime.Interval, template string) (string, error) {
			s, err := timePattern(c, template).Interval(v)
			return s, cmp.Or(err, builtin.NullUnless(template != ""))
		}))
	builtin.DefineStable("to_timestamp", "An instant read by a template.",
		builtin.Strict2(text, text, types.TimestampTZ, func(c *builtin.Call, s, template string) (datetime.Timestamp, error) {
			t, zone, err := timePattern(c, template).Read(s)
			if err != nil {
				return 0, err
			}
			return t.From(cmp.Or(zone, c.Format.Zone))
		}))
	builtin.DefineStable("to_date", "A date read by a template.",
		builtin.Strict2(text, text, types.Date, func(c *builtin.Call, s, template string) (datetime.Date, error) {
			t, _, err := timePattern(c, template).Read(s)
			return t.Date(), err
		}))

	builtin.DefineStable("to_char", "A number as text, laid out by a template such as FM9,990.00.",
		numberFormatter(types.Numeric, func(d decimal.Decimal) decimal.Decimal { return d }),
		numberFormatter(types.Int4, decimal.FromInt), numberFormatter(types.Int8, decimal.FromInt),
		numberFormatter(types.Float4, func(f float64) decimal.Decimal { return decimal.FromFloat(f, 6) }),
		numberFormatter(types.Float8, func(f float64) decimal.Decimal { return decimal.FromFloat(f, 17) }))
	builtin.Define("pg_size_pretty", "A number of bytes in the largest unit that leaves at least two digits.",
		builtin.Pure1(types.Int8, text, func(n int64) string { return prettySize(decimal.FromInt(n)) }), builtin.Pure1(types.Numeric, text, prettySize))
	builtin.Define("pg_size_bytes", "The bytes in a size with a unit.", builtin.Try1(text, types.Int8, sizeInBytes))
	builtin.DefineStable("to_number", "A number read by a template.",
		builtin.Strict2(text, text, types.Numeric, func(c *builtin.Call, s, template string) (decimal.Decimal, error) {
			p, err := numberPattern(c, template)
			if err != nil || template == "" {
				return decimal.Decimal{}, cmp.Or(err, builtin.ErrNull)
			}
			return p.Read(s)
		}))
}

func timePattern(c *builtin.Call, template string) datetime.Pattern {
	p, _ := builtin.Cached(c, template, func() (datetime.Pattern, error) { return datetime.ParsePattern(template), nil })
	return p
}

func formatTimestamp(c *builtin.Call, t datetime.Timestamp, template string, zone *time.Location) (string, error) {
	if !t.IsFinite() || template == "" {
		return "", builtin.ErrNull
	}
	return timePattern(c, template).Timestamp(t, zone)
}

func numberPattern(c *builtin.Call, template string) (*decimal.Pattern, error) {
	return builtin.Cached(c, template, func() (*decimal.Pattern, error) { return decimal.ParsePattern(template) })
}

func numberFormatter[T any](t types.Of[T], exact func(T) decimal.Decimal) builtin.Impl {
	return builtin.Strict2(t, text, text, func(c *builtin.Call, x T, template string) (string, error) {
		p, err := numberPattern(c, template)
		if err != nil {
			return "", err
		}
		return p.Format(exact(x)), nil
	})
}

func prettySize(size decimal.Decimal) string {
	const step = 1024
	units, shown, unit := strings.Fields("bytes kB MB GB TB PB"), size, decimal.FromInt(1)
	for len(units) > 1 && shown.Abs().Cmp(decimal.FromInt(10*step)) >= 0 {
		units, unit = units[1:], unit.Mul(decimal.FromInt(step))
		shown, _ = size.QuoAt(unit, 0, decimal.HalfUp)
	}
	return shown.String() + " " + units[0]
}

func sizeInBytes(size string) (int64, error) {
	lower := strings.ToLower(strings.TrimSpace(size))
	digits := strings.TrimRight(lower, "abcdefghijklmnopqrstuvwxyz")
	power, isUnit := map[string]int{"": 0, "b": 0, "bytes": 0, "kb": 1, "mb": 2, "gb": 3, "tb": 4, "pb": 5}[lower[len(digits):]]
	count, err := decimal.Parse(strings.TrimSpace(digits))
	if err != nil || !isUnit {
		return 0, pgerr.New(pgerr.InvalidParameterValue, "invalid size: \"%s\"", size)
	}
	if total, fits := count.Mul(decimal.FromInt(1 << (10 * power))).Int64(); fits {
		return total, nil
	}
	return 0, pgerr.New(pgerr.NumericValueOutOfRange, "bigint out of range")
}
