package engine

import (
	"context"
	"io"
)

// Backup writes a tar archive of a data directory that holds every commit up
// to one moment of the call. Commits pause only while its files are linked, and
// not while they are written. The last file is the one that makes the directory valid.
func (e *Engine) Backup(ctx context.Context, w io.Writer) error { return e.store.Backup(ctx, w) }
