package datetime

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A patternReading gathers the value of each keyword that a text has.
type patternReading struct {
	rest   string
	values map[string]int
	zone   *time.Location
}

// Read parses text as the pattern lays it out. It returns the reading of the
// clock, and that clock's zone if the text gives one.
func (p Pattern) Read(text string) (Timestamp, *time.Location, error) {
	r := patternReading{rest: text, values: map[string]int{}}
	for i := 0; i < len(p) && r.rest != ""; i++ {
		next := ""
		if i+1 < len(p) {
			next = p[i+1].keyword
		}
		if err := r.item(p[i], next); err != nil {
			return 0, nil, err
		}
	}
	d, errDate := r.date()
	t, errTime := r.time()
	if err := cmp.Or(errDate, errTime); err != nil {
		return 0, nil, explain(err, "timestamp", text)
	}
	reading, err := d.At(t)
	return reading, r.zone, err
}

func (r *patternReading) invalid(item patternItem, detail string) error {
	shown := []rune(r.rest)
	return pgerr.New(pgerr.InvalidDatetimeFormat, "invalid value \"%s\" for \"%s\"",
		string(shown[:min(len(shown), cmp.Or(numberWidths[item.keyword], len(item.keyword)))]), item.text).WithDetail("%s", detail)
}

// item reads one item. A number that another follows directly takes only its own width.
func (r *patternReading) item(item patternItem, next string) error {
	if item.keyword == "" {
		r.skip(item.text, next == "TZH" || next == "OF")
		return nil
	}
	r.rest = strings.TrimLeft(r.rest, " ")
	if _, isNumber := numberWidths[item.keyword]; isNumber {
		return r.number(item, numberWidths[next] > 0 && !item.fill && item.ordinal == "")
	}
	switch keyword := strings.ReplaceAll(item.keyword, ".", ""); keyword {
	case "AM", "PM":
		return r.choice(item, "PM", 0, 2, func(i int) string { return dotted(item, "AP"[i:i+1]+"M") })
	case "AD", "BC":
		return r.choice(item, "BC", 0, 2, func(i int) string { return dotted(item, "ADBC"[2*i:2*i+2]) })
	case "MONTH", "MON":
		return r.choice(item, "MM", 1, 12, func(i int) string { return shortened(time.Month(i).String(), keyword == "MON") })
	case "DAY", "DY":
		return r.choice(item, "DAY", 0, 7, func(i int) string { return shortened(time.Weekday(i).String(), keyword == "DY") })
	case "RM":
		return r.choice(item, "MM", 1, 12, func(i int) string { return romanMonths[i-1] })
	case "TZH", "OF", "TZ":
		return r.readZone(item)
	case "Y,YYY":
		r.rest = strings.Replace(r.rest, ",", "", 1)
		return r.number(patternItem{keyword: "YYYY", text: item.text}, false)
	}
	return nil
}

func dotted(item patternItem, word string) string {
	if strings.Contains(item.keyword, ".") {
		return word[:1] + "." + word[1:] + "."
	}
	return word
}

func shortened(name string, short bool) string {
	if short {
		return name[:3]
	}
	return name
}

// skip passes literal text. A separator passes one separator, if there is one,
// and anything else passes any character.
func (r *patternReading) skip(literal string, signFollows bool) {
	for _, want := range literal {
		c, size := utf8.DecodeRuneInString(r.rest)
		isSeparator := func(c rune) bool { return !unicode.IsLetter(c) && !unicode.IsDigit(c) }
		if isSeparator(want) && (!isSeparator(c) || signFollows && (c == '+' || c == '-')) {
			continue
		}
		r.rest = r.rest[size:]
	}
}

