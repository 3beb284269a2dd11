package servertest

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

// PostgresPort is where the tests with the build tag postgres expect the server of bench/reference-pg.
var PostgresPort = cmp.Or(os.Getenv("CGSQL_TEST_POSTGRES_PORT"), "55441")

// PostgresDatabase makes a database in that server, and returns its URL. It goes when the test ends, with its replication slots.
func PostgresDatabase(t testing.TB) string {
	t.Helper()
	server, name := "postgres://postgres@127.0.0.1:"+PostgresPort+"/", "test_"+strings.ToLower(rand.Text())
	Connect(t, server+"postgres").Run("CREATE DATABASE " + name)
	t.Cleanup(func() {
		ctx := context.Background()
		conn, err := pgconn.Connect(ctx, server+"postgres")
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close(ctx)
		Await(t, func() error { // a slot is active until its sender has noticed that the follower is gone
			return conn.Exec(ctx, "DROP DATABASE "+name+" (FORCE)").Close()
		})
	})
	return server + name
}

// Await calls check until it succeeds, and fails the test if that takes a minute.
func Await(t testing.TB, check func() error) {
	t.Helper()
	for start := time.Now(); ; time.Sleep(20 * time.Millisecond) {
		if err := check(); err == nil {
			return
		} else if time.Since(start) > time.Minute {
			t.Fatal(err)
		}
	}
}

// Await is Expect for rows that are yet to come.
func (c *Conn) Await(sql string, want ...string) {
	c.t.Helper()
	Await(c.t, func() error {
		if got := c.Run(sql); strings.Join(got, "\n") != strings.Join(want, "\n") {
			return fmt.Errorf("%.300s\n got: %.2000q\nwant: %.2000q", sql, got, want)
		}
		return nil
	})
}
