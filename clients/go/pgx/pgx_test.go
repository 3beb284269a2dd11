package pgx_test

import (
	"errors"
	"math/big"
	"net/netip"
	"os"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func connect(t *testing.T, options string) *pgx.Conn {
	t.Helper()
	db, err := pgx.Connect(t.Context(), os.Getenv("URL")+"?"+options)
	must(t, err)
	t.Cleanup(func() { db.PgConn().Conn().Close() })
	must(t, db.Ping(t.Context()))
	return db
}

func column[T any](t *testing.T, db *pgx.Conn, sql string, args ...any) []T {
	t.Helper()
	rows, _ := db.Query(t.Context(), sql, args...)
	values, err := pgx.CollectRows(rows, pgx.RowTo[T])
	must(t, err)
	return values
}

func TestSearchInEveryMode(t *testing.T) {
	for _, mode := range []string{"cache_statement", "cache_describe", "describe_exec", "exec", "simple_protocol"} {
		ids := column[int](t, connect(t, "default_query_exec_mode="+mode),
			"SELECT id FROM items WHERE geom && ST_MakeEnvelope(0, 0, $1, $1, 4326) AND ts < $2 ORDER BY embedding <-> $3 LIMIT $4",
			20.5, time.Date(2024, 1, 13, 0, 0, 0, 0, time.UTC), "[99,0,0]", 2)
		if !slices.Equal(ids, []int{11, 10}) {
			t.Errorf("%s: %v", mode, ids)
		}
	}
}

func TestValuesComeBack(t *testing.T) {
	db := connect(t, "max_protocol_version=3.2")
	for name, value := range map[string]any{
		"int2": int16(-1), "float4": float32(0.5), "bytea": []byte{0, 255}, "uuid": [16]byte{1}, "jsonb": map[string]any{"a": true},
		"date": time.Date(2024, 2, 29, 0, 0, 0, 0, time.UTC), "text[]": []any{"é", nil}, "inet": netip.MustParsePrefix("10.0.0.1/8"),
		"numeric":  pgtype.Numeric{Int: big.NewInt(-125), Exp: -2, Valid: true},
		"interval": pgtype.Interval{Months: 1, Days: 2, Microseconds: 3, Valid: true},
	} {
		if got := column[any](t, db, "SELECT $1::"+name, value)[0]; !reflect.DeepEqual(got, value) {
			t.Errorf("%s: got %v, want %v", name, got, value)
		}
	}
}

func TestTypesOfTheSchemaAreLoaded(t *testing.T) {
	db := connect(t, "")
	_, err := db.Exec(t.Context(), "CREATE TYPE mood AS ENUM ('sad', 'glad'); CREATE TABLE diary (day int, mood mood)")
	must(t, err)
	loaded, err := db.LoadTypes(t.Context(), []string{"mood", "_mood", "diary"})
	must(t, err)
	db.TypeMap().RegisterTypes(loaded)
	if got := column[any](t, db, "SELECT ROW(1, ($1::mood[])[1])::diary", []string{"glad"})[0]; got.(map[string]any)["mood"] != "glad" {
		t.Error(got)
	}
}

func TestCopyAndStream(t *testing.T) {
	db := connect(t, "")
	_, err := db.CopyFrom(t.Context(), pgx.Identifier{"items"}, []string{"id", "tags", "ts"},
		pgx.CopyFromSlice(5000, func(n int) ([]any, error) { return []any{n + 100, []string{"x"}, time.Now()}, nil }))
	must(t, err)
	if n := len(column[int](t, db, "SELECT id FROM items WHERE tags = $1", []string{"x"})); n != 5000 {
		t.Error(n, "rows")
	}
}

func TestABatchIsOneTransaction(t *testing.T) {
	db, batch := connect(t, ""), &pgx.Batch{}
	batch.Queue("DELETE FROM items WHERE id = $1", 2)
	batch.Queue("INSERT INTO items (id) VALUES ($1)", 1)
	if failure, ok := errors.AsType[*pgconn.PgError](db.SendBatch(t.Context(), batch).Close()); !ok || failure.ConstraintName != "items_pkey" {
		t.Error(failure)
	}
	if len(column[int](t, db, "SELECT id FROM items WHERE id = 2")) != 1 {
		t.Error("the delete was kept")
	}
}

func TestAFailedTransactionDoesNotCommit(t *testing.T) {
	err := pgx.BeginTxFunc(t.Context(), connect(t, ""), pgx.TxOptions{AccessMode: pgx.ReadOnly}, func(tx pgx.Tx) error {
		_, _ = tx.Exec(t.Context(), "DELETE FROM items") // it fails, and the commit must tell
		return nil
	})
	if !errors.Is(err, pgx.ErrTxCommitRollback) {
		t.Error(err)
	}
}
