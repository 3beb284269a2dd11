package spelling

import (
	"strings"
	"time"
)

// A Time is the readings of a text as a date, with or without a time of day.
type Time struct {
	Dates [Orders]Date // under each order; the same under all if the spelling leaves no doubt
	// IsDotted is set for a date like 03.04.2025, which has the day first wherever it is usual.
	IsDotted bool
	// IsDoubtful is set for what may as well be a number or a version: 20250304, or 1.2.10.
	IsDoubtful bool

	HasClock, HasZone bool
	clock             time.Duration
	offset            int // seconds east of UTC
}

// ParseTime reads ISO 8601, numeric dates in any order, and dates with the month's name.
func ParseTime(text string) (t Time, ok bool) {
	const shortest, longest = len("1/2/03"), 90
	if len(text) < shortest || len(text) > longest || !strings.ContainsAny(text, "0123456789") {
		return t, false
	}
	date, ok := t.cutClock(extendBasic(text))
	if !ok || !t.parseDate(date) {
		return Time{}, false
	}
	t.IsDoubtful = t.IsDoubtful && (!t.HasClock || allDigits(text))
	return t, true
}

// Instant returns the time under an order for which it has a date, in zone unless it names its own.
func (t Time) Instant(order Order, zone *time.Location) time.Time {
	d := t.Dates[order]
	if t.HasZone {
		zone = time.UTC
	}
	return time.Date(d.Year, time.Month(d.Month), d.Day, 0, 0, int(t.clock/time.Second)-t.offset, int(t.clock%time.Second), zone)
}

// extendBasic puts the colons into 20060102T150405 and 20060102150405.
func extendBasic(text string) string {
	const date, clock = 8, 6
	if countDigits(text) < date {
		return text
	}
	rest := strings.TrimPrefix(text[date:], "T")
	if countDigits(rest) != clock {
		return text
	}
	return text[:date] + " " + rest[:2] + ":" + rest[2:4] + ":" + rest[4:]
}

// cutClock reads the time of day and the zone, wherever they stand, and returns the rest.
func (t *Time) cutClock(text string) (date string, ok bool) {
	before, after, found := strings.Cut(text, ":")
	if !found {
		return text, true
	}
	date = strings.TrimRight(before, "0123456789")
	if len(before)-len(date) == 4 { // a web server's log has a colon after the year
		return t.cutClock(before + " " + after)
	}
	hours := before[len(date):]
	if hours == "" || len(hours) > 2 || countDigits(after) != 2 {
		return "", false
	}
	hour, minute, second, nanos := atoi(hours), atoi(after[:2]), 0, 0
	if after = after[2:]; strings.HasPrefix(after, ":") && countDigits(after[1:]) == 2 {
		second, after = atoi(after[1:3]), after[3:]
		if after != "" && (after[0] == '.' || after[0] == ',') && countDigits(after[1:]) > 0 {
			digits := countDigits(after[1:])
			nanos, after = atoi((after[1:1+digits] + "00000000")[:9]), after[1+digits:]
		}
	}
	hour, after = cutHalfDay(hour, after)
	t.HasClock = true
	t.clock = time.Duration(hour)*time.Hour + time.Duration(minute)*time.Minute + time.Duration(second)*time.Second + time.Duration(nanos)
	if after, ok = t.cutZone(after); !ok || hour < 0 || minute > 59 || second > 60 || t.clock > 24*time.Hour {
		return "", false
	}
	if stem := strings.TrimRight(date, "Tt_"); stem != "" && isDigit(stem[len(stem)-1]) {
		date = stem
	}
	if date = strings.TrimSpace(date); after != "" {
		date += " " + after
	}
	return date, true
}

// cutHalfDay applies AM or PM. The hour is -1 if it cannot have one.
func cutHalfDay(hour int, text string) (int, string) {
	text = strings.TrimLeft(text, " \u00a0\u202f")
	for i, word := range [...]string{"am", "pm", "a.m.", "p.m."} {
		if len(text) < len(word) || !strings.EqualFold(text[:len(word)], word) {
			continue
		}
		if hour > 12 {
			return -1, text
		}
		return hour%12 + i%2*12, strings.TrimLeft(text[len(word):], " ")
	}
	return hour, text
}

// zoneHours are the abbreviations that mean one thing. CST, IST and BST do not.
var zoneHours = map[string]int{
	"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2, "EEST": 3, "JST": 9, "KST": 9,
	"AEST": 10, "AEDT": 11, "EDT": -4, "EST": -5, "CDT": -5, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8,
}

func (t *Time) cutZone(text string) (rest string, ok bool) {
	const capitals = "ABCDEFGHIJKLMNOPQRSTUVWXYZz"
	rest = strings.TrimLeft(text, capitals)
	hours, isNamed := zoneHours[strings.ToUpper(text[:len(text)-len(rest)])]
	if t.HasZone, t.offset = isNamed, hours*3600; !isNamed {
		rest = text
	}
	sign, digits := cutSign(rest)
	size := countDigits(digits)
	if len(digits) == len(rest) || size == 0 {
		return strings.TrimSpace(rest), true
	}
	var minutes int
	switch hours, rest = atoi(digits[:size]), digits[size:]; {
	case size == 4:
		hours, minutes = hours/100, hours%100
	case strings.HasPrefix(rest, ":") && countDigits(rest[1:]) == 2:
		minutes, rest = atoi(rest[1:3]), rest[3:]
	}
	if t.HasZone, t.offset = true, hours*3600+minutes*60; sign == "-" {
		t.offset = -t.offset
	}
	// The zone's name may follow its offset, as Go, Java and JavaScript write it.
	if rest = strings.TrimSpace(rest); strings.HasPrefix(rest, "(") || strings.HasPrefix(rest, "[") || strings.Trim(rest, capitals) == "" {
		rest = ""
	}
	return rest, hours <= 15 && minutes <= 59
}
