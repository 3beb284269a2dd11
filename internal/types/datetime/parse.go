package datetime

import (
	"errors"
	"strings"
	"time"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// Settings are what the meaning of a written date depends on.
type Settings struct {
	Zone      *time.Location
	Now       time.Time
	DateOrder string // "MDY", "DMY" or "YMD"
}

// The faults of a text, before explain gives them its type and wording.
var (
	errMalformed = errors.New("malformed")
	errField     = errors.New("field out of range")
	errOffset    = errors.New("offset out of range")
)

func explain(err error, typeName, text string) error {
	switch {
	case errors.Is(err, errMalformed):
		return pgerr.New(pgerr.InvalidDatetimeFormat, "invalid input syntax for type %s: \"%s\"", typeName, text)
	case errors.Is(err, errField) && typeName == "interval":
		return pgerr.New(pgerr.IntervalFieldOverflow, "interval field value out of range: \"%s\"", text)
	case errors.Is(err, errField):
		return pgerr.New(pgerr.DatetimeFieldOverflow, "date/time field value out of range: \"%s\"", text)
	case errors.Is(err, errOffset):
		return pgerr.New(pgerr.InvalidTimeZoneDisplacement, "time zone displacement out of range: \"%s\"", text)
	case pgerr.Is(err, pgerr.DatetimeFieldOverflow):
		return pgerr.New(pgerr.DatetimeFieldOverflow, "%v: \"%s\"", err, text)
	}
	return err
}

// ParseDate reads a date, ignoring any time and zone.
func ParseDate(s Settings, text string) (Date, error) {
	r := reading{Settings: s}
	err := r.read(text)
	return r.date, explain(err, "date", text)
}

// ParseTimestamp reads a date and time, ignoring any zone.
func ParseTimestamp(s Settings, text string) (Timestamp, error) {
	r := reading{Settings: s}
	t, err := r.timestamp(text)
	return t, explain(err, "timestamp", text)
}

// ParseInstant reads a date and time in its own zone, or else in the settings'.
func ParseInstant(s Settings, text string) (Timestamp, error) {
	r := reading{Settings: s}
	t, err := r.timestamp(text)
	if err == nil {
		t, err = r.toUTC(t)
	}
	return t, explain(err, "timestamp with time zone", text)
}

// ParseTime reads a time of day, ignoring any date and zone.
func ParseTime(s Settings, text string) (Time, error) {
	r := reading{Settings: s, timeOnly: true}
	err := r.read(text)
	return r.time, explain(err, "time", text)
}

// ParseTimeTZ reads a time of day with its own offset, or else the one that holds today.
func ParseTimeTZ(s Settings, text string) (TimeTZ, error) {
	r := reading{Settings: s, timeOnly: true}
	local, err := r.timestamp(text)
	instant := local
	if err == nil {
		instant, err = r.toUTC(local)
	}
	return r.time.WithOffset(int((local - instant) / Second)), explain(err, "time with time zone", text)
}

// The parts of a reading that have been seen.
const (
	hasYear = 1 << iota
	hasMonth
	hasDay
	hasTime
	hasZone
	hasOffset
	hasWholeDate // given by a word such as "today"

	hasDate = hasYear | hasMonth | hasDay
)

// A reading gathers the parts of a written date and time, which may come in
// almost any order.
type reading struct {
	Settings
	timeOnly bool

	seen             int
	year, month, day int
	shortYear, bc    bool
	namedMonth       bool
	meridiem         string
	offset           int

	date Date
	time Time
}

func (r *reading) see(parts int) error {
	if r.seen&parts != 0 {
		return errMalformed
	}
	r.seen |= parts
	return nil
}

func (r *reading) timestamp(text string) (Timestamp, error) {
	if err := r.read(text); err != nil {
		return 0, err
	}
	if r.date.IsFinite() && r.date > endOfTimestamps {
		return 0, errRange("timestamp")
	}
	return r.date.At(r.time)
}

func (r *reading) toUTC(t Timestamp) (Timestamp, error) {
	if r.seen&hasOffset != 0 {
		return t.Add(-int64(r.offset) * Second)
	}
	return t.From(r.Zone)
}

func (r *reading) read(text string) error {
	for {
		if text = strings.TrimLeft(text, " \t\n\r\v\f,()\""); text == "" {
			return r.finish()
		}
		var err error
		if text, err = r.token(text); err != nil {
			return err
		}
	}
}

func (r *reading) finish() error {
	if r.meridiem != "" {
		if r.time >= 13*Hour {
			return errField
		}
		if r.time %= 12 * Hour; r.meridiem == "pm" {
			r.time += 12 * Hour
		}
	}
	switch {
	case r.timeOnly && r.seen&hasTime == 0:
		return errMalformed
	case r.seen&hasWholeDate != 0:
		return nil
	case r.timeOnly && r.seen&hasDate == 0:
		r.date = FromGo(r.Now).In(r.Zone).Date()
		return nil
	case r.seen&hasDate != hasDate:
		return errMalformed
	case r.shortYear && !r.bc:
		r.year = nearCentury(r.year)
	case r.year == 0:
		return errField
	case r.bc:
		r.year = 1 - r.year
	}
	var ok bool
	if r.date, ok = CivilDate(r.year, r.month, r.day); !ok {
		return errField
	}
	return nil
}

// nearCentury places a year of two digits between 1970 and 2069.
func nearCentury(year int) int {
	if year < 70 {
		return year + 2000
	}
	return year + 1900
}
