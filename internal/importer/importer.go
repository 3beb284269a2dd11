// Package importer takes a file of rows to a table with a cubegraph index, as a client of a server.
//
// It reads the file twice. The first time it surveys every row, to decide on
// the columns; the second time it converts the rows and sends them through COPY.
// Neither holds more than a few megabytes of them.
//
// # Invariants
//
//   - The table, its rows and its index are made in one transaction, so a failure leaves nothing behind.
//   - A row that cannot be stored as it is written is reported with its line, and never changed to fit.
//   - Names from the file or the command line reach SQL only quoted.
//
// Start at importer.go. The subpackages read the formats into a record.Row;
// spelling reads single values, and infer weighs them into columns.
package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/cgsql/cgsql/internal/importer/delimited"
	"github.com/cgsql/cgsql/internal/importer/infer"
	"github.com/cgsql/cgsql/internal/importer/record"
)

// Options say what to import and where. Only File must be set, and URL unless it is a dry run.
type Options struct {
	URL           string
	Schema, Table string // the search path's, and the file's name, by default

	File     string // "-" for Stdin
	Vectors  string // a .npy or .fvecs file with a vector for each row
	Format   string // csv, tsv, jsonl, json, geojson or parquet; guessed by default
	Encoding string
	Layout   delimited.Options
	Columns  infer.Options

	Metric      string // cosine by default; l2, ip or l1
	NoIndex     bool
	SkipBadRows bool
	DryRun      bool

	Stdin io.Reader
	// Report gets the schema and the query, and Log the progress and the bad rows.
	Report, Log io.Writer
	Animate     bool // Log is a terminal
}

// A job is one import.
type job struct {
	Options
	source *source
	schema *infer.Schema
	table  *table
	notes  []string
	start  time.Time

	rows, skipped int64 // in the file, good or bad; and the bad ones
}

// Run imports a file.
func Run(ctx context.Context, o Options) (err error) {
	o.Metric = cmp.Or(o.Metric, "cosine")
	j := &job{Options: o, table: newTable(o), start: time.Now()}
	if j.table.name == "" {
		return errors.New("give the table's name with --table")
	}
	if !o.DryRun {
		if err := j.table.open(ctx, o.URL); err != nil {
			return err
		}
		defer j.table.close()
	}
	if j.source, err = openSource(ctx, o); err != nil {
		return j.aboutFile(err)
	}
	defer j.source.close()
	if err := j.survey(ctx); err != nil {
		return j.aboutFile(err)
	}
	if o.DryRun {
		j.printSchema()
		return nil
	}
	return j.store(ctx)
}

func (j *job) aboutFile(err error) error {
	if j.File == "-" {
		return fmt.Errorf("standard input: %w", err)
	}
	return fmt.Errorf("%s: %w", j.File, err)
}

// survey reads the file for the first time, and decides on the columns.
func (j *job) survey(ctx context.Context) error {
	rows, err := j.source.rows()
	if err != nil {
		return err
	}
	bar := j.newBar()
	defer bar.clear()
	survey, good := infer.NewSurvey(j.Columns), 0
	var first *record.Fault
	for ; ctx.Err() == nil; j.rows++ {
		row, err := rows.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if fault, ok := errors.AsType[*record.Fault](err); ok {
			first = cmp.Or(first, fault) // it is reported in its turn, when the rows are loaded
		} else if err != nil {
			return err
		} else {
			survey.Add(row)
			good++
		}
		if j.rows%rowsPerLook == 0 {
			bar.show("reading", j.source.share(), j.rows)
		}
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case good == 0 && first != nil:
		return fmt.Errorf("no row can be read: %w", first)
	case good == 0 && j.table.columns == nil:
		return errors.New("it has no rows, so its columns have no types")
	}
	return j.decide(survey, rows.Describe())
}

func (j *job) decide(survey *infer.Survey, file record.Description) (err error) {
	if file, err = j.source.attachVectors(survey, file, j.rows); err != nil {
		return err
	}
	j.notes = append([]string{j.source.describe(file)}, file.Notes...)
	j.schema, err = survey.Schema(file, j.table.columns)
	return err
}

// store makes the table, loads it and indexes it.
func (j *job) store(ctx context.Context) error {
	if err := j.table.begin(ctx, j.schema); err != nil {
		return err
	}
	if err := j.load(ctx); err != nil {
		return fmt.Errorf("nothing was imported: %w", j.aboutFile(err))
	}
	notes, err := j.schema.Review(j.rows)
	if err == nil && j.skipped == j.rows && j.rows > 0 {
		err = errors.New("every row is bad")
	}
	if j.notes = append(j.notes, notes...); err != nil {
		return j.aboutFile(err)
	}
	loaded := time.Now()
	if j.indexSQL() != "" {
		if err := j.buildIndex(ctx); err != nil {
			return err
		}
	}
	indexed := time.Now()
	query, err := j.exampleQuery(ctx)
	if err == nil {
		err = j.table.exec(ctx, "COMMIT")
	}
	if err == nil {
		j.printReport(loaded.Sub(j.start)+time.Since(indexed), indexed.Sub(loaded), query)
	}
	return err
}
