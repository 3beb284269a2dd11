package plpgsql

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/sql/parser"
)

// maxNesting bounds the statements within each other, and so the recursion that compiles and runs them.
const maxNesting = 200

// A compiler reads a body's tokens. It is a pure computation, so a fault is raised with fail, which panics.
type compiler struct {
	program *Program
	source  string
	tokens  []token
	at      int

	visible    binder.Variables
	constructs []*construct // those around the next token
	depth      int
}

// A construct is a block or a loop, which EXIT may leave.
type construct struct {
	label  string
	isLoop bool
}

type token struct {
	// word is the token's text, in lower case. It is empty for a string and for a quoted name.
	word string
	// name is set if the token could be a name.
	name       string
	isString   bool
	start, end int
	line       int
}

type failure struct{ err *pgerr.Error }

func fail(err *pgerr.Error) { panic(failure{err}) }

func must[T any](value T, err error) T {
	if err != nil {
		fail(routine.Unplaced(err))
	}
	return value
}

// catch, when deferred, turns a failure into an error.
func (c *compiler) catch(err *error) {
	switch r := recover().(type) {
	case nil:
	case failure:
		*err = routine.Within(r.err, "compilation of PL/pgSQL function \"%s\" near line %d", c.program.def.Name, c.peek(0).line)
	default:
		panic(r)
	}
}

func (c *compiler) scan(source string) {
	scanned, err := pg.Scan(source)
	if err != nil {
		fail(pgerr.New(pgerr.SyntaxError, "%v", err))
	}
	c.source = source
	line, counted := 1, 0
	for _, raw := range scanned.Tokens {
		text := source[raw.Start:raw.End]
		line, counted = line+strings.Count(source[counted:raw.Start], "\n"), int(raw.Start)
		t := token{word: strings.ToLower(text), start: int(raw.Start), end: int(raw.End), line: line}
		switch {
		case raw.Token == pg.Token_SQL_COMMENT || raw.Token == pg.Token_C_COMMENT:
			continue
		case raw.Token == pg.Token_SCONST:
			t.word, t.isString = "", true
		case raw.Token == pg.Token_IDENT || raw.KeywordKind != pg.KeywordKind_NO_KEYWORD:
			if names, _ := parser.SplitIdentifiers(text, '.'); len(names) == 1 {
				t.name = names[0]
			}
			if text[0] == '"' {
				t.word = ""
			}
		}
		c.tokens = append(c.tokens, t)
	}
}

// peek returns a token ahead. Beyond the last there is one that matches nothing.
func (c *compiler) peek(ahead int) token {
	if c.at+ahead >= len(c.tokens) {
		return token{start: len(c.source), end: len(c.source), line: strings.Count(c.source, "\n") + 1}
	}
	return c.tokens[c.at+ahead]
}

func (c *compiler) atEnd() bool { return c.at >= len(c.tokens) }

// sees reports whether the next token is one of words.
func (c *compiler) sees(words ...string) bool {
	return !c.atEnd() && slices.Contains(words, c.peek(0).word)
}

// accept takes a run of words, if it comes next.
func (c *compiler) accept(words ...string) bool {
	for i, word := range words {
		if c.peek(i).word != word {
			return false
		}
	}
	c.at += len(words)
	return true
}

func (c *compiler) expect(words ...string) {
	for _, word := range words {
		if !c.accept(word) {
			c.unexpected()
		}
	}
}

func (c *compiler) unexpected() {
	if c.atEnd() {
		fail(pgerr.New(pgerr.SyntaxError, "syntax error at end of input"))
	}
	fail(pgerr.New(pgerr.SyntaxError, "syntax error at or near \"%s\"", c.source[c.peek(0).start:c.peek(0).end]))
}

func (c *compiler) name() string {
	name := c.peek(0).name
	if name == "" {
		c.unexpected()
	}
	c.at++
	return name
}

func (c *compiler) stringConstant() string {
	t := c.peek(0)
	if !t.isString {
		c.unexpected()
	}
	c.at++
	return must(parser.ParseExpr(c.source[t.start:t.end])).GetAConst().GetSval().GetSval()
}

// until takes the SQL up to one of some words that is outside brackets and CASE, or up to a semicolon. It may be empty.
func (c *compiler) until(words ...string) string {
	start, depth := c.at, 0
	for ; !c.sees(";") && (depth > 0 || !c.sees(words...)); c.at++ {
		switch {
		case c.atEnd():
			c.unexpected()
		case c.sees("(", "[", "case"):
			depth++
		case c.sees(")", "]", "end"):
			depth--
		}
	}
	if start == c.at {
		return ""
	}
	return c.source[c.tokens[start].start:c.tokens[c.at-1].end]
}

