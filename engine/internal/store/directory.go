package store

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"strconv"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/cgsql/cgsql/catalog"
)

// formatVersion goes up with each change that an older cgsql would misread.
const formatVersion = 1

// What a data directory holds.
const (
	formatFile  = "FORMAT"
	lockFile    = "LOCK"
	storeFolder = "store"
	indexFolder = "indexes"
	tempFolder  = "tmp"
)

const (
	formatLine = "cgsql data directory, format %d\n"
	fileBuffer = 1 << 20
)

func (s *Store) path(names ...string) string {
	return s.fs.PathJoin(append([]string{s.dir}, names...)...)
}

// ScratchDir returns a folder for temporary files, or "" if the file system is not the real one.
func (s *Store) ScratchDir() string {
	if vfs.Root(s.fs) != vfs.Default {
		return ""
	}
	return s.path(tempFolder)
}

// claimDirectory locks the directory, unless it is someone else's.
func (s *Store) claimDirectory() error {
	if err := s.fs.MkdirAll(s.dir, 0o700); err != nil {
		return fmt.Errorf("could not create the data directory: %w", err)
	}
	names, err := s.fs.List(s.dir)
	if err != nil {
		return fmt.Errorf("could not read the data directory: %w", err)
	}
	// A volume's root, or a first start that was cut short, counts as empty.
	isForeign := func(name string) bool {
		return name != "lost+found" && name != lockFile && name != tempFolder && !strings.HasPrefix(name, ".")
	}
	isOurs := slices.Contains(names, formatFile)
	if !isOurs && (slices.ContainsFunc(names, isForeign) || slices.Contains(names, tempFolder) && !slices.Contains(names, lockFile)) {
		return fmt.Errorf("%s is not empty and is not a cgsql data directory: choose a new or empty one", s.dir)
	}
	if s.lock, err = s.fs.Lock(s.path(lockFile)); errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("could not lock the data directory: %w", err)
	} else if err != nil {
		return fmt.Errorf("data directory %s is in use by another cgsql server (%w)", s.dir, err)
	}
	return nil
}

func (s *Store) prepareDirectory() error {
	err := s.readFile(s.path(formatFile), checkFormat)
	isNew := errors.Is(err, fs.ErrNotExist)
	if err != nil && !isNew {
		return err
	}
	if err := cmp.Or(s.fs.RemoveAll(s.path(tempFolder)), s.fs.MkdirAll(s.path(tempFolder), 0o700)); err != nil {
		return err
	}
	if isNew {
		err := s.writeFile(context.Background(), s.path(formatFile), func(w io.Writer) error {
			_, err := fmt.Fprintf(w, formatLine, formatVersion)
			return err
		})
		if err := cmp.Or(err, s.syncFolder(s.fs.PathDir(s.dir))); err != nil {
			return err
		}
	}
	return cmp.Or(s.fs.MkdirAll(s.path(indexFolder), 0o700), s.syncFolder(s.dir))
}

func checkFormat(r io.Reader) error {
	var version int
	if _, err := fmt.Fscanf(r, formatLine, &version); err != nil {
		return fmt.Errorf("its %s file is damaged: %w", formatFile, err)
	}
	if version != formatVersion {
		return fmt.Errorf("it has format %d and this cgsql reads format %d: use the newer cgsql that wrote it", version, formatVersion)
	}
	return nil
}

// create starts a file that is written back as it grows, so that its last sync is short.
func (s *Store) create(path string) (vfs.File, error) {
	file, err := s.fs.Create(path, vfs.WriteCategoryUnspecified)
	if err != nil {
		return nil, err
	}
	return vfs.NewSyncingFile(file, vfs.SyncingFileOptions{BytesPerSync: fileBuffer}), nil
}

// writeFile replaces a file durably: a crash leaves the old one or the new.
func (s *Store) writeFile(ctx context.Context, path string, write func(io.Writer) error) error {
	temp := s.path(tempFolder, s.fs.PathBase(path))
	file, err := s.create(temp)
	if err != nil {
		return err
	}
	buffer := bufio.NewWriterSize(&fileWriter{ctx: ctx, file: file}, fileBuffer)
	if err = cmp.Or(write(buffer), buffer.Flush(), file.Sync(), file.Close()); err == nil {
		err = s.fs.Rename(temp, path)
	}
	if err != nil {
		_ = s.fs.Remove(temp)
		return err
	}
	return s.syncFolder(s.fs.PathDir(path))
}

// A fileWriter stops when its context ends.
type fileWriter struct {
	ctx     context.Context
	file    vfs.File
	scratch []byte // a vfs.File may change the bytes that it is given
}

func (w *fileWriter) Write(b []byte) (int, error) {
	written := 0
	for chunk := range slices.Chunk(b, fileBuffer) {
		w.scratch = append(w.scratch[:0], chunk...)
		n, err := w.file.Write(w.scratch)
		if written, err = written+n, cmp.Or(err, w.ctx.Err()); err != nil {
			return written, err
		}
	}
	return written, nil
}

func (s *Store) readFile(path string, read func(io.Reader) error) error {
	file, err := s.fs.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return read(bufio.NewReaderSize(file, fileBuffer))
}

func (s *Store) syncFolder(path string) error {
	folder, err := s.fs.OpenDir(path)
	if err != nil {
		return err
	}
	return cmp.Or(folder.Sync(), folder.Close())
}

const checkpointSuffix = ".cubegraph"

func (s *Store) checkpointPath(storage catalog.ID) string {
	return s.path(indexFolder, fmt.Sprint(storage, checkpointSuffix))
}

// WriteCheckpoint replaces the checkpoint of an index. Every batch applied by
// the time that write returns is durable before the checkpoint is.
func (s *Store) WriteCheckpoint(ctx context.Context, storage catalog.ID, write func(io.Writer) error) error {
	return s.writeFile(ctx, s.checkpointPath(storage), func(w io.Writer) error {
		if err := write(w); err != nil {
			return err
		}
		return s.Sync()
	})
}

// ReadCheckpoint passes the checkpoint of an index to read.
func (s *Store) ReadCheckpoint(storage catalog.ID, read func(io.Reader) error) error {
	return s.readFile(s.checkpointPath(storage), read)
}

// RemoveCheckpoint deletes the checkpoint of an index, if it has one.
func (s *Store) RemoveCheckpoint(storage catalog.ID) error {
	return s.fs.RemoveAll(s.checkpointPath(storage))
}

// Checkpoints lists the indexes that have a checkpoint.
func (s *Store) Checkpoints() ([]catalog.ID, error) {
	names, err := s.fs.List(s.path(indexFolder))
	var storages []catalog.ID
	for _, name := range names {
		if id, err := strconv.ParseUint(strings.TrimSuffix(name, checkpointSuffix), 10, 32); err == nil {
			storages = append(storages, catalog.ID(id))
		}
	}
	return storages, err
}
