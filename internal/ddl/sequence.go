package ddl

import (
	"fmt"
	"maps"
	"math"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

func (c *Context) createSequence(n *pg.CreateSeqStmt) error {
	header, err := c.newRelation(catalog.SequenceClass, n.Sequence, n.IfNotExists)
	if header.ID == 0 {
		return err
	}
	return c.putSequence(&catalog.Sequence{Header: header, TypeOID: types.Int8.OID}, n.Options)
}

func (c *Context) alterSequence(n *pg.AlterSeqStmt) error {
	object, err := c.resolve("sequence", nodeOf(n.Sequence), engine.ShareRowExclusive, n.MissingOk)
	if object == nil {
		return err
	}
	return c.putSequence(catalog.Copy(object.(*catalog.Sequence)), n.Options)
}

// giveSequence makes a serial or identity column draw from a sequence of its own. It starts from s, which may be zero.
func (c *Context) giveSequence(table *catalog.Table, column *catalog.Column, s catalog.Sequence, options []*pg.Node) (err error) {
	name := c.relationName(table, []string{column.Name}, "seq")
	options = slices.DeleteFunc(slices.Clone(options), func(node *pg.Node) bool {
		option := node.GetDefElem()
		if option.Defname == "sequence_name" {
			name = rangeOf(namesOf(option.Arg)).Relname
		}
		return option.Defname == "sequence_name"
	})
	if s.Header, err = c.claim(table.Parent, name, false); err != nil {
		return err
	}
	s.Header = c.owned(catalog.SequenceClass, s.Header, c.Txn.Catalog().OwnerOf(table))
	s.Storage, s.TypeOID, s.OwnerTable, s.OwnerColumn = 0, column.TypeOID, table.ID, column.ID
	column.NotNull, column.Default = true, fmt.Sprintf("nextval('%d'::regclass)", s.ID)
	return c.putSequence(&s, options)
}

// putSequence applies options to a sequence, whose Increment is 0 if it is new, and stores it.
func (c *Context) putSequence(s *catalog.Sequence, options []*pg.Node) (err error) {
	numbers, restarts := map[string]int64{}, false
	if s.Increment != 0 {
		numbers = map[string]int64{"start": s.Start, "increment": s.Increment, "minvalue": s.Min, "maxvalue": s.Max, "cache": max(s.Cache, 1)}
	}
	for _, node := range options {
		switch option := node.GetDefElem(); option.Defname {
		case "as":
			err = c.retypeSequence(s, option.Arg.GetTypeName(), numbers)
		case "cycle":
			s.Cycle = option.Arg.GetBoolean().GetBoolval()
		case "owned_by":
			err = c.setSequenceOwner(s, namesOf(option.Arg))
		case "start", "increment", "minvalue", "maxvalue", "cache", "restart":
			restarts = restarts || option.Defname == "restart"
			if delete(numbers, option.Defname); option.Arg != nil { // or else NO MINVALUE
				var number types.Value
				number, err = types.Int8.Parse(nil, parser.OptionText(option))
				numbers[option.Defname] = number.Int()
			}
		default:
			err = pgerr.Unsupported("the sequence option %s", option.Defname).At(option.Location)
		}
		if err != nil {
			return err
		}
	}
	if err := setRange(s, numbers); err != nil {
		return err
	}
	value, given := numbers["restart"]
	if !restarts {
		value, _ = c.Txn.LastValue(s)
	} else if !given {
		value = s.Start
	}
	if value < s.Min || value > s.Max {
		return pgerr.New(pgerr.InvalidParameterValue, "RESTART value (%d) must lie between MINVALUE (%d) and MAXVALUE (%d)", value, s.Min, s.Max)
	}
	if restarts {
		return c.restart(s, value)
	}
	c.Txn.Put(s)
	return nil
}

// restart stores a sequence with a new counter, so that a rollback finds the old one.
func (c *Context) restart(s *catalog.Sequence, next int64) error {
	if err := c.Txn.LockTable(c.Context, s.ID, engine.ShareRowExclusive, engine.Block); err != nil {
		return err
	}
	s = catalog.Copy(s)
	s.Storage = c.Txn.NewID()
	c.Txn.Put(s)
	return c.Txn.SetValue(s, next, false)
}

func greatestOf(t *types.Type) int64 { return int64(math.MaxInt64) >> (64 - 8*t.Len) }

// retypeSequence changes a sequence's type. A limit that was the old type's becomes the new one's.
func (c *Context) retypeSequence(s *catalog.Sequence, name *pg.TypeName, numbers map[string]int64) error {
	t, err := binder.ResolveType(c.Binder(), name)
	if err != nil {
		return err
	}
	if greatest := greatestOf(types.ByOID(s.TypeOID)); s.Increment != 0 {
		maps.DeleteFunc(numbers, func(name string, n int64) bool {
			return name == "maxvalue" && n == greatest || name == "minvalue" && n == ^greatest
		})
	}
	s.TypeOID = t.OID()
	return nil
}

func (c *Context) setSequenceOwner(s *catalog.Sequence, names []string) error {
	if old := c.Txn.Catalog().Table(s.OwnerTable); old != nil && isIdentity(old.Column(s.OwnerColumn)) {
		return pgerr.New(pgerr.FeatureNotSupported, "cannot change ownership of identity sequence")
	}
	last := len(names) - 1
	if s.OwnerTable, s.OwnerColumn = 0, 0; last == 0 {
		if names[0] != "none" {
			return pgerr.New(pgerr.SyntaxError, "invalid OWNED BY option").WithHint("Specify OWNED BY table.column or OWNED BY NONE.")
		}
		return nil
	}
	table, err := c.lockTableOrView(rangeOf(names[:last]), engine.AccessShare, engine.Block, anyone)
	switch {
	case err != nil:
		return err
	case c.Txn.Catalog().OwnerOf(table) != c.Txn.Catalog().OwnerOf(s):
		return pgerr.New(pgerr.ObjectNotInPrerequisiteState, "sequence must have same owner as table it is linked to")
	case table.Parent != s.Parent:
		return pgerr.New(pgerr.ObjectNotInPrerequisiteState, "sequence must be in same schema as table it is linked to")
	case table.Find(names[last]) < 0:
		return errNoColumnOf(table, names[last])
	}
	s.OwnerTable, s.OwnerColumn = table.ID, table.Columns[table.Find(names[last])].ID
	return nil
}

func setRange(s *catalog.Sequence, numbers map[string]int64) error {
	t := types.ByOID(s.TypeOID)
	if t == nil || t.Family != types.Int8.Type {
		return pgerr.New(pgerr.InvalidParameterValue, "sequence type must be smallint, integer, or bigint")
	}
	or := func(name string, otherwise int64) int64 {
		if given, ok := numbers[name]; ok {
			return given
		}
		return otherwise
	}
	greatest := greatestOf(t)
	if s.Increment = or("increment", 1); s.Increment > 0 {
		s.Min, s.Max = or("minvalue", 1), or("maxvalue", greatest)
		s.Start = or("start", s.Min)
	} else {
		s.Min, s.Max = or("minvalue", ^greatest), or("maxvalue", -1)
		s.Start = or("start", s.Max)
	}
	switch s.Cache = or("cache", 1); {
	case s.Cache < 1:
		return pgerr.New(pgerr.InvalidParameterValue, "CACHE (%d) must be greater than zero", s.Cache)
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
