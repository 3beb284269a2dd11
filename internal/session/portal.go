package session

import (
	"bytes"
	"strconv"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/plan"
	"github.com/cgsql/cgsql/internal/types"
)

// A Portal is a statement with its parameters, and its place in its rows.
type Portal struct {
	Results []plan.Result // nil if it returns no rows
	// Formats holds the protocol's format codes: none for all text, one for all columns, or one for each.
	Formats []int16

	prepared *Prepared
	params   types.Row
	number   int // among those of its transaction
	started  bool
	rows     rowSource

	command   string // its tag, or the start of it
	count     int64  // of rows changed, or sent by the last Execute
	showCount bool
	countSent bool

	cursor   *cursor        // set once it is used as one
	declared builtin.Cursor // set if DECLARE made it
	hold     bool           // it is a cursor WITH HOLD
	held     bool           // and its transaction has committed
}

// IsBinary reports whether a column is sent in its binary format.
func (p *Portal) IsBinary(column int) bool { return isBinary(p.Formats, column) }

func isBinary(formats []int16, position int) bool {
	return len(formats) > 0 && formats[min(position, len(formats)-1)] == 1
}

func (p *Portal) tag() string {
	switch {
	case !p.showCount:
		return p.command
	case p.command == "INSERT":
		return "INSERT 0 " + strconv.FormatInt(p.count, 10)
	}
	return p.command + " " + strconv.FormatInt(p.count, 10)
}

func (p *Portal) close() {
	if p.rows != nil {
		p.rows.close()
		p.rows = nil
	}
}

// A Binding is the content of a Bind message. The session copies what it keeps.
type Binding struct {
	Portal, Statement           string
	Params                      [][]byte
	ParamFormats, ResultFormats []int16
}

// Bind makes a portal.
func (s *Session) Bind(b Binding) error {
	return s.guard("", func() error {
		prepared, err := s.Statement(b.Statement)
		if err != nil {
			return err
		}
		if err := b.check(prepared); err != nil {
			return err
		}
		if err := s.admit(prepared.node); err != nil {
			return err
		}
		p := &Portal{prepared: prepared, Results: prepared.Results, Formats: append([]int16(nil), b.ResultFormats...)}
		if p.params, err = s.decodeParams(b, prepared.Params); err != nil {
			return err
		}
		if prepared.cached == nil { // what FETCH or EXECUTE refers to may have changed
			p.Results = s.commandResults(prepared.node)
		}
		if b.Portal == "" {
			s.ClosePortal("")
		}
		return s.addPortal(b.Portal, p)
	})
}

func (b Binding) check(prepared *Prepared) error {
	switch {
	case len(b.Params) != len(prepared.Params):
		return pgerr.New(pgerr.ProtocolViolation, "bind message supplies %d parameters, but prepared statement \"%s\" requires %d",
			len(b.Params), b.Statement, len(prepared.Params))
	case len(b.ParamFormats) > 1 && len(b.ParamFormats) != len(b.Params):
		return pgerr.New(pgerr.ProtocolViolation, "bind message has %d parameter formats but %d parameters", len(b.ParamFormats), len(b.Params))
	case len(b.ResultFormats) > 1 && prepared.Results != nil && len(b.ResultFormats) != len(prepared.Results):
		return pgerr.New(pgerr.ProtocolViolation, "bind message has %d result formats but query has %d columns", len(b.ResultFormats), len(prepared.Results))
	}
	for _, formats := range [...][]int16{b.ParamFormats, b.ResultFormats} {
		for _, format := range formats {
			if format != 0 && format != 1 {
				return pgerr.New(pgerr.InvalidParameterValue, "unsupported format code: %d", format)
			}
		}
	}
	return nil
}

