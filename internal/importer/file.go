package importer

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"sync/atomic"
)

// A file can be read more than once, and at any place.
type file struct {
	*os.File
	size    int64
	gzipped bool
	read    atomic.Int64 // by the latest stream
}

// openFile copies what is not a plain file, such as a pipe, to a temporary one.
func openFile(ctx context.Context, path string, stdin io.Reader) (*file, error) {
	if path == "-" {
		return spool(ctx, stdin)
	}
	opened, err := os.Open(path)
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, failure.Err // the caller names the file
	}
	info, err := opened.Stat()
	if err == nil && info.Mode().IsRegular() {
		return newFile(opened, info.Size()), nil
	}
	defer opened.Close()
	if err == nil && info.IsDir() {
		err = errors.New("it is a directory: import its files one after another into the same table")
	}
	if err != nil {
		return nil, err
	}
	return spool(ctx, opened)
}

func newFile(opened *os.File, size int64) *file {
	f := &file{File: opened, size: size}
	f.gzipped = bytes.HasPrefix(start(io.NewSectionReader(opened, 0, size)), []byte("\x1f\x8b"))
	return f
}

// spool copies a stream to a file that has no name, and so goes with the process.
func spool(ctx context.Context, stream io.Reader) (*file, error) {
	temporary, err := os.CreateTemp("", "cgsql-import")
	if err != nil {
		return nil, err
	}
	var size int64
	copied := make(chan error, 1) // a read of a pipe cannot be interrupted
	go func() {
		err := os.Remove(temporary.Name())
		if err == nil {
			size, err = io.Copy(temporary, stream)
		}
		copied <- err
	}()
	select {
	case err = <-copied:
	case <-ctx.Done():
		err = ctx.Err()
	}
	if err != nil {
		return nil, errors.Join(err, temporary.Close())
	}
	return newFile(temporary, size), nil
}

// start returns the first bytes of a stream. Any error is met again by whoever reads the whole.
func start(stream io.Reader) []byte {
	first, _ := io.ReadAll(io.LimitReader(stream, 4096))
	return first
}

// stream returns the content from its start, uncompressed.
func (f *file) stream(ctx context.Context) (io.Reader, error) {
	f.read.Store(0)
	raw := &fileStream{ctx, f}
	if !f.gzipped {
		return raw, nil
	}
	return gzip.NewReader(bufio.NewReaderSize(raw, 64<<10))
}

// unzipped returns a file with the content uncompressed, for the formats that are not read in order. It stands in for f.
func (f *file) unzipped(ctx context.Context) (*file, error) {
	if !f.gzipped {
		return f, nil
	}
	stream, err := f.stream(ctx)
	if err != nil {
		return f, err
	}
	plain, err := spool(ctx, stream)
	if err != nil {
		return f, err
	}
	return plain, f.Close()
}

type fileStream struct {
	ctx  context.Context
	file *file
}

// Read stops at the size that the file had when it was opened, so that both readings see the same rows.
func (s *fileStream) Read(p []byte) (int, error) {
	if err := s.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := io.NewSectionReader(s.file, 0, s.file.size).ReadAt(p, s.file.read.Load())
	s.file.read.Add(int64(n))
	return n, err
}
