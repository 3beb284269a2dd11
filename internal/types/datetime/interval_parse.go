package datetime

import (
	"cmp"
	"math"
	"strconv"
	"strings"
)

// ParseInterval reads an interval in PostgreSQL's, SQL's or ISO 8601's style.
// A last number without a unit counts in the given one.
func ParseInterval(text string, bare Unit) (Interval, error) {
	var r intervalReading
	s := strings.ToLower(strings.TrimSpace(text))
	err := errMalformed
	if iso, ok := strings.CutPrefix(s, "p"); ok && iso != "" {
		err = r.readISO(iso)
	} else if s != "" {
		err = r.read(s, bare)
	}
	return r.sum, explain(err, "interval", text)
}

type intervalReading struct {
	sum  Interval
	seen uint32 // a bit for each Unit
}

func (r *intervalReading) read(s string, bare Unit) error {
	s, ago := strings.CutSuffix(strings.TrimPrefix(s, "@"), " ago")
	for s != "" {
		sign, rest := span(strings.TrimLeft(s, " \t\n,"), func(byte) bool { return false }, "+-")
		number, rest := span(strings.TrimLeft(rest, " "), isDigit, ".:-")
		word, rest := span(strings.TrimLeft(rest, " \t\n"), isLetter, "")
		var err error
		switch {
		case len(sign) > 1 || number == "" || word != "" && strings.ContainsAny(number, ":-"):
			err = errMalformed
		case strings.Contains(number, ":"):
			err = r.addClock(sign == "-", number)
		case strings.Contains(number, "-"):
			years, months, _ := strings.Cut(number, "-")
			err = cmp.Or(r.add(sign+years, Years), r.add(sign+months, Months))
		case word != "":
			err = r.add(sign+number, UnitNamed(word))
		case rest == "":
			err = r.add(sign+number, bare)
		default: // as in "3 04:05:06"
			err = r.add(sign+number, Days)
		}
		if err != nil {
			return err
		}
		s = rest
	}
	var err error
	if ago {
		r.sum, err = r.sum.Neg()
	}
	return err
}

func (r *intervalReading) addClock(negative bool, text string) error {
	hour, minute, micros, err := splitClock(text)
	if err != nil {
		return err
	}
	micros += int64(hour)*Hour + int64(minute)*Minute
	if negative {
		micros = -micros
	}
	return r.accumulate(Interval{Micros: micros}, 1<<Hours|1<<Minutes|1<<Seconds)
}

// add takes in a number of units. A fraction of a year becomes whole months,
// and any other spills into the shorter units.
func (r *intervalReading) add(number string, unit Unit) error {
	f, err := strconv.ParseFloat(number, 64)
	if err != nil || !unit.isLength() || unit == Quarters {
		return errMalformed
	}
	length := units[unit].length
	whole, fraction := math.Modf(f)
	months := f * float64(length.Months)
	if unit > Months {
		months = math.RoundToEven(months)
	}
	part, err := spill(months, f*float64(length.Days), fraction*float64(length.Micros))
	if err != nil || math.Abs(f*float64(length.Micros)) >= 1<<63 {
		return errField
	}
	part.Micros += int64(whole) * length.Micros
	return r.accumulate(part, 1<<unit)
}

func (r *intervalReading) accumulate(part Interval, unitBits uint32) error {
	if r.seen&unitBits != 0 {
		return errMalformed
	}
	r.seen |= unitBits
	var err error
	if r.sum, err = r.sum.Add(part); err != nil {
		return errField
	}
	return nil
}

// readISO reads what follows the P of 1Y2M3DT4H5M6S or 0001-02-03T04:05:06.
func (r *intervalReading) readISO(s string) error {
	date, clock, _ := strings.Cut(s, "t")
	if parts := strings.Split(date, "-"); len(parts) == 3 && !strings.ContainsAny(date, "ymwd") {
		date = parts[0] + "y" + parts[1] + "m" + parts[2] + "d"
	}
	err := r.readDesignators(date, map[byte]Unit{'y': Years, 'm': Months, 'w': Weeks, 'd': Days})
	if strings.Contains(clock, ":") {
		return cmp.Or(err, r.addClock(false, clock))
	}
	return cmp.Or(err, r.readDesignators(clock, map[byte]Unit{'h': Hours, 'm': Minutes, 's': Seconds}))
}

func (r *intervalReading) readDesignators(s string, designators map[byte]Unit) error {
	for s != "" {
		number, rest := span(s, isDigit, ".-")
		if rest == "" {
			return errMalformed
		}
		if err := r.add(number, designators[rest[0]]); err != nil {
			return err
		}
		s = rest[1:]
	}
	return nil
}
