package datetime

import (
	"cmp"
	"math"
	"time"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// An Interval keeps months, days and time apart, since the first two vary in length.
type Interval struct {
	Months, Days int32
	Micros       int64
}

// daysPerMonth is the month's length wherever one has to be assumed.
const daysPerMonth = 30

// NewInterval returns an interval, if its months and days are in range.
func NewInterval(months, days, micros int64) (Interval, error) {
	if int64(int32(months)) != months || int64(int32(days)) != days {
		return Interval{}, errRange("interval")
	}
	return Interval{int32(months), int32(days), micros}, nil
}

// Span returns the length that intervals compare by: whole days, and the
// microseconds left over, which are not negative.
func (v Interval) Span() (days, micros int64) {
	return int64(v.Months)*daysPerMonth + int64(v.Days) + floorDiv(v.Micros, Day), floorMod(v.Micros, Day)
}

// Compare orders intervals by their Span.
func (v Interval) Compare(w Interval) int {
	daysV, microsV := v.Span()
	daysW, microsW := w.Span()
	return cmp.Or(cmp.Compare(daysV, daysW), cmp.Compare(microsV, microsW))
}

// Add returns v + w.
func (v Interval) Add(w Interval) (Interval, error) {
	micros := v.Micros + w.Micros
	if (micros > v.Micros) != (w.Micros > 0) {
		return v, errRange("interval")
	}
	return NewInterval(int64(v.Months)+int64(w.Months), int64(v.Days)+int64(w.Days), micros)
}

// Neg returns -v.
func (v Interval) Neg() (Interval, error) {
	if v.Micros == math.MinInt64 {
		return v, errRange("interval")
	}
	return NewInterval(-int64(v.Months), -int64(v.Days), -v.Micros)
}

// Sub returns v - w.
func (v Interval) Sub(w Interval) (Interval, error) {
	w, err := w.Neg()
	if err != nil {
		return v, err
	}
	return v.Add(w)
}

// Mul returns v * factor.
func (v Interval) Mul(factor float64) (Interval, error) {
	return spill(float64(v.Months)*factor, float64(v.Days)*factor, float64(v.Micros)*factor)
}

// Div returns v / divisor.
func (v Interval) Div(divisor float64) (Interval, error) {
	if divisor == 0 {
		return v, pgerr.New(pgerr.DivisionByZero, "division by zero")
	}
	return spill(float64(v.Months)/divisor, float64(v.Days)/divisor, float64(v.Micros)/divisor)
}

// spill turns a fraction of a month into days, and a fraction of a day into time.
func spill(months, days, micros float64) (Interval, error) {
	tidy := func(f float64) float64 { return math.RoundToEven(f*1e6) / 1e6 }
	months, monthPart := math.Modf(months)
	days, dayPart := math.Modf(days)
	extraDays, extraPart := math.Modf(tidy(monthPart * daysPerMonth))
	seconds := tidy((dayPart + extraPart) * secondsPerDay)
	days += extraDays + math.Trunc(seconds/secondsPerDay)
	micros = math.RoundToEven(micros + math.Mod(seconds, secondsPerDay)*Second)
	if !(math.Abs(months) < 1<<32 && math.Abs(days) < 1<<32 && math.Abs(micros) < 1<<63) {
		return Interval{}, errRange("interval")
	}
	return NewInterval(int64(months), int64(days), int64(micros))
}

// carry moves whole units from low to high, and leaves the two with one sign.
func carry(high, low, unit int64) (int64, int64) {
	high, low = high+low/unit, low%unit
	switch {
	case high > 0 && low < 0:
		return high - 1, low + unit
	case high < 0 && low > 0:
		return high + 1, low - unit
	}
	return high, low
}

// JustifyHours turns each 24 hours into a day.
func (v Interval) JustifyHours() (Interval, error) {
	days, micros := carry(int64(v.Days), v.Micros, Day)
	return NewInterval(int64(v.Months), days, micros)
}

// JustifyDays turns each 30 days into a month.
func (v Interval) JustifyDays() (Interval, error) {
	months, days := carry(int64(v.Months), int64(v.Days), daysPerMonth)
	return NewInterval(months, days, v.Micros)
}

// Justify does both, and gives every part the same sign.
func (v Interval) Justify() (Interval, error) {
	days, micros := carry(int64(v.Months)*daysPerMonth+int64(v.Days), v.Micros, Day)
	return NewInterval(days/daysPerMonth, days%daysPerMonth, micros)
}

// AddInterval adds the months and then the days on a zone's calendar, and then
// the time. A day that the new month lacks becomes its last.
func (t Timestamp) AddInterval(v Interval, zone *time.Location) (Timestamp, error) {
	if !t.IsFinite() || v.Months == 0 && v.Days == 0 {
		return t.Add(v.Micros)
	}
	local := t.In(zone)
	year, month, day := local.Date().civil()
	month += int(v.Months)
	date, err := NewDate(civilDays(year, month, min(day, daysIn(year, month))) + int64(v.Days))
	if err == nil {
		local, err = date.At(local.Time())
	}
	if err == nil {
		t, err = local.From(zone)
	}
	if err != nil {
		return 0, errRange("timestamp")
	}
	return t.Add(v.Micros)
}

// Sub returns t - u in days and time.
func (t Timestamp) Sub(u Timestamp) (Interval, error) {
	if !t.IsFinite() || !u.IsFinite() {
		return Interval{}, pgerr.New(pgerr.DatetimeFieldOverflow, "cannot subtract infinite timestamps")
	}
	v, err := Interval{Micros: int64(t)}.Add(Interval{Micros: -int64(u)})
	if err != nil {
		return v, err
	}
	return v.JustifyHours()
}

// Age returns t - u in months, days and time. A borrowed month has the length
// of the earlier one's.
func (t Timestamp) Age(u Timestamp) (Interval, error) {
	if !t.IsFinite() || !u.IsFinite() {
		return Interval{}, errRange("timestamp")
	}
	if t < u {
		v, _ := u.Age(t)
		return v.Neg()
	}
	year, month, day := t.Date().civil()
	fromYear, fromMonth, fromDay := u.Date().civil()
	months, days, micros := 12*(year-fromYear)+month-fromMonth, day-fromDay, t.Time()-u.Time()
	if micros < 0 {
		days, micros = days-1, micros+Day
	}
	if days < 0 {
		months, days = months-1, days+daysIn(fromYear, fromMonth)
	}
	return NewInterval(int64(months), int64(days), int64(micros))
}

// Bin returns the start of the stride that holds t, counting strides from origin.
func (t Timestamp) Bin(stride Interval, origin Timestamp) (Timestamp, error) {
	days, micros := stride.Span()
	switch {
	case !t.IsFinite():
		return t, nil
	case !origin.IsFinite():
		return 0, errRange("origin")
	case stride.Months != 0:
		return 0, pgerr.New(pgerr.FeatureNotSupported, "timestamps cannot be binned into intervals containing months or years")
	case days < 0 || days == 0 && micros == 0:
		return 0, pgerr.New(pgerr.DatetimeFieldOverflow, "stride must be greater than zero")
	case days >= math.MaxInt64/Day || (t > origin) != (t-origin > 0):
		return 0, errRange("interval")
	}
	return t.Add(-floorMod(int64(t-origin), days*Day+micros))
}
