package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/trigger"
)

func (c *Context) truncate(n *pg.TruncateStmt) error {
	var tables []catalog.ID
	for _, name := range n.Relations {
		table, err := c.lockTable(name.GetRangeVar(), engine.AccessExclusive, c.has(catalog.MayTruncate))
		if err != nil {
			return err
		}
		tables = append(tables, table.ID)
	}
	for i := 0; i < len(tables); i++ {
		if err := c.lockForRemoval(c.Txn.Catalog().Table(tables[i])); err != nil {
			return err
		}
		schema := c.Txn.Catalog()
		for key := range schema.Referrers(tables[i]) {
			if slices.Contains(tables, key.Parent) {
				continue
			}
			from, to := schema.Table(key.Parent).Name, schema.Table(key.Target).Name
			if !cascades(n.Behavior) {
				return pgerr.New(pgerr.FeatureNotSupported, "cannot truncate a table referenced in a foreign key constraint").
					WithDetail("Table \"%s\" references \"%s\".", from, to).WithHint("Truncate table \"%s\" at the same time, or use TRUNCATE ... CASCADE.", from)
			}
			if err := c.has(catalog.MayTruncate)(schema.Table(key.Parent)); err != nil {
				return err
			}
			c.notice("truncate cascades to table \"%s\"", from)
			tables = append(tables, key.Parent)
		}
	}
	if err := trigger.FireOnTruncate(c.Host, tables, true); err != nil {
		return err
	}
	for _, id := range tables {
		table := c.Txn.Catalog().Table(id)
		if table == nil { // a trigger has dropped it
			continue
		}
		err := c.empty(table)
		if err == nil && n.RestartSeqs {
			err = c.restartSequences(table)
		}
		if err != nil {
			return err
		}
	}
	return trigger.FireOnTruncate(c.Host, tables, false)
}

// empty gives a table and its indexes new storage.
func (c *Context) empty(table *catalog.Table) error {
	table = catalog.Copy(table)
	table.Storage = c.Txn.NewID()
	c.Txn.Put(table)
	return c.rebuildAll(table)
}

func (c *Context) restartSequences(table *catalog.Table) error {
	for object := range c.Txn.Catalog().Relations(table.Parent) {
		if s, ok := object.(*catalog.Sequence); ok && s.OwnerTable == table.ID {
			if err := c.owns(s); err != nil {
				return err
			}
			if err := c.restart(s, s.Start); err != nil {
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
	concurrent := slices.ContainsFunc(n.Params, func(option *pg.Node) bool { return option.GetDefElem().Defname == "concurrently" })
	mode, err := c.buildLock("REINDEX", concurrent, engine.ShareRowExclusive)
	if err != nil {
		return err
	}
	switch n.Kind {
	case pg.ReindexObjectType_REINDEX_OBJECT_TABLE:
		table, err := c.lockStored(n.Relation, mode, c.owns)
		if err != nil {
			return err
		}
		return c.rebuildAll(table)
	case pg.ReindexObjectType_REINDEX_OBJECT_INDEX:
		if _, err := c.lockRelation(n.Relation, mode, engine.Block, c.owns); err != nil {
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
	case pg.ReindexObjectType_REINDEX_OBJECT_SCHEMA:
		return c.reindexAll("schema", n.Name, mode)
	case pg.ReindexObjectType_REINDEX_OBJECT_DATABASE:
		if current := c.database().Head().Name; n.Name != "" && n.Name != current {
			return pgerr.New(pgerr.FeatureNotSupported, "can only reindex the currently open database")
		}
		return c.reindexAll("database", c.database().Head().Name, mode)
	}
	return pgerr.Unsupported("REINDEX SYSTEM")
}

// reindexAll rebuilds every index of a schema or database.
func (c *Context) reindexAll(kind, name string, mode engine.LockMode) error {
	_, err := c.resolve(kind, pg.MakeStrNode(name), engine.AccessShare, false)
	if err = cmp.Or(c.Alone("REINDEX "+strings.ToUpper(kind)), err); err != nil {
		return err
	}
	for _, found := range c.allTables() {
		if kind == "schema" && found.Schemaname != name {
			continue
		}
		table, err := c.lockStored(found, mode, c.mayMaintain)
		if err == nil {
			err = c.rebuildAll(table)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// vacuum is VACUUM and ANALYZE. Their options only say how hard PostgreSQL works.
func (c *Context) vacuum(n *pg.VacuumStmt) error {
	if n.IsVacuumcmd {
		if err := c.Alone("VACUUM"); err != nil {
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
	for i, name := range names {
		table, err := c.lockTableOrView(name, engine.ShareUpdateExclusive, engine.Block, c.mayMaintain)
		if pgerr.Is(err, pgerr.InsufficientPrivilege) {
			c.Session.Warn(pgerr.New(pgerr.Warning, "permission denied to maintain \"%s\", skipping it", name.Relname))
			continue
		}
		if err == nil && len(n.Rels) > 0 {
			err = checkAnalyzed(table, n.Rels[i].GetVacuumRelation().VaCols)
		}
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

// checkAnalyzed refuses a column that the table lacks. Every column is sampled afresh, named or not.
func checkAnalyzed(table *catalog.Table, columns []*pg.Node) error {
	for _, column := range columns {
		if name := column.GetString_().GetSval(); table.Find(name) < 0 {
			return errNoColumnOf(table, name)
		}
	}
	return nil
}

// mayMaintain lets the owner of the database maintain its tables, too.
func (c *Context) mayMaintain(table catalog.Object) error {
	if c.owns(c.database()) == nil {
		return nil
	}
	return c.owns(table)
}

func (c *Context) allTables() (names []*pg.RangeVar) {
	path := c.path()
	for _, schema := range slices.Collect(path.Schemas(path.DatabaseID)) {
		for relation := range path.Relations(schema.ID) {
			if table, ok := relation.(*catalog.Table); ok && !table.IsView() && (!schema.Temporary || schema.Name == path.Temp) {
				names = append(names, &pg.RangeVar{Schemaname: schema.Name, Relname: relation.Head().Name})
			}
		}
	}
	return names
}
