package ddl

import (
	"fmt"
	"math"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

func (c *Context) createSequence(n *pg.CreateSeqStmt) error {
	header, err := c.newRelation(n.Sequence, n.IfNotExists)
	if header.ID == 0 {
		return err
	}
	return c.putSequence(&catalog.Sequence{Header: header, TypeOID: types.Int8.OID}, n.Options)
}

// giveSequence makes a serial or identity column draw from a sequence of its own.
func (c *Context) giveSequence(table *catalog.Table, column *catalog.Column, options []*pg.Node) error {
	header, err := c.claim(table.Parent, c.relationName(table, []string{column.Name}, "seq"), false)
	if err != nil {
		return err
	}
	// The default names the sequence by its OID, which no rename and no search path can change.
	column.NotNull, column.Default = true, fmt.Sprintf("nextval('%d'::regclass)", header.ID)
	return c.putSequence(&catalog.Sequence{Header: header, TypeOID: column.TypeOID, OwnerTable: table.ID, OwnerColumn: column.ID}, options)
}

func (c *Context) putSequence(s *catalog.Sequence, options []*pg.Node) error {
	numbers := map[string]int64{}
	for _, node := range options {
		switch option := node.GetDefElem(); option.Defname {
		case "as":
			t, _, err := binder.ResolveType(c.Binder(), option.Arg.GetTypeName())
			if err != nil {
				return err
			}
			s.TypeOID = t.OID
		case "cycle":
			s.Cycle = option.Arg.GetBoolean().GetBoolval()
		case "start", "increment", "minvalue", "maxvalue", "cache":
			if option.Arg == nil { // NO MINVALUE
				continue
			}
			number, err := types.Int8.Parse(nil, parser.OptionText(option))
			if err != nil {
				return err
			}
			numbers[option.Defname] = number.Int()
		default:
			return pgerr.Unsupported("the sequence option %s", option.Defname).At(option.Location)
		}
	}
	if err := setRange(s, numbers); err != nil {
		return err
	}
	c.Txn.Put(s)
	return nil
}

func setRange(s *catalog.Sequence, numbers map[string]int64) error {
	t := types.ByOID(s.TypeOID)
	if t.Family != types.Int8.Type {
		return pgerr.New(pgerr.InvalidParameterValue, "sequence type must be smallint, integer, or bigint")
	}
	or := func(name string, otherwise int64) int64 {
		if given, ok := numbers[name]; ok {
			return given
		}
		return otherwise
	}
	greatest := int64(math.MaxInt64) >> (64 - 8*t.Len)
	if s.Increment = or("increment", 1); s.Increment > 0 {
		s.Min, s.Max = or("minvalue", 1), or("maxvalue", greatest)
		s.Start = or("start", s.Min)
	} else {
		s.Min, s.Max = or("minvalue", ^greatest), or("maxvalue", -1)
		s.Start = or("start", s.Max)
	}
	switch {
	case s.Increment == 0:
		return pgerr.New(pgerr.InvalidParameterValue, "INCREMENT must not be zero")
	case s.Min < ^greatest || s.Max > greatest:
		return pgerr.New(pgerr.InvalidParameterValue, "MINVALUE or MAXVALUE is out of range for sequence data type %s", t)
	case s.Min >= s.Max:
		return pgerr.New(pgerr.InvalidParameterValue, "MINVALUE (%d) must be less than MAXVALUE (%d)", s.Min, s.Max)
	case s.Start < s.Min || s.Start > s.Max:
		return pgerr.New(pgerr.InvalidParameterValue, "START value (%d) must lie between MINVALUE (%d) and MAXVALUE (%d)", s.Start, s.Min, s.Max)
	}
	return nil
}
