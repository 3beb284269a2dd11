package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgproto3"
)

// The errors that some actions expect.
const serializationFailure, deadlock, canceled, terminated = "40001", "40P01", "57014", "57P01"

// actions are what clients do, each with its share of a hundred.
var actions = []struct {
	name  string
	share int
	do    func(*client, context.Context) error
}{
	{"searches", 40, (*client).search},
	{"upserts", 20, (*client).upsert},
	{"deletes", 3, (*client).remove},
	{"transfers", 15, (*client).transfer},
	{"audits", 6, (*client).audit},
	{"looks at the activity", 1, (*client).monitor},
	{"cancels", 5, (*client).cancel},
	{"statement timeouts", 2, (*client).timeOut},
	{"terminations", 1, (*client).terminate},
	{"drops in a transaction", 3, (*client).dropInTransaction},
	{"drops in a result", 2, (*client).dropInResult},
	{"drops in a COPY", 2, (*client).dropInCopy},
}

func chooseAction(random *rand.Rand) (i int) {
	for roll := random.IntN(100); roll >= actions[i].share; i++ {
		roll -= actions[i].share
	}
	return i
}

func (c *client) search(ctx context.Context) error {
	const k = 10
	x, y, side := c.random.Float64()*5, c.random.Float64()*5, 1+c.random.Float64()*4
	rows, _ := c.conn.Query(ctx, `SELECT embedding <-> $1::text::vector FROM items WHERE ST_Within(geom, ST_MakeEnvelope($2, $3, $4, $5, 4326))
		AND ts > now() - interval '1 day' ORDER BY 1 LIMIT $6`, c.vector(), x, y, x+side, y+side, k) // the rows hold any error
	distances, err := pgx.CollectRows(rows, pgx.RowTo[float64])
	if err == nil && (len(distances) != k || !slices.IsSorted(distances)) {
		return fmt.Errorf("the answer is short or out of order: %v", distances)
	}
	return err
}

func (c *client) upsert(ctx context.Context) error {
	return c.exec(ctx, `INSERT INTO items VALUES ($1, ST_Point($2, $3, 4326), now(), $4::text::vector)
		ON CONFLICT (id) DO UPDATE SET geom = excluded.geom, ts = excluded.ts, embedding = excluded.embedding`,
		c.random.IntN(items), c.random.Float64()*10, c.random.Float64()*10, c.vector())
}

func (c *client) remove(ctx context.Context) error {
	return c.exec(ctx, "DELETE FROM items WHERE id = $1", c.random.IntN(items))
}

const addToAccount = "UPDATE accounts SET balance = balance + $2 WHERE id = $1"

func (c *client) transfer(ctx context.Context) error {
	level := []pgx.TxIsoLevel{pgx.ReadCommitted, pgx.RepeatableRead}[c.random.IntN(2)]
	return allow(pgx.BeginTxFunc(ctx, c.conn, pgx.TxOptions{IsoLevel: level}, func(pgx.Tx) error {
		if err := c.exec(ctx, addToAccount, c.random.IntN(accounts), 1); err != nil {
			return err
		}
		return c.exec(ctx, addToAccount, c.random.IntN(accounts), -1)
	}), serializationFailure, deadlock)
}

func (c *client) audit(ctx context.Context) error {
	return c.assert(ctx, "SELECT sum(balance) = $1 FROM accounts", accounts*openingBalance)
}

func (c *client) monitor(ctx context.Context) error {
	return c.assert(ctx, `SELECT count(a.query) > 0 AND (SELECT rows > 0 FROM cubegraph_indexes)
		FROM pg_stat_activity a LEFT JOIN pg_locks l USING (pid)`)
}

// slowStatement returns one that leaves the audit true whether or not it finishes.
func (c *client) slowStatement() string {
	return []string{
		"SELECT pg_sleep(0.2)",
		fmt.Sprintf("SELECT sum(embedding <-> '%s') FROM items WHERE id < 2000", c.vector()),
		fmt.Sprintf("UPDATE items SET ts = now() WHERE id = %d; SELECT pg_sleep(0.2)", c.random.IntN(items)),
	}[c.random.IntN(3)]
}

func (c *client) cancel(ctx context.Context) error {
	result := c.conn.PgConn().Exec(ctx, c.slowStatement())
	time.Sleep(time.Duration(c.random.Int64N(int64(20 * time.Millisecond))))
	return errors.Join(c.conn.PgConn().CancelRequest(ctx), allow(result.Close(), canceled))
}

func (c *client) timeOut(ctx context.Context) error {
	return allow(c.exec(ctx, "SET LOCAL statement_timeout = 5; "+c.slowStatement()), canceled)
}

func (c *client) terminate(ctx context.Context) error {
	defer c.drop()
	err := c.exec(ctx, fmt.Sprintf("UPDATE accounts SET balance = 0 WHERE id = %d; SELECT pg_terminate_backend(pg_backend_pid())", c.random.IntN(accounts)))
	return allow(cmp.Or(err, errors.New("the session went on")), terminated)
}

func (c *client) dropInTransaction(ctx context.Context) error {
	defer c.drop()
	return cmp.Or(c.exec(ctx, "BEGIN"), c.exec(ctx, addToAccount, c.random.IntN(accounts), 1000))
}

func (c *client) dropInResult(ctx context.Context) error {
	defer c.drop()
	rows, err := c.conn.Query(ctx, "SELECT * FROM items")
	if err == nil && !rows.Next() {
		return rows.Err()
	}
	return err
}

func (c *client) dropInCopy(context.Context) error {
	defer c.drop()
	wire := c.conn.PgConn().Frontend()
	wire.Send(&pgproto3.Query{String: "COPY items (id, embedding) FROM STDIN"})
	wire.Send(&pgproto3.CopyData{Data: fmt.Appendf(nil, "%d\t%s\n-1\t[", -1-c.random.IntN(items), c.vector())})
	return wire.Flush()
}
