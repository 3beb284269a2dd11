package temporal

import (
	"time"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

func init() {
	const always, stable = builtin.Immutable, builtin.Stable
	builtin.DeclareCast(builtin.Implicit, always,
		builtin.Try1(date, timestamp, func(d datetime.Date) (datetime.Timestamp, error) { return d.At(0) }))
	builtin.DeclareCast(builtin.Implicit, stable,
		builtin.Strict1(date, timestampTZ, func(c *builtin.Call, d datetime.Date) (datetime.Timestamp, error) {
			t, err := d.At(0)
			if err != nil {
				return 0, err
			}
			return t.From(c.Format.Zone)
		}))
	builtin.DeclareCast(builtin.Implicit, stable,
		builtin.Strict1(timestamp, timestampTZ, func(c *builtin.Call, t datetime.Timestamp) (datetime.Timestamp, error) {
			return t.From(c.Format.Zone)
		}))
	builtin.DeclareCast(builtin.Assignment, stable,
		builtin.Strict1(timestampTZ, timestamp, func(c *builtin.Call, t datetime.Timestamp) (datetime.Timestamp, error) {
			return wallClock(t, c.Format.Zone)
		}))
	for _, k := range clocks {
		builtin.DeclareCast(builtin.Assignment, k.volatility,
			builtin.Strict1(k.Of, date, func(c *builtin.Call, t datetime.Timestamp) (datetime.Date, error) {
				return t.In(k.zone(c)).Date().AddDays(0) // the first instant is the day before, further west
			}))
		builtin.DeclareCast(builtin.Assignment, k.volatility,
			builtin.Strict1(k.Of, timeOfDay, func(c *builtin.Call, t datetime.Timestamp) (datetime.Time, error) {
				return t.In(k.zone(c)).Time(), builtin.NullUnless(t.IsFinite())
			}))
	}
	builtin.DeclareCast(builtin.Assignment, stable,
		builtin.Strict1(timestampTZ, timeTZ, func(c *builtin.Call, t datetime.Timestamp) (datetime.TimeTZ, error) {
			_, offset := t.Zone(c.Format.Zone)
			return t.In(c.Format.Zone).Time().WithOffset(offset), builtin.NullUnless(t.IsFinite())
		}))
	builtin.DeclareCast(builtin.Implicit, stable,
		builtin.Strict1(timeOfDay, timeTZ, func(c *builtin.Call, t datetime.Time) (datetime.TimeTZ, error) {
			return t.WithOffset(offsetNow(c, c.Format.Zone)), nil
		}))
	builtin.DeclareCast(builtin.Assignment, always, builtin.Pure1(timeTZ, timeOfDay, datetime.TimeTZ.Time))
	builtin.DeclareCast(builtin.Implicit, always, builtin.Pure1(timeOfDay, interval, func(t datetime.Time) datetime.Interval {
		return datetime.Interval{Micros: int64(t)}
	}))
	builtin.DeclareCast(builtin.Assignment, always, builtin.Pure1(interval, timeOfDay, func(v datetime.Interval) datetime.Time {
		return datetime.Time(0).Add(v.Micros)
	}))

	defineAtTimeZone(text, zoneNamed)
	defineAtTimeZone(interval, zoneAtOffset)
}

func wallClock(t datetime.Timestamp, zone *time.Location) (datetime.Timestamp, error) {
	return t.In(zone).Add(0)
}

func offsetNow(c *builtin.Call, zone *time.Location) int {
	_, offset := datetime.FromGo(c.Format.Now).Zone(zone)
	return offset
}

func zoneNamed(c *builtin.Call, name string) (*time.Location, error) {
	return builtin.Cached(c, name, func() (*time.Location, error) { return datetime.LoadZone(name) })
}

func zoneAtOffset(c *builtin.Call, v datetime.Interval) (*time.Location, error) {
	seconds := v.Micros / datetime.Second
	if v.Months != 0 || v.Days != 0 || max(seconds, -seconds) > datetime.MaxOffset {
		return nil, pgerr.New(pgerr.InvalidParameterValue, "interval time zone \"%s\" must not include months or days",
			v.Append(nil, c.Format.IntervalStyle))
	}
	return time.FixedZone("", int(seconds)), nil
}

// defineAtTimeZone declares the functions behind AT TIME ZONE, for one way to give a zone.
func defineAtTimeZone[Z any](z types.Of[Z], find func(*builtin.Call, Z) (*time.Location, error)) {
	convert := func(from, to types.Of[datetime.Timestamp], move func(datetime.Timestamp, *time.Location) (datetime.Timestamp, error)) builtin.Impl {
		return builtin.Strict2(z, from, to, func(c *builtin.Call, name Z, t datetime.Timestamp) (datetime.Timestamp, error) {
			zone, err := find(c, name)
			if err != nil {
				return 0, err
			}
			return move(t, zone)
		})
	}
	builtin.Define("timezone", "What a zone's clocks read at an instant.", convert(timestampTZ, timestamp, wallClock))
	builtin.Define("timezone", "The instant at which a zone's clocks have a reading.", convert(timestamp, timestampTZ, datetime.Timestamp.From))
	builtin.DefineStable("timezone", "A time of day in another zone.",
		builtin.Strict2(z, timeTZ, timeTZ, func(c *builtin.Call, name Z, t datetime.TimeTZ) (datetime.TimeTZ, error) {
			zone, err := find(c, name)
			if err != nil {
				return 0, err
			}
			offset := offsetNow(c, zone)
			return t.Time().Add(int64(offset-t.Offset()) * datetime.Second).WithOffset(offset), nil
		}))
}
