package catalog

import "iter"

// A Subscription makes tables of its Parent, a database, follow publications of a PostgreSQL.
// The engine keeps its position in the publisher's log, which changes too often for the schema.
type Subscription struct {
	Header
	// Connection may hold a password, so only superusers see it.
	Connection   string
	Publications []string
	Slot         string `json:",omitempty"` // the publisher's replication slot, if there is one
	Enabled      bool   `json:",omitempty"`
	// Failure is why the subscription has disabled itself, if it has.
	Failure string `json:",omitempty"`
	// Skip is the position of the one transaction that is not to be applied, or 0.
	Skip uint64 `json:",omitempty"`

	Binary         bool `json:",omitempty"` // values come in their binary formats
	DisableOnError bool `json:",omitempty"` // or else a change that fails is tried again
	LocalOnly      bool `json:",omitempty"` // leave out what the publisher has from subscriptions of its own

	Tables []Followed `json:",omitempty"`
}

// A Followed is one table of a subscription.
type Followed struct {
	Table ID // which may have been dropped since
	// Schema, Name and RemoteOID are the publisher's, as of the last refresh.
	Schema, Name string
	RemoteOID    uint32
	// Pending is set until the rows have been copied. The copy has what was committed before the position From.
	Pending bool   `json:",omitempty"`
	From    uint64 `json:",omitempty"`
}

// Subscription returns a database's subscription with that name, or nil.
func (s *Snapshot) Subscription(database ID, name string) *Subscription {
	return find[*Subscription](s, entry{owner: database, list: subscriptionKind, name: name})
}

// Subscriptions yields a database's subscriptions, in order of name.
func (s *Snapshot) Subscriptions(database ID) iter.Seq[*Subscription] {
	return list[*Subscription](s, database, subscriptionKind)
}
