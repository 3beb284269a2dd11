package ddl

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// tempSchema returns the session's temporary schema, which it makes if need be.
func (c *Context) tempSchema() catalog.ID {
	path := c.path()
	schema := path.Named(path.Temp)
	if schema == nil {
		schema = &catalog.Schema{Header: catalog.Header{ID: c.Txn.NewID(), Parent: path.DatabaseID, Name: path.Temp}, Temporary: true}
		c.Txn.Put(schema)
	}
	return schema.ID
}

func (c *Context) isTemporary(object catalog.Object) bool {
	return c.Txn.Catalog().SchemaOf(object).Temporary
}

// setOnCommit records the ON COMMIT clause of a new table.
func (c *Context) setOnCommit(table *catalog.Table, action pg.OnCommitAction) error {
	if action > pg.OnCommitAction_ONCOMMIT_NOOP && !c.isTemporary(table) {
		return pgerr.New(pgerr.InvalidTableDefinition, "ON COMMIT can only be used on temporary tables")
	}
	table.OnCommit = map[pg.OnCommitAction]catalog.OnCommit{
		pg.OnCommitAction_ONCOMMIT_DELETE_ROWS: catalog.DeleteRows, pg.OnCommitAction_ONCOMMIT_DROP: catalog.DropTable,
	}[action]
	return nil
}

// EndTransaction does what ON COMMIT asks of the session's temporary tables.
func (c *Context) EndTransaction() (err error) {
	for relation := range c.Txn.Catalog().Relations(c.tempSchema()) {
		switch table := c.Txn.Catalog().Table(relation.Head().ID); {
		case table == nil:
		case table.OnCommit == catalog.DropTable:
			err = c.dropQuietly(table.ID)
		case table.OnCommit == catalog.DeleteRows && c.hasRows(table):
			err = c.empty(table)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// DropTempSchema drops the session's temporary objects.
func (c *Context) DropTempSchema() error {
	if schema := c.path().Named("pg_temp"); schema != nil {
		return c.dropQuietly(schema.ID)
	}
	return nil
}

// DropTempSchemas drops the temporary objects of every session. It is for a server that is starting.
func DropTempSchemas(txn *engine.Txn) error {
	c := &Context{Env: *builtin.Detached(), Txn: txn, InUse: func(catalog.ID) bool { return false }}
	for object := range txn.Catalog().Objects() {
		if schema, ok := object.(*catalog.Schema); ok && schema.Temporary {
			if err := c.dropQuietly(schema.ID); err != nil {
				return err
			}
		}
	}
	return nil
}
