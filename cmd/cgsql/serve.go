package main

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"time"

	"github.com/cgsql/cgsql/internal/pacer"
	"github.com/cgsql/cgsql/internal/version"
	"github.com/cgsql/cgsql/server"
)

type serveCommand struct {
	Data    string `default:"cgsql-data" env:"CGSQL_DATA_DIR" placeholder:"DIR" help:"The data directory, made if it is missing (default: ${default})."`
	Listen  string `default:"127.0.0.1:5432" env:"CGSQL_LISTEN" placeholder:"ADDR" help:"The address and port to listen on (default: ${default}). Any but a loopback one takes a password."`
	CacheMB uint32 `name:"cache-mb" default:"1024" env:"CGSQL_CACHE_MB" placeholder:"N" help:"The most megabytes of tables to keep in memory (default: ${default})."`

	Access accessFlags `embed:""`

	HTTP         string        `group:"Operating" env:"CGSQL_HTTP" placeholder:"ADDR" help:"Serve Prometheus's /metrics and a /health check here, such as 127.0.0.1:9187. They ask for no password."`
	LogLevel     slog.Level    `group:"Operating" default:"info" env:"CGSQL_LOG_LEVEL" placeholder:"LEVEL" help:"debug, info, warn or error (default: ${default}). At debug, every failed statement is logged."`
	LogFormat    string        `group:"Operating" default:"text" enum:"text,json" env:"CGSQL_LOG_FORMAT" placeholder:"FORMAT" help:"text or json (default: ${default})."`
	SlowQuery    time.Duration `group:"Operating" default:"1s" env:"CGSQL_SLOW_QUERY" placeholder:"TIME" help:"Log the statements that take this long, such as 250ms, or none at 0 (default: ${default})."`
	DrainTimeout time.Duration `group:"Operating" default:"5s" env:"CGSQL_DRAIN_TIMEOUT" placeholder:"TIME" help:"How long open transactions may go on after SIGTERM (default: ${default})."`
}

func (serveCommand) Help() string {
	return `A new directory starts with the user postgres and the database postgres. Connect with any PostgreSQL client:

    cgsql serve --data /var/lib/cgsql --http 127.0.0.1:9187 --log-format json
    psql postgres://postgres@127.0.0.1:5432/postgres

The log goes to standard error. SIGTERM or Ctrl-C lets open transactions finish, saves the indexes and exits. A second signal exits at once, which loses no commit. A flag overrides its environment variable.`
}

func (c serveCommand) Validate() error {
	switch {
	case c.CacheMB == 0:
		return errors.New("--cache-mb must be at least 1")
	case c.SlowQuery < 0 || c.DrainTimeout < 0:
		return errors.New("--slow-query and --drain-timeout must not be negative")
	}
	return nil
}

func (c serveCommand) logger() *slog.Logger {
	options := &slog.HandlerOptions{Level: c.LogLevel}
	if c.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(os.Stderr, options))
	}
	return slog.New(slog.NewTextHandler(os.Stderr, options))
}

func (c serveCommand) Run(ctx context.Context) error {
	pacer.Start()
	logger := c.logger()
	config, err := c.Access.applyTo(server.Config{
		DataDir: c.Data, Listen: c.Listen, Logger: logger,
		HTTP: c.HTTP, SlowStatement: c.SlowQuery, CacheBytes: int64(c.CacheMB) << 20,
	})
	if err != nil {
		return err
	}
	s, err := server.Start(config)
	if err != nil {
		return err
	}
	fields := []any{"url", s.URL(), "data", c.Data, "version", version.String()}
	if address := s.HTTPAddr(); address != nil {
		fields = append(fields, "http", address.String())
	}
	logger.Info("serving", fields...)

	<-ctx.Done()
	logger.Info("stopping")
	drain, cancel := context.WithTimeout(context.Background(), c.DrainTimeout)
	defer cancel()
	if err := s.Shutdown(drain); err != nil {
		return err
	}
	logger.Info("stopped")
	return nil
}
