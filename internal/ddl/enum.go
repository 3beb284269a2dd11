package ddl

import (
	"cmp"
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/pgerr"
)

func (c *Context) createEnum(n *pg.CreateEnumStmt) error {
	header, err := c.newType(rangeOf(binder.Names(n.TypeName)))
	if err != nil {
		return err
	}
	enum := &catalog.Enum{Header: header}
	if err := c.claimFor(enum); err != nil {
		return err
	}
	for i, label := range binder.Names(n.Vals) {
		if err := checkLabel(enum, label); err != nil {
			return err
		}
		enum.Labels = append(enum.Labels, catalog.Label{Name: label, Rank: float64(i + 1)})
	}
	c.Txn.Put(enum)
	return nil
}

func findLabel(enum *catalog.Enum, name string) int {
	return slices.IndexFunc(enum.Labels, func(label catalog.Label) bool { return label.Name == name })
}

func checkLabel(enum *catalog.Enum, name string) error {
	if len(name) > maxNameLength {
		return pgerr.New(pgerr.InvalidName, "invalid enum label \"%s\"", name).WithDetail("Labels must be %d bytes or less.", maxNameLength)
	}
	if findLabel(enum, name) >= 0 {
		return pgerr.New(pgerr.DuplicateObject, "enum label \"%s\" already exists", name)
	}
	return nil
}

func (c *Context) alterEnum(n *pg.AlterEnumStmt) error {
	mode := engine.ShareUpdateExclusive
	if n.OldVal != "" {
		mode = engine.AccessExclusive
	}
	object, err := c.resolve("type", pg.MakeListNode(n.TypeName), mode, false)
	if err != nil {
		return err
	}
	if _, ok := object.(*catalog.Enum); !ok {
		return pgerr.New(pgerr.WrongObjectType, "%s is not an enum", object.Head().Name)
	}
	enum, existing := catalog.Copy(object.(*catalog.Enum)), cmp.Or(n.OldVal, n.NewValNeighbor)
	if err := checkLabel(enum, n.NewVal); err != nil {
		return c.skipOr(n.SkipIfNewValExists && pgerr.Is(err, pgerr.DuplicateObject), pgerr.From(err))
	}
	position := findLabel(enum, existing)
	switch {
	case existing == "":
		position = len(enum.Labels)
	case position < 0:
		return pgerr.New(pgerr.InvalidParameterValue, "\"%s\" is not an existing enum label", existing)
	case n.OldVal != "":
		enum.Labels[position].Name = n.NewVal
		return c.putRenamed(enum)
	case n.NewValIsAfter:
		position++
	}
	rank, err := rankAt(enum.Labels, position)
	if err == nil {
		enum.Labels = slices.Insert(enum.Labels, position, catalog.Label{Name: n.NewVal, Rank: rank})
		c.Txn.Put(enum)
	}
	return err
}

// rankAt returns the rank for a label that is inserted at a position.
func rankAt(labels []catalog.Label, position int) (float64, error) {
	switch {
	case len(labels) == 0:
		return 1, nil
	case position == 0:
		return labels[0].Rank - 1, nil
	case position == len(labels):
		return labels[position-1].Rank + 1, nil
	}
	below, above := labels[position-1].Rank, labels[position].Rank
	if rank := (below + above) / 2; below < rank && rank < above {
		return rank, nil
	}
	return 0, pgerr.New(pgerr.ProgramLimitExceeded, "there is no room for another label between \"%s\" and \"%s\"", labels[position-1].Name, labels[position].Name)
}
