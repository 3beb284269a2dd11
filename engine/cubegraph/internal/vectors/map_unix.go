//go:build linux || darwin || freebsd

package vectors

import (
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

const canMap = true

func mapFile(file *os.File, floats int) (*mapping, error) {
	memory, err := unix.Mmap(int(file.Fd()), 0, 4*floats, unix.PROT_READ, unix.MAP_SHARED)
	if err != nil {
		return nil, os.NewSyscallError("mmap", err)
	}
	m := &mapping{unsafe.Slice((*float32)(unsafe.Pointer(&memory[0])), floats)}
	runtime.AddCleanup(m, func(memory []byte) { _ = unix.Munmap(memory) }, memory)
	return m, nil
}
