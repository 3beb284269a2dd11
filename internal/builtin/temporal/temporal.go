// Package temporal declares the operators, functions and casts of dates, times
// and intervals. The calendar itself is in types/datetime.
package temporal

import (
	"time"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

var (
	date, timeOfDay, timeTZ = types.Date, types.Time, types.TimeTZ
	timestamp, timestampTZ  = types.Timestamp, types.TimestampTZ
	interval                = types.Interval

	int4, float8, text = types.Int4, types.Float8, types.Text
)

// A clock is one of the two timestamp types. Functions are written once for
// both: a timestamp without a zone behaves as an instant seen from UTC.
type clock struct {
	types.Of[datetime.Timestamp]
	volatility builtin.Volatility
}

var clocks = []clock{{timestamp, builtin.Immutable}, {timestampTZ, builtin.Stable}}

func (k clock) hasZone() bool { return k.Type == timestampTZ.Type }

func (k clock) zone(c *builtin.Call) *time.Location {
	if k.hasZone() {
		return c.Format.Zone
	}
	return time.UTC
}

// shownZone is nil for a timestamp without a zone.
func (k clock) shownZone(c *builtin.Call) *time.Location {
	if k.hasZone() {
		return c.Format.Zone
	}
	return nil
}

func (k clock) define(name, doc string, impls ...builtin.Impl) {
	builtin.Overload(builtin.Func{Name: name, Doc: doc, Volatility: k.volatility}, impls...)
}

func init() {
	start := builtin.Strict0(timestampTZ, func(c *builtin.Call) (datetime.Timestamp, error) { return datetime.FromGo(c.Format.Now), nil })
	builtin.DefineStable("now", "When the transaction started.", start)
	builtin.DefineStable("transaction_timestamp", "When the transaction started.", start)
	builtin.DefineStable("statement_timestamp", "When the statement started.",
		builtin.Strict0(timestampTZ, func(c *builtin.Call) (datetime.Timestamp, error) { return datetime.FromGo(c.StatementStart), nil }))
	builtin.Declare(builtin.Func{Name: "clock_timestamp", Doc: "The time at the moment of the call.", Volatility: builtin.Volatile,
		Impl: builtin.Strict0(timestampTZ, func(*builtin.Call) (datetime.Timestamp, error) { return datetime.FromGo(time.Now()), nil })})
	builtin.Declare(builtin.Func{Name: "timeofday", Doc: "The time at the moment of the call, as text.", Volatility: builtin.Volatile,
		Impl: builtin.Strict0(text, func(c *builtin.Call) (string, error) {
			return time.Now().In(c.Format.Zone).Format("Mon Jan 02 15:04:05.000000 2006 MST"), nil
		})})
}