// query returns the Query of some SQL, which sees the variables that are visible now.
func (c *compiler) query(sql string) *query {
	q := must(routine.Parse(sql))
	q.Variables = binder.Variables{List: slices.Clone(c.visible.List), Conflict: c.visible.Conflict}
	return &query{Query: q}
}

// expression takes one that ends at one of some words.
func (c *compiler) expression(ends ...string) *query {
	sql := c.until(ends...)
	if sql == "" {
		c.unexpected()
	}
	return c.query("SELECT " + sql)
}

// expressions takes a list with commas between.
func (c *compiler) expressions(ends ...string) (list []*query) {
	for ends = append(ends, ","); len(list) == 0 || c.accept(","); {
		list = append(list, c.expression(ends...))
	}
	return list
}

// declare adds a variable, and returns its slot.
func (c *compiler) declare(label string, v variable) int {
	slot := len(c.program.variables)
	c.program.variables = append(c.program.variables, &v)
	c.visible.List = append(c.visible.List, binder.Variable{Label: label, Name: v.name, Param: slot})
	return slot
}

// lookUp returns the slot of a variable, or -1. The label may be empty.
func (c *compiler) lookUp(label, name string) int {
	for _, v := range slices.Backward(c.visible.List) {
		if v.Name == name && name != "" && (label == "" || v.Label == label) {
			return v.Param
		}
	}
	return -1
}

// enter starts a construct, within which variables may be declared.
func (c *compiler) enter(label string, isLoop bool) (_ *construct, leave func()) {
	visible, inner := len(c.visible.List), &construct{label, isLoop}
	c.constructs = append(c.constructs, inner)
	return inner, func() { c.visible.List, c.constructs = c.visible.List[:visible], c.constructs[:len(c.constructs)-1] }
}

func (c *compiler) function() statement {
	c.visible.Conflict = binder.Refuse
	for c.accept("#", "variable_conflict") {
		conflict, ok := map[string]binder.Conflict{"error": binder.Refuse, "use_variable": binder.UseVariable, "use_column": binder.UseColumn}[c.peek(0).word]
		if !ok {
			c.unexpected()
		}
		c.visible.Conflict, c.at = conflict, c.at+1
	}
	body := c.block(c.label())
	if c.accept(";"); !c.atEnd() {
		c.unexpected()
	}
	return body
}

func (c *compiler) label() (label string) {
	if c.accept("<<") {
		label = c.name()
		c.expect(">>")
	}
	return label
}

// endLabel takes the label that may follow END.
func (c *compiler) endLabel(label string) {
	if c.peek(0).name != "" {
		if end := c.name(); end != label {
			fail(pgerr.New(pgerr.SyntaxError, "end label \"%s\" differs from block's label \"%s\"", end, label))
		}
	}
}

// statements takes a list that ends at one of some words.
func (c *compiler) statements(ends ...string) statement {
	if c.depth++; c.depth > maxNesting {
		fail(pgerr.New(pgerr.StatementTooComplex, "stack depth limit exceeded"))
	}
	var list []statement
	var lines []int
	for !c.sees(ends...) {
		lines, list = append(lines, c.peek(0).line), append(list, c.statement())
		c.expect(";")
	}
	c.depth--
	return func(f *frame) (j jump, err error) {
		for i := 0; i < len(list) && j.kind == goOn && err == nil; i++ {
			f.line = lines[i]
			j, err = list[i](f)
		}
		return j, err
	}
}

func (c *compiler) statement() statement {
	if c.seesAssignment() {
		return c.assignment()
	}
	switch label := c.label(); {
	case c.sees("declare", "begin"):
		return c.block(label)
	case c.sees("loop", "while", "for", "foreach"):
		return c.loop(label)
	case label != "" || c.atEnd():
		c.unexpected()
	case c.accept("if"):
		return c.ifStatement()
	case c.accept("case"):
		return c.caseStatement()
	case c.sees("exit", "continue"):
		return c.exitStatement()
	case c.accept("return"):
		return c.returnStatement()
	case c.accept("raise"):
		return c.raise()
	case c.accept("assert"):
		return c.assert()
	case c.accept("get"):
		return c.diagnostics()
	case c.accept("null"):
		return plain(func(*frame) error { return nil })
	case c.sees("open", "fetch", "move", "close"):
		return c.cursorStatement()
	case c.sees("commit", "rollback"):
		return c.transactionEnd()
	}
	return c.sqlStatement()
}

// plain makes a statement of what never jumps.
func plain(run func(*frame) error) statement {
	return func(f *frame) (jump, error) { return jump{}, run(f) }
}
