package ddl

import (
	"cmp"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/engine"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// A Subscriber does the part of a statement that involves a publisher, or the worker that follows it.
// It is given a locked subscription of its own to change, and puts it into the transaction.
type Subscriber interface {
	Create(c *Context, s *catalog.Subscription, n *pg.CreateSubscriptionStmt) error
	Alter(c *Context, s *catalog.Subscription, n *pg.AlterSubscriptionStmt) error
	Drop(c *Context, s *catalog.Subscription) error
}

func (c *Context) createSubscription(n *pg.CreateSubscriptionStmt) error {
	if err := c.checkSubscriber(); err != nil {
		return err
	}
	s := &catalog.Subscription{Header: catalog.Header{ID: c.Txn.NewID(), Parent: c.path().DatabaseID, Name: n.Subname, Owner: c.path().User}}
	if err := cmp.Or(c.claimFor(s), c.Txn.LockTable(c.Context, s.ID, engine.AccessExclusive, engine.Block)); err != nil {
		return err
	}
	return c.Subscriber.Create(c, s, n)
}

func (c *Context) alterSubscription(n *pg.AlterSubscriptionStmt) error {
	s, err := c.lockSubscription(n.Subname, false)
	if err != nil {
		return err
	}
	return c.Subscriber.Alter(c, catalog.Copy(s), n)
}

func (c *Context) dropSubscription(n *pg.DropSubscriptionStmt) error {
	s, err := c.lockSubscription(n.Subname, n.MissingOk)
	if s == nil {
		return err
	}
	return c.Subscriber.Drop(c, s)
}

func (c *Context) lockSubscription(name string, missingOK bool) (*catalog.Subscription, error) {
	object, err := c.resolve("subscription", pg.MakeStrNode(name), engine.AccessExclusive, missingOK)
	s, _ := object.(*catalog.Subscription)
	return s, err
}

// checkSubscriber admits only superusers: a subscription connects wherever it is told to, and writes to any table.
func (c *Context) checkSubscriber() error {
	if !c.path().Rights().Superuser {
		return pgerr.New(pgerr.InsufficientPrivilege, "must be superuser to create or change subscriptions")
	}
	return nil
}

// checkUnsubscribed refuses a database whose loss would leave a slot behind, hoarding its publisher's log.
func (c *Context) checkUnsubscribed(database *catalog.Database) error {
	for s := range c.Txn.Catalog().Subscriptions(database.ID) {
		return pgerr.New(pgerr.ObjectInUse, "database \"%s\" is being used by logical replication subscription", database.Name).
			WithHint("Drop the subscription \"%s\" first.", s.Name)
	}
	return nil
}