// choice reads the longest of count names, numbered from first, as the value of a keyword.
func (r *patternReading) choice(item patternItem, keyword string, first, count int, name func(int) string) error {
	longest := 0
	for i := first; i < first+count; i++ {
		if n := len(name(i)); n > longest && n <= len(r.rest) && strings.EqualFold(r.rest[:n], name(i)) {
			longest, r.values[keyword] = n, i
		}
	}
	if longest == 0 {
		return r.invalid(item, "The given value did not match any of the allowed values for this field.")
	}
	r.rest = r.rest[longest:]
	return nil
}

func (r *patternReading) number(item patternItem, fixedWidth bool) error {
	digits, _ := span(r.rest, isDigit, "")
	if width := numberWidths[item.keyword]; fixedWidth {
		if len(digits) < width {
			return r.invalid(item, fmt.Sprintf("Field requires %d characters, but only %d could be parsed.", width, len(digits)))
		}
		digits = digits[:width]
	}
	n, err := atoi(digits)
	if err != nil {
		return r.invalid(item, "Value must be an integer.")
	}
	r.rest = r.rest[min(len(digits)+len(item.ordinal), len(r.rest)):]
	switch keyword := item.keyword; {
	case isFraction(keyword):
		r.values["US"] += int(math.Round(float64(n) * math.Pow10(6-len(digits))))
	case strings.Trim(keyword, "IY") == "":
		if len(keyword) < 4 && len(digits) < 4 {
			n = nearYear(n)
		}
		r.values["YYYY"] = n
	default:
		r.values[keyword] = n
	}
	return nil
}

// nearYear completes a year of up to three digits to the one nearest 2020.
func nearYear(year int) int {
	switch {
	case year < 100:
		return nearCentury(year)
	case year < 520:
		return year + 2000
	}
	return year + 1000
}

func (r *patternReading) readZone(item patternItem) (err error) {
	if name, rest := span(r.rest, isLetter, ""); item.keyword == "TZ" && name != "" {
		r.zone, err = LoadZone(name)
		r.rest = rest
		return err
	}
	offset, rest := span(r.rest, isDigit, "+-:")
	seconds, err := parseOffset(offset)
	if err != nil {
		return r.invalid(item, "Value must be an offset from UTC.")
	}
	r.zone, r.rest = time.FixedZone("", seconds), rest
	return nil
}

func (r *patternReading) date() (Date, error) {
	v := r.values
	year := v["YYYY"]
	if v["BC"] == 1 {
		year = 1 - year
	}
	first, ok := CivilDate(year, cmp.Or(v["MM"], 1), cmp.Or(v["DD"], 1))
	switch {
	case !ok || v["DDD"] > 337+daysIn(year, 2):
		return 0, errField
	case v["J"] != 0:
		return NewDate(int64(v["J"]) + julianDayZero)
	case v["IW"] != 0 || v["IDDD"] != 0:
		monday := Date(civilDays(year, 1, 4)).truncate(Weeks)
		return NewDate(monday + int64(cmp.Or(v["IDDD"], 7*(v["IW"]-1)+cmp.Or(v["ID"], 1))) - 1)
	case v["DD"] != 0:
		return first, nil
	}
	return first.AddDays(int64(cmp.Or(v["DDD"], 7*cmp.Or(v["WW"], v["W"], 1)-6) - 1))
}

func (r *patternReading) time() (Time, error) {
	v := r.values
	hour := cmp.Or(v["HH24"], v["HH12"], v["HH"])
	_, hasMeridiem := v["PM"]
	if hasMeridiem || v["HH12"]+v["HH"] > 0 {
		if hour > 12 {
			return 0, pgerr.New(pgerr.InvalidDatetimeFormat, "hour \"%d\" is invalid for the 12-hour clock", hour).
				WithHint("Use the 24-hour clock, or give an hour between 1 and 12.")
		}
		hour = hour%12 + 12*v["PM"]
	}
	t, ok := ClockTime(hour, v["MI"], int64(v["SS"])*Second+int64(v["US"]))
	if t += Time(v["SSSS"]+v["SSSSS"]) * Second; !ok || t >= Day || v["SS"] > 59 {
		return 0, errField
	}
	return t, nil
}
