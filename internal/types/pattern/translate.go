package pattern

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cgsql/cgsql/internal/pgerr"
)

// A translator rewrites PostgreSQL's syntax in what both engines understand.
type translator struct {
	rest string
	out  strings.Builder

	ignoreCase, expanded, literal bool
	linesStopDot, linesAnchor     bool

	backtracks bool // it needs the engine that backtracks
	lazy       bool // it has a quantifier that prefers a short match
	anchored   bool // it has one of the anchors
	quantified bool // a quantifier has been read
	shortest   bool // and the first one prefers a short match
}

// The contents of each character class, for use between brackets.
const (
	wordClass  = `\p{L}\p{Nd}_`
	spaceClass = `\t-\r \p{Zl}\p{Zp}`
)

var classes = map[string]string{
	"alpha": `\p{L}`, "alnum": `\p{L}\p{Nd}`, "word": wordClass, "upper": `\p{Lu}`, "lower": `\p{Ll}`,
	"digit": `0-9`, "xdigit": `0-9A-Fa-f`, "space": spaceClass, "blank": ` \t`, "cntrl": `\p{Cc}`, "ascii": `\x00-\x7F`,
	"punct": `\p{P}\p{S}`, "graph": `\p{L}\p{M}\p{N}\p{P}\p{S}`, "print": `\p{L}\p{M}\p{N}\p{P}\p{S}\p{Zs}`,
}

var (
	classEscapes = map[rune]string{'d': `0-9`, 's': spaceClass, 'w': wordClass}
	wordEscapes  = map[rune]string{'y': `\b`, 'Y': `\B`, 'm': `\b(?=\w)`, 'M': `\b(?<=\w)`}
	charEscapes  = map[rune]rune{'a': '\a', 'b': '\b', 'B': '\\', 'e': 0x1b, 'f': '\f', 'n': '\n', 'r': '\r', 't': '\t', 'v': '\v', '0': 0}

	anchors = []string{"^", `\A`, `\z`, "(?m:^)", "(?m:$)"} // as translated

	embeddedFlags = regexp.MustCompile(`^\(\?([a-z]+)\)`)
	bound         = regexp.MustCompile(`^\d+(,\d*)?\}`)
	lookaround    = regexp.MustCompile(`^\?<?[=!]`)
	codeEscape    = regexp.MustCompile(`^(?:x[[:xdigit:]]{1,6}|u[[:xdigit:]]{4}|U[[:xdigit:]]{8})`)
)

func (t *translator) setFlags(flags string) error {
	for _, flag := range flags {
		switch flag {
		case 'i', 'c':
			t.ignoreCase = flag == 'i'
		case 'x', 't':
			t.expanded = flag == 'x'
		case 'q':
			t.literal = true
		case 'n', 'm', 'p', 'w', 's':
			t.linesStopDot, t.linesAnchor = flag != 'w' && flag != 's', flag != 'p' && flag != 's'
		default:
			return pgerr.New(pgerr.InvalidParameterValue, "invalid regular expression option: \"%c\"", flag)
		}
	}
	return nil
}

func (t *translator) eat(prefix string) (found bool) {
	t.rest, found = strings.CutPrefix(t.rest, prefix)
	return found
}

func (t *translator) next() rune {
	c, size := utf8.DecodeRuneInString(t.rest)
	t.rest = t.rest[size:]
	return c
}

func (t *translator) run(flags string) error {
	if err := t.setFlags(flags); err != nil {
		return err
	}
	t.literal = t.literal || t.eat("***=")
	if m := embeddedFlags.FindStringSubmatch(t.rest); m != nil && !t.literal {
		if t.eat(m[0]); t.setFlags(m[1]) != nil {
			return errRegexp("invalid embedded option")
		}
	}
	if t.ignoreCase {
		t.out.WriteString("(?i)")
	}
	for t.rest != "" {
		piece, err := t.piece()
		if err != nil {
			return err
		}
		t.out.WriteString(piece)
		t.anchored = t.anchored || slices.Contains(anchors, piece)
	}
	return nil
}

// quote writes any character so that it stands for itself, between brackets too.
func quote(c rune) string {
	if c < utf8.RuneSelf && !unicode.IsLetter(c) && !unicode.IsDigit(c) {
		return fmt.Sprintf(`\x%02X`, c)
	}
	return string(c)
}

