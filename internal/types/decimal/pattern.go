package decimal

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Pattern is a parsed template of to_char or to_number, such as FM9,990.00.
type Pattern struct {
	tokens          []string // keywords in upper case, and literal text after a quote mark
	whole, fraction int      // digit positions on each side of the point
	shift           int      // digit positions after a V
	firstZero       int      // the first whole position written as 0, or whole
	lastZero        int      // how many decimals FM must keep
	fill            bool     // FM: no padding
	ordinal         string
}

var patternToken = regexp.MustCompile(`(?s)"([^"]*)"?|((?i:EEEE|FM|MI|PL|PR|RN|SG|TH|[90.,DGLSV]))|(.)`)

// ParsePattern reads a template. Anything that is not a keyword stands for itself.
func ParsePattern(template string) (*Pattern, error) {
	p := &Pattern{firstZero: math.MaxInt}
	for _, m := range patternToken.FindAllStringSubmatch(template, -1) {
		token := cmp.Or(strings.NewReplacer("D", ".", "SG", "SG", "G", ",").Replace(strings.ToUpper(m[2])), `"`+m[1]+m[3])
		switch {
		case token == "." && p.has("."):
			return nil, pgerr.New(pgerr.SyntaxError, "multiple decimal points")
		case token == "FM":
			p.fill = true
		case token == "TH":
			p.ordinal = m[2]
		case token == "RN":
			token = m[2]
		case token == "9" || token == "0":
			p.addDigit(token == "0")
		}
		p.tokens = append(p.tokens, token)
	}
	return p, nil
}

func (p *Pattern) has(token string) bool { return slices.Contains(p.tokens, token) }

func (p *Pattern) addDigit(zero bool) {
	if p.has(".") {
		if p.fraction++; zero {
			p.lastZero = p.fraction
		}
		return
	}
	if zero {
		p.firstZero = min(p.firstZero, p.whole)
	}
	if p.whole++; p.has("V") {
		p.shift++
	}
}

// OrdinalSuffix returns st, nd, rd or th for a number, in the case of style,
// or nothing if that is empty.
func OrdinalSuffix(digits, style string) string {
	if style == "" || digits == "" {
		return ""
	}
	suffix := "th"
	if last := digits[len(digits)-1]; '1' <= last && last <= '3' && !strings.HasSuffix(digits[:len(digits)-1], "1") {
		suffix = [...]string{"st", "nd", "rd"}[last-'1']
	}
	if style == "TH" {
		return strings.ToUpper(suffix)
	}
	return suffix
}

// Format lays d out. A number that does not fit is shown as # signs.
func (p *Pattern) Format(d Decimal) string {
	switch {
	case p.has("RN") || p.has("rn"):
		return p.roman(d)
	case p.has("EEEE"):
		return fmt.Sprintf("% .*e", p.fraction, d.Float64())
	}
	d = d.Mul(fromBig(bigPower(p.shift), 0)).Round(p.fraction, HalfUp)
	w := numberWriter{Pattern: p, negative: d.Sign() < 0}
	whole, fraction, _ := strings.Cut(d.Abs().String(), ".")
	if whole == "0" && p.fraction > 0 && p.whole > 0 && (!p.fill || d.Sign() != 0 || p.lastZero > 0) {
		whole = ""
	}
	switch {
	case len(whole) > p.whole || !d.IsFinite() && !d.IsNaN():
		whole, fraction = strings.Repeat("#", p.whole), strings.Repeat("#", p.fraction)
	case p.fill && d.IsFinite():
		fraction = fraction[:max(len(strings.TrimRight(fraction, "0")), p.lastZero)]
	}
	whole = strings.Repeat("0", max(p.whole-min(p.firstZero, p.whole)-len(whole), 0)) + whole
	w.digits = fmt.Sprintf("%*s", p.whole, whole[max(len(whole)-p.whole, 0):]) + fraction
	for _, token := range p.tokens {
		w.write(token, whole)
	}
	return w.out.String()
}

