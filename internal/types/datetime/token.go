package datetime

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"
)

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

// span splits s after its leading run of bytes that are in a class or among extra.
func span(s string, class func(byte) bool, extra string) (run, rest string) {
	i := 0
	for i < len(s) && (class(s[i]) || strings.IndexByte(extra, s[i]) >= 0) {
		i++
	}
	return s[:i], s[i:]
}

func isAlphanumeric(c byte) bool { return isDigit(c) || isLetter(c) }

func atoi(digits string) (int, error) {
	n, err := strconv.ParseUint(digits, 10, 31)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, errField
	case err != nil:
		return 0, errMalformed
	}
	return int(n), nil
}

// token takes in the first token of text, and returns the rest.
func (r *reading) token(text string) (string, error) {
	switch c := text[0]; {
	case isDigit(c):
		return r.numericToken(text)
	case isLetter(c):
		return r.wordToken(text)
	case c != '+' && c != '-':
		return "", errMalformed
	}
	digits, rest := span(strings.TrimLeft(text[1:], " "), isDigit, ":")
	if digits == "" {
		word, rest := span(rest, isLetter, "")
		return rest, r.word(text[:1] + strings.ToLower(word))
	}
	var err error
	if r.offset, err = parseOffset(text[:1] + digits); err != nil {
		return "", err
	}
	return rest, r.see(hasZone | hasOffset)
}

func (r *reading) numericToken(text string) (string, error) {
	digits, rest := span(text, isDigit, "")
	dateIsDone := r.seen&hasDate == hasDate || r.timeOnly && len(digits) > 4
	switch {
	case strings.HasPrefix(rest, ":"):
		clock, rest := span(text, isDigit, ":.")
		return rest, r.clock(clock)
	case dateIsDone || r.timeOnly && rest == "":
		clock, rest := span(text, isDigit, ".")
		if len(digits) != 4 && len(digits) != 6 {
			return "", errMalformed
		}
		return rest, r.clock(strings.TrimSuffix(clock[:2]+":"+clock[2:4]+":"+clock[4:], ":"))
	case len(rest) > 1 && strings.IndexByte("-/.", rest[0]) >= 0:
		date, after := span(text, isDigit, rest[:1])
		if isLetter(rest[1]) {
			date, after = span(text, isAlphanumeric, rest[:1])
		}
		return after, r.delimitedDate(date, rest[:1])
	case len(digits) >= 6 && r.seen&hasDate == 0:
		year := len(digits) - 4
		r.DateOrder = "YMD"
		return rest, errors.Join(r.number(digits[:year]), r.number(digits[year:year+2]), r.number(digits[year+2:]))
	}
	return rest, r.number(digits)
}

func (r *reading) delimitedDate(date, delimiter string) error {
	for part := range strings.SplitSeq(date, delimiter) {
		var err error
		if part != "" && isLetter(part[0]) {
			err = r.monthName(strings.ToLower(part))
		} else {
			err = r.number(part)
		}
		if err != nil {
			return err
		}
	}
	if r.seen&hasDate != hasDate {
		return errMalformed
	}
	return nil
}

// number decides from what has been seen whether digits are a year, month or day.
func (r *reading) number(digits string) error {
	n, err := atoi(digits)
	if err != nil {
		return err
	}
	long := len(digits) > 2
	switch seen := r.seen & hasDate; {
	case seen == hasYear && len(digits) == 3:
		_, r.month, r.day = Date(civilDays(r.year, 1, n)).civil()
		return r.see(hasMonth | hasDay)
	case seen == hasMonth|hasDay, (seen == 0 || seen == hasMonth && r.namedMonth) && (long || r.DateOrder == "YMD"):
		r.year, r.shortYear = n, !long
		return r.see(hasYear)
	case seen == hasYear, seen == hasDay, seen == 0 && r.DateOrder != "DMY":
		r.month = n
		return r.see(hasMonth)
	}
	r.day = n
	return r.see(hasDay)
}

func (r *reading) clock(text string) error {
	hour, minute, micros, err := splitClock(text)
	if err != nil {
		return err
	}
	var ok bool
	if r.time, ok = ClockTime(hour, minute, micros); !ok {
		return errField
	}
	return r.see(hasTime)
}

