package huge

import "golang.org/x/sys/unix"

// advise takes zeroed memory that starts on a page, as all of Go's large allocations do.
// If the heap has used it before, it is on small pages, so those are given back first.
// Both calls are hints, and the memory works without them.
func advise(memory []byte) {
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE)
	_ = unix.Madvise(memory[:len(memory)/pageSize*pageSize], unix.MADV_DONTNEED)
}
