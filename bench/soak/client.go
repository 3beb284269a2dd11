package main

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// The tables keep their sizes, so that memory has no reason to grow.
const items, dims, accounts, openingBalance = 20_000, 32, 500, 100

// A client has one connection, which it opens again after losing it.
type client struct {
	url    string
	random *rand.Rand
	conn   *pgx.Conn
}

func (c *client) perform(ctx context.Context, do func(*client, context.Context) error) (err error) {
	const stuck = 2 * time.Minute
	ctx, cancel := context.WithTimeout(ctx, stuck)
	defer cancel()
	if c.conn == nil {
		if c.conn, err = pgx.Connect(ctx, c.url); err != nil {
			return err
		}
	}
	return do(c, ctx)
}

// drop closes the socket without a word to the server.
func (c *client) drop() {
	if c.conn != nil {
		_ = c.conn.PgConn().Conn().Close() // it may be closed already
		c.conn = nil
	}
}

func (c *client) exec(ctx context.Context, sql string, args ...any) error {
	_, err := c.conn.Exec(ctx, sql, args...)
	return err
}

// assert runs a query of one boolean, which must be true.
func (c *client) assert(ctx context.Context, sql string, args ...any) error {
	var holds bool
	if err := c.conn.QueryRow(ctx, sql, args...).Scan(&holds); err != nil || holds {
		return err
	}
	return fmt.Errorf("this is false: %s %v", sql, args)
}

// allow forgives an error that has one of some SQLSTATEs.
func allow(err error, codes ...string) error {
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok && slices.Contains(codes, failure.Code) {
		return nil
	}
	return err
}

func (c *client) vector() string {
	text := []byte{'['}
	for range dims {
		text = fmt.Appendf(text, "%.3f,", c.random.NormFloat64())
	}
	return string(text[:len(text)-1]) + "]"
}

func (c *client) load(ctx context.Context) error {
	return c.exec(ctx, fmt.Sprintf(`
		CREATE TABLE items (id int PRIMARY KEY, geom geometry(Point, 4326), ts timestamptz, embedding vector(%d));
		INSERT INTO items SELECT id, ST_Point(random() * 10, random() * 10, 4326), now(),
			(SELECT array_agg(random() * 4 - 2) FROM generate_series(1, %[1]d) WHERE id >= 0)::vector FROM generate_series(0, %d) id;
		CREATE INDEX items_nearest ON items USING cubegraph (embedding vector_l2_ops, geom, ts);
		CREATE TABLE accounts (id int PRIMARY KEY, balance int);
		INSERT INTO accounts SELECT id, %d FROM generate_series(0, %d) id`, dims, items-1, openingBalance, accounts-1))
}

// checkAll is for when the other clients have gone.
func (c *client) checkAll(ctx context.Context) error {
	return errors.Join(
		c.exec(ctx, "VACUUM items"),
		c.audit(ctx),
		c.assert(ctx, "SELECT cubegraph_check('items_nearest') AND cubegraph_check('items_pkey') AND cubegraph_check('accounts_pkey')"),
		c.assert(ctx, "SELECT count(*) = 0 FROM items WHERE id < 0"),
		c.awaitSolitude(ctx))
}

func (c *client) awaitSolitude(ctx context.Context) (err error) {
	const others = `SELECT NOT EXISTS (SELECT pid FROM pg_stat_activity UNION SELECT pid FROM pg_locks EXCEPT SELECT pg_backend_pid())`
	for range 50 {
		if err = c.assert(ctx, others); err == nil {
			break
		}
		time.Sleep(100 * time.Millisecond)
	}
	return err
}
