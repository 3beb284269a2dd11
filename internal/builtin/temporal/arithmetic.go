package temporal

import (
	"cmp"
	"time"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

func plus(volatility builtin.Volatility, impl builtin.Impl) {
	builtin.DefineOperator("+", "pl", "Addition.", volatility, impl, impl.Swapped())
}

func minus(volatility builtin.Volatility, impls ...builtin.Impl) {
	builtin.DefineOperator("-", "mi", "Subtraction.", volatility, impls...)
}

// shift declares + and - between a type and an interval.
func shift[T, R any](t types.Of[T], r types.Of[R], volatility builtin.Volatility, add func(*builtin.Call, T, datetime.Interval) (R, error)) {
	plus(volatility, builtin.Strict2(t, interval, r, add))
	minus(volatility, builtin.Strict2(t, interval, r, func(c *builtin.Call, x T, v datetime.Interval) (result R, err error) {
		if v, err = v.Neg(); err != nil {
			return result, err
		}
		return add(c, x, v)
	}))
}

func init() {
	const always = builtin.Immutable
	plus(always, builtin.Try2(date, int4, date, datetime.Date.AddDays))
	plus(always, builtin.Try2(date, timeOfDay, timestamp, datetime.Date.At))
	plus(always, builtin.Try2(date, timeTZ, timestampTZ, func(d datetime.Date, t datetime.TimeTZ) (datetime.Timestamp, error) {
		return d.At(t.Time() - datetime.Time(t.Offset())*datetime.Second)
	}))
	minus(always,
		builtin.Try2(date, int4, date, func(d datetime.Date, n int64) (datetime.Date, error) { return d.AddDays(-n) }),
		builtin.Try2(date, date, int4, daysBetween),
		builtin.Pure2(timeOfDay, timeOfDay, interval, func(a, b datetime.Time) datetime.Interval { return datetime.Interval{Micros: int64(a - b)} }),
		builtin.Try2(interval, interval, interval, datetime.Interval.Sub))
	shift(date, timestamp, always, func(_ *builtin.Call, d datetime.Date, v datetime.Interval) (datetime.Timestamp, error) {
		t, err := d.At(0)
		if err != nil {
			return 0, err
		}
		return t.AddInterval(v, time.UTC)
	})
	shift(timeOfDay, timeOfDay, always, func(_ *builtin.Call, t datetime.Time, v datetime.Interval) (datetime.Time, error) {
		return t.Add(v.Micros), nil
	})
	shift(timeTZ, timeTZ, always, func(_ *builtin.Call, t datetime.TimeTZ, v datetime.Interval) (datetime.TimeTZ, error) {
		return t.Time().Add(v.Micros).WithOffset(t.Offset()), nil
	})
	for _, k := range clocks {
		shift(k.Of, k.Of, k.volatility, k.add)
		minus(always, builtin.Try2(k.Of, k.Of, interval, datetime.Timestamp.Sub))
		k.define("age", "The first time less the second, in years, months, days and time.",
			builtin.Strict2(k.Of, k.Of, interval, k.age))
		builtin.DefineStable("age", "The age at the start of today.", builtin.Strict1(k.Of, interval, k.ageToday))
		k.define("generate_series", "The times from start to stop, a step apart.", builtin.SetOf(k, k.series, k, k, interval))
		builtin.Define("date_bin", "The start of the stride that holds a time, counting strides from an origin.",
			builtin.Try3(interval, k.Of, k.Of, k.Of, func(stride datetime.Interval, t, origin datetime.Timestamp) (datetime.Timestamp, error) {
				return t.Bin(stride, origin)
			}))
		defineOverlaps(k.Of, k.volatility, k.add)
	}
	defineOverlaps(timeOfDay, always, func(_ *builtin.Call, t datetime.Time, v datetime.Interval) (datetime.Time, error) {
		return t.Add(v.Micros), nil
	})

	withZone := clocks[1]
	withZone.define("generate_series", "The times from start to stop, a step apart on a zone's calendar.",
		builtin.SetOf(timestampTZ, withZone.series, timestampTZ, timestampTZ, interval, text))
	withZone.define("date_add", "An instant plus an interval, on a zone's calendar if given.", withZone.shiftInZone(1)...)
	withZone.define("date_subtract", "An instant less an interval, on a zone's calendar if given.", withZone.shiftInZone(-1)...)

	scaled := builtin.Try2(interval, float8, interval, datetime.Interval.Mul)
	builtin.DefineOperator("+", "pl", "Addition.", always, builtin.Try2(interval, interval, interval, datetime.Interval.Add))
	builtin.DefineOperator("-", "um", "Negation.", always, builtin.Try1(interval, interval, datetime.Interval.Neg))
	builtin.DefineOperator("*", "mul", "Multiplication.", always, scaled, scaled.Swapped())
	builtin.DefineOperator("/", "div", "Division.", always, builtin.Try2(interval, float8, interval, datetime.Interval.Div))
	builtin.Define("justify_hours", "Turns each 24 hours into a day.",
		builtin.Try1(interval, interval, datetime.Interval.JustifyHours))
	builtin.Define("justify_days", "Turns each 30 days into a month.", builtin.Try1(interval, interval, datetime.Interval.JustifyDays))
	builtin.Define("justify_interval", "Justifies hours and days, and gives every part one sign.",
		builtin.Try1(interval, interval, datetime.Interval.Justify))
}

func daysBetween(a, b datetime.Date) (int64, error) {
	if !a.IsFinite() || !b.IsFinite() {
		return 0, pgerr.New(pgerr.DatetimeFieldOverflow, "cannot subtract infinite dates")
	}
	return int64(a - b), nil
}

func (k clock) add(c *builtin.Call, t datetime.Timestamp, v datetime.Interval) (datetime.Timestamp, error) {
	return t.AddInterval(v, k.zone(c))
}

// zoneIn returns the zone that argument i names, or k's own if there is no such argument.
func (k clock) zoneIn(c *builtin.Call, args types.Row, i int) (*time.Location, error) {
	if i < len(args) {
		return zoneNamed(c, args[i].Str())
	}
	return k.zone(c), nil
}

func (k clock) shiftInZone(sign float64) []builtin.Impl {
	return builtin.StrictN(k.Of, func(c *builtin.Call, args types.Row) (datetime.Timestamp, error) {
		v, errSign := interval.Get(args[1]).Mul(sign)
		zone, err := k.zoneIn(c, args, 2)
		if err = cmp.Or(err, errSign); err != nil {
			return 0, err
		}
		return k.Get(args[0]).AddInterval(v, zone)
	}, k, interval, text).Prefixes(2)
}

func (k clock) age(c *builtin.Call, a, b datetime.Timestamp) (datetime.Interval, error) {
	return a.In(k.zone(c)).Age(b.In(k.zone(c)))
}

func (k clock) ageToday(c *builtin.Call, t datetime.Timestamp) (datetime.Interval, error) {
	now := datetime.FromGo(c.Format.Now).In(c.Format.Zone)
	return (now - datetime.Timestamp(now.Time())).Age(t.In(k.zone(c)))
}

func (k clock) series(c *builtin.Call, args types.Row) (builtin.Rows, error) {
	start, stop, step := k.Get(args[0]), k.Get(args[1]), interval.Get(args[2])
	direction := step.Compare(datetime.Interval{})
	zone, err := k.zoneIn(c, args, 3)
	if err != nil || direction == 0 {
		return nil, cmp.Or(err, builtin.ErrZeroStep())
	}
	return builtin.Series(k.Of, start, cmp.Compare(start, stop) != direction, func(t datetime.Timestamp) (datetime.Timestamp, bool, error) {
		t, err := t.AddInterval(step, zone)
		return t, cmp.Compare(t, stop) != direction, err
	}), nil
}

// defineOverlaps declares OVERLAPS for periods that end at a time or after an interval.
func defineOverlaps[T any](t types.Of[T], volatility builtin.Volatility, add func(*builtin.Call, T, datetime.Interval) (T, error)) {
	body := func(c *builtin.Call, args types.Row) (bool, error) {
		bounds := [4]types.Value(args)
		for end := 1; end < len(bounds); end += 2 {
			switch {
			case c.ArgTypes[end] != interval.Type || bounds[end].IsNull():
			case bounds[end-1].IsNull():
				bounds[end] = types.Null
			default:
				sum, err := add(c, t.Get(bounds[end-1]), interval.Get(bounds[end]))
				if err != nil {
					return false, err
				}
				bounds[end] = t.Make(sum)
			}
			if t.CompareMembers(bounds[end-1], bounds[end]) > 0 {
				bounds[end-1], bounds[end] = bounds[end], bounds[end-1]
			}
		}
		return overlaps(bounds[0], bounds[1], bounds[2], bounds[3])
	}
	for _, first := range []builtin.Handle{t, interval} {
		for _, second := range []builtin.Handle{t, interval} {
			builtin.Declare(builtin.Func{Name: "overlaps", Doc: "Whether two periods share a moment; each leaves out its end.", Volatility: volatility,
				Impl: builtin.StrictN(types.Bool, body, t, first, t, second).Lenient()})
		}
	}
}

// overlaps takes periods whose bounds are in order, with any NULL last.
func overlaps(start1, end1, start2, end2 types.Value) (bool, error) {
	switch {
	case start1.IsNull() || start2.IsNull():
		return false, builtin.ErrNull
	case start1.Int() > start2.Int():
		return overlaps(start2, end2, start1, end1)
	case start1.Int() < start2.Int() && !end1.IsNull() && start2.Int() < end1.Int():
		return true, nil
	}
	return start1.Int() == start2.Int(), builtin.NullUnless(!end1.IsNull() && !end2.IsNull())
}
