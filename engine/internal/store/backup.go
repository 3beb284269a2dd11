package store

import (
	"archive/tar"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// Backup writes the directory as a tar archive, as a crash at one moment would
// leave it. The format file comes last, so that no server opens half a copy.
func (s *Store) Backup(ctx context.Context, w io.Writer) error {
	staging := s.path(tempFolder, fmt.Sprint("backup-", s.lastTable.Add(1)))
	defer s.fs.RemoveAll(staging) //nolint:errcheck // the next start empties the folder
	// The flush leaves little log to copy while writers are held up.
	if err := cmp.Or(s.db.Flush(), s.stage(staging)); err != nil {
		return IOError(err)
	}
	archive := tar.NewWriter(w)
	for _, folder := range []string{storeFolder, indexFolder} {
		names, err := s.fs.List(s.fs.PathJoin(staging, folder))
		if err != nil {
			return IOError(err)
		}
		for _, name := range names {
			if err := s.archive(ctx, archive, s.fs.PathJoin(staging, folder, name), path.Join(folder, name)); err != nil {
				return err
			}
		}
	}
	if err := s.archive(ctx, archive, s.path(formatFile), formatFile); err != nil {
		return err
	}
	return archive.Close()
}

// stage links the files of the store and the indexes into a folder.
//
// No batch may be applied meanwhile. Pebble lists its tables before it copies
// its log, so it could miss an ingested commit and keep a later one. And an
// index's change log could be trimmed past the checkpoint that has been linked.
func (s *Store) stage(folder string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.db.Checkpoint(s.fs.PathJoin(folder, storeFolder), pebble.WithFlushedWAL()); err != nil {
		return err
	}
	names, err := s.fs.List(s.path(indexFolder))
	if err := cmp.Or(err, s.fs.MkdirAll(s.fs.PathJoin(folder, indexFolder), 0o700)); err != nil {
		return err
	}
	for _, name := range names {
		err := vfs.LinkOrCopy(s.fs, s.path(indexFolder, name), s.fs.PathJoin(folder, indexFolder, name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) { // an index that was dropped
			return err
		}
	}
	return nil
}

func (s *Store) archive(ctx context.Context, archive *tar.Writer, source, name string) error {
	file, err := s.fs.Open(source)
	if err != nil {
		return IOError(err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return IOError(err)
	}
	if err := archive.WriteHeader(&tar.Header{Name: name, Mode: 0o600, Size: info.Size(), ModTime: info.ModTime()}); err != nil {
		return err
	}
	const chunkBytes = 256 << 10
	for chunk := make([]byte, chunkBytes); ctx.Err() == nil; {
		n, err := file.Read(chunk)
		if _, err := archive.Write(chunk[:n]); err != nil {
			return err
		}
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return IOError(err)
		}
	}
	return context.Cause(ctx)
}
