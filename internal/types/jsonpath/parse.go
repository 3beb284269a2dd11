package jsonpath

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types/jsonb"
	"github.com/cgsql/cgsql/internal/types/pattern"
)

// maxTokens bounds the depth of the tree, and so every recursion over it.
const maxTokens = 20000

var tokenPattern = regexp.MustCompile(`(?s)"(?:[^"\\]|\\.)*"|(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?|\$?[\pL_][\pL\pN_]*|\*\*|[=!<>]=|<>|&&|\|\||\S`)

// A parser reads tokens by precedence climbing. After its first error it sees
// only the end of the input.
type parser struct {
	tokens           []string
	err              error
	filters, indexes int // how many enclose the next token
}

// Parse reads a path.
func Parse(text string) (*Path, error) {
	p := parser{tokens: tokenPattern.FindAllString(text, maxTokens+1)}
	switch {
	case len(p.tokens) == 0:
		return nil, pgerr.New(pgerr.InvalidTextRepresentation, "invalid input syntax for type jsonpath: \"%s\"", text)
	case len(p.tokens) > maxTokens:
		return nil, pgerr.New(pgerr.StatementTooComplex, "stack depth limit exceeded")
	}
	path := &Path{size: len(text) + 100*len(p.tokens), strict: !p.eat("lax") && p.eat("strict")}
	if path.root = p.expression(bindsAsOr); len(p.tokens) > 0 {
		p.unexpected()
	}
	return path, p.err
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err, p.tokens = err, nil
	}
}

func (p *parser) unexpected() {
	if len(p.tokens) == 0 {
		p.fail(pgerr.New(pgerr.SyntaxError, "syntax error at end of jsonpath input"))
	} else {
		p.fail(pgerr.New(pgerr.SyntaxError, "syntax error at or near \"%s\" of jsonpath input", p.tokens[0]))
	}
}

// peek returns the next token, or a space at the end.
func (p *parser) peek() string {
	if len(p.tokens) == 0 {
		return " "
	}
	return p.tokens[0]
}

func (p *parser) next() string {
	token := p.peek()
	p.tokens = p.tokens[min(len(p.tokens), 1):]
	return token
}

func (p *parser) eat(token string) bool { return strings.EqualFold(p.peek(), token) && p.next() != "" }

func (p *parser) expect(token string) {
	if !p.eat(token) {
		p.unexpected()
	}
}

// require checks that n is a condition, or that it is not.
func (p *parser) require(condition bool, n *node) *node {
	if n.isCondition() != condition {
		p.unexpected()
	}
	return n
}

func (p *parser) expression(least int) *node {
	left := p.signed()
	for {
		o := op(strings.NewReplacer("<>", "!=", "starts", string(opStartsWith)).Replace(strings.ToLower(p.peek())))
		binding, ok := binaryOps[o]
		if !ok || binding < least {
			return left
		}
		if p.next(); o == opStartsWith {
			p.expect("with")
		}
		logical := binding < bindsAsComparison
		left = &node{op: o, left: p.require(logical, left), right: p.require(logical, p.expression(binding+1))}
		if o == opLikeRegex {
			p.compile(left)
		}
	}
}

func (p *parser) compile(n *node) {
	if n.right.op != opLiteral || n.right.value.Kind() != jsonb.String {
		p.unexpected()
		return
	}
	if p.eat("flag") {
		n.name = p.quoted()
	}
	// Unless told, a dot stops at a line's end and an anchor does not.
	lines := map[[2]bool]string{{false, false}: "p", {true, false}: "s", {false, true}: "n", {true, true}: "w"}
	flags := strings.NewReplacer("s", "", "m", "").Replace(n.name) + lines[[2]bool{strings.Contains(n.name, "s"), strings.Contains(n.name, "m")}]
	var err error
	if n.regexp, err = pattern.Compile(n.right.value.Unquoted(), flags); err != nil {
		p.fail(err)
	}
}

func (p *parser) quoted() string {
	v, err := jsonb.Parse(p.peek())
	if err != nil || v.Kind() != jsonb.String {
		p.unexpected()
		return ""
	}
	p.next()
	return v.Unquoted()
}