// A numberWriter fills a pattern's positions from the left.
type numberWriter struct {
	*Pattern
	digits   string // one for each position left, a space for an unused one
	negative bool
	started  bool // the sign and a digit are out
	out      strings.Builder
}

// pad writes a position that has nothing to show.
func (w *numberWriter) pad() {
	if !w.fill {
		w.out.WriteByte(' ')
	}
}

// sign writes one of two marks; a space is padding.
func (w *numberWriter) sign(ifNegative, ifPositive byte) {
	mark := ifPositive
	if w.negative {
		mark = ifNegative
	}
	if mark == ' ' {
		w.pad()
	} else {
		w.out.WriteByte(mark)
	}
}

func (w *numberWriter) signTrails() bool {
	return slices.Index(w.tokens, "S") > slices.IndexFunc(w.tokens, func(t string) bool { return t == "9" || t == "0" })
}

// start writes the sign that clings to the first digit, unless the pattern puts it elsewhere.
func (w *numberWriter) start() {
	switch {
	case w.started || w.has("MI") || w.has("SG") || w.signTrails():
	case w.has("S"):
		w.sign('-', '+')
	case w.has("PR"):
		w.sign('<', ' ')
	default:
		w.sign('-', ' ')
	}
	w.started = true
}

func (w *numberWriter) write(token, whole string) {
	switch token {
	case "9", "0":
		w.digit()
	case ".":
		if w.start(); whole != "NaN" {
			w.out.WriteByte('.')
		}
	case ",":
		if w.started {
			w.out.WriteByte(',')
		} else {
			w.pad()
		}
	case "L":
		w.out.WriteByte(' ')
	case "MI":
		w.sign('-', ' ')
	case "PL":
		w.sign(' ', '+')
	case "PR":
		w.sign('>', ' ')
	case "SG", "S":
		if token == "SG" || w.signTrails() {
			w.sign('-', '+')
		}
	case "TH":
		if !w.negative && w.fraction == 0 {
			w.out.WriteString(OrdinalSuffix(whole, w.ordinal))
		}
	case "FM", "V":
	default:
		w.out.WriteString(token[1:])
	}
}

func (w *numberWriter) digit() {
	switch {
	case w.digits == "":
		return
	case w.digits[0] == ' ':
		w.pad()
	default:
		w.start()
		w.out.WriteByte(w.digits[0])
	}
	w.digits = w.digits[1:]
}

func (p *Pattern) roman(d Decimal) string {
	const width = 15
	n, ok := d.Int64()
	if !ok || n < 1 || n > 3999 {
		return strings.Repeat("#", width)
	}
	numeral := ""
	for _, letters := range []string{"IVX", "XLC", "CDM", "M  "} {
		shape := [...]string{"", "a", "aa", "aaa", "ab", "b", "ba", "baa", "baaa", "ac"}[n%10]
		numeral, n = strings.NewReplacer("a", letters[:1], "b", letters[1:2], "c", letters[2:]).Replace(shape)+numeral, n/10
	}
	if p.has("rn") {
		numeral = strings.ToLower(numeral)
	}
	if p.fill {
		return numeral
	}
	return fmt.Sprintf("%*s", width, numeral)
}

// Read finds in text as many digits as the pattern has room for, and a sign.
func (p *Pattern) Read(text string) (Decimal, error) {
	var number []byte
	room, pointSeen := p.whole, false
	for _, c := range []byte(text) {
		switch {
		case '0' <= c && c <= '9' && room > 0:
			number, room = append(number, c), room-1
		case c == '.' && !pointSeen:
			number, room, pointSeen = append(number, c), p.fraction, true
		}
	}
	d, err := Parse(cmp.Or(string(number), " "))
	if strings.Contains(text, "-") || p.has("PR") && strings.Contains(text, "<") {
		d = d.Neg()
	}
	if err != nil || p.shift == 0 {
		return d, err
	}
	return d.Quo(fromBig(bigPower(p.shift), 0))
}
