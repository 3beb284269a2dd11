// Command cgsql is a database server for filtered nearest-neighbour search that speaks PostgreSQL's protocol.
package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"os/signal"
	"syscall"

	"github.com/alecthomas/kong"

	"github.com/cgsql/cgsql/internal/demo"
	"github.com/cgsql/cgsql/internal/version"
	"github.com/cgsql/cgsql/server"
)

type commands struct {
	Serve   serveCommand     `cmd:"" help:"Serve a data directory."`
	Demo    demoCommand      `cmd:"" help:"Load synthetic data into a throwaway server, run a query, and keep serving."`
	Version kong.VersionFlag `help:"Print the version."`
}

type serveCommand struct {
	Data   string `default:"cgsql-data" env:"CGSQL_DATA_DIR" placeholder:"DIR" help:"The data directory, made if it is missing (default: ${default})."`
	Listen string `default:"127.0.0.1:5432" env:"CGSQL_LISTEN" placeholder:"ADDR" help:"The loopback address and port to listen on (default: ${default})."`
}

func (c serveCommand) Run(ctx context.Context) error {
	s, err := server.Start(server.Config{DataDir: c.Data, Listen: c.Listen})
	if err != nil {
		return err
	}
	slog.Info("serving", "url", s.URL(), "data", c.Data)
	<-ctx.Done()
	slog.Info("stopping")
	return s.Close()
}

type demoCommand struct {
	Listen string `placeholder:"ADDR" help:"The loopback address and port to listen on (default: 127.0.0.1:5432, or any port if that is taken)."`
	Rows   int    `default:"100000" help:"How many rows to generate."`
}

func (c demoCommand) Run(ctx context.Context) error {
	if c.Rows < 1 {
		return errors.New("--rows must be at least 1")
	}
	return demo.Run(ctx, os.Stdout, c.Listen, c.Rows)
}

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	command := kong.Parse(&commands{}, kong.Name("cgsql"), kong.UsageOnError(), kong.BindTo(ctx, (*context.Context)(nil)),
		kong.Description("A database server that finds the most similar rows inside a region and a time window. It speaks PostgreSQL's protocol."),
		kong.Vars{"version": "cgsql " + version.String()})
	command.FatalIfErrorf(command.Run())
}
