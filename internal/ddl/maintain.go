package ddl

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
)

func (c *Context) truncate(n *pg.TruncateStmt) error {
	for _, name := range n.Relations {
		table, err := c.lockStored(name.GetRangeVar(), engine.AccessExclusive)
		if err == nil {
			err = c.lockForRemoval(table)
		}
		if err != nil {
			return err
		}
		emptied := *table
		emptied.Storage = c.Txn.NewID()
		c.Txn.Put(&emptied)
		if err := c.rebuildAll(table); err != nil {
			return err
		}
		if n.RestartSeqs {
			if err := c.restartSequences(table); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Context) restartSequences(table *catalog.Table) error {
	for object := range c.Txn.Catalog().Relations(table.Parent) {
		if s, ok := object.(*catalog.Sequence); ok && s.OwnerTable == table.ID {
			if err := c.Txn.SetValue(s, s.Start, false); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Context) rebuildAll(table *catalog.Table) error {
	for index := range c.Txn.Catalog().Indexes(table.ID) {
		if err := c.rebuild(index); err != nil {
			return err
		}
	}
	return nil
}

func (c *Context) reindex(n *pg.ReindexStmt) error {
	switch n.Kind {
	case pg.ReindexObjectType_REINDEX_OBJECT_TABLE:
		table, err := c.lockStored(n.Relation, engine.ShareRowExclusive)
		if err != nil {
			return err
		}
		return c.rebuildAll(table)
	case pg.ReindexObjectType_REINDEX_OBJECT_INDEX:
		if _, err := c.lockRelation(n.Relation, engine.ShareRowExclusive, engine.Block); err != nil {
			return err
		}
		object, err := c.path().Lookup(n.Relation.Schemaname, n.Relation.Relname)
		if err != nil {
			return err
		}
		if index, ok := object.(*catalog.Index); ok {
			return c.rebuild(index)
		}
		return errWrongKind(n.Relation.Relname, "index")
	}
	return pgerr.Unsupported("REINDEX of a whole schema or database")
}

// vacuum is VACUUM and ANALYZE. Their options only say how hard PostgreSQL works.
func (c *Context) vacuum(n *pg.VacuumStmt) error {
	if n.IsVacuumcmd {
		if err := c.alone("VACUUM"); err != nil {
			return err
		}
	}
	var names []*pg.RangeVar
	for _, relation := range n.Rels {
		names = append(names, relation.GetVacuumRelation().Relation)
	}
	if len(names) == 0 {
		names = c.allTables()
	}
	for _, name := range names {
		table, err := c.LockTable(name, engine.ShareUpdateExclusive, engine.Block)
		if err != nil {
			return err
		}
		if c.Stats.Forget(table); n.IsVacuumcmd && !table.IsView() {
			if err := c.Engine.Vacuum(c.Context, table); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c *Context) allTables() (names []*pg.RangeVar) {
	path := c.path()
	for _, schema := range slices.Collect(path.Schemas(path.DatabaseID)) {
		for relation := range path.Relations(schema.ID) {
			if kindOf(relation) == "table" {
				names = append(names, &pg.RangeVar{Schemaname: schema.Name, Relname: relation.Head().Name})
			}
		}
	}
	return names
}
