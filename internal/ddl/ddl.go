// Package ddl runs the statements that change the schema, and those that maintain tables.
//
// Each locks what it changes, then puts changed copies of catalog objects into
// its transaction, so it commits or rolls back with the rest of it. Expressions
// are checked by the binder, and stored as text.
//
// Start at Run.
package ddl

import (
	"fmt"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/stats"
)

// A Context is what a statement runs in.
type Context struct {
	builtin.Env
	Engine   *engine.Engine
	Txn      *engine.Txn
	Stats    *stats.Cache
	InBlock  bool // other statements share the transaction
	ReadOnly bool

	// Binder returns the session's view of names, with the changes made so far.
	Binder func() binder.Env
	// Write runs an INSERT, and returns how many rows it wrote.
	Write func(statement *pg.Node) (int64, error)
	// SessionsIn counts the sessions connected to a database.
	SessionsIn func(database catalog.ID) int
	// InUse reports whether one of the session's own cursors reads a table.
	InUse func(table catalog.ID) bool
}

// Run runs a statement and returns its command tag.
func Run(c *Context, node *pg.Node) (tag string, _ error) {
	tag, run := c.dispatch(node)
	switch {
	case run == nil:
		return "", pgerr.Unsupported("%s", binder.NodeName(node))
	case c.ReadOnly && node.GetVacuumStmt() == nil:
		return "", pgerr.New(pgerr.ReadOnlySQLTransaction, "cannot execute %s in a read-only transaction", tag)
	}
	return run()
}

// dispatch returns a statement's name and what runs it.
func (c *Context) dispatch(node *pg.Node) (name string, run func() (tag string, err error)) {
	switch n := node.Node.(type) {
	case *pg.Node_CreatedbStmt:
		return command("CREATE DATABASE", c.createDatabase, n.CreatedbStmt)
	case *pg.Node_DropdbStmt:
		return command("DROP DATABASE", c.dropDatabase, n.DropdbStmt)
	case *pg.Node_CreateSchemaStmt:
		return command("CREATE SCHEMA", c.createSchema, n.CreateSchemaStmt)
	case *pg.Node_CreateExtensionStmt:
		return command("CREATE EXTENSION", c.createExtension, n.CreateExtensionStmt)
	case *pg.Node_CreateStmt:
		return command("CREATE TABLE", c.createTable, n.CreateStmt)
	case *pg.Node_CreateTableAsStmt:
		return "CREATE TABLE AS", func() (string, error) { return c.createTableAs(n.CreateTableAsStmt) }
	case *pg.Node_SelectStmt:
		return "SELECT INTO", func() (string, error) { return c.selectInto(n.SelectStmt) }
	case *pg.Node_ViewStmt:
		return command("CREATE VIEW", c.createView, n.ViewStmt)
	case *pg.Node_CreateSeqStmt:
		return command("CREATE SEQUENCE", c.createSequence, n.CreateSeqStmt)
	case *pg.Node_IndexStmt:
		return command("CREATE INDEX", c.createIndex, n.IndexStmt)
	case *pg.Node_DropStmt:
		return command("DROP "+objectWord(n.DropStmt.RemoveType), c.dropObjects, n.DropStmt)
	case *pg.Node_TruncateStmt:
		return command("TRUNCATE TABLE", c.truncate, n.TruncateStmt)
	case *pg.Node_ReindexStmt:
		return command("REINDEX", c.reindex, n.ReindexStmt)
	case *pg.Node_VacuumStmt:
		return command(map[bool]string{true: "VACUUM", false: "ANALYZE"}[n.VacuumStmt.IsVacuumcmd], c.vacuum, n.VacuumStmt)
	}
	return "", nil
}

func command[N any](tag string, run func(N) error, node N) (string, func() (string, error)) {
	return tag, func() (string, error) { return tag, run(node) }
}

func objectWord(t pg.ObjectType) string {
	return strings.ReplaceAll(strings.TrimPrefix(t.String(), "OBJECT_"), "_", " ")
}

func (c *Context) path() catalog.Path { return c.Binder().Path }

// alone refuses a statement that shares its transaction.
func (c *Context) alone(statement string) error {
	if c.InBlock {
		return pgerr.New(pgerr.ActiveSQLTransaction, "%s cannot run inside a transaction block", statement)
	}
	return nil
}

// skipOr returns err, unless IF [NOT] EXISTS turns it into a notice.
func (c *Context) skipOr(skip bool, err *pgerr.Error) error {
	if !skip {
		return err
	}
	notice := pgerr.New(err.Code, "%s, skipping", err.Message)
	if strings.Contains(err.Message, "does not exist") {
		notice.Code = pgerr.SuccessfulCompletion
	}
	c.Session.Notice(notice)
	return nil
}

func (c *Context) notice(format string, args ...any) {
	c.Session.Notice(pgerr.New(pgerr.SuccessfulCompletion, "%s", fmt.Sprintf(format, args...)))
}
