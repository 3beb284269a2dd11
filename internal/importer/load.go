package importer

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/cgsql/cgsql/internal/importer/record"
	"github.com/cgsql/cgsql/internal/types"
)

// Each batch is one COPY, so that a row that the server refuses can be found without reading the file again.
const batchBytes, batchFaults = 4 << 20, 1000

// A batch is some rows in the binary format of COPY, and the bad ones that were among them.
type batch struct {
	data   []byte
	starts []int // of each row in data
	lines  []int
	faults []*record.Fault
	err    error // what ended the reading: io.EOF after the last row
}

// load reads the file for the second time. One batch is converted while the server stores another.
func (j *job) load(ctx context.Context) error {
	rows, err := j.source.rows()
	if err != nil {
		return err
	}
	if j.source.vectors != nil {
		rows = &withVectors{Reader: rows, source: j.source}
	}
	bar := j.newBar()
	defer bar.clear()
	current, next, done := &batch{}, &batch{}, int64(0)
	for j.fill(current, rows); ; current, next = next, current {
		if current.err != nil && !errors.Is(current.err, io.EOF) {
			return current.err
		}
		done += int64(len(current.lines) + len(current.faults))
		sent := make(chan error)
		go func() { sent <- j.send(ctx, current) }()
		if current.err == nil {
			j.fill(next, rows)
		}
		if err := <-sent; err != nil {
			return err
		}
		if err := j.reportFaults(current, bar); err != nil || current.err != nil {
			return cmp.Or(err, j.checkUnchanged(done))
		}
		bar.show("loading", float64(done)/float64(j.rows), done)
	}
}

func (j *job) checkUnchanged(rows int64) error {
	if rows != j.rows {
		return fmt.Errorf("it changed while it was read, from %d rows to %d", j.rows, rows)
	}
	return nil
}

// fill converts rows until the batch is full.
func (j *job) fill(b *batch, rows record.Reader) {
	*b = batch{data: b.data[:0], starts: b.starts[:0], lines: b.lines[:0]}
	values, format := make(types.Row, len(j.schema.Columns)), types.DefaultFormat()
	for len(b.data) < batchBytes && len(b.faults) < batchFaults {
		row, err := rows.Next()
		fault, _ := errors.AsType[*record.Fault](err)
		if err == nil {
			fault = j.schema.Read(row, values)
		}
		if fault != nil {
			b.faults = append(b.faults, fault)
			continue
		}
		if b.err = err; err != nil {
			return
		}
		b.starts, b.lines = append(b.starts, len(b.data)), append(b.lines, row.Line)
		b.data = binary.BigEndian.AppendUint16(b.data, uint16(len(values)))
		for i, c := range j.schema.Columns {
			b.data = c.Type.AppendField(format, b.data, values[i], true)
		}
	}
}

// send stores a batch, and adds the rows that the server refuses to its faults.
// It finds those by sending half as many rows after a refusal, and twice as many after a success.
func (j *job) send(ctx context.Context, b *batch) error {
	for first, count := 0, len(b.lines); first < len(b.lines) && (j.SkipBadRows || len(b.faults) == 0); {
		count = min(count, len(b.lines)-first)
		end := len(b.data)
		if first+count < len(b.starts) {
			end = b.starts[first+count]
		}
		refusal, err := j.copy(ctx, b.data[b.starts[first]:end])
		switch {
		case err != nil:
			return err
		case refusal == nil:
			first, count = first+count, count*2
		case count > 1:
			count /= 2
		default:
			problem := strings.TrimSuffix(refusal.Message+": "+refusal.Detail, ": ")
			b.faults = append(b.faults, &record.Fault{Line: b.lines[first], Column: refusal.ColumnName, Problem: problem})
			first++
		}
	}
	return nil
}

// The signature and empty header of COPY's binary format, and its end.
const copyStart, copyEnd = "PGCOPY\n\xff\r\n\x00" + "\x00\x00\x00\x00\x00\x00\x00\x00", "\xff\xff"

// rowErrors are the classes of SQLSTATE that one row can cause: bad data, constraints, limits and triggers.
var rowErrors = []string{"22", "23", "44", "54", "P0"}

// copy stores some rows, or none of them if the server refuses one.
func (j *job) copy(ctx context.Context, rows []byte) (refusal *pgconn.PgError, _ error) {
	if err := j.table.exec(ctx, "SAVEPOINT batch"); err != nil {
		return nil, err
	}
	data := io.MultiReader(strings.NewReader(copyStart), bytes.NewReader(rows), strings.NewReader(copyEnd))
	_, err := j.table.conn.CopyFrom(ctx, data, fmt.Sprintf("COPY %s (%s) FROM STDIN (FORMAT binary)", j.table.name, columnList(j.schema.Columns)))
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok && slices.Contains(rowErrors, failure.Code[:min(2, len(failure.Code))]) {
		return failure, j.table.exec(ctx, "ROLLBACK TO batch; RELEASE batch")
	} else if err != nil {
		return nil, err
	}
	return nil, j.table.exec(ctx, "RELEASE batch")
}

func (j *job) reportFaults(b *batch, bar *bar) error {
	slices.SortStableFunc(b.faults, func(x, y *record.Fault) int { return x.Line - y.Line })
	for _, fault := range b.faults {
		if !j.SkipBadRows {
			return fmt.Errorf("%s (--skip-bad-rows leaves out such rows)", fault.At(j.source.unit()))
		}
		bar.clear()
		say(j.Log, "skipped %s", fault.At(j.source.unit()))
		j.skipped++
	}
	return nil
}
