package builtin

import (
	"math/bits"
	"math/rand/v2"
)

// A Random is a session's source of random numbers. Once it is seeded it
// gives PostgreSQL's sequence: xoroshiro128**, started by SplitMix64.
type Random struct {
	state  [2]uint64
	seeded bool
}

// Seed starts the sequence of a number from -1 to 1.
func (r *Random) Seed(fraction float64) {
	counter := uint64(int64(fraction * (1<<52 - 1)))
	for i := range r.state {
		counter += 0x9e3779b97f4a7c15
		z := (counter ^ counter>>30) * 0xbf58476d1ce4e5b9
		z = (z ^ z>>27) * 0x94d049bb133111eb
		r.state[i] = z ^ z>>31
	}
	r.seeded = true
}

// Uint64 implements rand.Source. A nil Random is one that was never seeded.
func (r *Random) Uint64() uint64 {
	if r == nil || !r.seeded {
		return rand.Uint64()
	}
	first, mixed := r.state[0], r.state[0]^r.state[1]
	r.state = [2]uint64{bits.RotateLeft64(first, 24) ^ mixed ^ mixed<<16, bits.RotateLeft64(mixed, 37)}
	return bits.RotateLeft64(first*5, 7) * 9
}
