package spelling

import (
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// An Order says where the day, month and year stand in a date of three numbers.
type Order int

// The orders.
const (
	DayFirst Order = iota
	MonthFirst
	YearFirst
	Orders // how many there are
)

// A Date is a day of the calendar. The zero value is none.
type Date struct{ Year, Month, Day int }

func newDate(year, month, day int) Date {
	if t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC); year < 1 || t.Year() != year || int(t.Month()) != month || t.Day() != day {
		return Date{}
	}
	return Date{year, month, day}
}

// dateParts are the numbers of a date as they are written, and its month if that is a word.
type dateParts struct {
	numbers [3]string
	count   int
	month   int
	between string // what follows the first number
	mixed   bool   // something else follows the second
}

// parseDate fills in t.Dates, and reports whether there is any.
func (t *Time) parseDate(text string) bool {
	if len(text) == len("20060102") && allDigits(text) {
		t.fixDate(text[:4], atoi(text[4:6]), text[6:])
		t.IsDoubtful = true
		return t.Dates[0].Year >= 1800 && t.Dates[0].Year < 2200
	}
	p, ok := splitDate(text)
	switch a, b, c := p.numbers[0], p.numbers[1], p.numbers[2]; {
	case !ok:
	case p.month > 0 && p.count == 2 && len(a) == 4:
		t.fixDate(a, p.month, b)
	case p.month > 0 && p.count == 2:
		t.fixDate(b, p.month, a)
	case p.month > 0 || p.count != 3 || len(b) > 2 || p.between == "" || p.mixed:
	case len(a) == 4:
		t.fixDate(a, atoi(b), c)
	case len(a) <= 2 && (len(c) == 4 || len(c) == 2):
		t.readInEachOrder(a, b, c, p.between == ".")
	}
	return t.Dates != [Orders]Date{}
}

func (t *Time) fixDate(year string, month int, day string) {
	if len(day) <= 2 && (len(year) == 4 || len(year) == 2) {
		date := newDate(fullYear(year), month, atoi(day))
		t.Dates = [Orders]Date{date, date, date}
	}
}

func (t *Time) readInEachOrder(a, b, c string, dotted bool) {
	t.Dates[DayFirst], t.Dates[MonthFirst] = newDate(fullYear(c), atoi(b), atoi(a)), newDate(fullYear(c), atoi(a), atoi(b))
	if t.IsDotted, t.IsDoubtful = dotted, len(c) == 2; len(a+b+c) == 6 && len(c) == 2 && !dotted {
		t.Dates[YearFirst] = newDate(fullYear(a), atoi(b), atoi(c))
	}
}

// fullYear puts a year of two digits between 1970 and 2069, as PostgreSQL does.
func fullYear(digits string) int {
	if year := atoi(digits); len(digits) == 2 {
		return 1970 + (year+30)%100
	}
	return atoi(digits)
}

// atoi is for a few digits.
func atoi(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

func splitDate(text string) (p dateParts, ok bool) {
	isWordPart := func(r rune) bool { return unicode.IsLetter(r) && r < '\u0250' }
	for text != "" {
		if n := countDigits(text); n > 0 {
			if p.count == len(p.numbers) || n > 4 {
				return p, false
			}
			p.numbers[p.count], text = text[:n], text[n:]
			p.count++
			p.noteSeparator(text)
		} else if rest := strings.TrimLeftFunc(text, isWordPart); len(rest) < len(text) {
			if !p.noteWord(strings.ToLower(text[:len(text)-len(rest)])) {
				return p, false
			}
			text = rest
		} else if rest := strings.TrimLeft(text, " \u00a0\u202f,./-年月日년월일"); len(rest) < len(text) {
			text = rest
		} else {
			return p, false
		}
	}
	return p, true
}

func (p *dateParts) noteSeparator(rest string) {
	switch {
	case p.count == 1 && startsWithAny(rest, "./-"):
		p.between = rest[:1]
	case p.count == 1 && strings.HasPrefix(rest, "年"):
		p.between = "月"
	case p.count == 1 && strings.HasPrefix(rest, "년"):
		p.between = "월"
	case p.count == 2:
		p.mixed = !strings.HasPrefix(rest, p.between)
	}
}

func (p *dateParts) noteWord(word string) bool {
	const shortest = 3
	starts := func(name string) bool { return len(word) >= shortest && strings.HasPrefix(name, word) }
	found := 0
	for month, names := range months {
		if slices.ContainsFunc(names, starts) {
			if found > 0 { // "jui" starts two months in French
				return false
			}
			found = month + 1
		}
	}
	if found > 0 && p.month == 0 {
		p.month = found
		return true
	}
	return found == 0 && (slices.Contains(fillers, word) || slices.ContainsFunc(weekdays, starts))
}

var (
	// months are in English, German, French, Spanish, Italian, Portuguese and Dutch.
	months = [12][]string{
		{"january", "januar", "jänner", "janvier", "enero", "gennaio", "janeiro", "januari"},
		{"february", "februar", "février", "febrero", "febbraio", "fevereiro", "februari"},
		{"march", "märz", "mrz", "mars", "marzo", "março", "maart", "mrt"},
		{"april", "avril", "abril", "aprile"},
		{"may", "mai", "mayo", "maggio", "maio", "mei"},
		{"june", "juni", "juin", "junio", "giugno", "junho"},
		{"july", "juli", "juillet", "julio", "luglio", "julho"},
		{"august", "août", "agosto", "augustus"},
		{"september", "septembre", "septiembre", "settembre", "setembro"},
		{"october", "oktober", "octobre", "octubre", "ottobre", "outubro"},
		{"november", "novembre", "noviembre", "novembro"},
		{"december", "dezember", "décembre", "diciembre", "dicembre", "dezembro"},
	}
	weekdays = []string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}
	fillers  = []string{"st", "nd", "rd", "th", "er", "of", "at", "de", "um", "à", "uhr"}
)
