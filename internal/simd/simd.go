// Package simd holds the distance kernels: on float32 vectors, on 8-bit codes
// and on 1-bit codes.
//
// Each has a portable form, one for NEON on arm64, and on amd64 one for AVX2 and one for
// AVX-512. The best that the processor runs is chosen once, at start-up. The environment
// variable CGSQL_SIMD, set to avx2 or portable, caps the choice.
//
// A call into assembly is never inlined, so the kernels on codes take many rows
// at a time. The forms agree up to float32 rounding, which the tests check at
// every length and alignment.
//
// The amd64 assembly is generated: edit the gen folder and run go generate.
package simd

//go:generate go run -C gen . -out ../kernels_amd64.s -stubs ../kernels_amd64.go -pkg simd

import "os"

type level uint8

const (
	portable level = iota
	neon
	avx2
	avx512
)

var levelNames = [...]string{portable: "portable", neon: "neon", avx2: "avx2", avx512: "avx512"}

var active = capped(supported(), os.Getenv("CGSQL_SIMD"))

// capped returns the level named by limit, if that is in best's family and below it.
func capped(best level, limit string) level {
	for _, l := range []level{portable, avx2} {
		if l < best && levelNames[l] == limit {
			return l
		}
	}
	return best
}
