package datetime

import (
	"time"

	"github.com/cgsql/cgsql/internal/types/decimal"
)

// The Field and Truncate methods report false for a unit that the type lacks.

func whole[N int | int32 | int64](n N) (decimal.Decimal, bool) {
	return decimal.FromInt(int64(n)), true
}

// clockField returns a field of a count of microseconds.
func clockField(unit Unit, micros int64) (decimal.Decimal, bool) {
	switch unit {
	case Microseconds:
		return whole(micros % Minute)
	case Milliseconds:
		return decimal.New(micros%Minute, 3), true
	case Seconds:
		return decimal.New(micros%Minute, 6), true
	case Minutes:
		return whole(micros % Hour / Minute)
	case Hours:
		return whole(micros / Hour)
	case epoch:
		return decimal.New(micros, 6), true
	default:
		return decimal.Decimal{}, false
	}
}

func offsetField(unit Unit, offset int) (decimal.Decimal, bool) {
	switch unit {
	case zoneHours:
		return whole(offset / 3600)
	case zoneMinutes:
		return whole(offset / 60 % 60)
	default:
		return whole(offset)
	}
}

// Field returns a field of t.
func (t Time) Field(unit Unit) (decimal.Decimal, bool) { return clockField(unit, int64(t)) }

// Field returns a field of t.
func (t TimeTZ) Field(unit Unit) (decimal.Decimal, bool) {
	switch {
	case unit >= zoneSeconds:
		return offsetField(unit, t.Offset())
	case unit == epoch:
		return clockField(unit, int64(t>>offsetBits))
	}
	return t.Time().Field(unit)
}

// ordinalPeriod numbers the periods of that many years as the calendar does
// its years: 1 follows -1.
func ordinalPeriod(year, length int) int {
	if year > 0 {
		return (year + length - 1) / length
	}
	return -((length - year) / length)
}

// Field returns a field of d. Of an infinity, a field that only grows is
// infinite and any other is NaN.
func (d Date) Field(unit Unit) (decimal.Decimal, bool) {
	switch {
	case unit < Days || unit >= zoneSeconds:
		return decimal.Decimal{}, false
	case !d.IsFinite():
		return infiniteField(unit, int(d)), true
	case unit == epoch:
		return whole(d.midnight().Unix())
	}
	return whole(d.field(unit))
}

func infiniteField(unit Unit, sign int) decimal.Decimal {
	if unit >= Years && unit <= Millennia || unit >= isoYear && unit <= epoch {
		return decimal.Inf(sign)
	}
	return decimal.NaN()
}

func (d Date) field(unit Unit) int {
	t := d.midnight()
	switch unit {
	case Days:
		return t.Day()
	case Weeks:
		_, week := t.ISOWeek()
		return week
	case Months:
		return int(t.Month())
	case Quarters:
		return int(t.Month()+2) / 3
	case Decades:
		return int(floorDiv(int64(t.Year()), 10))
	case dayOfWeek:
		return int(t.Weekday())
	case isoDayOfWeek:
		return int(t.Weekday()+6)%7 + 1
	case dayOfYear:
		return t.YearDay()
	case isoYear:
		year, _ := t.ISOWeek()
		return ordinalPeriod(year, 1)
	case julian:
		return int(d) - julianDayZero
	default:
		return ordinalPeriod(t.Year(), int(units[unit].length.Months/12))
	}
}

// Field returns a field of t. With a zone, t is an instant seen from there.
func (t Timestamp) Field(unit Unit, zone *time.Location) (decimal.Decimal, bool) {
	local := t
	if zone != nil {
		local = t.In(zone)
	}
	switch {
	case unit == NoUnit || unit >= zoneSeconds && zone == nil:
		return decimal.Decimal{}, false
	case !t.IsFinite():
		return infiniteField(unit, int(t.Date())), true
	case unit >= zoneSeconds:
		return offsetField(unit, int((local-t)/Second))
	case unit == epoch:
		return decimal.New(int64(t), 6).Sub(decimal.New(int64(UnixEpoch), 6)), true
	case unit == julian:
		fraction, _ := decimal.FromInt(int64(local.Time())).Quo(decimal.FromInt(Day))
		return fraction.Add(decimal.FromInt(int64(local.Date().field(julian)))), true
	case unit < Days:
		return local.Time().Field(unit)
	}
	return local.Date().Field(unit)
}

// Field returns a field of v. For the epoch, a year has 365.25 days.
func (v Interval) Field(unit Unit) (decimal.Decimal, bool) {
	switch unit {
	case Days:
		return whole(v.Days)
	case Months:
		return whole(v.Months % 12)
	case Quarters:
		return whole(v.Months%12/3 + 1)
	case Years, Decades, Centuries, Millennia:
		return whole(v.Months / units[unit].length.Months)
	case epoch:
		quarterDays := 1461*int64(v.Months/12) + 4*(daysPerMonth*int64(v.Months%12)+int64(v.Days))
		return decimal.FromInt(quarterDays * (secondsPerDay / 4)).Add(decimal.New(v.Micros, 6)), true
	default:
		return clockField(unit, v.Micros)
	}
}

// Truncate drops the parts of v that are shorter than unit.
func (v Interval) Truncate(unit Unit) (Interval, bool) {
	length := units[unit].length
	switch {
	case length.Micros != 0:
		v.Micros -= v.Micros % length.Micros
	case length.Months != 0:
		v = Interval{Months: v.Months - v.Months%length.Months}
	default:
		v.Micros = 0
	}
	return v, unit.isLength() && unit != Weeks
}

// Truncate returns the start of the period of a zone's calendar that holds t.
// It takes the units that are lengths.
func (t Timestamp) Truncate(unit Unit, zone *time.Location) (Timestamp, bool, error) {
	if !unit.isLength() || !t.IsFinite() {
		return t, unit.isLength(), nil
	}
	local := t.In(zone)
	if unit < Days {
		return t - Timestamp(floorMod(int64(local), units[unit].length.Micros)), true, nil
	}
	start, err := (Timestamp(local.Date().truncate(unit)) * Day).From(zone)
	return start, true, err
}

func (d Date) truncate(unit Unit) int64 {
	switch unit {
	case Days:
		return int64(d)
	case Weeks:
		return int64(d) + 1 - int64(d.field(isoDayOfWeek))
	}
	year, month, _ := d.civil()
	first := 0 // the year in which some period starts
	if unit > Decades {
		first = 1
	}
	months := int64(12*(year-first) + month - 1)
	return civilDays(first, 1+int(months-floorMod(months, int64(units[unit].length.Months))), 1)
}
