package temporal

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

const docTruncate = "The start of the second, hour, week, month or other unit that holds a time."

func init() {
	defineExtract(date, builtin.Immutable, fieldOf(datetime.Date.Field))
	defineExtract(timeOfDay, builtin.Immutable, fieldOf(datetime.Time.Field))
	defineExtract(timeTZ, builtin.Immutable, fieldOf(datetime.TimeTZ.Field))
	defineExtract(interval, builtin.Immutable, fieldOf(datetime.Interval.Field))
	const docFinite = "Whether the value is not an infinity."
	for _, k := range clocks {
		defineExtract(k.Of, k.volatility, func(c *builtin.Call, t datetime.Timestamp, unit datetime.Unit) (decimal.Decimal, bool) {
			return t.Field(unit, k.shownZone(c))
		})
		k.define("date_trunc", docTruncate, builtin.Strict2(text, k.Of, k.Of, func(c *builtin.Call, unit string, t datetime.Timestamp) (datetime.Timestamp, error) {
			return truncate(c, unit, t, k.zone(c))
		}))
		builtin.Define("isfinite", docFinite, builtin.Pure1(k.Of, types.Bool, datetime.Timestamp.IsFinite))
	}
	builtin.Define("isfinite", docFinite, builtin.Pure1(date, types.Bool, datetime.Date.IsFinite),
		builtin.Pure1(interval, types.Bool, func(datetime.Interval) bool { return true }))
	builtin.Define("date_trunc", docTruncate,
		builtin.Strict3(text, timestampTZ, text, timestampTZ, func(c *builtin.Call, unit string, t datetime.Timestamp, name string) (datetime.Timestamp, error) {
			zone, err := zoneNamed(c, name)
			if err != nil {
				return 0, err
			}
			return truncate(c, unit, t, zone)
		}),
		builtin.Strict2(text, interval, interval, func(c *builtin.Call, unit string, v datetime.Interval) (datetime.Interval, error) {
			v, ok := v.Truncate(datetime.UnitNamed(unit))
			return v, checkUnit(c, unit, ok)
		}))
}

// checkUnit explains why a unit did not suit the call's second argument, unless it did.
func checkUnit(c *builtin.Call, unit string, suited bool) error {
	switch {
	case suited:
		return nil
	case datetime.UnitNamed(unit) == datetime.NoUnit:
		return pgerr.New(pgerr.InvalidParameterValue, "unit \"%s\" not recognized for type %s", strings.ToLower(unit), c.ArgTypes[1])
	}
	return pgerr.New(pgerr.FeatureNotSupported, "unit \"%s\" not supported for type %s", strings.ToLower(unit), c.ArgTypes[1])
}

func truncate(c *builtin.Call, unit string, t datetime.Timestamp, zone *time.Location) (datetime.Timestamp, error) {
	t, ok, err := t.Truncate(datetime.UnitNamed(unit), zone)
	return t, cmp.Or(checkUnit(c, unit, ok), err)
}

func fieldOf[T any](get func(T, datetime.Unit) (decimal.Decimal, bool)) func(*builtin.Call, T, datetime.Unit) (decimal.Decimal, bool) {
	return func(_ *builtin.Call, x T, unit datetime.Unit) (decimal.Decimal, bool) { return get(x, unit) }
}

func defineExtract[T any](t types.Of[T], volatility builtin.Volatility, get func(*builtin.Call, T, datetime.Unit) (decimal.Decimal, bool)) {
	extract := func(c *builtin.Call, unit string, x T) (decimal.Decimal, error) {
		d, ok := get(c, x, datetime.UnitNamed(unit))
		return d, cmp.Or(checkUnit(c, unit, ok), builtin.NullUnless(!d.IsNaN()))
	}
	const doc = "A field such as year, dow or epoch."
	builtin.Declare(builtin.Func{Name: "extract", Doc: doc, Volatility: volatility, Impl: builtin.Strict2(text, t, types.Numeric, extract)})
	builtin.Declare(builtin.Func{Name: "date_part", Doc: doc, Volatility: volatility,
		Impl: builtin.Strict2(text, t, float8, func(c *builtin.Call, unit string, x T) (float64, error) {
			d, err := extract(c, unit, x)
			if t.Type == date.Type && pgerr.Is(err, pgerr.FeatureNotSupported) { // here a date counts as its midnight
				return 0, nil
			}
			return d.Float64(), err
		})})
}
