package temporal

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

func init() {
	names := []string{"year", "month", "mday", "hour", "min", "sec", "timezone"}
	builtin.Declare(builtin.Func{Name: "make_date", Doc: "A date from its parts; a negative year is BC.", ArgNames: []string{"year", "month", "day"},
		Impl: builtin.Try3(int4, int4, int4, date, makeDate)})
	builtin.Declare(builtin.Func{Name: "make_time", Doc: "A time of day from its parts.", ArgNames: names[3:6],
		Impl: builtin.Try3(int4, int4, float8, timeOfDay, makeTime)})
	builtin.Declare(builtin.Func{Name: "make_timestamp", Doc: "A timestamp from its parts.", ArgNames: names[:6],
		Impl: builtin.StrictN(timestamp, makeTimestamp, int4, int4, int4, int4, int4, float8)})
	for _, impl := range builtin.StrictN(timestampTZ, makeInstant, int4, int4, int4, int4, int4, float8, text).Prefixes(6) {
		builtin.Declare(builtin.Func{Name: "make_timestamptz", Doc: "An instant from its parts, in a given zone or else the session's.",
			Volatility: builtin.Stable, ArgNames: names[:len(impl.Args)], Impl: impl})
	}
	builtin.Declare(builtin.Func{Name: "make_interval", Doc: "An interval from its parts.",
		ArgNames: []string{"years", "months", "weeks", "days", "hours", "mins", "secs"}, Defaults: slices.Repeat([]string{"0"}, 7),
		Impl: builtin.StrictN(interval, makeInterval, int4, int4, int4, int4, int4, int4, float8)})
	builtin.Define("to_timestamp", "The instant some seconds after 1970-01-01 00:00 UTC.", builtin.Try1(float8, timestampTZ, fromUnix))
}

func makeDate(year, month, day int64) (datetime.Date, error) {
	astronomical := year
	if year < 0 {
		astronomical++
	}
	d, ok := datetime.CivilDate(int(astronomical), int(month), int(day))
	if !ok || year == 0 {
		return 0, pgerr.New(pgerr.DatetimeFieldOverflow, "date field value out of range: %d-%02d-%02d", year, month, day)
	}
	return d, nil
}

func makeTime(hour, minute int64, seconds float64) (datetime.Time, error) {
	t, ok := datetime.ClockTime(int(hour), int(minute), int64(math.RoundToEven(seconds*datetime.Second)))
	if !ok || !(seconds >= 0 && seconds <= 60) {
		return 0, pgerr.New(pgerr.DatetimeFieldOverflow, "time field value out of range: %d:%02d:%02g", hour, minute, seconds)
	}
	return t, nil
}

func makeTimestamp(_ *builtin.Call, args types.Row) (datetime.Timestamp, error) {
	d, errDate := makeDate(args[0].Int(), args[1].Int(), args[2].Int())
	t, errTime := makeTime(args[3].Int(), args[4].Int(), args[5].Float())
	if err := cmp.Or(errDate, errTime); err != nil {
		return 0, err
	}
	return d.At(t)
}

func makeInstant(c *builtin.Call, args types.Row) (datetime.Timestamp, error) {
	t, err := makeTimestamp(c, args)
	zone := c.Format.Zone
	if err == nil && len(args) == 7 {
		// Here, unlike in AT TIME ZONE, a bare offset counts eastwards.
		zone, err = zoneNamed(c, flipOffset(args[6].Str()))
	}
	if err != nil {
		return 0, err
	}
	return t.From(zone)
}

func flipOffset(name string) string {
	if rest, ok := strings.CutPrefix(name, "+"); ok {
		return "-" + rest
	}
	return strings.TrimPrefix(name, "-")
}

func makeInterval(_ *builtin.Call, args types.Row) (datetime.Interval, error) {
	seconds, errSeconds := datetime.Interval{Micros: datetime.Second}.Mul(args[6].Float())
	v, err := datetime.NewInterval(12*args[0].Int()+args[1].Int(), 7*args[2].Int()+args[3].Int(),
		args[4].Int()*datetime.Hour+args[5].Int()*datetime.Minute)
	if err = cmp.Or(err, errSeconds); err != nil {
		return v, err
	}
	return v.Add(seconds)
}

func fromUnix(seconds float64) (datetime.Timestamp, error) {
	micros := math.RoundToEven((seconds + float64(datetime.UnixEpoch/datetime.Second)) * datetime.Second)
	switch {
	case math.IsInf(seconds, 1):
		return datetime.Infinity, nil
	case math.IsInf(seconds, -1):
		return datetime.MinusInfinity, nil
	case !(math.Abs(micros) < math.MaxInt64):
		return 0, pgerr.New(pgerr.DatetimeFieldOverflow, "timestamp out of range: \"%g\"", seconds)
	}
	return datetime.Timestamp(0).Add(int64(micros))
}
