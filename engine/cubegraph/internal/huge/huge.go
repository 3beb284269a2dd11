// Package huge allocates the index's large, pointer-free arrays. Searches read
// them at random, so they are put on huge pages where the system has them.
package huge

import "unsafe"

const pageSize = 2 << 20

// Make returns n zero elements, with room for an eighth more.
func Make[T any](n int) []T { return allocate[T](n, n+n/8) }

// Extend returns s with n more elements, in a new array if it has to be.
// Whoever holds s may go on reading it meanwhile.
func Extend[T any](s []T, n int) []T {
	if n += len(s); n <= cap(s) {
		return s[:n]
	}
	grown := allocate[T](n, max(n+n/8, len(s)+len(s)/2))
	copy(grown, s)
	return grown
}

func allocate[T any](n, capacity int) []T {
	s := make([]T, n, capacity)
	if memory := Bytes(s[:capacity]); len(memory) >= pageSize {
		advise(memory)
	}
	return s
}

// Bytes returns the memory of s, whose elements must hold no pointers.
func Bytes[T any](s []T) []byte {
	var element T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(element)))
}
