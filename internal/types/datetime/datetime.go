// Package datetime is the calendar behind SQL's dates, times and intervals:
// their text forms, arithmetic, fields and formatting patterns.
//
// Values count from 2000-01-01, as on PostgreSQL's wire, in the proleptic
// Gregorian calendar. A [Timestamp] is a reading of a clock; for timestamptz
// that clock is in UTC, and [Timestamp.In] and [Timestamp.From] move between it
// and a zone's. Arithmetic is written once, for the zone's clock.
//
// Start at datetime.go. parse.go and text.go are the text forms, and
// interval*.go the same for intervals; pattern*.go are to_char and its inverse.
package datetime

import (
	"math"
	"time"

	"github.com/cgsql/cgsql/internal/pgerr"
)

type (
	// A Date counts days.
	Date int32
	// A Timestamp counts microseconds.
	Timestamp int64
	// A Time counts microseconds from midnight, up to and including 24:00.
	Time int64
)

// Lengths of time, in microseconds.
const (
	Second = 1_000_000
	Minute = 60 * Second
	Hour   = 60 * Minute
	Day    = 24 * Hour
)

// The infinities.
const (
	DateMinusInfinity Date      = math.MinInt32
	DateInfinity      Date      = math.MaxInt32
	MinusInfinity     Timestamp = math.MinInt64
	Infinity          Timestamp = math.MaxInt64
)

const (
	secondsPerDay = Day / Second
	// UnixEpoch is 1970-01-01 00:00.
	UnixEpoch Timestamp = -946684800 * Second

	julianDayZero   = -2451545   // 4714-11-24 BC, the first date
	endOfDates      = 2145031949 // 5874898-01-01
	endOfTimestamps = 106751983  // 294277-01-01
)

func floorDiv(a, b int64) int64 {
	if a%b < 0 {
		return a/b - 1
	}
	return a / b
}

func floorMod(a, b int64) int64 { return a - floorDiv(a, b)*b }

func errRange(what string) error {
	return pgerr.New(pgerr.DatetimeFieldOverflow, "%s out of range", what)
}

// civilDays returns the day number of a date. Months and days out of range carry over.
func civilDays(year, month, day int) int64 {
	unix := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix()
	return (unix + int64(UnixEpoch/Second)) / secondsPerDay
}

func daysIn(year, month int) int { return int(civilDays(year, month+1, 1) - civilDays(year, month, 1)) }

// NewDate returns the date with that day number.
func NewDate(days int64) (Date, error) {
	if days < julianDayZero || days >= endOfDates {
		return 0, errRange("date")
	}
	return Date(days), nil
}

// CivilDate returns a date of the calendar, in which year 0 is 1 BC. It
// reports false if there is no such date.
func CivilDate(year, month, day int) (Date, bool) {
	if month < 1 || month > 12 || day < 1 || day > 28 && day > daysIn(year, month) || year > 1e7 || year < -1e7 {
		return 0, false
	}
	d, err := NewDate(civilDays(year, month, day))
	return d, err == nil
}

// IsFinite reports whether d is not an infinity.
func (d Date) IsFinite() bool { return d != DateInfinity && d != DateMinusInfinity }

func (d Date) midnight() time.Time {
	return time.Unix(int64(d)*secondsPerDay-int64(UnixEpoch/Second), 0).UTC()
}

func (d Date) civil() (year, month, day int) {
	year, m, day := d.midnight().Date()
	return year, int(m), day
}

// AddDays returns the date some days later.
func (d Date) AddDays(n int64) (Date, error) {
	if !d.IsFinite() {
		return d, nil
	}
	return NewDate(int64(d) + n)
}

// At returns the timestamp at a time of day d.
func (d Date) At(t Time) (Timestamp, error) {
	switch {
	case d == DateInfinity:
		return Infinity, nil
	case d == DateMinusInfinity:
		return MinusInfinity, nil
	case d > endOfTimestamps:
		return 0, pgerr.New(pgerr.DatetimeFieldOverflow, "date out of range for timestamp")
	}
	return Timestamp(int64(d) * Day).Add(int64(t))
}

// FromGo returns the instant t as a timestamp in UTC.
func FromGo(t time.Time) Timestamp { return Timestamp(t.UnixMicro()) + UnixEpoch }

// IsFinite reports whether t is not an infinity.
func (t Timestamp) IsFinite() bool { return t != Infinity && t != MinusInfinity }

// Date returns the day that t falls on.
func (t Timestamp) Date() Date {
	switch t {
	case Infinity:
		return DateInfinity
	case MinusInfinity:
		return DateMinusInfinity
	}
	return Date(floorDiv(int64(t), Day))
}

// Time returns the time of day of a finite t.
func (t Timestamp) Time() Time { return Time(floorMod(int64(t), Day)) }

// Add returns the timestamp some microseconds later, if that is in range.
func (t Timestamp) Add(micros int64) (Timestamp, error) {
	if !t.IsFinite() {
		return t, nil
	}
	sum := t + Timestamp(micros)
	if (sum > t) != (micros > 0) || sum < julianDayZero*Day || sum >= endOfTimestamps*Day {
		return 0, errRange("timestamp")
	}
	return sum, nil
}

// ClockTime returns a time of day. It reports false if there is no such time.
func ClockTime(hour, minute int, micros int64) (Time, bool) {
	t := Time(int64(hour)*Hour + int64(minute)*Minute + micros)
	return t, hour >= 0 && hour <= 24 && minute >= 0 && minute < 60 && micros >= 0 && micros <= Minute && t <= Day
}

// Add returns the time some microseconds later, going round the clock.
func (t Time) Add(micros int64) Time { return Time(floorMod(int64(t)+micros%Day, Day)) }

// RoundMicros rounds a count of microseconds to that many decimals of a second.
func RoundMicros(micros int64, decimals int) int64 {
	unit := int64(math.Pow10(6 - decimals))
	if micros > math.MaxInt64-unit || micros < math.MinInt64+unit {
		return micros
	}
	if micros < 0 {
		return (micros - unit/2) / unit * unit
	}
	return (micros + unit/2) / unit * unit
}

// A TimeTZ is a time of day with an offset from UTC. They are packed so that
// values order as integers: by the time in UTC, and then from east to west.
type TimeTZ int64

const (
	offsetBits = 17
	offsetBias = 1 << (offsetBits - 1)
	// MaxOffset is the furthest that a zone may be from UTC, in seconds.
	MaxOffset = 16*3600 - 1
)

// WithOffset returns t on a clock that many seconds east of UTC.
func (t Time) WithOffset(offset int) TimeTZ {
	return TimeTZ((int64(t)-int64(offset)*Second)<<offsetBits + offsetBias - int64(offset))
}

// Offset returns the seconds east of UTC.
func (t TimeTZ) Offset() int { return offsetBias - int(t&(1<<offsetBits-1)) }

// Time returns the reading of the clock.
func (t TimeTZ) Time() Time { return Time(int64(t>>offsetBits) + int64(t.Offset())*Second) }