func (t *translator) piece() (string, error) {
	switch c := t.next(); {
	case t.literal:
		return quote(c), nil
	case t.expanded && unicode.IsSpace(c):
		return "", nil
	case t.expanded && c == '#':
		_, t.rest, _ = strings.Cut(t.rest, "\n")
		return "", nil
	case c == '\\':
		return t.escape()
	case c == '[' && (strings.HasPrefix(t.rest, "[:<:]]") || strings.HasPrefix(t.rest, "[:>:]]")):
		t.rest = map[byte]string{'<': "m", '>': "M"}[t.rest[2]] + t.rest[len("[:<:]]"):] // the older spellings of \m and \M
		return t.escape()
	case c == '[':
		return t.brackets()
	case c == '.' && !t.linesStopDot:
		return `(?s:.)`, nil
	case (c == '^' || c == '$') && t.linesAnchor:
		return "(?m:" + string(c) + ")", nil
	case c == '$':
		return `\z`, nil
	case c == '(' && strings.HasPrefix(t.rest, "?"):
		if t.backtracks = t.backtracks || lookaround.MatchString(t.rest); !lookaround.MatchString(t.rest) && !strings.HasPrefix(t.rest, "?:") {
			return "", errRegexp("quantifier operand invalid")
		}
		return "(" + string(t.next()), nil
	case c == '*' || c == '+' || c == '?':
		return t.quantifier(string(c)), nil
	case c == '{' && bound.MatchString(t.rest):
		counts := bound.FindString(t.rest)
		t.eat(counts)
		return t.quantifier("{" + counts), nil
	default:
		return string(c), nil
	}
}

// quantifier follows PostgreSQL's rule that the first one decides whether the
// whole match is long or short. One that must reach the end has no such choice.
func (t *translator) quantifier(q string) string {
	lazy := t.eat("?")
	if !t.quantified && (q[0] != '{' || strings.Contains(q, ",")) {
		t.quantified, t.shortest = true, lazy && !strings.HasSuffix(t.rest, "$")
	}
	if lazy || t.shortest {
		t.lazy = true
		return q + "?"
	}
	return q
}

// escape translates what follows a backslash outside brackets.
func (t *translator) escape() (string, error) {
	c, _ := utf8.DecodeRuneInString(t.rest)
	switch class := classEscapes[unicode.ToLower(c)]; {
	case class != "" && unicode.IsUpper(t.next()):
		return "[^" + class + "]", nil
	case class != "":
		return "[" + class + "]", nil
	case wordEscapes[c] != "":
		t.backtracks = true
		return wordEscapes[t.next()], nil
	case '1' <= c && c <= '9':
		t.backtracks = true
		return `\` + string(t.next()), nil
	case t.eat("A"):
		return `\A`, nil
	case t.eat("Z"):
		return `\z`, nil
	}
	return t.escapedCharacter()
}

func (t *translator) escapedCharacter() (string, error) {
	if code := codeEscape.FindString(t.rest); code != "" && t.eat(code) {
		n, _ := strconv.ParseInt(code[1:], 16, 32)
		return quote(rune(n)), nil
	}
	atEnd, c := t.rest == "", t.next()
	if meant, ok := charEscapes[c]; ok {
		return quote(meant), nil
	}
	if atEnd || unicode.IsLetter(c) || unicode.IsDigit(c) {
		return "", errRegexp(`invalid escape \ sequence`)
	}
	return quote(c), nil
}

// brackets translates what follows an opening bracket.
func (t *translator) brackets() (string, error) {
	out := "["
	if t.eat("^") {
		if out = "[^"; t.linesStopDot {
			out = `[^\n`
		}
	}
	for first := true; first || !t.eat("]"); first = false {
		if t.rest == "" {
			return "", errRegexp("brackets [] not balanced")
		}
		item, err := t.bracketItem(first)
		if err != nil {
			return "", err
		}
		out += item
	}
	return out + "]", nil
}

func (t *translator) bracketItem(first bool) (string, error) {
	switch {
	case t.eat("[:"):
		var name string
		if name, t.rest, _ = strings.Cut(t.rest, ":]"); classes[name] == "" {
			return "", errRegexp("invalid character class")
		}
		return classes[name], nil
	case !first && !strings.HasPrefix(t.rest, "-]") && t.eat("-"):
		return "-", nil
	case !t.eat(`\`):
		return quote(t.next()), nil
	}
	c, _ := utf8.DecodeRuneInString(t.rest)
	switch class := classEscapes[unicode.ToLower(c)]; {
	case class == "":
		return t.escapedCharacter()
	case unicode.IsUpper(t.next()):
		return `\` + string(c), nil
	default:
		return class, nil
	}
}
