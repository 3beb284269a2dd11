package main

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/cgsql/cgsql/internal/importer"
	"github.com/cgsql/cgsql/internal/importer/delimited"
	"github.com/cgsql/cgsql/internal/importer/infer"
	"github.com/cgsql/cgsql/internal/types/datetime"
)

type importCommand struct {
	File string `arg:"" default:"-" help:"CSV, TSV, JSON Lines, GeoJSON or Parquet, gzipped or not. Standard input if it is - or missing."`
	connection
	Table       string `placeholder:"NAME" help:"The table, which is made unless it exists (default: the file's name)."`
	Schema      string `placeholder:"NAME" help:"Its schema (default: the first on the search path)."`
	DryRun      bool   `help:"Print the schema, and do not connect."`
	SkipBadRows bool   `help:"List the rows that cannot be stored and go on, where otherwise nothing is imported."`
	Metric      string `default:"cosine" enum:"cosine,l2,ip,l1" placeholder:"NAME" help:"The index's distance: cosine, l2, ip or l1 (default: ${default})."`
	NoIndex     bool   `help:"Build no index."`

	Vector    string            `group:"Columns" placeholder:"COLUMN" help:"The vector, or none."`
	Vectors   string            `group:"Columns" placeholder:"FILE" help:"A .npy or .fvecs file with a vector for each row."`
	Lat       string            `group:"Columns" placeholder:"COLUMN" help:"The latitude."`
	Lon       string            `group:"Columns" placeholder:"COLUMN" help:"The longitude."`
	Geometry  string            `group:"Columns" placeholder:"COLUMN" help:"The place as WKT, WKB or GeoJSON, or none."`
	Time      string            `group:"Columns" placeholder:"COLUMN" help:"The time to index, or none."`
	Type      map[string]string `group:"Columns" mapsep:"none" placeholder:"COLUMN=TYPE" help:"A column's SQL type. Repeat it for more."`
	Rename    map[string]string `group:"Columns" mapsep:"none" placeholder:"COLUMN=NAME" help:"A column's name in the table. Repeat it for more."`
	Skip      []string          `group:"Columns" sep:"none" placeholder:"COLUMN" help:"A column to leave out. Repeat it for more."`
	KeepNames bool              `group:"Columns" help:"Keep the letter case and spaces of the columns' names."`

	Null      []string `group:"Values" sep:"none" placeholder:"TEXT" help:"A text that means NULL in any column. Repeat it for more."`
	Decimal   string   `group:"Values" default:"auto" enum:"auto,point,comma" placeholder:"MARK" help:"The decimal mark: point or comma."`
	DateOrder string   `group:"Values" default:"auto" enum:"auto,dmy,mdy,ymd" placeholder:"ORDER" help:"How to read 03/04/2025: dmy, mdy or ymd."`
	Epoch     string   `group:"Values" default:"auto" enum:"auto,s,ms,us,ns,excel" placeholder:"UNIT" help:"What times that are numbers count: s, ms, us or ns since 1970, or excel."`
	Timezone  string   `group:"Values" default:"UTC" placeholder:"ZONE" help:"The zone of times that name none, such as Europe/Berlin (default: ${default})."`
	SRID      uint16   `group:"Values" name:"srid" placeholder:"CODE" help:"The coordinates' system, if it is not degrees: 3857, or a UTM zone such as 32633."`
	SwapAxes  bool     `group:"Values" help:"The file has latitude and longitude the wrong way round."`

	Format     string   `group:"File" default:"auto" enum:"auto,csv,tsv,jsonl,json,geojson,parquet" placeholder:"NAME" help:"csv, tsv, jsonl, json, geojson or parquet."`
	Encoding   string   `group:"File" placeholder:"NAME" help:"The code page, such as windows-1251 or shift_jis."`
	Delimiter  string   `group:"File" placeholder:"CHAR" help:"What stands between fields: one character, or tab."`
	Quoting    string   `group:"File" default:"double" enum:"double,backslash,none" placeholder:"WAY" help:"How a quoted value holds a quote: double or backslash; none if values are never quoted."`
	HeaderLine uint16   `group:"File" placeholder:"N" help:"The line that has the columns' names."`
	ShortRows  bool     `group:"File" help:"A row may end early, and has NULL in its other columns."`
	Columns    []string `group:"File" placeholder:"NAME" help:"The columns' names, for a file without a header."`
}

func (importCommand) Help() string {
	return `It finds the vector, the place and the time among the columns, makes the table, loads it, builds a cubegraph index, and prints a query to try. If it fails, it leaves nothing behind. Every guess is printed, and has a flag:

    cgsql import --table reports reports.csv.gz
    cgsql import --dry-run --date-order dmy --type zip=text reports.csv
    cgsql import --table photos --vectors clip.npy photos.geojson`
}

func (c importCommand) Run(ctx context.Context) error {
	if c.Delimiter == "tab" || c.Delimiter == `\t` {
		c.Delimiter = "\t"
	}
	if c.Format == "auto" {
		c.Format = ""
	}
	if c.Epoch == "auto" {
		c.Epoch = ""
	}
	zone, err := datetime.LoadZone(c.Timezone)
	switch {
	case err != nil:
		return fmt.Errorf("--timezone: %w", err)
	case len(c.Delimiter) > 1 || c.Delimiter == `"` || c.Delimiter == "\n":
		return errors.New("--delimiter must be one ASCII character other than a quote, or tab")
	case c.File == "-" && isTerminal(os.Stdin):
		return errors.New("name a file, or pipe one in")
	}
	return importer.Run(ctx, importer.Options{
		URL: c.URL, Schema: c.Schema, Table: c.Table, File: c.File, Vectors: c.Vectors, Format: c.Format, Encoding: c.Encoding,
		Layout: delimited.Options{
			Delimiter: (c.Delimiter + "\x00")[0], Quoting: delimited.Quoting(c.Quoting), HeaderLine: int(c.HeaderLine), Columns: c.Columns, ShortRows: c.ShortRows,
		},
		Columns: infer.Options{
			Vector: c.Vector, Time: c.Time, Geometry: c.Geometry, Latitude: c.Lat, Longitude: c.Lon,
			Types: c.Type, Renames: c.Rename, Skip: c.Skip, KeepNames: c.KeepNames, Nulls: c.Null,
			Decimal: c.Decimal, DateOrder: c.DateOrder, Epoch: c.Epoch, Zone: zone, SRID: int(c.SRID), SwapAxes: c.SwapAxes,
		},
		Metric: c.Metric, NoIndex: c.NoIndex, SkipBadRows: c.SkipBadRows, DryRun: c.DryRun,
		Stdin: os.Stdin, Report: os.Stdout, Log: os.Stderr, Animate: isTerminal(os.Stderr),
	})
}

func isTerminal(file *os.File) bool {
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}