// splitClock reads h:m, h:m:s, h:m:s.f or m:s.f.
func splitClock(text string) (hour, minute int, micros int64, err error) {
	first, rest, _ := strings.Cut(text, ":")
	second, third, hasThird := strings.Cut(rest, ":")
	switch {
	case !hasThird && strings.Contains(second, "."):
		first, second, third = "0", first, second
	case !hasThird:
		third = "0"
	}
	if hour, err = atoi(first); err != nil {
		return 0, 0, 0, err
	}
	if minute, err = atoi(second); err != nil {
		return 0, 0, 0, err
	}
	seconds, err := strconv.ParseFloat(third, 64)
	switch {
	case err != nil:
		return 0, 0, 0, errMalformed
	case minute > 59 || seconds >= 61:
		return 0, 0, 0, errField
	}
	return hour, minute, int64(math.RoundToEven(seconds * Second)), nil
}

// parseOffset reads a signed h, hhmm, h:m or h:m:s as seconds.
func parseOffset(text string) (int, error) {
	digits := strings.TrimLeft(text, "+-")
	if len(digits) > 2 && !strings.Contains(digits, ":") {
		digits = digits[:len(digits)-2] + ":" + digits[len(digits)-2:]
	}
	seconds, unit := 0, 3600
	for part := range strings.SplitSeq(digits, ":") {
		n, err := atoi(part)
		if seconds += n * unit; err != nil || unit == 0 || n > 59 || seconds > MaxOffset {
			return 0, errOffset
		}
		unit /= 60
	}
	if text[0] == '-' {
		return -seconds, nil
	}
	return seconds, nil
}

func (r *reading) wordToken(text string) (string, error) {
	word, rest := span(text, isLetter, "")
	word = strings.ToLower(word)
	if monthNumber(word) != 0 && len(rest) > 1 && strings.IndexByte("-/", rest[0]) >= 0 {
		date, after := span(text, isAlphanumeric, rest[:1])
		return after, r.delimitedDate(date, rest[:1])
	}
	err := r.word(word)
	if !errors.Is(err, errMalformed) {
		return strings.TrimPrefix(rest, "."), err
	}
	name, rest := span(text, isAlphanumeric, "/_+-:")
	if r.Zone, err = LoadZone(name); err != nil && !strings.Contains(name, "/") {
		err = errMalformed
	}
	if err != nil {
		return "", err
	}
	return rest, r.see(hasZone)
}

func (r *reading) word(word string) error {
	switch word {
	case "t", "at", "on", "ad":
		return nil
	case "bc":
		r.bc = true
		return nil
	case "am", "pm":
		r.meridiem = word
		return nil
	case "z":
		return r.see(hasZone | hasOffset)
	case "allballs":
		return r.see(hasTime | hasZone | hasOffset)
	case "infinity", "+infinity":
		return r.wholeDate(DateInfinity, 0)
	case "-infinity":
		return r.wholeDate(DateMinusInfinity, 0)
	case "epoch":
		return r.wholeDate(UnixEpoch.Date(), hasZone|hasOffset)
	case "now":
		now := FromGo(r.Now).In(r.Zone)
		r.time, r.offset = now.Time(), int((now-FromGo(r.Now))/Second)
		return r.wholeDate(now.Date(), hasTime|hasZone|hasOffset)
	case "yesterday", "today", "tomorrow":
		shift := map[string]Date{"yesterday": -1, "tomorrow": 1}[word]
		return r.wholeDate(FromGo(r.Now).In(r.Zone).Date()+shift, 0)
	}
	for day := range time.Weekday(7) {
		if abbreviates(word, day.String()) {
			return nil
		}
	}
	return r.monthName(word)
}

func (r *reading) wholeDate(d Date, others int) error {
	r.date = d
	return r.see(hasDate | hasWholeDate | others)
}

func (r *reading) monthName(word string) error {
	month := monthNumber(word)
	if month == 0 || r.namedMonth {
		return errMalformed
	}
	if r.seen&(hasMonth|hasDay) == hasMonth { // the number before it was the day after all
		r.day, r.seen = r.month, r.seen^(hasMonth|hasDay)
	}
	r.month, r.namedMonth = month, true
	return r.see(hasMonth)
}

func abbreviates(word, name string) bool {
	return len(word) >= 3 && len(word) <= len(name) && strings.EqualFold(word, name[:len(word)])
}

// monthNumber returns the month that word names, or 0.
func monthNumber(word string) int {
	for month := time.January; month <= time.December; month++ {
		if abbreviates(word, month.String()) {
			return int(month)
		}
	}
	return 0
}
