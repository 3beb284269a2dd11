package datetime

import (
	"fmt"
	"strconv"
)

// Append appends v in one of the styles of the setting IntervalStyle.
func (v Interval) Append(dst []byte, style string) []byte {
	switch style {
	case "iso_8601":
		return v.appendISO(dst)
	case "sql_standard":
		return v.appendStandard(dst)
	case "postgres_verbose":
		return v.appendVerbose(dst)
	}
	return v.appendPostgres(dst)
}

func absolute(n int64) uint64 {
	if n < 0 {
		return -uint64(n)
	}
	return uint64(n)
}

// signOf returns "-" for a negative number, and otherwise plus.
func signOf(n int64, plus string) string {
	if n < 0 {
		return "-"
	}
	return plus
}

// parts returns the years, months, days, hours and minutes.
func (v Interval) parts() [5]int64 {
	return [...]int64{int64(v.Months / 12), int64(v.Months % 12), int64(v.Days), v.Micros / Hour, v.Micros % Hour / Minute}
}

var partNames = [...]string{"year", "mon", "day", "hour", "min"}

func appendCount(dst []byte, n int64, name string) []byte {
	dst = append(append(strconv.AppendInt(dst, n, 10), ' '), name...)
	if n != 1 {
		dst = append(dst, 's')
	}
	return dst
}

func (v Interval) appendPostgres(dst []byte) []byte {
	// A positive part shows its sign only after a negative one.
	gap, plus := "", ""
	parts := v.parts()
	for i, n := range parts[:3] {
		if n == 0 {
			continue
		}
		if dst = append(dst, gap...); n > 0 {
			dst = append(dst, plus...)
		}
		dst, gap, plus = appendCount(dst, n, partNames[i]), " ", ""
		if n < 0 {
			plus = "+"
		}
	}
	if v.Micros == 0 && gap != "" {
		return dst
	}
	return appendClock(append(append(dst, gap...), signOf(v.Micros, plus)...), absolute(v.Micros), 2)
}

func (v Interval) appendISO(dst []byte) []byte {
	if v == (Interval{}) {
		return append(dst, "PT0S"...)
	}
	dst = append(dst, 'P')
	for i, n := range v.parts() {
		if i == 3 && v.Micros != 0 {
			dst = append(dst, 'T')
		}
		if n != 0 {
			dst = append(strconv.AppendInt(dst, n, 10), "YMDHM"[i])
		}
	}
	if seconds := v.Micros % Minute; seconds != 0 {
		dst = append(appendSeconds(append(dst, signOf(seconds, "")...), absolute(seconds), 1), 'S')
	}
	return dst
}

func (v Interval) appendStandard(dst []byte) []byte {
	months, days := int64(v.Months), int64(v.Days)
	yearMonth := fmt.Sprintf("%d-%d", absolute(months)/12, absolute(months)%12)
	switch hasTime := days != 0 || v.Micros != 0; {
	case months == 0 && !hasTime:
		return append(dst, '0')
	case !hasTime:
		return append(dst, signOf(months, "")+yearMonth...)
	case months != 0 || days < 0 && v.Micros > 0 || days > 0 && v.Micros < 0:
		dst = fmt.Appendf(dst, "%s%s %+d %s", signOf(months, "+"), yearMonth, days, signOf(v.Micros, "+"))
	case days != 0:
		dst = fmt.Appendf(dst, "%d ", days)
	default:
		dst = append(dst, signOf(v.Micros, "")...)
	}
	return appendClock(dst, absolute(v.Micros), 1)
}

func (v Interval) appendVerbose(dst []byte) []byte {
	if v == (Interval{}) {
		return append(dst, "@ 0"...)
	}
	// The first part's sign is taken out of them all, as "ago".
	flip, suffix := int64(1), ""
	if v.Months < 0 || v.Months == 0 && (v.Days < 0 || v.Days == 0 && v.Micros < 0) {
		flip, suffix = -1, " ago"
	}
	dst = append(dst, '@')
	for i, n := range v.parts() {
		if n != 0 {
			dst = appendCount(append(dst, ' '), n*flip, partNames[i])
		}
	}
	if seconds := v.Micros % Minute * flip; seconds != 0 {
		dst = append(appendSeconds(append(dst, " "+signOf(seconds, "")...), absolute(seconds), 1), " sec"...)
		if absolute(seconds) != Second {
			dst = append(dst, 's')
		}
	}
	return append(dst, suffix...)
}
