//go:build postgres

package replica_test

import (
	"fmt"
	"regexp"
	"testing"
)

const counted = "CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1);"

func TestConflictStops(t *testing.T) {
	p := newPair(t, counted)
	p.subscribe("everything")
	p.catchUp()
	p.down.Run("ALTER SUBSCRIPTION s DISABLE; INSERT INTO t VALUES (4)") // so that the next ones make a batch
	for _, rows := range []string{"(2)", "(3), (4)", "(5)"} {
		p.up.Run("INSERT INTO t VALUES " + rows)
	}
	p.down.Run("ALTER SUBSCRIPTION s ENABLE")
	p.awaitStop("duplicate key", "(id)=(4)", "INSERT on table public.t")
	p.down.Expect("SELECT apply_error_count FROM pg_stat_subscription_stats", "1")

	p.server.Restart()
	p.down = p.server.Connect()
	p.awaitStop("duplicate key")
	p.down.Expect("SELECT id FROM t ORDER BY id", "1", "2", "4")
	p.down.Run("DELETE FROM t WHERE id = 4; ALTER SUBSCRIPTION s ENABLE")
	p.compare("t")

	p.down.Run("DELETE FROM t WHERE id = 5")
	p.up.Run("INSERT INTO t VALUES (6); UPDATE t SET id = 50 WHERE id = 5")
	p.up.Run("INSERT INTO t VALUES (7)")
	position := regexp.MustCompile(`finished at (\S+)`).FindStringSubmatch(p.awaitStop("does not exist", "(id)=(5)"))[1]
	p.down.Fail("22023", "ALTER SUBSCRIPTION s SKIP (lsn = '0/1')")
	p.down.Run("ALTER SUBSCRIPTION s SKIP (lsn = '" + position + "'); ALTER SUBSCRIPTION s ENABLE")
	p.catchUp()
	p.down.Expect("SELECT id FROM t WHERE id > 4", "7")
	p.down.Expect("SELECT subskiplsn FROM pg_subscription", "0/0")
}

func TestRetryingInsteadOfStopping(t *testing.T) {
	p := newPair(t, counted)
	p.down.Run(counted)
	p.subscribe("everything WITH (disable_on_error = false)")
	p.down.Await("SELECT last_error LIKE '%duplicate key%first copy of table public.t', subenabled FROM pg_stat_subscription, pg_subscription", "t|t")
	p.down.Run("DELETE FROM t")
	p.compare("t")
}

func TestDisableAndDrop(t *testing.T) {
	p := newPair(t, counted)
	p.down.Fail("25001", fmt.Sprintf("BEGIN; CREATE SUBSCRIPTION s CONNECTION '%s' PUBLICATION everything", p.url))
	p.down.Run("ROLLBACK")
	p.subscribe("everything")
	p.catchUp()
	p.down.Run("BEGIN; ALTER SUBSCRIPTION s DISABLE; ROLLBACK")
	p.up.Run("INSERT INTO t VALUES (2)")
	p.compare("t")

	p.down.Run("ALTER SUBSCRIPTION s DISABLE")
	p.up.Await("SELECT active FROM pg_replication_slots WHERE slot_name = 's'", "f")
	p.up.Run("INSERT INTO t VALUES (3)")
	p.down.Expect("SELECT state, pid, lag > '0', (SELECT count(*) FROM t) FROM pg_stat_subscription", "disabled|NULL|t|2")
	p.down.Run("ALTER SUBSCRIPTION s RENAME TO renamed; ALTER SUBSCRIPTION renamed ENABLE")
	p.compare("t")

	p.down.Run("BEGIN; LOCK TABLE t") // a worker that waits holds up no one
	p.up.Run("INSERT INTO t VALUES (4)")
	other := p.server.Connect()
	other.Await("SELECT lag > '0' FROM pg_stat_subscription", "t")
	other.Run("DROP SUBSCRIPTION renamed")
	p.up.Expect("SELECT FROM pg_replication_slots WHERE database = current_database()")
	p.down.Expect("COMMIT; SELECT count(*) FROM t", "3")
}