func (p *parser) signed() *node {
	switch sign := p.peek(); {
	case p.eat("!"):
		return &node{op: opNot, left: p.require(true, p.primary())}
	case p.eat("+") || p.eat("-"):
		n := p.require(false, p.signed())
		if n.op != opLiteral || n.value.Kind() != jsonb.Number {
			return &node{op: op(sign), right: n}
		}
		if sign == "-" {
			n.value = jsonb.NewNumber(n.value.Number().Neg())
		}
		return n
	}
	for n := p.primary(); ; {
		next := p.accessor()
		if next == nil {
			return n
		}
		next.left, n = n, next
	}
}

func (p *parser) parenthesized() *node {
	p.expect("(")
	n := p.expression(bindsAsOr)
	p.expect(")")
	return n
}

func (p *parser) primary() *node {
	switch token := p.peek(); {
	case token == "(":
		n := p.parenthesized()
		if p.eat("is") {
			p.expect("unknown")
			return &node{op: opUnknown, left: p.require(true, n)}
		}
		return n
	case p.eat("exists"):
		return &node{op: opExists, left: p.require(false, p.parenthesized())}
	case token == "@" && p.filters == 0:
		p.fail(pgerr.New(pgerr.SyntaxError, "@ is not allowed in root expressions"))
	case token == "last" && p.indexes == 0:
		p.fail(pgerr.New(pgerr.SyntaxError, "LAST is allowed only in array subscripts"))
	case p.eat("$") && p.peek()[0] == '"':
		return &node{op: opVariable, name: p.quoted()}
	case token == "$" || p.eat("@") || p.eat("last"):
		return &node{op: op(strings.ToLower(token))}
	case token[0] == '$':
		return &node{op: opVariable, name: p.next()[1:]}
	}
	return &node{op: opLiteral, value: p.literal()}
}

func (p *parser) literal() jsonb.Value {
	token := p.peek()
	if token[0] == '.' {
		token = "0" + token
	}
	v, err := jsonb.Parse(token)
	if err != nil {
		p.unexpected()
		return jsonb.NullValue
	}
	p.next()
	return v
}

// accessor returns nil if none is next.
func (p *parser) accessor() *node {
	switch {
	case p.eat("?"):
		p.filters++
		defer func() { p.filters-- }()
		return &node{op: opFilter, right: p.require(true, p.parenthesized())}
	case p.eat("["):
		defer p.expect("]")
		return p.index()
	case !p.eat("."):
		return nil
	case p.eat("*"):
		return &node{op: opAnyKey}
	case p.eat("**"):
		return p.descent()
	}
	if first, _ := utf8.DecodeRuneInString(p.peek()); first != '_' && !unicode.IsLetter(first) {
		return &node{op: opKey, name: p.quoted()}
	}
	name := p.next()
	if !p.eat("(") {
		return &node{op: opKey, name: name}
	}
	if name = strings.ToLower(name); methods[name] == nil {
		p.fail(pgerr.Unsupported("the jsonpath method .%s()", name))
	}
	if name == "datetime" && p.peek() != ")" {
		p.fail(pgerr.Unsupported("a template in the jsonpath method .datetime()"))
	}
	p.expect(")")
	return &node{op: opMethod, name: name}
}

func (p *parser) index() *node {
	if p.eat("*") {
		return &node{op: opAnyIndex}
	}
	p.indexes++
	n := &node{op: opIndex}
	for more := true; more; more = p.eat(",") {
		r := [2]*node{p.expression(bindsAsSum)}
		if p.eat("to") {
			r[1] = p.expression(bindsAsSum)
		}
		n.ranges = append(n.ranges, r)
	}
	p.indexes--
	return n
}

func (p *parser) descent() *node {
	n := &node{op: opDescend, levels: [2]int{0, lastLevel}}
	if p.eat("{") {
		n.levels[0] = p.level()
		if n.levels[1] = n.levels[0]; p.eat("to") {
			n.levels[1] = p.level()
		}
		p.expect("}")
	}
	return n
}

func (p *parser) level() int {
	if p.eat("last") {
		return lastLevel
	}
	level, err := strconv.Atoi(p.peek())
	if err != nil {
		p.unexpected()
	}
	p.next()
	return level
}
