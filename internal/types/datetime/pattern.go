package datetime

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types/decimal"
)

// A Pattern is a parsed template of to_char, to_date or to_timestamp.
type Pattern []patternItem

// A patternItem is a keyword such as HH24 with its modifiers, or else literal text.
type patternItem struct {
	keyword string // in upper case
	text    string // as written
	fill    bool   // FM: no padding
	ordinal string // th or TH
}

var patternToken = regexp.MustCompile(`(?s)"((?:[^"\\]|\\.)*)"?|\\(")|(?i:(FM|TM)?` +
	`(A\.M\.|P\.M\.|A\.D\.|B\.C\.|AM|PM|AD|BC|CC|DAY|DDD|DD|DY|D|FF[1-6]|FX|HH24|HH12|HH|IDDD|ID|IW|IYYY|IYY|IY|I|J|MI|MM|MONTH|MON|MS|` +
	`OF|Q|RM|SSSSS|SSSS|SS|TZH|TZM|TZ|US|WW|W|Y,YYY|YYYY|YYY|YY|Y))(th|TH)?|(.)`)

var unescape = strings.NewReplacer(`\\`, `\`, `\`, ``)

// ParsePattern reads a template. Anything that is not a keyword stands for itself.
func ParsePattern(template string) Pattern {
	var p Pattern
	for _, m := range patternToken.FindAllStringSubmatch(template, -1) {
		if m[4] == "" {
			p = append(p, patternItem{text: unescape.Replace(m[1]) + m[2] + m[6]})
		} else {
			p = append(p, patternItem{keyword: strings.ToUpper(m[4]), text: m[4], fill: m[3] != "", ordinal: m[5]})
		}
	}
	return p
}

// numberWidths gives the digits of each keyword that stands for a number.
var numberWidths = map[string]int{
	"HH": 2, "HH12": 2, "HH24": 2, "MI": 2, "SS": 2, "MS": 3, "US": 6, "SSSS": 1, "SSSSS": 1,
	"FF1": 1, "FF2": 2, "FF3": 3, "FF4": 4, "FF5": 5, "FF6": 6, "TZM": 2,
	"YYYY": 4, "YYY": 3, "YY": 2, "Y": 1, "IYYY": 4, "IYY": 3, "IY": 2, "I": 1, "CC": 2,
	"MM": 2, "Q": 1, "DDD": 3, "IDDD": 3, "DD": 2, "D": 1, "ID": 1, "W": 1, "WW": 2, "IW": 2, "J": 1,
}

func isFraction(keyword string) bool {
	return keyword == "MS" || keyword == "US" || strings.HasPrefix(keyword, "FF")
}

var romanMonths = strings.Fields("I II III IV V VI VII VIII IX X XI XII")

// A moment is what a pattern shows: a timestamp, or the parts of an interval.
type moment struct {
	year, month, day int
	micros           int64
	isInterval       bool
	date             Date
	zone             string
	offset           int
}

// Timestamp formats a finite t. With a zone, t is an instant seen from there.
func (p Pattern) Timestamp(t Timestamp, zone *time.Location) (string, error) {
	var m moment
	if zone != nil {
		m.zone, m.offset = t.Zone(zone)
		t = t.In(zone)
	}
	m.date, m.micros = t.Date(), int64(t.Time())
	m.year, m.month, m.day = m.date.civil()
	return p.format(m)
}

// Interval formats v.
func (p Pattern) Interval(v Interval) (string, error) {
	return p.format(moment{year: int(v.Months / 12), month: int(v.Months % 12), day: int(v.Days), micros: v.Micros, isInterval: true})
}

func (p Pattern) format(m moment) (string, error) {
	var out strings.Builder
	for _, item := range p {
		width, isNumber := numberWidths[item.keyword]
		switch {
		case m.isInterval && slices.Contains(calendarKeywords, item.keyword):
			return "", pgerr.New(pgerr.InvalidDatetimeFormat, "invalid format specification for an interval value").
				WithHint("Intervals are not tied to specific calendar dates.")
		case item.keyword == "":
			out.WriteString(item.text)
		case isNumber:
			out.WriteString(item.number(m.number(item.keyword), width))
		default:
			out.WriteString(item.word(m.word(item.keyword)))
		}
	}
	return out.String(), nil
}

var calendarKeywords = strings.Fields("A.D. B.C. AD BC DAY DY D ID IDDD IW I IY IYY IYYY J MONTH MON OF TZ TZH TZM")

func (item patternItem) number(n, width int) string {
	if item.fill && !isFraction(item.keyword) {
		width = 0
	}
	var buf [20]byte
	digits := string(appendPadded(append(buf[:0], signOf(int64(n), "")...), max(n, -n), width))
	return digits + decimal.OrdinalSuffix(digits, item.ordinal)
}

// word pads a name, and gives it the case in which its keyword was written.
func (item patternItem) word(name string, width int) string {
	switch {
	case item.text == item.keyword:
		name = strings.ToUpper(name)
	case item.text[0] != item.keyword[0]:
		name = strings.ToLower(name)
	}
	if item.fill {
		return name
	}
	return fmt.Sprintf("%-*s", width, name)
}

func (m moment) number(keyword string) int {
	hour, width := int(m.micros/Hour), numberWidths[keyword]
	switch keyword {
	case "HH", "HH12":
		return cmp.Or(hour%12, 12)
	case "HH24":
		return hour
	case "MI":
		return int(m.micros % Hour / Minute)
	case "SS":
		return int(m.micros % Minute / Second)
	case "SSSS", "SSSSS":
		return int(m.micros / Second)
	case "TZM":
		return max(m.offset, -m.offset) / 60 % 60
	}
	if isFraction(keyword) {
		return int(m.micros%Second) / int(math.Pow10(6-width))
	}
	return m.dateNumber(keyword)
}

func (m moment) dateNumber(keyword string) int {
	year := m.year
	if !m.isInterval {
		year = max(year, 1-year)
	}
	switch keyword {
	case "MM":
		return m.month
	case "DD":
		return m.day
	case "Q":
		return (m.month + 2) / 3
	case "W":
		return (m.day + 6) / 7
	case "CC":
		return ordinalPeriod(m.year, 100)
	case "DDD":
		if m.isInterval {
			return (12*m.year+m.month)*daysPerMonth + m.day
		}
		return m.date.field(dayOfYear)
	case "WW":
		return (m.dateNumber("DDD") + 6) / 7
	case "D":
		return m.date.field(dayOfWeek) + 1
	case "ID":
		return m.date.field(isoDayOfWeek)
	case "IW":
		return m.date.field(Weeks)
	case "IDDD":
		return 7*(m.date.field(Weeks)-1) + m.date.field(isoDayOfWeek)
	case "J":
		return m.date.field(julian)
	case "IYYY", "IYY", "IY", "I":
		year = max(m.date.field(isoYear), -m.date.field(isoYear))
	}
	if len(keyword) < 4 {
		year %= int(math.Pow10(len(keyword)))
	}
	return year
}

// word returns what a keyword that is not a plain number stands for, and its padded width.
func (m moment) word(keyword string) (string, int) {
	const longestName = len("September")
	either := func(first bool, a, b string) (string, int) {
		if !first {
			a = b
		}
		if strings.Contains(keyword, ".") {
			return a[:1] + "." + a[1:] + ".", 0
		}
		return a, 0
	}
	switch keyword {
	case "AM", "PM", "A.M.", "P.M.":
		return either(m.micros%Day < 12*Hour, "AM", "PM")
	case "AD", "BC", "A.D.", "B.C.":
		return either(m.year > 0, "AD", "BC")
	case "MONTH":
		return time.Month(m.month).String(), longestName
	case "MON":
		return time.Month(m.month).String()[:3], 0
	case "DAY":
		return m.date.midnight().Weekday().String(), longestName
	case "DY":
		return m.date.midnight().Weekday().String()[:3], 0
	case "RM":
		return romanMonths[floorMod(int64(m.month-1), 12)], len("VIII")
	case "Y,YYY":
		return fmt.Sprintf("%d,%03d", m.dateNumber("YYYY")/1000, m.dateNumber("YYY")), 0
	case "TZ":
		return m.zone, 0
	case "TZH":
		return string(appendOffset(nil, m.offset, false)[:3]), 0
	case "OF":
		return string(appendOffset(nil, m.offset/60*60, false)), 0
	}
	return "", 0 // FX, which only matters to reading
}
