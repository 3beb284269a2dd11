package pgwire_test

import (
	"testing"

	"github.com/jackc/pgproto3/v2"
)

func TestAClientThatVanishesMidStatementLeavesNothing(t *testing.T) {
	s, admin := startWithTable(t)
	for _, farewell := range [][]pgproto3.FrontendMessage{nil, {&pgproto3.Terminate{}}} {
		c := connect(t, s)
		c.send(&pgproto3.Query{String: "UPDATE t SET n = 2; SELECT pg_advisory_lock(1), pg_sleep(600)"})
		admin.Await("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'", "1")
		c.send(farewell...)
		if err := c.socket.Close(); err != nil {
			t.Fatal(err)
		}
		admin.Expect("SELECT n FROM t FOR UPDATE", "1")
		admin.Await("SELECT count(*) FROM pg_stat_activity", "1")
		admin.Expect("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'", "0")
	}
}
