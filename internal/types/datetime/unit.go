package datetime

import "strings"

// A Unit is a length of time, or a field that extract can return.
type Unit uint8

// The units that are lengths, from short to long, and then the other fields.
const (
	NoUnit Unit = iota
	Microseconds
	Milliseconds
	Seconds
	Minutes
	Hours
	Days
	Weeks
	Months
	Quarters
	Years
	Decades
	Centuries
	Millennia

	dayOfWeek
	isoDayOfWeek
	dayOfYear
	isoYear
	julian
	epoch
	zoneSeconds
	zoneHours
	zoneMinutes
)

var units = [...]struct {
	names  string
	length Interval
}{
	Microseconds: {"microseconds microsecond us usec usecs useconds", Interval{Micros: 1}},
	Milliseconds: {"milliseconds millisecond ms msec msecs mseconds", Interval{Micros: 1000}},
	Seconds:      {"second seconds s sec secs", Interval{Micros: Second}},
	Minutes:      {"minute minutes m min mins", Interval{Micros: Minute}},
	Hours:        {"hour hours h hr hrs", Interval{Micros: Hour}},
	Days:         {"day days d", Interval{Days: 1}},
	Weeks:        {"week weeks w", Interval{Days: 7}},
	Months:       {"month months mon mons", Interval{Months: 1}},
	Quarters:     {"quarter qtr", Interval{Months: 3}},
	Years:        {"year years y yr yrs", Interval{Months: 12}},
	Decades:      {"decade decades dec decs", Interval{Months: 120}},
	Centuries:    {"century centuries c cent", Interval{Months: 1200}},
	Millennia:    {"millennium millennia millenniums mil mils", Interval{Months: 12000}},
	dayOfWeek:    {names: "dow"},
	isoDayOfWeek: {names: "isodow"},
	dayOfYear:    {names: "doy"},
	isoYear:      {names: "isoyear"},
	julian:       {names: "julian j"},
	epoch:        {names: "epoch"},
	zoneSeconds:  {names: "timezone"},
	zoneHours:    {names: "timezone_hour timezone_h"},
	zoneMinutes:  {names: "timezone_minute timezone_m"},
}

var unitByName = func() map[string]Unit {
	byName := map[string]Unit{}
	for unit, u := range units {
		for name := range strings.FieldsSeq(u.names) {
			byName[name] = Unit(unit)
		}
	}
	return byName
}()

// UnitNamed returns the unit with that name in any case, or NoUnit.
func UnitNamed(name string) Unit { return unitByName[strings.ToLower(name)] }

func (u Unit) isLength() bool { return u != NoUnit && u <= Millennia }
