// Package vectors stores full vectors, numbered in the order they arrive. A large
// store moves to an unlinked, mapped file, so that it need not fit in memory.
//
// The file is written with write calls and only read through the mapping, so a
// full disk is an error rather than a signal.
package vectors

import (
	"errors"
	"fmt"
	"os"

	"github.com/cgsql/cgsql/engine/cubegraph/internal/huge"
)

const (
	heapLimit   = 4 << 20   // floats that are not worth a file
	bufferLimit = 512 << 10 // floats to write at once
)

// A View is the vectors that a store held at some moment. It outlives the store.
// A slice taken from it is valid only while the View itself is reachable.
type View struct {
	Dims    int
	Floats  []float32
	mapping *mapping
}

// Len returns the number of vectors.
func (v *View) Len() int { return len(v.Floats) / v.Dims }

// At returns the i-th vector, which must not be changed.
func (v *View) At(i uint32) []float32 { return v.Floats[int(i)*v.Dims:][:v.Dims:v.Dims] }

// A Store is used by one goroutine at a time.
type Store struct {
	view    View
	folder  string
	file    *os.File
	pending []float32
}

// NewStore returns an empty store, which stays in memory if folder is empty.
func NewStore(dims int, folder string) *Store {
	return &Store{view: View{Dims: dims}, folder: folder}
}

// Len returns the number of vectors appended.
func (s *Store) Len() int { return s.view.Len() + len(s.pending)/s.view.Dims }

// Append adds one or more vectors. After an error, the store has lost those appended since the last View.
func (s *Store) Append(floats []float32) error {
	if s.pending = append(s.pending, floats...); len(s.pending) < bufferLimit {
		return nil
	}
	_, err := s.View()
	return err
}

// View returns all the vectors appended so far.
func (s *Store) View() (View, error) {
	floats, held := s.pending, len(s.view.Floats)
	s.pending = s.pending[:0]
	if s.folder == "" || !canMap || held+len(floats) <= heapLimit {
		s.view.Floats = huge.Extend(s.view.Floats, len(floats))
		copy(s.view.Floats[held:], floats)
	} else if err := s.write(floats); err != nil {
		return View{}, fmt.Errorf("storing vectors: %w", err)
	}
	return s.view, nil
}

func (s *Store) write(floats []float32) error {
	if s.file == nil {
		if err := s.moveToFile(); err != nil {
			return err
		}
	}
	held := len(s.view.Floats)
	if _, err := s.file.WriteAt(huge.Bytes(floats), 4*int64(held)); err != nil {
		return err
	}
	total := held + len(floats)
	if s.view.mapping == nil || total > len(s.view.mapping.floats) {
		m, err := mapFile(s.file, 4*total) // room to grow costs only addresses
		if err != nil {
			return err
		}
		s.view.mapping = m
	}
	s.view.Floats = s.view.mapping.floats[:total]
	return nil
}

func (s *Store) moveToFile() error {
	file, err := os.CreateTemp(s.folder, "vectors-*")
	if err != nil {
		return err
	}
	if err = os.Remove(file.Name()); err == nil {
		_, err = file.Write(huge.Bytes(s.view.Floats))
	}
	if err != nil {
		return errors.Join(err, file.Close())
	}
	s.file = file
	return nil
}

// Close ends the store. Its space is freed once the collector finds no View of it.
func (s *Store) Close() {
	if s.file != nil {
		_ = s.file.Close() // the file has no name, so there is nothing to lose
	}
}

type mapping struct{ floats []float32 }
