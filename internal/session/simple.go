package session

import (
	"slices"

	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/shape"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// maxTemplates bounds the shapes of simple queries that a session remembers.
const maxTemplates = 64

// A template runs every simple query of one shape. See the package shape.
type template struct {
	first    *Prepared // the query that showed the shape to be fit. It is so for as long as that one's plan is current.
	prepared *Prepared // the shape itself, once it has come a second time
}

// Query runs the statements of a simple query, in one transaction unless they say otherwise.
func (s *Session) Query(sql string) (err error) {
	s.markActive(sql)
	delete(s.statements, "")
	s.ClosePortal("")
	text, values, hasShape := shape.Of(sql)
	if t := s.templates[text]; t != nil && (t.first.cached == nil || s.isCurrent(t.first.cached)) {
		err = s.guard(sql, func() error { return s.runTemplate(t, text, values) })
	} else {
		var only *Prepared
		if only, err = s.runText(sql); only != nil && hasShape {
			s.remember(text, only, len(values))
		}
	}
	s.markDone(err)
	return err
}

// runText returns the statement that it has run, if there was just one and that succeeded.
func (s *Session) runText(sql string) (prepared *Prepared, _ error) {
	var statements []parser.Statement
	err := s.guard(sql, func() (err error) {
		statements, err = s.parse(sql)
		return err
	})
	if err == nil && len(statements) == 0 {
		s.client.Complete("")
	}
	s.batchIsOneBlock = len(statements) > 1
	defer func() { s.batchIsOneBlock = false }()
	for i := 0; i < len(statements) && err == nil; i++ {
		err = s.guard(sql, func() (err error) {
			if prepared, err = s.prepare(statements[i], binder.Env{}); err != nil {
				return err
			}
			prepared.source = sql
			return s.runSimple(prepared, nil, i == len(statements)-1)
		})
	}
	if err != nil || len(statements) != 1 {
		return nil, err
	}
	return prepared, nil
}

func (s *Session) remember(text string, p *Prepared, integers int) {
	delete(s.templates, text)
	isBracket := p.node.GetTransactionStmt() != nil && integers == 0
	if !isBracket && (p.cached == nil || !shape.Generalizes(p.node, p.cached.statement, integers)) {
		return
	}
	if s.templates == nil || len(s.templates) == maxTemplates {
		s.templates = map[string]*template{}
	}
	s.templates[text] = &template{first: p}
}

func (s *Session) runTemplate(t *template, text string, values types.Row) error {
	if err := s.admit(t.first.node); err != nil {
		return err
	}
	if t.prepared == nil {
		statements, err := s.parse(text)
		if err != nil {
			return err
		}
		if t.prepared, err = s.prepare(statements[0], binder.Env{Params: slices.Repeat([]*types.Type{types.Int4.Type}, len(values))}); err != nil {
			return err
		}
	}
	return s.runSimple(t.prepared, values, true)
}

func (s *Session) runSimple(prepared *Prepared, params types.Row, last bool) error {
	p := &Portal{prepared: prepared, params: params, Results: prepared.Results}
	defer p.close()
	if err := s.start(p); err != nil {
		return err
	}
	if p.Results != nil {
		s.client.Describe(p)
	}
	if _, err := s.send(p, 0); err != nil {
		return err
	}
	// The client hears that it is done only once it is committed.
	if last && !s.txn.isBlock {
		if err := s.commit(); err != nil {
			return err
		}
	}
	s.client.Complete(p.tag())
	return nil
}
