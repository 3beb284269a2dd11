// Command cgsql is a database server for filtered nearest-neighbour search that speaks PostgreSQL's protocol.
//
// Each command is a struct of flags with a Run method, in a file of its name, and
// leaves the work to a package. Start at commands in main.go.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/cgsql/cgsql/internal/version"
)

type commands struct {
	Serve   serveCommand     `cmd:"" help:"Serve a data directory."`
	Import  importCommand    `cmd:"" help:"Load a file of vectors, places and times into a table, and index it."`
	Backup  backupCommand    `cmd:"" help:"Copy the data of a running server into a directory."`
	Demo    demoCommand      `cmd:"" help:"Load synthetic data into a throwaway server, run a query, and keep serving."`
	Version kong.VersionFlag `help:"Print the version."`
}

const description = `A database server that finds the most similar rows inside a region and a time window. It speaks PostgreSQL's protocol, with the SQL of pgvector and PostGIS.

To try it, run "cgsql demo". With your own data:

    cgsql serve --data cgsql-data
    cgsql import --table reports reports.parquet
    psql postgres://postgres@127.0.0.1:5432/postgres`

// A connection is the flag of the commands that are clients of a server.
type connection struct {
	URL string `default:"postgres://postgres@127.0.0.1:5432/postgres" env:"CGSQL_URL" placeholder:"URL" help:"The server, user and database (default: ${default}). The password may come from PGPASSWORD or ~/.pgpass."`
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	if len(os.Args) == 1 {
		os.Args = append(os.Args, "--help")
	}
	command := kong.Parse(&commands{}, kong.Name("cgsql"), kong.Description(description), kong.ShortUsageOnError(),
		kong.BindTo(ctx, (*context.Context)(nil)), kong.Vars{"version": "cgsql " + version.String()})
	command.FatalIfErrorf(command.Run())
}
