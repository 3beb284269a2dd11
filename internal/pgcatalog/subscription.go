package pgcatalog

import (
	"cmp"
	"slices"
	"time"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/builtin"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

const pgSubscription catalog.ID = 6100

type subscription struct {
	*catalog.Subscription
	builtin.SubscriptionStatus
}

// subscriptions returns those of every database. A connection string may hold a
// password and an error may quote a row, so they are left out for ordinary roles.
func (db *database) subscriptions() (list []subscription) {
	for object := range db.Objects() {
		if def, ok := object.(*catalog.Subscription); ok {
			s := subscription{catalog.Copy(def), db.env.Session.SubscriptionStatus(def)}
			if !db.Rights().Superuser {
				s.Connection, s.LastError = "", ""
			}
			list = append(list, s)
		}
	}
	return list
}

type followed struct {
	catalog.Followed
	subscription catalog.ID
	copying      bool
}

func (db *database) followedTables() (list []followed) {
	for s := range db.Subscriptions(db.DatabaseID) {
		copying := db.env.Session.SubscriptionStatus(s).State == builtin.SubscriptionCopying
		list = append(list, each(s.Tables, func(f catalog.Followed) followed { return followed{f, s.ID, copying} })...)
	}
	return slices.DeleteFunc(list, func(f followed) bool { return db.Table(f.Table) == nil })
}

// In a column of positions, 0 stands for NULL.
func position[S any](name string, value func(S) uint64) []column {
	return raw(name, types.LSN.Type, func(s S) types.Value { return either(value(s) == 0, types.Null, types.LSN.Make(value(s))) })
}

var (
	subscriptionKey = slices.Concat(
		id("subid", func(s subscription) catalog.ID { return s.ID }),
		ident("subname", func(s subscription) string { return s.Name }))

	_ = virtual("pg_subscription", pgSubscription, (*database).subscriptions,
		id("oid", func(s subscription) catalog.ID { return s.ID }),
		id("subdbid", func(s subscription) catalog.ID { return s.Parent }),
		col("subskiplsn", types.LSN, func(s subscription) uint64 { return either(s.Skip < s.Applied, 0, s.Skip) }),
		ident("subname", func(s subscription) string { return s.Name }),
		id("subowner", func(s subscription) catalog.ID { return cmp.Or(s.Owner, catalog.Superuser) }),
		flag("subenabled", func(s subscription) bool { return s.Enabled }),
		flag("subbinary", func(s subscription) bool { return s.Binary }),
		fixed("substream char f, subtwophasestate char d"),
		flag("subdisableonerr", func(s subscription) bool { return s.DisableOnError }),
		fixed("subpasswordrequired bool t, subrunasowner bool f"),
		text("subconninfo", func(s subscription) string { return s.Connection }),
		ident("subslotname", func(s subscription) string { return s.Slot }),
		fixed("subsynccommit text on"),
		array("subpublications", types.Text, func(s subscription) []string { return s.Publications }),
		text("suborigin", func(s subscription) string { return either(s.LocalOnly, "none", "any") }))

	_ = virtual("pg_subscription_rel", 6102, (*database).followedTables,
		id("srsubid", func(f followed) catalog.ID { return f.subscription }),
		id("srrelid", func(f followed) catalog.ID { return f.Table }),
		char("srsubstate", func(f followed) string { return either(f.Pending, either(f.copying, "d", "i"), "r") }),
		position("srsublsn", func(f followed) uint64 { return f.From }))

	_ = virtual("pg_stat_subscription", 12244, (*database).subscriptions,
		subscriptionKey,
		number("pid", func(s subscription) int { return either(s.ProcessID == 0, absent, int(s.ProcessID)) }),
		fixed("leader_pid int4, relid oid"),
		position("received_lsn", func(s subscription) uint64 { return s.Received }),
		instant("last_msg_send_time", func(s subscription) time.Time { return s.SentAt }),
		instant("last_msg_receipt_time", func(s subscription) time.Time { return s.ReceivedAt }),
		position("latest_end_lsn", func(s subscription) uint64 { return s.Applied }),
		instant("latest_end_time", func(s subscription) time.Time { return s.AppliedAt }),
		// The rest are cgsql's own.
		text("state", func(s subscription) string { return s.State }),
		col("lag", types.Interval, func(s subscription) datetime.Interval { return datetime.Interval{Micros: s.Lag.Microseconds()} }),
		text("last_error", func(s subscription) string { return s.LastError }))

	_ = virtual("pg_stat_subscription_stats", 12343, (*database).subscriptions,
		subscriptionKey,
		col("apply_error_count", types.Int8, func(s subscription) int64 { return s.ApplyErrors }),
		col("sync_error_count", types.Int8, func(s subscription) int64 { return s.SyncErrors }),
		fixed("stats_reset timestamptz"))
)
