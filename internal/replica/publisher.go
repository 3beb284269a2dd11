package replica

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/jackc/pglogrepl"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/cgsql/cgsql/catalog"
	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/sql/parser"
)

const connectTimeout = 30 * time.Second

// publisherSettings make values arrive whole and in forms that read back the same, and let a copy take its time.
var publisherSettings = map[string]string{
	"replication": "database", "client_encoding": "UTF8", "DateStyle": "ISO", "IntervalStyle": "postgres", "extra_float_digits": "3",
	"search_path": "", "standard_conforming_strings": "on", "row_security": "off",
	"statement_timeout": "0", "idle_in_transaction_session_timeout": "0",
}

// A publisher is a replication connection, which also takes SQL. All of its errors are 08006.
type publisher struct{ conn *pgconn.PgConn }

func parseConnection(s *catalog.Subscription) (*pgconn.Config, error) {
	config, err := pgconn.ParseConfig(s.Connection)
	if err != nil { // which quotes the string, and cannot always tell where the password is
		return nil, pgerr.New(pgerr.SyntaxError, "invalid connection string syntax").
			WithHint("Use a postgres:// URL, or pairs such as host=db port=5432 dbname=app. Files that it names must be readable.")
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, connectTimeout)
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], s.Name)
	maps.Copy(config.RuntimeParams, publisherSettings)
	return config, nil
}

func dial(ctx context.Context, s *catalog.Subscription) (*publisher, error) {
	config, err := parseConnection(s)
	if err != nil {
		return nil, err
	}
	conn, err := pgconn.ConnectConfig(ctx, config)
	if err != nil {
		return nil, errPublisher(cmp.Or(errors.Unwrap(err), err), "connect to the publisher")
	}
	return &publisher{conn}, nil
}

func (p *publisher) close() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	_ = p.conn.Close(ctx) // it may be broken already
}

// each runs SQL and passes on its rows as text. A row lasts until visit returns.
func (p *publisher) each(ctx context.Context, sql string, visit func(row [][]byte) error) error {
	results := p.conn.Exec(ctx, sql)
	for results.NextResult() {
		for rows := results.ResultReader(); rows.NextRow(); {
			if err := visit(rows.Values()); err != nil {
				return err
			}
		}
	}
	return errPublisher(results.Close(), "query the publisher")
}

// query returns the rows of some SQL, with NULL as the empty string.
func (p *publisher) query(ctx context.Context, format string, args ...any) (rows [][]string, _ error) {
	err := p.each(ctx, fmt.Sprintf(format, args...), func(values [][]byte) error {
		rows = append(rows, convert(values, func(value []byte) string { return string(value) }))
		return nil
	})
	return rows, err
}

// createSlot returns the position from which the new slot has every transaction.
func (p *publisher) createSlot(ctx context.Context, name string, options pglogrepl.CreateReplicationSlotOptions) (position pglogrepl.LSN, _ error) {
	slot, err := pglogrepl.CreateReplicationSlot(ctx, p.conn, identifier(name), "pgoutput", options)
	if err == nil {
		position, err = pglogrepl.ParseLSN(slot.ConsistentPoint)
	}
	return position, errPublisher(err, "create replication slot "+identifier(name))
}

// dropSlot waits until the slot is out of use, and reports whether there was one.
func (p *publisher) dropSlot(ctx context.Context, name string) (bool, error) {
	err := pglogrepl.DropReplicationSlot(ctx, p.conn, identifier(name), pglogrepl.DropReplicationSlotOptions{Wait: true})
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok && failure.Code == string(pgerr.UndefinedObject) {
		return false, nil
	}
	return true, errPublisher(err, "drop replication slot "+identifier(name))
}

// backlog returns the stretch of the log that lies ahead of a subscription that has stored a position, or 0.
// The publisher would silently start elsewhere if it lacked that position, so that is refused here.
func (p *publisher) backlog(ctx context.Context, slot string, stored pglogrepl.LSN) (start, end pglogrepl.LSN, _ error) {
	system, err := pglogrepl.IdentifySystem(ctx, p.conn)
	if err != nil {
		return 0, 0, errPublisher(err, "identify the publisher")
	}
	rows, err := p.query(ctx, "SELECT confirmed_flush_lsn FROM pg_replication_slots WHERE slot_name = %s AND slot_type = 'logical'", parser.QuoteLiteral(slot))
	if err != nil {
		return 0, 0, err
	}
	if len(rows) == 0 {
		return 0, 0, pgerr.New(pgerr.ConnectionFailure, "replication slot \"%s\" does not exist on the publisher", slot)
	}
	confirmed, err := pglogrepl.ParseLSN(rows[0][0])
	if err != nil {
		return 0, 0, errPublisher(err, "read the position of the slot")
	}
	if start = cmp.Or(stored, confirmed); confirmed > start || start > system.XLogPos {
		return 0, 0, pgerr.New(pgerr.ObjectNotInPrerequisiteState, "the publisher cannot go on from position %s", start).
			WithDetail("Replication slot \"%s\" has the changes from %s to %s.", slot, confirmed, system.XLogPos).
			WithHint("One side has been restored from a backup, or the slot has been replaced. Drop the subscription and its tables, and create it again.")
	}
	return start, system.XLogPos, nil
}
