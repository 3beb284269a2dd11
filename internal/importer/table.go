package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/cgsql/cgsql/internal/importer/infer"
	"github.com/cgsql/cgsql/internal/types"
	"github.com/cgsql/cgsql/sql/parser"
)

// A table is where the rows go.
type table struct {
	name string // as SQL
	conn *pgconn.PgConn

	columns []infer.Column // nil unless it exists
	index   string         // the definition of its cubegraph index, if it has one
}

func newTable(o Options) *table {
	name := o.Table
	if stem, _ := splitName(filepath.Base(o.File)); name == "" && o.File != "-" {
		name = infer.TidyName(strings.ReplaceAll(stem, "-", " "))
	}
	switch {
	case name == "":
		return &table{}
	case o.Schema != "":
		return &table{name: parser.QuoteIdentifier(o.Schema) + "." + parser.QuoteIdentifier(name)}
	}
	return &table{name: parser.QuoteIdentifier(name)}
}

// open connects, and reads what the table has if it exists.
func (t *table) open(ctx context.Context, url string) error {
	config, err := pgconn.ParseConfig(url)
	if err != nil {
		return err
	}
	config.RuntimeParams["client_encoding"], config.RuntimeParams["DateStyle"] = "UTF8", "ISO"
	config.RuntimeParams["application_name"] = cmp.Or(config.RuntimeParams["application_name"], "cgsql import")
	if t.conn, err = pgconn.ConnectConfig(ctx, config); err != nil {
		return fmt.Errorf("%w (--url names the server, and \"cgsql serve\" starts one)", err)
	}
	if err := t.describe(ctx); err != nil {
		t.close()
		return err
	}
	return nil
}

func (t *table) describe(ctx context.Context) error {
	rows, err := query(ctx, t.conn, `SELECT attname, typname, typtype, atttypmod FROM pg_attribute a JOIN pg_type t ON t.oid = atttypid
		WHERE attrelid = to_regclass($1) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`, t.name)
	if err != nil {
		return err
	}
	for _, row := range rows {
		modifier, _ := strconv.ParseInt(row[3], 10, 32) // it is an int4
		column := infer.Column{Name: row[0], Type: infer.Type{Type: types.ByName(row[1]), Modifier: int32(modifier)}}
		if row[2] == "e" { // an enum's value is sent as its label
			column.Type.Type = types.Text.Type
		}
		t.columns = append(t.columns, column)
	}
	rows, err = query(ctx, t.conn, `SELECT pg_get_indexdef(indexrelid) FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am m ON m.oid = relam
		WHERE indrelid = to_regclass($1) AND amname = 'cubegraph'`, t.name)
	if len(rows) > 0 {
		t.index = rows[0][0]
	}
	return err
}

// close rolls back what has not been committed. After an interrupt, it waits until the server has been told to stop.
func (t *table) close() {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	_ = t.exec(ctx, "ROLLBACK") // so that the locks are free by the time that the command ends
	_ = t.conn.Close(ctx)
	select {
	case <-t.conn.CleanupDone():
	case <-ctx.Done():
	}
}

// query returns rows of text, in which NULL is "".
func query(ctx context.Context, conn *pgconn.PgConn, sql string, texts ...string) (rows [][]string, _ error) {
	var params [][]byte
	for _, text := range texts {
		params = append(params, []byte(text))
	}
	result := conn.ExecParams(ctx, sql, params, nil, nil, nil).Read()
	for _, values := range result.Rows {
		row := make([]string, len(values))
		for i, value := range values {
			row[i] = string(value)
		}
		rows = append(rows, row)
	}
	return rows, result.Err
}

func (t *table) exec(ctx context.Context, sql string) error { return t.conn.Exec(ctx, sql).Close() }

// begin starts the transaction, and makes the table unless it exists.
func (t *table) begin(ctx context.Context, schema *infer.Schema) error {
	if err := t.exec(ctx, "BEGIN; SET LOCAL statement_timeout = 0"); err != nil || t.columns != nil {
		return err
	}
	// Tools look for the extensions, but their types work without them, so a user who may not create them goes on.
	for _, c := range schema.Columns {
		if c.Type.Extension == "" {
			continue
		}
		err := t.exec(ctx, "SAVEPOINT extension; CREATE EXTENSION IF NOT EXISTS "+c.Type.Extension)
		if _, isRefusal := errors.AsType[*pgconn.PgError](err); isRefusal {
			err = t.exec(ctx, "ROLLBACK TO extension")
		}
		if err != nil {
			return err
		}
	}
	return t.exec(ctx, t.createSQL(schema))
}

// createSQL returns the statement that makes the table, with the notes on its columns as comments.
func (t *table) createSQL(schema *infer.Schema) string {
	definitions, width := make([]string, len(schema.Columns)), 0
	for i, c := range schema.Columns {
		if definitions[i] = parser.QuoteIdentifier(c.Name) + " " + c.Type.String(); i < len(definitions)-1 {
			definitions[i] += ","
		}
		width = max(width, len(definitions[i]))
	}
	sql := "CREATE TABLE " + t.name + " (\n"
	for i, c := range schema.Columns {
		if c.Note != "" {
			definitions[i] = fmt.Sprintf("%-*s  %s", width, definitions[i], comment(c.Note))
		}
		sql += "    " + definitions[i] + "\n"
	}
	return sql + ");"
}

// comment keeps a text on one line, whatever names are in it.
func comment(text string) string {
	return "-- " + strings.NewReplacer("\n", " ", "\r", " ").Replace(text)
}

func columnList(columns []*infer.Column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = parser.QuoteIdentifier(c.Name)
	}
	return strings.Join(names, ", ")
}
