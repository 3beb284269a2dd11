package store

import (
	"errors"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"
)

// A pebbleFS is the file system as Pebble sees it.
//
// It stops the process at a failure of the log or of the folder's sync. Pebble would
// meet those with a panic that cannot be recovered, and the cause would not be logged.
type pebbleFS struct {
	vfs.FS
	store *Store
}

func (p pebbleFS) Create(path string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file, err := p.FS.Create(path, category)
	switch name := p.PathBase(path); {
	case strings.HasSuffix(name, ".log"):
		return p.vital(file, err)
	case err == nil && strings.HasPrefix(name, "MANIFEST-"):
		// Pebble syncs this name together with the marker that points at it, so a crash could keep the marker alone.
		if err := p.store.syncFolder(p.PathDir(path)); err != nil {
			return nil, errors.Join(err, file.Close())
		}
	}
	return file, err
}

// ReuseForWrite is called only for logs.
func (p pebbleFS) ReuseForWrite(old, path string, category vfs.DiskWriteCategory) (vfs.File, error) {
	return p.vital(p.FS.ReuseForWrite(old, path, category))
}

func (p pebbleFS) OpenDir(path string) (vfs.File, error) {
	folder, err := p.FS.OpenDir(path)
	if err != nil {
		return nil, err
	}
	return vitalFile{folder, p.store}, nil
}

func (p pebbleFS) vital(file vfs.File, err error) (vfs.File, error) {
	f := vitalFile{file, p.store}
	return f, f.check(err)
}

// A vitalFile is one that the store cannot go on without.
type vitalFile struct {
	vfs.File
	store *Store
}

func (f vitalFile) check(err error) error {
	if err != nil {
		f.store.Abort(err)
	}
	return err
}

func (f vitalFile) Write(b []byte) (int, error) {
	n, err := f.File.Write(b)
	return n, f.check(err)
}

func (f vitalFile) SyncTo(length int64) (full bool, err error) {
	full, err = f.File.SyncTo(length)
	return full, f.check(err)
}

func (f vitalFile) Sync() error     { return f.check(f.File.Sync()) }
func (f vitalFile) SyncData() error { return f.check(f.File.SyncData()) }
func (f vitalFile) Close() error    { return f.check(f.File.Close()) }
