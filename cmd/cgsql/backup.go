package main

import (
	"context"
	"fmt"

	"github.com/cgsql/cgsql/internal/backup"
)

type backupCommand struct {
	connection
	Dir string `arg:"" help:"A new or empty directory, on this machine."`
}

func (backupCommand) Help() string {
	return `The copy holds every database and role as of one moment, and the server goes on taking writes. The user must be a superuser. To restore, serve the copy:

    cgsql backup --url postgres://postgres@db.example.com/postgres monday
    cgsql serve --data monday`
}

func (c backupCommand) Run(ctx context.Context) error {
	summary, err := backup.Save(ctx, c.URL, c.Dir)
	if err == nil {
		fmt.Printf("Saved %d files, %.1f MB. To restore them: cgsql serve --data %s\n", summary.Files, float64(summary.Bytes)/1e6, c.Dir)
	}
	return err
}
