package main

import (
	"context"
	"errors"
	"os"

	"github.com/cgsql/cgsql/internal/demo"
)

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
