package spool

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"syscall"

	"github.com/cgsql/cgsql/internal/pgerr"
	"github.com/cgsql/cgsql/internal/types"
)

const spillBuffer = 64 << 10

// A spill is the sorted runs of a Sorter, one after another in a file without a name.
//
// A record is its length, then its key and its values, each after a varint:
// one more than its length, or 0 for NULL.
type spill struct {
	file  *os.File
	types []*types.Type
	size  int64
	runs  []*run // while merging, a heap of those with rows left
	row   types.Row
}

// A run is being read, and holds the record that it is at.
type run struct {
	reader *bufio.Reader
	entry
	values []byte
}

func newSpill(dir string, rowTypes []*types.Type) (*spill, error) {
	file, err := os.CreateTemp(dir, "sort-")
	if err != nil {
		return nil, spillError(err)
	}
	s := &spill{file: file, types: rowTypes, row: make(types.Row, len(rowTypes))}
	if err := os.Remove(file.Name()); err != nil {
		s.close()
		return nil, spillError(err)
	}
	return s, nil
}

func (s *spill) close() { _ = s.file.Close() } // nothing in it is needed any more

func spillError(err error) error {
	code := pgerr.IOError
	if errors.Is(err, syscall.ENOSPC) {
		code = pgerr.DiskFull
	}
	return pgerr.New(code, "could not use the temporary file of a sort: %v", err)
}

func appendField(dst, field []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(field))+1), field...)
}

func cutField(record []byte) (field, rest []byte, isNull bool) {
	length, n := binary.Uvarint(record)
	if length == 0 {
		return nil, record[n:], true
	}
	end := n + int(length) - 1
	return record[n:end:end], record[end:], false
}

func (s *spill) writeRun(entries []entry) error {
	start, out := s.size, bufio.NewWriterSize(s.file, spillBuffer)
	var record, field []byte
	for _, e := range entries {
		record = appendField(record[:0], e.key)
		for i, v := range e.row {
			if v.IsNull() {
				record = append(record, 0)
				continue
			}
			field = s.types[i].Store(field[:0], v)
			record = appendField(record, field)
		}
		n, err := out.Write(append(binary.AppendUvarint(out.AvailableBuffer(), uint64(len(record))), record...))
		if err != nil {
			return spillError(err)
		}
		s.size += int64(n)
	}
	if err := out.Flush(); err != nil {
		return spillError(err)
	}
	reader := bufio.NewReaderSize(io.NewSectionReader(s.file, start, s.size-start), spillBuffer)
	s.runs = append(s.runs, &run{reader: reader, entry: entry{order: len(s.runs)}})
	return nil
}

// advance moves to the next record. It reads into new memory, since values may keep theirs.
func (r *run) advance() (bool, error) {
	length, err := binary.ReadUvarint(r.reader)
	if errors.Is(err, io.EOF) {
		return false, nil
	}
	record := make([]byte, length)
	if err == nil {
		_, err = io.ReadFull(r.reader, record)
	}
	if err != nil {
		return false, spillError(err)
	}
	r.key, r.values, _ = cutField(record)
	return true, nil
}

func beforeRun(a, b *run) bool { return compareEntries(a.entry, b.entry) < 0 }

func (s *spill) startMerge() error {
	all := s.runs
	s.runs = nil
	for _, r := range all {
		ok, err := r.advance()
		if err != nil {
			return err
		}
		if ok {
			s.runs = append(s.runs, r)
		}
	}
	heapify(s.runs, beforeRun)
	return nil
}

func (s *spill) next() (_ types.Row, _ bool, err error) {
	if len(s.runs) == 0 {
		return nil, false, nil
	}
	rest := s.runs[0].values
	for i, t := range s.types {
		field, after, isNull := cutField(rest)
		if s.row[i], rest = types.Null, after; !isNull {
			if s.row[i], err = t.Load(field); err != nil {
				return nil, false, err
			}
		}
	}
	more, err := s.runs[0].advance()
	if !more {
		s.runs[0] = s.runs[len(s.runs)-1]
		s.runs = s.runs[:len(s.runs)-1]
	}
	siftDown(s.runs, 0, beforeRun)
	return s.row, true, err
}
