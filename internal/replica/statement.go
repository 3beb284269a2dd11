package replica

import (
	"slices"

	"github.com/jackc/pglogrepl"
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/binder"
	"github.com/cgsql/cgsql/internal/ddl"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/routine"
	"github.com/cgsql/cgsql/sql/parser"
)

// A statement is a CREATE, ALTER or DROP SUBSCRIPTION that is running.
type statement struct {
	*ddl.Context
	def *catalog.Subscription
}

// Create implements ddl.Subscriber. When it returns the tables exist, and their rows are on their way.
func (m *Manager) Create(c *ddl.Context, def *catalog.Subscription, n *pg.CreateSubscriptionStmt) error {
	def.Connection, def.Slot, def.Enabled, def.DisableOnError = n.Conninfo, def.Name, true, true
	o, err := readOptions(def, n.Options, slices.Concat(lasting, []string{"connect", "enabled", "create_slot", "copy_data", "two_phase"})...)
	if err != nil {
		return err
	}
	s := statement{c, def}
	if err := o.reconcile(); err != nil {
		return err
	}
	if err := s.addPublications(binder.Names(n.Publication)); err != nil {
		return err
	}
	if err := s.subscribe(o); err != nil {
		return err
	}
	c.Txn.Put(def)
	m.startWorker(def.ID)
	return nil
}

// subscribe makes the slot last, since a rollback does not undo that.
func (s statement) subscribe(o *options) error {
	if !o.connect {
		s.Host.Notice("WARNING", pgerr.New(pgerr.Warning, "subscription was created, but is not connected").
			WithHint("To initiate replication, you must manually create the replication slot, enable the subscription, and refresh the subscription."))
		_, err := parseConnection(s.def)
		return err
	}
	if o.createSlot {
		if err := s.Alone("CREATE SUBSCRIPTION ... WITH (create_slot = true)"); err != nil {
			return err
		}
		if err := checkSlotName(s.def.Slot); err != nil {
			return err
		}
	}
	return s.withPublisher(func(remote *publisher) error {
		if err := s.refresh(remote, o.copyData); err != nil || !o.createSlot {
			return err
		}
		position, err := remote.createSlot(s.Env.Context, s.def.Slot, pglogrepl.CreateReplicationSlotOptions{SnapshotAction: "NOEXPORT_SNAPSHOT"})
		if err != nil {
			return err
		}
		s.notice("created replication slot \"%s\" on publisher", s.def.Slot)
		return s.Txn.SetPosition(s.def, uint64(position))
	})
}

// Alter implements ddl.Subscriber.
func (m *Manager) Alter(c *ddl.Context, def *catalog.Subscription, n *pg.AlterSubscriptionStmt) (err error) {
	m.pause(def)
	switch s := (statement{c, def}); n.Kind {
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_OPTIONS:
		if _, err = readOptions(def, n.Options, lasting...); err == nil && def.Enabled && def.Slot == "" {
			err = pgerr.New(pgerr.ObjectNotInPrerequisiteState, "cannot set slot_name = NONE for enabled subscription")
		}
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_ENABLED:
		def.Failure = ""
		if _, err = readOptions(def, n.Options, "enabled"); err == nil && def.Enabled && def.Slot == "" {
			err = pgerr.New(pgerr.ObjectNotInPrerequisiteState, "cannot enable subscription that does not have a slot name")
		}
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_CONNECTION:
		def.Connection = n.Conninfo
		_, err = parseConnection(def)
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_SKIP:
		err = s.skip(n.Options)
	default:
		err = s.changePublications(n)
	}
	if err == nil {
		c.Txn.Put(def)
	}
	return err
}

func (s statement) skip(nodes []*pg.Node) error {
	if _, err := readOptions(s.def, nodes, "lsn"); err != nil {
		return err
	}
	position, err := s.Txn.Position(s.def)
	if err == nil && s.def.Skip != 0 && s.def.Skip < position {
		return pgerr.New(pgerr.InvalidParameterValue, "skip WAL location (LSN %s) must be greater than origin LSN %s", pglogrepl.LSN(s.def.Skip), pglogrepl.LSN(position))
	}
	return err
}

