package engine

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"

	"github.com/cgsql/cgsql/engine/internal/racetest"
	"github.com/cgsql/cgsql/internal/pgerr"
)

// A fault makes some operations in one folder fail, once a number of them have succeeded.
type fault struct {
	folder     string
	operations []errorfs.OpKind
	err        syscall.Errno
	lasting    bool // or else only one fails
}

// endure runs a ledger into a fault. A step may fail with the SQLSTATE, and then must succeed
// once the fault is gone, or the engine may halt. Either way the disk must hold every acknowledged step.
func (f fault) endure(t *testing.T, after int64, code pgerr.Code) {
	const steps = 16
	var left atomic.Int64
	left.Store(math.MaxInt64)
	disk := vfs.NewCrashableMem()
	l := newLedger(t, errorfs.Wrap(disk, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if slices.Contains(f.operations, op.Kind) && strings.HasPrefix(op.Path, "/data/"+f.folder) {
			if n := left.Add(-1); n == -1 || n < 0 && f.lasting {
				return f.err
			}
		}
		return nil
	})))
	left.Store(after)
	outcome := make(chan error, 1)
	go func() {
		var err error
		for n := int64(1); n <= steps && err == nil && t.Context().Err() == nil; n++ {
			if err = l.step(n); pgerr.Is(err, code) {
				left.Store(math.MaxInt64)
				err = l.step(n)
			}
		}
		outcome <- err
	}()
	select {
	case <-l.halted:
	case err := <-outcome:
		l.ok(err)
	}
	l.abandoned = true // it may yet halt in the background
	acknowledged, drawn := l.acknowledged.Load(), l.drawn.Load()
	l.verify(disk.CrashClone(vfs.CrashCloneCfg{}), acknowledged, drawn)
}

func TestDiskFull(t *testing.T) {
	for _, folder := range []string{"store", "tmp"} {
		full := fault{folder, []errorfs.OpKind{errorfs.OpFileWrite, errorfs.OpCreate}, syscall.ENOSPC, true}
		for after := int64(0); after < 60; after += 4 {
			if !racetest.Thinned(int(after)) {
				t.Run(fmt.Sprint(folder, after), func(t *testing.T) { full.endure(t, after, pgerr.DiskFull) })
			}
		}
	}
}

func TestIOErrors(t *testing.T) {
	for name, operations := range map[string][]errorfs.OpKind{
		"write":  {errorfs.OpFileWrite, errorfs.OpFileWriteAt},
		"sync":   {errorfs.OpFileSync, errorfs.OpFileSyncData, errorfs.OpFileSyncTo},
		"read":   {errorfs.OpFileRead, errorfs.OpFileReadAt},
		"open":   {errorfs.OpCreate, errorfs.OpOpen, errorfs.OpReuseForWrite},
		"rename": {errorfs.OpRename, errorfs.OpLink, errorfs.OpRemove},
	} {
		for _, folder := range []string{"store", "tmp", "indexes"} {
			for _, after := range []int64{0, 1, 2, 3, 5, 8, 13, 21, 34} {
				if racetest.Thinned(int(after)) {
					continue
				}
				t.Run(fmt.Sprint(name, "/", folder, after), func(t *testing.T) {
					fault{folder, operations, syscall.EIO, false}.endure(t, after, pgerr.IOError)
				})
			}
		}
	}
}
