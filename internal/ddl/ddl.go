// Package ddl runs the statements that change the schema, and those that maintain tables.
//
// Each locks what it changes, then puts changed copies of catalog objects into
// its transaction, so it commits or rolls back with the rest of it. Expressions
// and queries are checked by the binder, and stored as text.
//
// Start at Run. stored.go keeps those texts right when names change, depend.go
// knows what needs what, owner.go who may do what, and alter.go lists the actions of ALTER TABLE.
package ddl

import (
	"fmt"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/internal/stats"
	"github.com/cgsql/cgsql/internal/trigger"
)

// A Context is what a statement runs in.
type Context struct {
	builtin.Env
	Engine   *engine.Engine
	Txn      *engine.Txn
	Stats    *stats.Cache
	InBlock  bool // other statements share the transaction
	ReadOnly bool

	Host       trigger.Host
	Subscriber Subscriber
	// ActAs runs body with the privileges of an object's owner.
	ActAs func(object catalog.Object, body func() error) error
	// Fire runs an event trigger's function for the statement with that tag.
	Fire func(t *catalog.EventTrigger, tag string, dropped []builtin.Dropped) error
	// Params and Variables are for the query of CREATE TABLE AS.
	Params    routine.Params
	Variables binder.Variables
	// SessionsIn counts the sessions connected to a database.
	SessionsIn func(database catalog.ID) int
	// InUse reports whether one of the session's own cursors or running statements uses a table.
	InUse func(table catalog.ID) bool
	// ShowBuild shows other sessions the index that is being filled, or that none is.
	ShowBuild func(*builtin.IndexBuild)

	reindexes  bool // the statement is REINDEX
	concurrent bool // the statement builds its indexes while writers go on

	isQuiet bool              // a cascade gives no notice, and fires no event trigger
	dropped []builtin.Dropped // by the statement so far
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
	done, err := run()
	if err != nil {
		return "", err
	}
	return done, c.fireEventTriggers(tag)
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
		return createAsTag(n.CreateTableAsStmt), func() (string, error) { return c.createTableAs(n.CreateTableAsStmt) }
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
	case *pg.Node_CreateEnumStmt:
		return command("CREATE TYPE", c.createEnum, n.CreateEnumStmt)
	case *pg.Node_CreateDomainStmt:
		return command("CREATE DOMAIN", c.createDomain, n.CreateDomainStmt)
	case *pg.Node_CompositeTypeStmt:
		return command("CREATE TYPE", c.createComposite, n.CompositeTypeStmt)
	case *pg.Node_CreateFunctionStmt:
		return command(map[bool]string{true: "CREATE PROCEDURE", false: "CREATE FUNCTION"}[n.CreateFunctionStmt.IsProcedure], c.createFunction, n.CreateFunctionStmt)
	case *pg.Node_CreateTrigStmt:
		return command("CREATE TRIGGER", c.createTrigger, n.CreateTrigStmt)
	case *pg.Node_CreateEventTrigStmt:
		return command("CREATE EVENT TRIGGER", c.createEventTrigger, n.CreateEventTrigStmt)
	case *pg.Node_CreateSubscriptionStmt:
		return command("CREATE SUBSCRIPTION", c.createSubscription, n.CreateSubscriptionStmt)
	}
	return c.dispatchChange(node)
}

// dispatchChange is dispatch for the statements that change an object that exists.
func (c *Context) dispatchChange(node *pg.Node) (name string, run func() (tag string, err error)) {
	switch n := node.Node.(type) {
	case *pg.Node_AlterTableStmt:
		return command("ALTER "+objectWord(n.AlterTableStmt.Objtype), c.alterTable, n.AlterTableStmt)
	case *pg.Node_AlterSeqStmt:
		return command("ALTER SEQUENCE", c.alterSequence, n.AlterSeqStmt)
	case *pg.Node_AlterExtensionStmt:
		return command("ALTER EXTENSION", c.updateExtension, n.AlterExtensionStmt)
	case *pg.Node_AlterEnumStmt:
		return command("ALTER TYPE", c.alterEnum, n.AlterEnumStmt)
	case *pg.Node_AlterDomainStmt:
		return command("ALTER DOMAIN", c.alterDomain, n.AlterDomainStmt)
	case *pg.Node_AlterFunctionStmt:
		return command("ALTER "+objectWord(n.AlterFunctionStmt.Objtype), c.alterFunction, n.AlterFunctionStmt)
	case *pg.Node_RenameStmt:
		return command(renameTag(n.RenameStmt), c.rename, n.RenameStmt)
	case *pg.Node_AlterObjectSchemaStmt:
		return command("ALTER "+objectWord(n.AlterObjectSchemaStmt.ObjectType), c.setSchema, n.AlterObjectSchemaStmt)
	case *pg.Node_AlterOwnerStmt:
		return command("ALTER "+objectWord(n.AlterOwnerStmt.ObjectType), c.setOwner, n.AlterOwnerStmt)
	case *pg.Node_CommentStmt:
		return command("COMMENT", c.comment, n.CommentStmt)
	case *pg.Node_RefreshMatViewStmt:
		return command("REFRESH MATERIALIZED VIEW", c.refresh, n.RefreshMatViewStmt)
	case *pg.Node_AlterEventTrigStmt:
		return command("ALTER EVENT TRIGGER", c.alterEventTrigger, n.AlterEventTrigStmt)
	case *pg.Node_AlterSubscriptionStmt:
		return command("ALTER SUBSCRIPTION", c.alterSubscription, n.AlterSubscriptionStmt)
	case *pg.Node_DropSubscriptionStmt:
		return command("DROP SUBSCRIPTION", c.dropSubscription, n.DropSubscriptionStmt)
	}
	return c.dispatchAccess(node)
}

func command[N any](tag string, run func(N) error, node N) (string, func() (string, error)) {
	return tag, func() (string, error) { return tag, run(node) }
}

// Binder returns the session's view of names, with the changes made so far.
func (c *Context) Binder() binder.Env { return c.Host.Names() }

func (c *Context) path() catalog.Path {
	if c.Host == nil {
		return catalog.Path{Snapshot: c.Txn.Catalog()}
	}
	return c.Binder().Path
}

// Alone refuses a statement that shares its transaction.
func (c *Context) Alone(statement string) error {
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
	if !strings.Contains(err.Message, "already exists") {
		notice.Code = pgerr.SuccessfulCompletion
	}
	c.Session.Notice(notice)
	return nil
}

func (c *Context) notice(format string, args ...any) {
	c.Session.Notice(pgerr.New(pgerr.SuccessfulCompletion, "%s", fmt.Sprintf(format, args...)))
}

// clone copies a part of a statement before it is changed, since a prepared statement may run again.
func clone[M proto.Message](node M) M { return proto.Clone(node).(M) }
