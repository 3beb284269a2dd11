package infer

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"
)

// An epochUnit is what a number that stands for a time counts.
type epochUnit struct {
	flag, words string
	tick        time.Duration
	start       int64 // seconds after 1970
}

// epochUnits starts with those that are told apart by size: each has three digits more than the last.
var epochUnits = []epochUnit{
	{"s", "seconds since 1970", time.Second, 0},
	{"ms", "milliseconds since 1970", time.Millisecond, 0},
	{"us", "microseconds since 1970", time.Microsecond, 0},
	{"ns", "nanoseconds since 1970", time.Nanosecond, 0},
	{"excel", "a spreadsheet's days since 1900", 24 * time.Hour, -25569 * 86400},
}

const sizedUnits = 4

type epochProfile struct {
	largest      int                 // the unit that the largest number needs
	plausible    int                 // the values that fall between 1973 and 2286 in the unit that they need
	earlySeconds int                 // those of them that are seconds before 1998
	recent       [sizedUnits]example // for each unit, a value between 1998 and 2039
	serials      int                 // the values that a spreadsheet would show between 1954 and 2064
}

func (p *epochProfile) add(line int, plain string, value float64) {
	if value >= 20_000 && value < 60_000 {
		p.serials++
	}
	unit, size := 0, math.Abs(value)
	for ; size >= 1e11 && unit < sizedUnits-1; size /= 1000 {
		unit++
	}
	if p.largest = max(p.largest, unit); size >= 1e8 && size < 1e10 {
		p.plausible++
	}
	if unit == 0 && size >= 1e8 && size < 9e8 {
		p.earlySeconds++
	}
	if size >= 9e8 && size < 2.2e9 && value > 0 {
		p.recent[unit].note(line, plain)
	}
}

// epochOf returns the unit of a field's numbers, which are times.
func (p *planner) epochOf(f *field) (epochUnit, error) {
	if i := slices.IndexFunc(epochUnits, func(u epochUnit) bool { return u.flag == p.Epoch }); i >= 0 {
		return epochUnits[i], nil
	}
	const otherwise = "or keep the numbers with --type %s=numeric"
	e := &f.numbers.epochs
	for unit, recent := range e.recent[:e.largest] {
		if recent.line > 0 {
			return epochUnit{}, fmt.Errorf("%v looks like %s, and other values like %s: choose with --epoch %s or --epoch %s, "+otherwise,
				recent, epochUnits[unit].words, epochUnits[e.largest].words, epochUnits[unit].flag, epochUnits[e.largest].flag, f.name)
		}
	}
	if e.plausible == 0 {
		return epochUnit{}, fmt.Errorf("its numbers may be a spreadsheet's dates, or count from 1970: settle it with --epoch excel, s or ms, "+otherwise, f.name)
	}
	return epochUnits[e.largest], nil
}

// instant returns the time that a number stands for, if that is before the year 10000. A spreadsheet's clock is that of zone.
func (u epochUnit) instant(plain string, zone *time.Location) (time.Time, bool) {
	const latest = 253402300800
	count, err := strconv.ParseFloat(plain, 64)
	if seconds := count * u.tick.Seconds(); err != nil || !(math.Abs(seconds) < latest) {
		return time.Time{}, false
	}
	if u.tick > time.Second {
		t := time.UnixMilli(int64(math.Round(count*float64(u.tick.Milliseconds()))) + u.start*1000).UTC()
		return time.Date(t.Year(), t.Month(), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond(), zone), true
	}
	if whole, err := strconv.ParseInt(plain, 10, 64); err == nil { // a float would lose nanoseconds' last digits
		perSecond := int64(time.Second / u.tick)
		return time.Unix(whole/perSecond, whole%perSecond*int64(u.tick)), true
	}
	return time.UnixMicro(int64(math.Round(count * float64(u.tick) / float64(time.Microsecond)))), true
}
