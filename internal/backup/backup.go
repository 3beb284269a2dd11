// Package backup copies the data directory of a running server, over an ordinary connection.
//
// The server sends a tar archive whose last file is the one that makes a data
// directory valid. Each file is durable before that one is written, so a copy
// that was cut short is refused by any server, even after a crash.
package backup

import (
	"archive/tar"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"

	"github.com/jackc/pgx/v5/pgconn"
)

// A Summary says what a backup holds.
type Summary struct {
	Files int
	Bytes int64
}

// Save takes a backup into a directory, which must be new or empty. If it fails, it leaves that empty.
func Save(ctx context.Context, url, dir string) (summary Summary, err error) {
	if names, _ := os.ReadDir(dir); len(names) > 0 { // any error recurs in MkdirAll
		return summary, fmt.Errorf("%s is not empty: choose a new or empty directory", dir)
	}
	conn, err := pgconn.Connect(ctx, url)
	if err != nil {
		return summary, err
	}
	defer conn.Close(ctx)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return summary, err
	}
	archive, sender := io.Pipe()
	unpacked := make(chan error)
	go func() {
		err := unpack(archive, dir, &summary)
		archive.CloseWithError(err)
		unpacked <- err
	}()
	_, err = conn.CopyTo(ctx, sender, "SET client_encoding = UTF8; SET statement_timeout = 0; COPY pg_catalog.cgsql_backup TO STDOUT")
	sender.CloseWithError(err)
	if err = cmp.Or(err, <-unpacked); err != nil {
		return Summary{}, errors.Join(err, empty(dir))
	}
	return summary, nil
}

// unpack writes only plain files, and only within dir, whatever the server sends.
func unpack(source io.Reader, dir string, summary *Summary) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close()
	for archive := tar.NewReader(source); ; summary.Files++ {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return syncFolder(filepath.Dir(dir))
		} else if err != nil {
			return err
		}
		if err := writeFile(root, header.Name, archive); err != nil {
			return err
		}
		summary.Bytes += header.Size
	}
}

func writeFile(root *os.Root, name string, content io.Reader) error {
	if err := root.MkdirAll(path.Dir(name), 0o700); err != nil {
		return err
	}
	file, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return cmp.Or(err, file.Sync(), file.Close(), syncFolder(filepath.Join(root.Name(), path.Dir(name))), syncFolder(root.Name()))
}

func syncFolder(dir string) error {
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return cmp.Or(folder.Sync(), folder.Close())
}

func empty(dir string) error {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		err = cmp.Or(err, os.RemoveAll(filepath.Join(dir, entry.Name())))
	}
	return err
}