func (s *Session) decodeParams(b Binding, paramTypes []*types.Type) (_ types.Row, err error) {
	values := make(types.Row, len(b.Params))
	for i, data := range b.Params {
		if paramTypes[i].OID >= uint32(catalog.FirstUserID) {
			paramTypes[i] = s.path().Current(paramTypes[i])
		}
		data, err = s.Charset().DecodeField(paramTypes[i], data, isBinary(b.ParamFormats, i))
		switch {
		case data == nil || err != nil:
		case isBinary(b.ParamFormats, i):
			values[i], err = paramTypes[i].ParseBinary(bytes.Clone(data))
		default:
			text := string(data)
			if err = types.CheckEncoding(text); err == nil {
				values[i], err = paramTypes[i].Parse(&s.format, text)
			}
		}
		if err != nil {
			failure := pgerr.From(err)
			failure.Where = "portal parameter $" + strconv.Itoa(i+1)
			return nil, failure
		}
	}
	return values, nil
}

// Charset returns the encoding of the client's text.
func (s *Session) Charset() *types.Charset { return s.settings.current.Charset }

func (s *Session) addPortal(name string, p *Portal) error {
	if s.portals[name] != nil {
		return pgerr.New(pgerr.DuplicateCursor, "cursor \"%s\" already exists", name)
	}
	s.txn.portals++
	p.number, s.portals[name] = s.txn.portals, p
	return nil
}

// Portal returns the portal or cursor with that name.
func (s *Session) Portal(name string) (*Portal, error) {
	if p := s.portals[name]; p != nil {
		return p, nil
	}
	return nil, pgerr.New(pgerr.InvalidCursorName, "cursor \"%s\" does not exist", name)
}

// ClosePortal closes a portal, if there is one with that name.
func (s *Session) ClosePortal(name string) {
	if p := s.portals[name]; p != nil {
		delete(s.portals, name)
		p.close()
	}
}

func (s *Session) closePortals(which func(*Portal) bool) {
	for name, p := range s.portals {
		if which(p) {
			s.ClosePortal(name)
		}
	}
}

// Execute sends a portal's next rows, or all if limit is 0. It reports whether
// it stopped at the limit; otherwise it has sent the statement's completion too.
func (s *Session) Execute(name string, limit int64) (suspended bool, _ error) {
	p, err := s.Portal(name)
	if err != nil {
		s.abort()
		return false, err
	}
	s.markActive(p.prepared.source)
	err = s.guard(p.prepared.source, func() (err error) {
		if err = s.admit(p.prepared.node); err != nil {
			return err
		}
		if err = s.start(p); err != nil {
			return err
		}
		if suspended, err = s.send(p, limit); !suspended && err == nil {
			s.client.Complete(p.tag())
		}
		return err
	})
	s.markDone(err)
	return suspended, err
}

// start runs a portal's statement as far as its first row, the first time that it is called.
func (s *Session) start(p *Portal) error {
	if p.started || p.prepared.node == nil {
		return nil
	}
	if p.started = true; !binder.CanBind(p.prepared.node) || p.prepared.addsSystems {
		return s.runCommand(p)
	}
	return s.startPlan(p, p.prepared, p.params)
}

// startPlan starts a planned statement in p. One that writes runs to its end, however few rows are taken.
func (s *Session) startPlan(p *Portal, prepared *Prepared, params types.Row) error {
	cached, err := s.planOf(prepared)
	if err != nil {
		return err
	}
	p.Results = cached.statement.Results // an enum may have other labels by now
	e, err := s.execute(cached, params)
	if err != nil {
		return err
	}
	p.command, p.showCount, p.countSent = cached.statement.Command, cached.statement.Command != "CALL", cached.statement.Command == "SELECT"
	if cached.statement.Changes {
		p.rows, p.count, err = s.finish(e)
	} else {
		p.rows = e
	}
	return err
}

func (s *Session) send(p *Portal, limit int64) (suspended bool, _ error) {
	var sent int64
	for p.rows != nil {
		if limit > 0 && sent == limit {
			return true, nil
		}
		row, err := p.rows.next()
		if err != nil {
			return false, err
		}
		if row == nil {
			if p.cursor == nil {
				p.close()
			}
			break
		}
		if err := s.client.Row(p, &s.format, row); err != nil {
			return false, err
		}
		sent++
	}
	if p.countSent {
		p.count = sent
	}
	return false, nil
}
