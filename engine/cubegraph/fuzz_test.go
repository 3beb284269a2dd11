package cubegraph

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"slices"
	"testing"
)

// resealed returns a damaged copy of an image with checksums that fit, so that Load looks at what is behind them.
// The header keeps its own: Load trusts the sizes in one that passes.
func resealed(sound, damaged []byte) []byte {
	table, damaged := crc32.MakeTable(crc32.Castagnoli), slices.Clone(damaged)
	var soundSum, sum uint32
	for at, isHeader := 0, true; at+4 <= len(sound); {
		if at == 0 || binary.LittleEndian.Uint32(sound[at:]) != soundSum {
			soundSum, sum = crc32.Update(soundSum, table, sound[at:at+1]), crc32.Update(sum, table, damaged[at:at+1])
			at++
			continue
		}
		if !isHeader {
			binary.LittleEndian.PutUint32(damaged[at:], sum)
		}
		at, isHeader = at+4, false
	}
	return damaged
}

// FuzzLoad overwrites a part of an image. Load must refuse it or return an index that can be checked, and never panic.
func FuzzLoad(f *testing.F) {
	w, config := newWorld(11, 3), Config{Dims: 3, Axes: 2, MinCubeRows: 8}
	var entries []Entry
	for id := range uint64(40) {
		entries = append(entries, w.oddEntry(id))
	}
	sound := saved(f, mustBuild(f, config, entries), 0)
	for at := 0; at < len(sound); at += len(sound) / 40 {
		f.Add(uint(at), []byte{0xff, 0xff, 0xff, 0x7f})
	}
	f.Fuzz(func(t *testing.T, at uint, patch []byte) {
		damaged := slices.Clone(sound)
		copy(damaged[at%uint(len(sound)):], patch)
		for _, image := range [][]byte{damaged, resealed(sound, damaged), patch} {
			ix, err := Load(bytes.NewReader(image), config)
			if err == nil {
				err = ix.Check()
				ix.Close()
			}
			if err != nil && !errors.Is(err, ErrCorrupt) {
				t.Fatal(err)
			}
		}
	})
}
