package session

import (
	"fmt"
	"math"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// The bits of a DeclareCursorStmt's Options.
const (
	cursorBinary = 1 << iota
	cursorScroll
	_ // NO SCROLL
	_ // INSENSITIVE
	_ // ASENSITIVE
	cursorHold
)

// A cursor moves through a source's rows. One that can scroll keeps those that it has passed.
type cursor struct {
	s      *Session
	source rowSource
	scroll bool
	seen   rowList
	// position is that of the current row, from 1. It is 0 before the first, and read+1 after the last.
	position, read int64
	ended          bool
	current        types.Row
	// A row has width columns, and then the ID of a row of each of positions.
	width     int
	positions []catalog.ID
	busy      bool // it is computing a row, which may call a function
}

// moveTo goes to a row, or as near as there is one, and returns it or nil.
func (c *cursor) moveTo(position int64) (types.Row, error) {
	if position < c.position && !c.scroll {
		return nil, pgerr.New(pgerr.ObjectNotInPrerequisiteState, "cursor can only scan forward").
			WithHint("Declare it with SCROLL option to enable backward scan.")
	}
	for c.read < position && !c.ended {
		c.busy = true
		row, err := c.source.next()
		c.busy = false
		if c.ended = row == nil; err == nil && !c.ended {
			c.read, c.current = c.read+1, append(c.current[:0], row...)
			if c.scroll {
				err = c.s.keep(&c.seen, row)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	c.position = max(0, min(position, c.read+1))
	if row := c.row(); row != nil {
		return row[:c.width], nil
	}
	return nil, nil
}

// row returns the whole of the row that the cursor is on, or nil.
func (c *cursor) row() types.Row {
	switch {
	case c.position == 0 || c.position > c.read:
		return nil
	case c.scroll:
		return c.seen.rows[c.position-1]
	}
	return c.current
}

func (s *services) CursorRow(name string, table catalog.ID) (types.Value, error) {
	p, err := (*Session)(s).Portal(name)
	if err != nil {
		return types.Null, err
	}
	c := p.cursor
	switch {
	case c == nil || p.held || !slices.Contains(c.positions, table):
		return types.Null, pgerr.New(pgerr.InvalidCursorState, "cursor \"%s\" is not a simply updatable scan of table \"%s\"", name, s.Path().Table(table).Name)
	case c.row() == nil:
		return types.Null, pgerr.New(pgerr.InvalidCursorState, "cursor \"%s\" is not positioned on a row", name)
	}
	return c.row()[c.width+slices.Index(c.positions, table)], nil
}

func (c *cursor) next() (types.Row, error) { return c.moveTo(c.position + 1) }
func (c *cursor) close()                   { c.source.close() }

func (s *Session) declare(n *pg.DeclareCursorStmt, outer *Portal) error {
	if n.Options&cursorHold == 0 && !s.inBlock() {
		return errNeedsBlock("DECLARE CURSOR")
	}
	prepared, err := s.prepare(parser.Statement{Node: n.Query}, binder.Env{Params: outer.prepared.Params, Variables: outer.prepared.variables})
	if err != nil {
		return err
	}
	if prepared.cached == nil || prepared.cached.statement.Changes {
		return pgerr.New(pgerr.FeatureNotSupported, "DECLARE CURSOR must not contain INTO or data-modifying statements")
	}
	prepared.cached = nil // it was not bound for a cursor
	prepared.isCursor, prepared.streamRows, prepared.variables = true, s.settings.current.CursorRows, outer.prepared.variables
	p := &Portal{prepared: prepared, params: outer.params, Results: prepared.Results, hold: n.Options&cursorHold != 0}
	p.declared = builtin.Cursor{
		Name: n.Portalname, Text: outer.prepared.source, Created: s.statementStart,
		Holds: p.hold, Binary: n.Options&cursorBinary != 0, Scrolls: n.Options&cursorScroll != 0,
	}
	if p.declared.Binary {
		p.Formats = []int16{1}
	}
	if err := s.addPortal(n.Portalname, p); err != nil {
		return err
	}
	defer s.outliveCaller()()
	_, err = s.cursorOf(p, p.declared.Scrolls)
	return err
}

// outliveCaller gives the statements that start meanwhile their own snapshots, which a stable function's would borrow.
func (s *Session) outliveCaller() (undo func()) {
	running := s.running
	s.running = nil
	return func() { s.running = running }
}

func (n *nested) Open(cursor builtin.Cursor, q *routine.Query, params routine.Params) (string, error) {
	s := (*Session)(n)
	if q.Node.GetSelectStmt() == nil || !binder.CanBind(q.Node) {
		return "", pgerr.Unsupported("a cursor over a statement that is not a query")
	}
	for cursor.Name == "" {
		s.unnamedCursors++
		if name := fmt.Sprintf("<unnamed portal %d>", s.unnamedCursors); s.portals[name] == nil {
			cursor.Name = name
		}
	}
	cursor.Created = s.statementStart
	q.Bind = func(env binder.Env) (*plan.Statement, error) { return binder.BindCursor(env, q.Node) }
	p := &Portal{params: params.Values, declared: cursor, started: true, command: "SELECT", showCount: true, countSent: true}
	defer s.outliveCaller()()
	if err := n.start(q, params.Types, p); err != nil {
		return "", err
	}
	p.Results = q.Results
	if err := s.addPortal(cursor.Name, p); err != nil {
		p.close()
		return "", err
	}
	_, err := s.cursorOf(p, cursor.Scrolls)
	return cursor.Name, err
}

// checkIdle keeps a function from moving or closing the portal that is calling it.
func (s *Session) checkIdle(name string) error {
	if p := s.portals[name]; name == "" || p != nil && (p.cursor == nil && p.started || p.cursor != nil && p.cursor.busy) {
		return pgerr.New(pgerr.InvalidCursorState, "a function cannot use or close the active portal \"%s\"", name)
	}
	return nil
}

// cursorOf starts a portal, and makes a cursor of it if it is not one yet.
func (s *Session) cursorOf(p *Portal, scroll bool) (*cursor, error) {
	if err := s.start(p); err != nil {
		return nil, err
	}
	if p.cursor == nil {
		if p.rows == nil {
			p.rows = &rowList{}
		}
		p.cursor = &cursor{s: s, source: p.rows, scroll: scroll, current: types.Row{}, width: len(p.Results)}
		if e, ok := p.rows.(*execution); ok {
			p.cursor.positions = e.plan.statement.Positions
		}
		p.rows = p.cursor
	}
	return p.cursor, nil
}

// holdCursors reads the rest of each cursor that is to outlive the transaction, and closes the others.
func (s *Session) holdCursors() error {
	for _, p := range s.portals {
		if !p.hold || p.held {
			continue
		}
		var err error
		if c := p.cursor; c.ended {
			c.source.close()
		} else if c.source, err = s.detach(c.source); err != nil {
			return err
		}
		p.held = true
	}
	s.closePortals(func(p *Portal) bool { return !p.held })
	return nil
}

// detach closes a source, and returns its remaining rows, which no longer need the transaction.
func (s *Session) detach(source rowSource) (rowSource, error) {
	defer source.close()
	rest := &rowList{}
	return rest, each(source, func(row types.Row) error { return s.keep(rest, row) })
}

// A fetch is the rows of one FETCH: from the row first, count steps in one direction.
type fetch struct {
	cursor             *cursor
	first, step, count int64
}

func (f *fetch) next() (types.Row, error) {
	if f.count == 0 {
		return nil, nil
	}
	row, err := f.cursor.moveTo(f.first)
	f.first, f.count = f.first+f.step, f.count-1
	return row, err
}

func (f *fetch) close() {}

func (c *cursor) plan(direction pg.FetchDirection, n int64) (*fetch, error) {
	const far = math.MaxInt64 / 4
	n = max(-far, min(n, far))
	switch {
	case direction == pg.FetchDirection_FETCH_ABSOLUTE && n < 0:
		_, err := c.moveTo(far)
		return &fetch{c, c.read + 1 + n, 0, 1}, err
	case direction == pg.FetchDirection_FETCH_ABSOLUTE:
		return &fetch{c, n, 0, 1}, nil
	case direction == pg.FetchDirection_FETCH_RELATIVE || n == 0:
		return &fetch{c, c.position + n, 0, 1}, nil
	case (direction == pg.FetchDirection_FETCH_BACKWARD) == (n > 0):
		return &fetch{c, c.position - 1, -1, max(n, -n)}, nil
	}
	return &fetch{c, c.position + 1, 1, max(n, -n)}, nil
}

func (s *Session) fetch(p *Portal, n *pg.FetchStmt) error {
	target, err := s.Portal(n.Portalname)
	if err != nil {
		return err
	}
	if target.prepared.node.GetFetchStmt() != nil {
		return pgerr.New(pgerr.InvalidCursorState, "cannot fetch from a portal that is itself a FETCH")
	}
	c, err := s.cursorOf(target, false)
	if err != nil {
		return err
	}
	rows, err := c.plan(n.Direction, n.HowMany)
	if err != nil {
		return err
	}
	if p.showCount = true; n.Ismove {
		p.command = "MOVE"
		return each(rows, func(types.Row) error { p.count++; return nil })
	}
	if p.number == 0 { // in a simple query the cursor says what its format is
		p.Formats = target.Formats
	}
	p.command, p.countSent, p.rows = "FETCH", true, rows
	return nil
}

func (s *Session) closeCursor(name string) (tag string, err error) {
	if name == "" {
		s.closePortals(func(*Portal) bool { return true })
		return "CLOSE CURSOR ALL", nil
	}
	_, err = s.Portal(name)
	s.ClosePortal(name)
	return "CLOSE CURSOR", err
}
