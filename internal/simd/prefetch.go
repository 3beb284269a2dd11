package simd

import "unsafe"

// Prefetch starts loading the given rows of a table that has width elements a row.
// It is only a hint, so a row outside the table does no harm.
func Prefetch[T any](table []T, width int, rows []uint32) {
	var element T
	prefetch((*byte)(unsafe.Pointer(unsafe.SliceData(table))), width*int(unsafe.Sizeof(element)), rows)
}
