package plpgsql

import (
	"cmp"
	"errors"
	"math"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
)

// A boundCursor is the query that a variable was declared with.
type boundCursor struct {
	query   *query
	text    string
	params  []int // the slots of its arguments
	scrolls bool
}

// scrollOption takes SCROLL or NO SCROLL, if either comes next.
func (c *compiler) scrollOption() bool { return !c.accept("no", "scroll") && c.accept("scroll") }

// cursorDeclaration takes what follows the name of a bound cursor.
func (c *compiler) cursorDeclaration(label string, v variable) func(*frame) error {
	bound, visible := &boundCursor{scrolls: c.scrollOption()}, len(c.visible.List)
	c.expect("cursor")
	var setUp []func(*frame) error
	if c.accept("(") {
		for len(bound.params) == 0 || c.accept(",") {
			name, typeOf := c.name(), c.dataType(",", ")")
			slot := c.declare("", variable{name: name})
			bound.params, setUp = append(bound.params, slot), append(setUp, func(f *frame) error { return f.reset(slot, typeOf) })
		}
		c.expect(")")
	}
	if !c.accept("is") {
		c.expect("for")
	}
	bound.text = c.until()
	bound.query, v.cursor = c.query(bound.text), bound
	c.visible.List = c.visible.List[:visible]
	slot := c.declare(label, v)
	return func(f *frame) error {
		f.set(slot, types.RefCursor.Type, types.Null)
		for _, step := range setUp {
			if err := step(f); err != nil {
				return err
			}
		}
		return nil
	}
}

// An opener opens a cursor under a name, which may be empty, and returns the name that it has got.
type opener func(f *frame, name string) (string, error)

// boundOpener takes the arguments of a bound cursor.
func (c *compiler) boundOpener(v *variable) opener {
	bound := v.cursor
	args := make([]*query, len(bound.params))
	if c.accept("(") {
		for i := 0; i == 0 || c.accept(","); i++ {
			position := i
			if next := c.peek(1).word; next == ":=" || next == "=>" {
				position = slices.IndexFunc(bound.params, func(slot int) bool { return c.program.variables[slot].name == c.peek(0).name })
				c.at += 2
			}
			if position < 0 || position >= len(args) || args[position] != nil {
				fail(pgerr.New(pgerr.SyntaxError, "the arguments do not match the parameters of cursor \"%s\"", v.name))
			}
			args[position] = c.expression(",", ")")
		}
		c.expect(")")
	}
	if slices.Contains(args, nil) {
		fail(pgerr.New(pgerr.SyntaxError, "not enough arguments for cursor \"%s\"", v.name))
	}
	return func(f *frame, name string) (string, error) {
		for i, arg := range args {
			value, err := arg.value(f)
			if err == nil {
				err = target{slot: bound.params[i]}.assign(f, value)
			}
			if err != nil {
				return "", err
			}
		}
		return f.host.Open(builtin.Cursor{Name: name, Text: bound.text, Scrolls: bound.scrolls}, bound.query.Query, f.snapshot())
	}
}

// unboundOpener takes the FOR clause of an OPEN.
func (c *compiler) unboundOpener() opener {
	scrolls := c.scrollOption()
	if c.expect("for"); !c.accept("execute") {
		text := c.until()
		q := c.query(text)
		return func(f *frame, name string) (string, error) {
			return f.host.Open(builtin.Cursor{Name: name, Text: text, Scrolls: scrolls}, q.Query, f.snapshot())
		}
	}
	text := c.expression("using")
	var using []*query
	if c.accept("using") {
		using = c.expressions()
	}
	return func(f *frame, name string) (string, error) {
		sql, params, err := dynamicParts(f, text, using)
		if err != nil {
			return "", err
		}
		q, err := routine.Parse(sql)
		if err != nil {
			return "", err
		}
		return f.host.Open(builtin.Cursor{Name: name, Text: sql, Scrolls: scrolls}, q, params)
	}
}

// cursorName returns what a cursor variable holds, which is empty for NULL.
func (f *frame) cursorName(slot int) (string, error) {
	if f.Types[slot] != types.RefCursor.Type {
		return "", pgerr.New(pgerr.DatatypeMismatch, "variable \"%s\" must be of type cursor or refcursor", f.program.variables[slot].name)
	}
	if f.Values[slot].IsNull() {
		return "", nil
	}
	return f.Values[slot].Str(), nil
}

// openCursor is cursorName for a statement that needs the cursor to be open.
func (f *frame) openCursor(slot int) (string, error) {
	name, err := f.cursorName(slot)
	if err == nil && name == "" {
		err = pgerr.New(pgerr.NullValueNotAllowed, "cursor variable \"%s\" is null", f.program.variables[slot].name)
	}
	return name, err
}

func (f *frame) open(slot int, start opener) error {
	name, err := f.cursorName(slot)
	if err == nil {
		name, err = start(f, name)
	}
	if err == nil {
		f.Values[slot] = types.NewString(name)
	}
	return err
}

func (f *frame) closeCursor(slot int) error {
	name, err := f.openCursor(slot)
	if err == nil {
		node := &pg.Node{Node: &pg.Node_ClosePortalStmt{ClosePortalStmt: &pg.ClosePortalStmt{Portalname: name}}}
		_, err = f.host.Run(&routine.Query{Node: node}, routine.Params{}, nil)
	}
	return err
}

