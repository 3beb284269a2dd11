//go:build postgres

package replica_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/cgsql/cgsql/internal/servertest"
)

// A pair is a new database of the PostgreSQL, with the publication everything, and a follower.
type pair struct {
	t        *testing.T
	url      string
	up, down *servertest.Conn
	server   *servertest.Server
}

func newPublisher(t *testing.T, setUp string) *pair {
	t.Helper()
	p := &pair{t: t, url: servertest.PostgresDatabase(t)}
	p.up = servertest.Connect(t, p.url)
	p.up.Run("CREATE PUBLICATION everything FOR TABLES IN SCHEMA public; ALTER EXTENSION postgis DROP TABLE spatial_ref_sys; DROP TABLE spatial_ref_sys;" + setUp)
	return p
}

func newPair(t *testing.T, setUp string) *pair {
	t.Helper()
	p := newPublisher(t, setUp)
	p.server = servertest.Start(t)
	p.down = p.server.Connect()
	return p
}

// subscribe creates the subscription s. The clause starts with the publications.
func (p *pair) subscribe(clause string) {
	p.t.Helper()
	p.down.Run(fmt.Sprintf("CREATE SUBSCRIPTION s CONNECTION '%s' PUBLICATION %s", p.url, clause))
}

// catchUp waits until the follower has all that has been committed.
func (p *pair) catchUp() {
	p.t.Helper()
	end := p.up.Run("SELECT pg_current_wal_lsn()")[0]
	servertest.Await(p.t, func() error {
		status := p.down.Run("SELECT state, latest_end_lsn >= $1, last_error FROM pg_stat_subscription", end)[0]
		if strings.HasPrefix(status, "stopped") {
			p.t.Fatal(status)
		}
		if !strings.HasPrefix(status, "streaming|t|") {
			return errors.New(status)
		}
		return nil
	})
}

// compare catches up, and checks that some tables have the same rows on both sides.
func (p *pair) compare(tables ...string) {
	p.t.Helper()
	p.catchUp()
	for _, table := range tables {
		query := fmt.Sprintf("SELECT left(t::text, 60), md5(t::text) FROM %s t ORDER BY 2", table)
		p.down.Expect(query, p.up.Run(query)...)
	}
}

// awaitStop returns the reason, which must have some words in it.
func (p *pair) awaitStop(words ...string) string {
	p.t.Helper()
	p.down.Await("SELECT state, subenabled FROM pg_stat_subscription, pg_subscription", "stopped|f")
	reason := p.down.Run("SELECT last_error FROM pg_stat_subscription")[0]
	for _, word := range words {
		if !strings.Contains(reason, word) {
			p.t.Fatalf("the reason lacks %q: %s", word, reason)
		}
	}
	return reason
}

// docs has vectors of 768 dimensions, which PostgreSQL keeps out of their rows.
const docs = `
	CREATE TABLE docs (id bigint PRIMARY KEY, title text NOT NULL, geom geometry(Point, 4326), ts timestamptz, embedding vector(768));
	CREATE PROCEDURE add_docs(first int, last int) LANGUAGE sql AS $$
		INSERT INTO docs SELECT i, 'doc ' || i, ST_Point(random(), random(), 4326), now() - i * interval '1 hour',
			ARRAY(SELECT random() FROM generate_series(1, 768) WHERE i > 0)::vector
		FROM generate_series(first, last) i $$;
	SELECT setseed(0);
	CALL add_docs(1, 100);`

const indexDocs = "CREATE INDEX near ON docs USING cubegraph (embedding vector_l2_ops, geom, ts)"