// changePublications is SET, ADD, DROP and REFRESH PUBLICATION.
func (s statement) changePublications(n *pg.AlterSubscriptionStmt) (err error) {
	allowed := []string{"copy_data", "refresh"}
	switch names := binder.Names(n.Publication); n.Kind {
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_SET_PUBLICATION:
		s.def.Publications = nil
		err = s.addPublications(names)
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_ADD_PUBLICATION:
		err = s.addPublications(names)
	case pg.AlterSubscriptionType_ALTER_SUBSCRIPTION_DROP_PUBLICATION:
		err = s.dropPublications(names)
	default:
		allowed = allowed[:1]
	}
	if err != nil {
		return err
	}
	o, err := readOptions(s.def, n.Options, allowed...)
	if err != nil || !o.refresh {
		return err
	}
	if !s.def.Enabled && s.def.Failure == "" { // a refresh may be what a stopped one needs
		return pgerr.New(pgerr.ObjectNotInPrerequisiteState, "ALTER SUBSCRIPTION ... REFRESH is not allowed for disabled subscriptions")
	}
	if err := s.Alone("ALTER SUBSCRIPTION ... REFRESH"); err != nil {
		return err
	}
	return s.withPublisher(func(remote *publisher) error { return s.refresh(remote, o.copyData) })
}

func (s statement) addPublications(names []string) error {
	for _, name := range names {
		if slices.Contains(s.def.Publications, name) {
			return pgerr.New(pgerr.DuplicateObject, "publication \"%s\" is already in subscription \"%s\"", name, s.def.Name)
		}
		s.def.Publications = append(s.def.Publications, name)
	}
	return nil
}

func (s statement) dropPublications(names []string) error {
	for _, name := range names {
		i := slices.Index(s.def.Publications, name)
		if i < 0 {
			return pgerr.New(pgerr.InvalidObjectDefinition, "publication \"%s\" is not in subscription \"%s\"", name, s.def.Name)
		}
		s.def.Publications = slices.Delete(s.def.Publications, i, i+1)
	}
	if len(s.def.Publications) == 0 {
		return pgerr.New(pgerr.InvalidObjectDefinition, "cannot drop all the publications from a subscription")
	}
	return nil
}

// Drop implements ddl.Subscriber. The tables stay, with their rows.
func (m *Manager) Drop(c *ddl.Context, def *catalog.Subscription) error {
	m.pause(def)
	s := statement{c, def}
	if c.Txn.Drop(def); def.Slot == "" {
		return nil
	}
	if err := s.Alone("DROP SUBSCRIPTION"); err != nil {
		return err
	}
	err := s.withPublisher(func(remote *publisher) error {
		existed, err := remote.dropSlot(c.Context, def.Slot)
		if existed && err == nil {
			s.notice("dropped replication slot \"%s\" on publisher", def.Slot)
		}
		return err
	})
	if err != nil {
		return pgerr.From(err).WithHint("Use ALTER SUBSCRIPTION ... DISABLE to disable the subscription, " +
			"and then use ALTER SUBSCRIPTION ... SET (slot_name = NONE) to disassociate it from the slot.")
	}
	return nil
}

func (s statement) withPublisher(use func(*publisher) error) error {
	remote, err := dial(s.Env.Context, s.def)
	if err != nil {
		return err
	}
	defer remote.close()
	return use(remote)
}

func (s statement) notice(format string, args ...any) {
	s.Session.Notice(pgerr.New(pgerr.SuccessfulCompletion, format, args...))
}

func (s statement) path() catalog.Path { return s.Binder().Path }

func (s statement) run(sql string) error {
	parsed, err := parser.Parse(sql)
	for i := 0; i < len(parsed) && err == nil; i++ {
		_, err = ddl.Run(s.Context, parsed[i].Node)
	}
	if err != nil {
		return within(routine.Unplaced(err), sql)
	}
	return nil
}