func TestRefresh(t *testing.T) {
	p := newPair(t, counted)
	p.subscribe("everything")
	p.catchUp()
	p.up.Run("CREATE TABLE log (n int); INSERT INTO log VALUES (0)")
	p.catchUp()
	p.down.Fail("42P01", "TABLE log")

	// The stream falls behind, so it has changes that the new table's copy has too.
	blocker := p.server.Connect()
	blocker.Run("BEGIN; LOCK TABLE t")
	p.up.Run("INSERT INTO t VALUES (2); INSERT INTO log VALUES (1)")
	p.down.Run("ALTER SUBSCRIPTION s REFRESH PUBLICATION")
	p.down.Await("SELECT count(*) FROM log", "2")
	p.up.Run("INSERT INTO t VALUES (3); INSERT INTO log VALUES (2)")
	blocker.Run("COMMIT")
	p.compare("t", "log")

	p.down.Run("DROP TABLE log")
	p.up.Run("INSERT INTO log VALUES (3)")
	p.awaitStop("public.log", "REFRESH")
	p.down.Run("ALTER SUBSCRIPTION s REFRESH PUBLICATION")
	p.down.Run("ALTER SUBSCRIPTION s ENABLE")
	p.compare("log")

	p.up.Run("ALTER TABLE log RENAME TO diary; INSERT INTO diary VALUES (4)")
	p.awaitStop("public.diary", "renamed")
	p.down.Run("ALTER TABLE log RENAME TO diary; ALTER SUBSCRIPTION s ENABLE")
	p.compare("diary")

	p.up.Run("CREATE PUBLICATION one FOR TABLE t")
	p.down.Run("ALTER SUBSCRIPTION s SET PUBLICATION one")
	p.up.Run("INSERT INTO t VALUES (4); INSERT INTO diary VALUES (5)")
	p.compare("t")
	p.down.Expect("SELECT max(n) FROM diary", "4")
}

func TestSlotMadeByHand(t *testing.T) {
	p := newPair(t, counted)
	p.up.Run("SELECT pg_create_logical_replication_slot('by_hand', 'pgoutput')")
	p.up.Run("INSERT INTO t VALUES (2)")
	p.subscribe("everything WITH (create_slot = false, slot_name = by_hand, copy_data = false, origin = none)")
	p.catchUp()
	p.down.Expect("TABLE t", "2")

	p.down.Run("ALTER SUBSCRIPTION s DISABLE")
	p.up.Await("SELECT active FROM pg_replication_slots WHERE slot_name = 'by_hand'", "f")
	p.up.Run("INSERT INTO t VALUES (3)")
	p.up.Run("SELECT pg_replication_slot_advance('by_hand', pg_current_wal_lsn())")
	p.down.Run("ALTER SUBSCRIPTION s ENABLE")
	p.awaitStop("cannot go on from position")
}

func TestIdleFollowerLetsGoOfTheLog(t *testing.T) {
	p := newPair(t, counted+"CREATE SCHEMA private; CREATE TABLE private.noise (n int)")
	p.url += "?wal_sender_timeout=3s"
	p.subscribe("everything")
	p.catchUp()
	p.up.Run("INSERT INTO private.noise SELECT generate_series(1, 10000)")
	end := p.up.Run("SELECT pg_current_wal_lsn()")[0]
	p.up.Await("SELECT confirmed_flush_lsn >= '"+end+"' FROM pg_replication_slots WHERE slot_name = 's'", "t")

	// While it cannot apply a change, it goes on answering and confirms nothing.
	p.down.Run("BEGIN; LOCK TABLE t")
	p.up.Run("INSERT INTO t VALUES (2)")
	status := fmt.Sprintf("SELECT reply_time > '%s'::timestamptz + '1.5s', flush_lsn < '%s' FROM pg_stat_replication WHERE application_name = 's'",
		p.up.Run("SELECT now()")[0], p.up.Run("SELECT pg_current_wal_lsn()")[0])
	p.up.Await(status, "t|t")
	p.down.Run("COMMIT")
	p.compare("t")
}