func (c *compiler) cursorStatement() statement {
	switch {
	case c.accept("open"):
		slot := c.variable()
		var start opener
		if v := c.program.variables[slot]; v.cursor != nil {
			start = c.boundOpener(v)
		} else {
			start = c.unboundOpener()
		}
		return plain(func(f *frame) error { return f.open(slot, start) })
	case c.accept("close"):
		slot := c.variable()
		return plain(func(f *frame) error { return f.closeCursor(slot) })
	}
	return c.fetch()
}

// A motion is the direction of a FETCH or MOVE.
type motion struct {
	direction pg.FetchDirection
	count     int64
	computed  *query // takes the place of count
}

var (
	nextRow      = motion{direction: pg.FetchDirection_FETCH_FORWARD, count: 1}
	namedMotions = map[string]motion{
		"next": nextRow, "prior": {direction: pg.FetchDirection_FETCH_BACKWARD, count: 1},
		"first": {direction: pg.FetchDirection_FETCH_ABSOLUTE, count: 1}, "last": {direction: pg.FetchDirection_FETCH_ABSOLUTE, count: -1},
	}
	directions = map[string]pg.FetchDirection{
		"absolute": pg.FetchDirection_FETCH_ABSOLUTE, "relative": pg.FetchDirection_FETCH_RELATIVE,
		"forward": pg.FetchDirection_FETCH_FORWARD, "backward": pg.FetchDirection_FETCH_BACKWARD,
	}
)

// motion takes a direction with its FROM, and reports whether it may pass several rows.
func (c *compiler) motion() (m motion, several bool) {
	if after := c.peek(1).word; after == "into" || after == ";" {
		return nextRow, false
	}
	m, isNamed := namedMotions[c.peek(0).word]
	direction, isDirected := directions[c.peek(0).word]
	if isNamed || isDirected {
		c.at++
	}
	if !isNamed {
		m = motion{direction: cmp.Or(direction, pg.FetchDirection_FETCH_FORWARD), count: 1}
		if c.accept("all") {
			m.count, several = math.MaxInt64, true
		} else if !c.sees("from", "in") {
			m.computed, several = c.expression("from", "in"), m.direction < pg.FetchDirection_FETCH_ABSOLUTE
		}
	}
	if !c.accept("in") {
		c.expect("from")
	}
	return m, several
}

// move moves a cursor, and gives the row that it reaches to targets, if there are any. The query q keeps the type of that row.
func (f *frame) move(slot int, m motion, q *query, targets []target) (int64, error) {
	name, err := f.openCursor(slot)
	if err != nil {
		return 0, err
	}
	if m.computed != nil {
		count, err := m.computed.as(f, types.Int4.Type)
		if err != nil || count.IsNull() {
			return 0, cmp.Or[error](err, pgerr.New(pgerr.NullValueNotAllowed, "relative or absolute cursor position is null"))
		}
		m.count = count.Int()
	}
	fetch := &routine.Query{Node: &pg.Node{Node: &pg.Node_FetchStmt{
		FetchStmt: &pg.FetchStmt{Portalname: name, Direction: m.direction, HowMany: m.count, Ismove: targets == nil},
	}}}
	var reached types.Row
	count, err := f.host.Run(fetch, routine.Params{}, func(row types.Row) error { reached = row.Clone(); return nil })
	if err != nil || targets == nil {
		return count, err
	}
	q.Query = fetch
	return count, assignRow(f, targets, q.rowType(), reached)
}

// fetch takes FETCH or MOVE.
func (c *compiler) fetch() statement {
	moves := c.name() == "move"
	m, several := c.motion()
	slot, q := c.variable(), &query{}
	var targets []target
	if !moves {
		c.expect("into")
		if targets = c.targets(); several {
			fail(pgerr.New(pgerr.FeatureNotSupported, "FETCH statement cannot return multiple rows"))
		}
	}
	return plain(func(f *frame) (err error) {
		f.rowCount, err = f.move(slot, m, q, targets)
		f.setFound(f.rowCount > 0)
		return err
	})
}

func (c *compiler) seesCursorLoop() bool {
	slot := c.lookUp("", c.peek(2).name)
	return c.peek(1).word == "in" && slot >= 0 && c.program.variables[slot].cursor != nil
}

// overCursor drives a FOR that opens a bound cursor, goes through its rows and closes it.
func (c *compiler) overCursor(label string) driver {
	name := c.name()
	c.expect("in")
	slot, q := c.variable(), &query{}
	start := c.boundOpener(c.program.variables[slot])
	targets := []target{{slot: c.declare(label, variable{name: name, isRecord: true})}}
	return func(f *frame, turn func() error) error {
		given := f.Values[slot]
		err := f.open(slot, start)
		for count := int64(1); err == nil && count > 0; {
			if count, err = f.move(slot, nextRow, q, targets); err == nil && count > 0 {
				err = turn()
			}
		}
		if err == nil || errors.Is(err, routine.ErrEnough) {
			err = f.closeCursor(slot)
		}
		f.Values[slot] = given
		return err
	}
}
